import shutil

import pytest

import gdvdb
from gdvdb.simulation.campaign import simulate
from gdvdb.simulation.scenario import Change, Scenario


@pytest.fixture(scope="session")
def quiet(tmp_path_factory):
    """Noiseless BeiDou and GPS data of one day, with two antenna types: the simulation and its catalog's path."""
    folder = tmp_path_factory.mktemp("quiet")
    scenario = Scenario.noiseless(stations=8, systems="GC", satellites_per_system=2, interval_s=120, antenna_types=2)
    simulation = simulate(folder / "data", scenario)
    with gdvdb.open(folder / "quiet.duckdb") as catalog:
        catalog.ingest(simulation.files, jobs=1)
        catalog.solve("datum", stations=simulation.stations[::2])  # the antenna type that has no curve of its own
    return simulation, folder / "quiet.duckdb"


@pytest.fixture
def catalog(quiet, tmp_path):
    """A copy of that catalog, for a test to change."""
    with gdvdb.open(shutil.copy(quiet[1], tmp_path)) as copy:
        yield copy


@pytest.fixture(scope="session")
def daily(tmp_path_factory):
    """The product `days`: eight days, with a step of G902 from 2024-03-05."""
    folder = tmp_path_factory.mktemp("daily")
    changes = (Change("G902", 4, 0.4),)
    scenario = Scenario(stations=3, days=8, systems="G", satellites_per_system=3, interval_s=180, changes=changes)
    with gdvdb.open(folder / "daily.duckdb") as catalog:
        catalog.ingest(simulate(folder / "data", scenario).files, jobs=1)
        catalog.solve("days", split="day", bands="G01,G02")
        yield catalog
