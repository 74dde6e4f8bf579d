import csv
import io
import json
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from gdvdb.cli.main import run
from gdvdb.simulation.campaign import simulate
from gdvdb.simulation.scenario import Scenario

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("program")
    simulate(folder / "files", Scenario(stations=3, systems="G", satellites_per_system=3, interval_s=300))
    for arguments in (["ingest", folder / "files"], ["solve", "--name", "=1+1"]):
        with pytest.raises(SystemExit, match="^0$"):
            run([*map(str, arguments), "--db", str(folder / "gdv.duckdb")])
    return folder / "gdv.duckdb"


@pytest.fixture
def gdvdb(db, capsys, monkeypatch):
    monkeypatch.setenv("GDVDB", str(db))

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as end:
            run(list(arguments))
        return end.value.code, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    "arguments", [["status"], ["qc"], ["coverage"], ["show", "=1+1"], ["compare", "=1+1", "=1+1@1"], ["impact", "=1+1"]]
)
def test_standard_output_holds_only_the_table(gdvdb, arguments):
    as_csv, as_json = (gdvdb(*arguments, "--format", name)[1] for name in ("csv", "json"))
    rows = list(csv.DictReader(io.StringIO(as_csv)))
    assert rows and [list(row) for row in rows] == [list(row) for row in json.loads(as_json)]
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


@pytest.mark.parametrize(
    "arguments, status, message",
    [
        (["show", "gsp"], 1, "no product 'gsp'"),
        (["show", "=1+1@9"], 1, "no version 9"),
        (["solve", "--name", "x", "--satellites", "G99"], 1, "G99 has no arcs"),
        (["sql", "SELECT nothing"], 1, "The query failed"),
        (["solve"], 2, "--name"),
        (["solve", "--name", "x", "--per", "planet"], 2, "--per takes"),
        (["show", "=1+1", "--table", "chairs"], 2, "--table takes"),
        (["qc", "--plot", "plot.bmp"], 2, ".png, .svg or .pdf"),
    ],
)
def test_errors_are_messages_with_a_status(gdvdb, arguments, status, message):
    code, out, errors = gdvdb(*arguments)
    assert (code, out) == (status, "") and message in errors


def test_the_built_in_product_needs_no_catalog(gdvdb, tmp_path):
    nowhere = "--db", str(tmp_path / "none.duckdb")
    assert gdvdb("export", "wanninger-beer-2015", "--to", str(tmp_path / "table.csv"), *nowhere)[0] == 0
    assert "BDS-2M" in gdvdb("show", "wanninger-beer-2015", *nowhere)[1]
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]


@pytest.mark.parametrize(
    "view, columns",
    {
        "files": "path kind status message",
        "observations": "station epoch prn signal code_m phase_cycles lli snr_dbhz",
        "cmc": "station epoch prn svn signal band partner_band arc_id elevation_deg azimuth_deg nadir_deg cmc_m",
        "arcs": "arc_id station prn svn signal band start_epoch end_epoch n span_deg rms_m",
        "products": "name version created kind options",
        "gdv": "name version subject band split angle angle_deg correction_m sigma_m",
    }.items(),
)
def test_the_views_keep_their_promised_columns(gdvdb, view, columns):
    header, row = gdvdb("sql", f"FROM {view} LIMIT 1", "--format", "csv")[1].splitlines()
    assert header.startswith(columns.replace(" ", ",")) and row


def test_only_ingest_and_import_make_a_catalog(gdvdb, tmp_path):
    code, _, errors = gdvdb("solve", "--name", "x", "--db", str(tmp_path / "typo.duckdb"))
    assert code == 1 and "there is no catalog" in errors and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments, unwanted", [(["solve", "--help"], "numpy"), (["solve", "--name", "lean"], "numba")]
)
def test_commands_load_only_what_they_need(db, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "gdvdb", *arguments, "--db", db]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports and unwanted not in imports


def test_the_demo_runs_from_a_built_wheel(tmp_path):
    """Without `site`, the checkout's editable install is out of sight, and only the wheel's files can serve."""
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "*.duckdb*")
    )
    build = f"from setuptools import build_meta; build_meta.build_wheel({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    for kernel in ROOT.glob("gdvdb/*/__pycache__/*.nb?"):  # compiling them again would take most of the test's time
        (folder := tmp_path / "site" / kernel.parent.relative_to(ROOT)).mkdir(exist_ok=True)
        shutil.copy(kernel, folder)
    script = f"import sys; sys.path[:0] = {[str(tmp_path / 'site'), sysconfig.get_path('purelib')]!r}; "
    script += "from gdvdb.cli.main import program; program()"
    demo = subprocess.run([sys.executable, "-S", "-c", script, "demo"], cwd=tmp_path, capture_output=True, text=True)
    assert demo.returncode == 0, demo.stderr
    assert "Simulated data" in demo.stdout + demo.stderr and (tmp_path / "gdvdb-demo" / "report.html").is_file()
