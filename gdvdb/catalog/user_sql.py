"""Users' own SQL. It may read anything and change nothing."""

from __future__ import annotations

import contextlib
import re
from typing import Any

import duckdb
import polars as pl

from gdvdb.catalog.database import LIMIT_MEMORY, Database
from gdvdb.errors import GdvError, UsageError

_COMMENT_OR_TEXT = re.compile(r"--[^\n]*|/\*.*?\*/|'[^']*'", re.S)
_OPENS_AS_QUERY = re.compile(r"[\s(]*(SELECT|WITH|FROM|PIVOT|UNPIVOT|VALUES)\b", re.I)
_EXPLAIN = re.compile(r"\s*EXPLAIN(\s+ANALY[SZ]E)?\b", re.I)
# Functions that write files or change the connection although they stand in a SELECT, and those that run hidden SQL.
_ACTING_FUNCTION = re.compile(
    r"\b((force_)?checkpoint|(en|dis)able_\w+|\w+_grammar_extension|\w+_external_resource(_type)?|query"
    r'|json_execute_serialized_sql)"?\s*\(',
    re.I,
)
_NOT_IN_POLARS = {"INTERVAL": "epoch({0})", "BIT": "{0}::VARCHAR", "BIGNUM": "{0}::DOUBLE"}


def run_query(db: Database, text: str, parameters: Any = None) -> pl.DataFrame:
    """Intervals come back as durations, and the sums of whole numbers as 64-bit integers where they fit."""
    connection = db.connection
    try:
        statements = connection.extract_statements(text)
        if not statements:
            raise UsageError('The query is empty. Give one, such as "SELECT * FROM stations".')
        for statement in statements:
            _check(statement)
        connection.execute("RESET memory_limit; BEGIN TRANSACTION READ ONLY")
        try:
            return _as_frame(connection.sql(text, params=parameters))
        finally:
            with contextlib.suppress(duckdb.Error):
                connection.rollback()
                connection.execute(LIMIT_MEMORY)
    except (duckdb.Error, pl.exceptions.PolarsError, UnicodeError) as error:
        raise GdvError(f"The query failed. {str(error).strip()}") from error


def _check(statement: duckdb.Statement) -> None:
    bare = _COMMENT_OR_TEXT.sub(" ", statement.query)
    kind = statement.type.name
    if kind in ("EXPLAIN", "MULTI"):  # DuckDB makes several statements of a PIVOT
        only_reads = bool(_OPENS_AS_QUERY.match(_EXPLAIN.sub("", bare, count=1)))
    else:
        only_reads = kind == "SELECT"
    if not only_reads or _ACTING_FUNCTION.search(bare):
        raise GdvError(
            "SQL here is read-only: give a SELECT, DESCRIBE or SUMMARIZE. To save its result, use --format csv; "
            "to take data out of the catalog, `gdvdb remove`."
        )


def _as_frame(relation: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    types = [str(column_type) for column_type in relation.types]
    names: list[str] = []
    for name in relation.columns:  # Polars needs distinct names
        names.append(next(new for new in (name, *(f"{name}_{n}" for n in range(1, 999))) if new not in names))
    columns = (_NOT_IN_POLARS.get(kind, "{0}").format(f"#{place}") for place, kind in enumerate(types, 1))
    frame = pl.DataFrame(relation.project(", ".join(f"{column} AS c{n}" for n, column in enumerate(columns))))
    frame.columns = names
    for name, kind in zip(names, types, strict=True):
        if kind == "INTERVAL":
            frame = frame.with_columns((frame[name] * 1e6).round().cast(pl.Int64).cast(pl.Duration("us")))
        elif kind == "HUGEINT":
            with contextlib.suppress(pl.exceptions.InvalidOperationError):
                frame = frame.with_columns(frame[name].cast(pl.Int64))
    return frame
