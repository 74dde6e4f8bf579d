import dataclasses
import datetime as dt
import gzip
import json

import georinex
import hatanaka
import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from gdvdb.cli.simulate import simulate as command
from gdvdb.errors import GdvError, UsageError
from gdvdb.simulation.campaign import simulate
from gdvdb.simulation.constellation import constellation
from gdvdb.simulation.scenario import Change, Scenario
from tests.simulation.by_hand import read_orbits, read_rinex

TINY = Scenario(stations=1, interval_s=3600, satellites_per_system=4)


def run(folder, **fields):
    return simulate(folder, dataclasses.replace(TINY, **fields))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(("version", "code", "phase"), [(2, "P2", "L1"), (3, "C2W", "L1C")])
def test_georinex_reads_the_same_values_from_either_version(tmp_path, version, code, phase):
    crowded = {"systems": "GRE", "satellites_per_system": 20}
    _, expected = read_rinex(run(tmp_path, **crowded).observation_files[0])
    (path,) = run(tmp_path, **crowded, rinex_version=version).observation_files
    read = georinex.load(path, use="G", tlim=(dt.datetime(2024, 3, 1), dt.datetime(2024, 3, 1, 3)))
    assert read.sv.size > 5
    for prn in read.sv.values:
        early = expected[prn]["time_s"] % 86400 <= 3 * 3600
        for name, ours in ((code, "C2W"), (phase, "L1C")):
            assert read[name].sel(sv=prn).dropna("time").values.tolist() == expected[prn][ours][early].tolist()


def test_georinex_reads_the_orbits_of_all_118_satellites(tmp_path):
    simulation = run(tmp_path, systems="GRECJ", satellites_per_system=32)
    read = georinex.load(simulation.files[2])
    assert read.sv.values.tolist() == [satellite.prn for satellite in simulation.satellites]
    assert (read.sv.size, read.time.size) == (118, read.attrs["Nepoch"])
    assert read.time[0] < np.datetime64("2024-02-29T23") and read.time[-1] > np.datetime64("2024-03-02T01")
    time_s = read.time.values.astype("datetime64[s]").astype(float)
    assert read.position.sel(sv="J04").values * 1e3 == pytest.approx(read_orbits(tmp_path)["J04"](time_s)[:, :3])


@pytest.mark.parametrize("version", [2, 3, 4])
def test_every_compression_holds_the_same_text(tmp_path, version):
    texts = [
        hatanaka.decompress(run(tmp_path, rinex_version=version, compression=compression).observation_files[0])
        for compression in ("none", "gz", "crx.gz")
    ]
    assert b"COMPACT RINEX" in gzip.decompress((tmp_path / "S00100SIM_R_20240610000_01D_60M_MO.crx.gz").read_bytes())
    assert len({tuple(line.rstrip() for line in text.splitlines()) for text in texts}) == 1


def test_metadata_stand_in_their_columns(tmp_path):
    simulation = run(tmp_path, systems="RC", satellites_per_system=3, compression="none")
    assert all("SIMULATED DATA" in path.read_text()[:2500] for path in simulation.files)
    sinex = simulation.files[0].read_text().splitlines()
    assert sinex[0][15:27] == "24:091:00000"
    identifier, prn = (line for line in sinex if line.startswith(" C911"))
    assert (identifier[23:38].strip(), prn[21:35], prn[36:39]) == ("BDS-2M", "0000:000:00000", "C11")
    assert [line[36:39] for line in sinex if line.startswith(" R902")][1:] == ["R02", " -2"]
    assert "  3 R01 -7 R02 -2 R03  3".ljust(60) + "GLONASS SLOT" in simulation.observation_files[0].read_text()
    assert "BEIDOU-2M".ljust(20) + "C11".ljust(20) + "C911" in simulation.files[1].read_text()


def test_the_seed_decides_the_observations_and_nothing_else(tmp_path):
    first, again, other = (contents(run(tmp_path, seed=seed).folder) for seed in (1, 1, 2))
    assert first == again
    assert {name.rsplit(".")[-1] for name in first if first[name] != other[name]} == {"gz", "json"}


def test_a_station_that_sees_nothing_gets_no_file(tmp_path):
    simulation = run(tmp_path, systems="J", stations=30, satellites_per_system=1)
    assert 0 < len(simulation.observation_files) < 30
    assert all(path.exists() for path in simulation.files)


def test_an_interrupted_simulation_is_replaced_whole(tmp_path):
    def interrupt(task, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(tmp_path, dataclasses.replace(TINY, stations=3), interrupt)
    simulation = run(tmp_path)
    assert set(contents(tmp_path)) == {"truth.csv", "scenario.json", *(path.name for path in simulation.files)}


@pytest.mark.parametrize(("earlier", "name"), [(True, "notes.txt"), (False, "truth.csv"), (False, "scenario.json")])
def test_a_folder_with_other_files_is_left_untouched(tmp_path, earlier, name):
    if earlier:
        run(tmp_path)
    (tmp_path / name).write_text('{"files": []}')
    before = contents(tmp_path)
    with pytest.raises(UsageError, match=name):
        run(tmp_path)
    assert contents(tmp_path) == before


def test_a_folder_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(UsageError, match="is a file"):
        run(tmp_path / "file")
    with pytest.raises(GdvError, match="Cannot write"):
        run(tmp_path / "file" / "below")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"stations": 201}, "stations"),
        ({"days": 1.5}, "days"),
        ({"interval_s": 7}, "divide a day"),
        ({"systems": "GX"}, "systems"),
        ({"systems": "GG"}, "systems"),
        ({"systems": "C", "rinex_version": 2}, "RINEX 2"),
        ({"noise_m": float("nan")}, "noise_m"),
        ({"compression": "zip"}, "compression"),
        ({"start": dt.date(9999, 12, 31)}, "between"),
        ({"antenna_types": 13}, "antenna_types"),
        ({"changes": (Change("G01", 0, 0.1),)}, "G901"),
        ({"changes": (Change("G901", 1, 0.1),)}, "day_index"),
        ({"antenna_swaps": (0, 0)}, "pairs"),
        ({"antenna_swaps": ((0, 0), (0, 0))}, "only once"),
    ],
)
def test_a_wrong_scenario_is_refused(fields, message):
    with pytest.raises(UsageError, match=message):
        Scenario(**fields)


def test_each_system_has_two_blocks_among_its_first_satellites():
    assert all(len({satellite.block for satellite in constellation(system, 2)}) == 2 for system in "GRECJ")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], Scenario(stations=1)),
        (
            ["--noiseless", "--systems", "g,r", "--noise-m", "0.5"],
            Scenario.noiseless(stations=1, systems="GR", noise_m=0.5),
        ),
    ],
)
def test_the_command_passes_its_options_and_the_library_defaults(tmp_path, options, expected):
    app = typer.Typer()
    app.command()(command)
    result = CliRunner().invoke(app, ["--out", str(tmp_path), "--stations", "1", "--db", "unused", *options])
    assert "1 simulated station-day " in result.stdout
    settings = json.loads((tmp_path / "scenario.json").read_text())["settings"]
    assert settings == json.loads(json.dumps(dataclasses.asdict(expected), default=str))
