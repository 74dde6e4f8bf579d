"""What the commands share. Imports are light here and in every command module, to keep `--help` quick."""

from __future__ import annotations

import contextlib
import enum
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import polars as pl

    from gdvdb.progress import Progress


class Format(enum.StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Db = Annotated[Path, typer.Option("--db", envvar="GDVDB", metavar="PATH", help="The catalog file.")]
DEFAULT_DB = Path("gdv.duckdb")
TableFormat = Annotated[Format, typer.Option("--format", help="How to print the table.")]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Also draw a plot: .png, .svg or .pdf.")]


def say(message: str) -> None:
    """Progress, warnings and advice go to standard error, so that results can be piped."""
    from gdvdb.cli.printing import printable

    print(printable(message), file=sys.stderr)


def print_table(table: pl.DataFrame, table_format: Format) -> None:
    from gdvdb.cli.printing import render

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
