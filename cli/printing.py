"""Tables as text. No cell is cut short, and none can send the terminal a command."""

from __future__ import annotations

import json
import math
import re
from typing import Any

import polars as pl

from gdvdb.spreadsheet import to_csv

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], text)


def render(table: pl.DataFrame, table_format: str) -> str:
    if table_format == "json":
        rows = table.with_columns(pl.col(pl.Decimal).cast(pl.Float64)).to_dicts()
        return json.dumps(_finite(rows), default=str, indent=1) + "\n"
    if table_format == "csv":
        return to_csv(pl.DataFrame([_flat(column) for column in table]))
    columns = [_aligned(column) for column in table]
    return "".join("  ".join(cells).rstrip() + "\n" for cells in zip(*columns, strict=True))


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _flat(column: pl.Series) -> pl.Series:
    if not (column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Binary)):
        return column
    cells = [json.dumps(cell, default=str) if isinstance(cell, list | dict) else cell for cell in column.to_list()]
    return pl.Series(column.name, [None if cell is None else str(cell) for cell in cells], pl.String)


def _aligned(column: pl.Series) -> list[str]:
    values = _flat(column).to_list()
    if column.dtype.is_float():
        decimals = _decimals([value for value in values if value is not None and math.isfinite(value)])
        values = [None if value is None else f"{value:z.{decimals}f}" for value in values]
    cells = [
        printable(str(value)).replace("\n", "\\n") if value is not None else "" for value in (column.name, *values)
    ]
    width = max(map(len, cells))
    cells.insert(1, "-" * width)
    return [cell.rjust(width) if column.dtype.is_numeric() else cell.ljust(width) for cell in cells]


def _decimals(values: list[float]) -> int:
    """Four decimals (0.1 mm); fewer where the rest would be zeros, more where every value is tiny."""
    largest = max(map(abs, values), default=0.0)
    most = min(12, 2 - math.floor(math.log10(largest))) if 0 < largest < 1e-3 else 4
    return next(n for n in range(most + 1) if all(round(value, n) == round(value, most) for value in values))
