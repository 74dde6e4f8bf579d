"""A simulated network, taken through ingest, solve and report like any other."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from gdvdb.api import Catalog
from gdvdb.errors import GdvError, UsageError
from gdvdb.progress import Progress, log, silent
from gdvdb.report.page import is_report
from gdvdb.report.truth import Truth
from gdvdb.simulation.campaign import Simulation, simulate
from gdvdb.simulation.scenario import Scenario

NAME = "demo"  # of the campaign and the product
# The first BeiDou satellite is a BeiDou-2 MEO, with curves of over a metre. Gzip, unlike Hatanaka, needs no
# further kernel to be compiled.
SCENARIO = Scenario(stations=16, systems="GEC", satellites_per_system=3, compression="gz")


@dataclass(frozen=True)
class Demo:
    simulation: Simulation
    catalog: Path
    label: str  # of the product
    table: pl.DataFrame  # each estimate beside its truth
    report: Path


def run_demo(folder: Path, catalog_path: Path | None = None, progress: Progress = silent) -> Demo:
    """The catalog is `demo.duckdb` in the folder, unless one is named. A second run adds a version of the product."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a folder with --out.")
    report = folder / "report.html"
    if os.path.lexists(report) and not (report.is_file() and is_report(report)):
        raise UsageError(f"{report} is no report of gdvdb, and would be replaced. Name another folder with --out.")
    path = catalog_path or folder / f"{NAME}.duckdb"
    if not catalog_path and os.path.realpath(path) == os.path.realpath(os.environ.get("GDVDB") or "gdv.duckdb"):
        raise UsageError(f"{path} is your default catalog. Name another folder with --out, or this file with --db.")
    simulation = simulate(folder / "data", SCENARIO, progress)
    with Catalog(path) as catalog:
        catalog.progress = progress
        if {*catalog.sql("SELECT station FROM station_day_records")["station"]} - {*simulation.stations}:
            if not catalog_path:
                raise UsageError(f"{path} holds other data than the demo's. Name another folder with --out.")
            log.warning("%s holds other data. The simulated satellites take real PRNs there from now on.", path)
        account = catalog.ingest(simulation.files, campaign=NAME)
        for file, message in account.filter(status="refused").select("path", "message").iter_rows():
            raise GdvError(f"{file} was refused: {message}")
        catalog.solve(NAME, campaign=NAME)
        product, truth = catalog.product(NAME), simulation.folder / "truth.csv"
        table = Truth.read(catalog.db, truth, product).table().drop("split")
        return Demo(simulation, path, product.label, table, catalog.report(NAME, report, truth=truth))
