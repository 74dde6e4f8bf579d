"""Ways to drive and compare catalogs."""

import pytest

from gdvdb.cli.main import run

_CONTENT = {
    "observations": "*",
    "cmc": "* EXCLUDE (arc_id, occupation_id)",
    "arcs": "* EXCLUDE (arc_id, occupation_id)",
    "unused": "*",
    "stations": "*",
    "campaigns": "*",
}


def content(catalog):
    """Each view's row count and a hash of its rows, without the ids that count arrivals."""
    return {
        view: catalog.sql(f"SELECT count(*), sum(hash(t)) FROM (SELECT {columns} FROM {view}) AS t").row(0)
        for view, columns in _CONTENT.items()
    }


def values(catalog, sql):
    return catalog.sql(sql).to_series().to_list()


def command(capsys, *arguments):
    """Exit status, standard output and standard error."""
    with pytest.raises(SystemExit) as stop:
        run([str(argument) for argument in arguments])
    return stop.value.code or 0, *capsys.readouterr()
