"""Orbits, metadata and overrides, whenever they arrive."""

import itertools
import os

import numpy as np
import pytest

from gdvdb.simulation.campaign import simulate
from gdvdb.simulation.scenario import Scenario
from tests.catalog.ingest_checks import content, values
from tests.cmc.small_world import (
    LONG_AGO,
    OPEN,
    STATION_M,
    epochs_of,
    measurements,
    moment,
    orbit_text,
    sinex_text,
    station_text,
    write,
)
from tests.formats.orbit_samples import antex_entry, antex_header, glonass_record, joined, labelled, nav_header

_SVNS = "SELECT DISTINCT svn FROM arcs WHERE prn = 'G01' ORDER BY svn"
HANDOVER = "2020:177:07200"


def test_prns_stand_in_until_metadata_arrive_and_old_metadata_get_a_warning(catalog, tmp_path, caplog):
    catalog.ingest(write(tmp_path, {"day": station_text()}))
    assert "No orbit for 960 code values of TEST" in caplog.text and catalog.sql("FROM geometry").is_empty()
    catalog.ingest(write(tmp_path, {"orbit": orbit_text()}))
    assert values(catalog, _SVNS) == ["PRN G01"] and "igs_satellite_metadata.snx" in caplog.text
    assert "No phase centre model is applied for LEIAR20 LEIM" in caplog.text
    for released, is_outdated in (("19:001", True), ("21:001", False)):
        caplog.clear()
        catalog.ingest(write(tmp_path, {"snx": sinex_text(released, [("G063", "G01", LONG_AGO, OPEN)])}))
        assert values(catalog, _SVNS) == ["G063"]
        assert ("later than the newest satellite metadata" in caplog.text) == is_outdated


def test_the_newer_release_wins_in_any_order(new_catalog, tmp_path):
    def antex(week, bands):
        header = antex_header()
        header.insert(2, labelled(f"    {week}  Added an antenna", "COMMENT"))
        return joined(header + antex_entry("LEIAR20         LEIM", bands)).replace(b"29-JAN-17", week)

    handover = [("G063", "G01", LONG_AGO, HANDOVER), ("G080", "G01", HANDOVER, OPEN)]
    old = {
        "old.snx": sinex_text("19:001", [("G063", "G01", LONG_AGO, OPEN)]),
        "old.atx": antex(b"29-JAN-17", ["G01", "G02"]),
    }
    new = {"new.snx": sinex_text("21:001", handover), "new.atx": antex(b"29-JAN-19", ["G02", "G01"])}
    groups = [write(tmp_path, files) for files in (old, new, {"day": station_text(), "orbit": orbit_text()})]
    found = []
    for order in list(itertools.permutations(groups))[::2]:
        with new_catalog() as catalog:
            for paths in order:
                catalog.ingest(paths)
            found.append(content(catalog))
            arcs = "SELECT svn, start_epoch, receiver_up_m FROM arcs WHERE prn = 'G01' AND signal = '1C' ORDER BY svn"
            up_m = pytest.approx(0.031)
            assert catalog.sql(arcs).rows() == [("G063", moment(3600), up_m), ("G080", moment(7200), up_m)]
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("source", ["header", "navigation", "sinex"])
def test_a_glonass_channel_is_never_assumed(catalog, tmp_path, source):
    epochs = epochs_of(measurements(prns=["R02"], hz=[1602e6 - 4 * 562_500, 1246e6 - 4 * 437_500]))
    catalog.ingest(write(tmp_path, {"day": station_text(epochs, 2.11), "orbit": orbit_text(["R02"])}))
    assert catalog.sql("SELECT reason, sum(n) FROM unused GROUP BY ALL").rows() == [("no GLONASS channel", 480)]
    files = {
        "header": station_text(epochs, 2.11, extra=[labelled("  1 R02 -4", "GLONASS SLOT / FRQ #")]),
        "navigation": joined(nav_header() + glonass_record("R02", 43_200)),
        "sinex": sinex_text("21:001", [("R747", "R02", LONG_AGO, OPEN)], [("R747", -4)]),
    }
    catalog.ingest(write(tmp_path, {source: files[source]}))
    assert catalog.sql("SELECT n, rms_m < 0.02 FROM arcs").rows() == [(240, True)] * 2


def test_overrides_by_time_span_and_after_an_edit(catalog, tmp_path, caplog):
    catalog.ingest(write(tmp_path, {"day": station_text(position_m=(0, 0, 0)), "orbit": orbit_text()}))
    assert "No position for 960 code values" in caplog.text and catalog.sql("FROM geometry").is_empty()
    before = content(catalog)
    table = "station,from,antenna,receiver,x,y,z\ntest,,,,{},{},{}\n".format(*STATION_M)
    spans = "SELECT first_epoch, antenna, receiver, position_source FROM stations ORDER BY first_epoch"
    catalog.ingest(write(tmp_path, {"fix.csv": table + "TEST00DEU,2020-06-25 02:00,TRM59800.00 SCIS,JAVAD\nTYPO,,X\n"}))
    assert catalog.sql(spans).rows() == [
        (moment(3600), "LEIAR20 LEIM", None, "override"),
        (moment(7200), "TRM59800.00 SCIS", "JAVAD", "override"),
    ]
    assert values(catalog, "SELECT n FROM arcs") == [120] * 8 and "overrides for TYPO match no" in caplog.text
    catalog.ingest(write(tmp_path, {"fix.csv": table}))
    assert values(catalog, "SELECT n FROM arcs") == [240] * 4
    paths = write(tmp_path, {"later.csv": "station,radome\nTEST,NONE", "earlier.csv": "station,radome\nTEST,SCIS"})
    os.utime(paths[1], (1e9, 1e9))
    catalog.ingest(paths)
    assert values(catalog, "SELECT antenna FROM stations") == ["LEIAR20 NONE"]
    catalog.remove(files=["fix.csv", *paths])
    assert content(catalog) == before


def test_a_missing_or_far_position_is_solved_from_code(catalog, tmp_path, caplog):
    scenario = Scenario(stations=3, systems="G", satellites_per_system=24, interval_s=900, compression="none")
    simulation, true_m = simulate(tmp_path / "simulated", scenario), []
    for path, factor in zip(simulation.observation_files, ([0, 0, 0], [1, -1, -1], [1, 1, 1]), strict=True):
        line = next(line for line in path.read_text().splitlines() if "APPROX POSITION" in line)
        true_m.append(np.array(line[:42].split(), float))
        path.write_text(path.read_text().replace(line[:42], "".join(f"{m:14.4f}" for m in true_m[-1] * factor)))
    catalog.ingest(simulation.files)
    found = catalog.sql("SELECT position_source, x_m, y_m, z_m FROM stations ORDER BY station")
    assert found["position_source"].to_list() == ["code", "code", "header"]
    assert np.abs(found.drop("position_source").to_numpy() - true_m).max() < 100
    assert f"position of {simulation.stations[0]}, {simulation.stations[1]} is missing or far off" in caplog.text
