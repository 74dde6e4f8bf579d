"""Which stations on which days: from a plan file, or from names and a span."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from gdvdb.acquisition.station_list import STATION_NAME
from gdvdb.errors import InputError, UsageError
from gdvdb.formats.cells import time_readings
from gdvdb.formats.tables import read_table

SCHEMA = pl.Schema({"station": pl.String(), "day": pl.Date()})
_FIRST_DAY, _LAST_DAY = dt.date(1980, 1, 6), dt.date(2079, 12, 31)  # where two-digit years are unique
NAME_REMEDY = "Give four or nine characters, such as ESBC or ESBC00DNK."


def parse_day(text: str) -> dt.date:
    """
    >>> parse_day("2020-177")
    datetime.date(2020, 6, 25)
    """
    days = {moment.date() for moment in time_readings(text).values()}
    if len(days) != 1 or not _FIRST_DAY <= min(days) <= _LAST_DAY:
        raise UsageError(f"{text!r} is not a clear date between 1980 and 2079; write 2020-06-25 or 2020-177")
    return days.pop()


def days_between(first_day: dt.date, last_day: dt.date | None = None) -> list[dt.date]:
    """Both ends included."""
    if last_day and last_day < first_day:
        raise UsageError(f"the last day, {last_day}, is before the first, {first_day}")
    return [first_day + dt.timedelta(days=n) for n in range(((last_day or first_day) - first_day).days + 1)]


def station_days(stations: Sequence[str], days: Sequence[dt.date]) -> pl.DataFrame:
    return pl.DataFrame([(station, day) for day in days for station in stations], SCHEMA, orient="row")


def read_plan(path: str | os.PathLike[str]) -> pl.DataFrame:
    """The columns `station` and `day` of a plan file. Its other columns are for people."""
    try:
        table = read_table(Path(path).read_bytes(), list(SCHEMA))
        rows = []
        for line, station, moment in zip(table.lines, table.text("station"), table.times("day"), strict=True):
            if not station or not STATION_NAME.fullmatch(station.upper()):
                raise InputError(f"{station or ''!r} is not a station name", NAME_REMEDY, line)
            if moment is None or not _FIRST_DAY <= moment.date() <= _LAST_DAY:
                raise InputError("the row has no day between 1980 and 2079", "Write it as 2020-06-25.", line)
            rows.append((station.upper(), moment.date()))
        if not rows:
            raise InputError("the plan has no rows", "Write one with gdvdb plan --to FILE.")
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})", "Check its name.", path=str(path)) from None
    except InputError as error:
        raise error.in_file(path) from None
    return pl.DataFrame(rows, SCHEMA, orient="row").unique(maintain_order=True)
