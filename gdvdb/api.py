"""The catalog as Python sees it. Each method matches a command, and imports its stage only when it is called."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from gdvdb.catalog.database import Database
from gdvdb.catalog.products import check_name, load_product, save_product
from gdvdb.errors import UsageError
from gdvdb.estimation.options import Moment, Names, Options, Selection
from gdvdb.estimation.product import Product
from gdvdb.progress import Progress, log, silent

if TYPE_CHECKING:
    from gdvdb.geometry.orbits import Orbits

PathLike = str | os.PathLike[str]


class Catalog:
    """Made by `gdvdb.open`. Warnings go to the logger `gdvdb`; failures raise `gdvdb.GdvError`.

    A list of names is a Python list or a comma-separated text. `plot` names a PNG, SVG or PDF file to draw.
    """

    def __init__(self, path: PathLike | None = None, *, read_only: bool = False) -> None:
        self.db = Database(Path(path or os.environ.get("GDVDB") or "gdv.duckdb"), read_only)
        self.progress: Progress = silent  # called with a task's name, the steps done and the steps in all

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Catalog {self.db.path}>"

    def close(self) -> None:
        self.db.close()

    def ingest(
        self,
        *inputs: Any,
        campaign: str | None = None,
        jobs: int | None = None,
        interval_s: float | None = None,
        scheduler: str | None = None,
    ) -> pl.DataFrame:
        """Store files, folders and georinex datasets, or lists of them. One row for each file.

        A refused file raises nothing: its row says why, and the other files go on.
        """
        from gdvdb.catalog.ingest import Ingest
        from gdvdb.catalog.workers import workers_for

        self.db.require_writable()
        if campaign is not None:
            check_name(campaign, "campaign")
        if interval_s is not None and not (math.isfinite(interval_s) and 0.001 <= interval_s <= 86_400):
            raise UsageError("--interval takes seconds, from 0.001 to 86400.")
        items = _flattened(inputs)
        paths = [Path(item) for item in items if not hasattr(item, "data_vars")]
        datasets = [item for item in items if hasattr(item, "data_vars")]
        with workers_for(jobs, scheduler, self.db.archive) as workers:
            return Ingest(self.db, workers, campaign, interval_s, self.progress).run(paths, datasets, jobs)

    def solve(
        self,
        name: str,
        *,
        campaign: str | None = None,
        per: str | None = None,
        angle: str | None = None,
        model: str | None = None,
        min_span_deg: float | None = None,
        satellites: Names = None,
        systems: Names = None,
        bands: Names = None,
        stations: Names = None,
        start: Moment = None,
        until: Moment = None,
        split: str | None = None,
        correct: str | None = None,
        datum: str | None = None,
        reference: str | None = None,
        screening: bool = True,
        preset: str | None = None,
    ) -> pl.DataFrame:
        """Write the next version of the product `name`. One row for each curve."""
        options = Options.of(**{key: value for key, value in locals().items() if key not in ("self", "name")})
        from gdvdb.estimation.solve import solve

        self.db.require_writable()
        check_name(name)
        self._refresh()
        return self._store(solve(self.db, name, options, self.progress))

    def product(self, name: str, reference: str | None = None) -> Product:
        """`NAME` is the latest version, `NAME@2` the second."""
        return _converted(load_product(self.db, name), reference)

    def show(
        self, name: str, table: str = "curves", *, reference: str | None = None, plot: PathLike | None = None
    ) -> pl.DataFrame:
        """`table` is one of curves, values, blocks, antennas, left-out, inputs and provenance."""
        from gdvdb.analysis.tables import product_table

        draw, product = _drawing("curves", plot), self.product(name, reference)
        result = product_table(self.db, product, table, self.progress)
        draw(product)
        return result

    def sql(self, query: str, parameters: Any = None) -> pl.DataFrame:
        """Read-only SQL. `parameters` fill its `?` or `$name` marks."""
        from gdvdb.catalog.user_sql import run_query

        return run_query(self.db, query, parameters)

    def status(self) -> pl.DataFrame:
        """What is stored, what is missing, and what to do about it."""
        from gdvdb.analysis.status import status

        return status(self.db)

    def qc(self, *, plot: PathLike | None = None, **selection: Any) -> pl.DataFrame:
        """One row for each station and signal. Takes `campaign`, `stations`, `systems`, `bands`, `start`, `until`."""
        from gdvdb.analysis.quality import station_verdicts

        draw = _drawing("quality", plot)
        result = station_verdicts(self.db, Selection.of(**selection))
        draw(result)
        return result

    def coverage(self, *, plot: PathLike | None = None, **selection: Any) -> pl.DataFrame:
        """One row for each satellite and band. Selects as `solve` does."""
        from gdvdb.analysis.coverage import coverage

        draw = _drawing("coverage", plot)
        result = coverage(self.db, Selection.of(**selection))
        draw(result)
        return result.table

    def compare(self, a: str, b: str, *, reference: str | None = None, plot: PathLike | None = None) -> pl.DataFrame:
        """Two products, versions or campaigns, curve by curve. A campaign is solved with the other's options."""
        from gdvdb.analysis.comparison import compare, products_named

        draw = _drawing("comparison", plot)
        one, other = (_converted(product, reference) for product in products_named(self.db, a, b, self.progress))
        result = compare(one, other)
        draw(result)
        return result.table

    def stability(self, name: str, *, plot: PathLike | None = None) -> pl.DataFrame:
        """The daily curves of a product against their mean, with the changes found in them."""
        from gdvdb.analysis.stability import stability

        draw = _drawing("stability", plot)
        result = stability(self.db, self.product(name), self.progress)
        draw(result)
        return result.table

    def impact(
        self, name: str, table: str = "height", *, plot: PathLike | None = None, **selection: Any
    ) -> pl.DataFrame:
        """`table` is `height`, for the stations that `selection` chooses as in `solve`, or `combinations`."""
        from gdvdb.analysis.combinations import combinations
        from gdvdb.analysis.heights import height_errors

        if table not in ("height", "combinations"):
            raise UsageError(f"--table takes height or combinations; not '{table}'.")
        draw = _drawing("heights" if table == "height" else table, plot)
        product, chosen = self.product(name), Selection.of(**selection)
        if table == "height":
            heights = height_errors(self.db, product, chosen, self.progress)
            draw(heights)
            return heights
        result = combinations(self.db, product, chosen)
        draw(result)
        return result.table

    def export(
        self, name: str, to: PathLike, *, reference: str | None = None, antex_layout: str = "2.0"
    ) -> pl.DataFrame:
        """Write a product as .csv, .parquet, .json or .atx. One row for each curve."""
        from gdvdb.exchange.files import write_product

        return write_product(self.db, self.product(name, reference), Path(to), antex_layout)

    def import_product(
        self,
        path: PathLike,
        name: str,
        *,
        kind: str | None = None,
        reference: str | None = None,
        unit: str | None = None,
    ) -> pl.DataFrame:
        """Store a file's curves as the next version of `name`. The keywords say what the file leaves open."""
        from gdvdb.exchange.files import read_product

        self.db.require_writable()
        check_name(name)
        return self._store(read_product(self.db, Path(path), name, kind, reference, unit))

    def apply(self, name: str, *files: PathLike | Iterable[PathLike], out: PathLike) -> pl.DataFrame:
        """Write RINEX files with corrected code values into the folder `out`. One row for each file."""
        from gdvdb.exchange.apply import apply_product

        paths = [Path(file) for file in _flattened(files)]
        return apply_product(self.db, self.product(name), paths, Path(out), self.progress)

    def report(self, name: str, to: PathLike, *, truth: PathLike | None = None) -> Path:
        """Write one self-contained HTML page. `truth` is a simulation's table of curves, drawn beside them."""
        from gdvdb.report.page import write_report

        return write_report(self.db, self.product(name), Path(to), Path(truth) if truth else None, self.progress)

    def campaign(self, name: str, **selection: Any) -> pl.DataFrame:
        """Add stored station-days to a campaign, which is made if it is new. Returns all its station-days.

        Takes `stations`, `start` and `until`, and `campaign` to choose among those of another campaign.
        """
        from gdvdb.catalog.campaigns import extend_campaign

        self.db.require_writable()
        check_name(name, "campaign")
        self._refresh()
        return extend_campaign(self.db, name, Selection.of(**selection))

    def remove(
        self,
        *,
        files: PathLike | Iterable[PathLike] = (),
        stations: Names = None,
        campaign: str | None = None,
        with_data: bool = False,
    ) -> pl.DataFrame:
        """Take files, stations or a campaign out of the catalog. Products and the files on disk stay as they are.

        A campaign is only a name. `with_data` also removes those of its station-days that no other campaign holds.
        """
        from gdvdb.catalog.removal import remove

        self.db.require_writable()
        removed = remove(self.db, [Path(file) for file in _flattened([files])], stations, campaign, with_data)
        self._refresh(always=True)
        return removed

    def orbits(self) -> Orbits:
        """All stored orbits, as `gdvdb.acquisition.planning.plan` takes them."""
        from gdvdb.catalog.model_files import load_orbits

        return load_orbits(self.db)

    def _store(self, product: Product) -> pl.DataFrame:
        product = save_product(self.db, product)
        for note in product.notes:
            log.warning("%s", note)
        return product.summary()

    def _refresh(self, always: bool = False) -> None:
        """Finish the CMC that an interrupted ingest left out of date."""
        if always or self.db.rows("SELECT 1 FROM station_day_records WHERE stale LIMIT 1"):
            from gdvdb.catalog.refresh import Refresher
            from gdvdb.catalog.workers import workers_for

            with workers_for(None, None, self.db.archive) as workers:
                Refresher(self.db, workers).run(self.progress)


def _converted(product: Product, reference: str | None) -> Product:
    converted = product.in_reference(reference) if reference else product
    for note in converted.notes[len(product.notes) :]:
        log.warning("%s", note)
    return converted


def _flattened(items: Iterable[Any]) -> list[Any]:
    single = (str, os.PathLike)
    return [
        one for item in items for one in ([item] if isinstance(item, single) or hasattr(item, "data_vars") else item)
    ]


def _drawing(kind: str, plot: PathLike | None) -> Callable[[Any], None]:
    """What draws a result. A wrong file name fails here, before the work."""
    if not plot:
        return lambda result: None
    from gdvdb.report import plots, sheet

    sheet.format_of(Path(plot))
    return lambda result: getattr(plots, kind)(result, Path(plot))
