"""CSV in which users' text stays text when a spreadsheet opens it."""

import polars as pl

# A cell that opens with one of these is run as a formula, unless an apostrophe comes first.
_FORMULA = r"'*[=+\-@\t\r]"


def to_csv(table: pl.DataFrame) -> str:
    guarded = table.with_columns(pl.col(pl.String).str.replace(f"^({_FORMULA})", "'$1"))
    return guarded.write_csv(datetime_format="%Y-%m-%d %H:%M:%S%.f")


def unguarded(text: pl.Expr) -> pl.Expr:
    """The text of a cell as it was before `to_csv` wrote it."""
    return text.str.replace(f"^'({_FORMULA})", "$1")
