"""What the commands share. Imports are light here and in every command module, to keep `--help` quick."""

from __future__ import annotations

import contextlib
import enum
import importlib
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import polars as pl

    from gdvdb.api import Catalog
    from gdvdb.progress import Progress


class Format(enum.StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Db = Annotated[Path, typer.Option("--db", envvar="GDVDB", metavar="PATH", help="The catalog file.")]
DEFAULT_DB = Path("gdv.duckdb")
TableFormat = Annotated[Format, typer.Option("--format", help="How to print the table.")]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Also draw a plot: .png, .svg or .pdf.")]

ProductName = Annotated[
    str, typer.Argument(metavar="NAME[@VERSION]", help="The product; its latest version by default.")
]
Campaign = Annotated[str | None, typer.Option("--campaign", metavar="NAME", help="Only this campaign's station-days.")]
Stations = Annotated[str | None, typer.Option(metavar="LIST", help="Only these stations; four characters are enough.")]
Satellites = Annotated[str | None, typer.Option(metavar="LIST", help="Only these PRNs or SVNs, such as G05,G050.")]
Systems = Annotated[str | None, typer.Option(metavar="LIST", help="Any of G,R,E,C,J.")]
Bands = Annotated[str | None, typer.Option(metavar="LIST", help="ANTEX band codes, such as G01,E05.")]
From = Annotated[str | None, typer.Option("--from", metavar="DAY", help="The first day, or a time; GPS time.")]
Until = Annotated[str | None, typer.Option("--until", metavar="DAY", help="The last day, or a time.")]
Reference = Annotated[
    str | None, typer.Option(metavar="POINT", help="phase-centre, centre-of-mass or l1-phase-centre.")
]


@contextlib.contextmanager
def opened(db: Path, write: bool = False, create: bool = False, needs: str | None = None) -> Iterator[Catalog]:
    """The catalog, with progress bars on its long work. The module `needs` is imported while DuckDB opens it."""
    from gdvdb.api import Catalog
    from gdvdb.catalog.database import require_catalog

    if not create:
        require_catalog(db)
    if needs:
        threading.Thread(target=importlib.import_module, args=[needs]).start()
    with Catalog(db, read_only=not write) as catalog, progress_bars() as catalog.progress:
        yield catalog


@contextlib.contextmanager
def opened_for(product: str, db: Path) -> Iterator[Catalog]:
    """To read one product. The built-in one needs no catalog, so an empty one stands in if there is none."""
    import tempfile

    from gdvdb.catalog.products import BUILT_IN

    with contextlib.ExitStack() as stack:
        if is_empty := product == BUILT_IN and not db.exists():
            db = Path(stack.enter_context(tempfile.TemporaryDirectory()), db.name)
        yield stack.enter_context(opened(db, write=is_empty, create=is_empty))


def say(message: str) -> None:
    """Progress, warnings and advice go to standard error, so that results can be piped."""
    from gdvdb.cli.printing import printable

    print(printable(message), file=sys.stderr)


def print_table(table: pl.DataFrame, table_format: Format, brief: tuple[str, ...] | None = None) -> None:
    """CSV and JSON get every column. For reading, `brief` names the ones to show unless they are empty."""
    from gdvdb.cli.printing import render

    if brief and table_format == Format.table:
        table = table.select(name for name in brief if table[name].null_count() < len(table))
    sys.stdout.write(render(table, table_format.value))


@contextlib.contextmanager
def progress_bars() -> Iterator[Progress]:
    """One bar for each task that the library reports, if standard error is a terminal."""
    if not sys.stderr.isatty():
        from gdvdb.progress import silent

        yield silent
        return
    import rich.console
    import rich.progress

    columns = (*rich.progress.Progress.get_default_columns(), rich.progress.MofNCompleteColumn())
    with rich.progress.Progress(*columns, console=rich.console.Console(stderr=True), transient=True) as bars:
        tasks: dict[str, rich.progress.TaskID] = {}

        def advance(task: str, done: int, total: int) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task)
            bars.update(tasks[task], completed=done, total=total)

        yield advance
