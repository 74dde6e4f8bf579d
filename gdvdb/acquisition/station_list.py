"""The IGS station list, `IGSNetwork.csv`, or any table with its columns for name and position."""

from __future__ import annotations

import re
from pathlib import Path

import polars as pl

from gdvdb.errors import InputError
from gdvdb.formats.overrides import is_on_earth
from gdvdb.formats.tables import has_columns, read_table
from gdvdb.formats.unpack import Source, join_limited, read_head, unpacked_chunks
from gdvdb.progress import log

STATION_NAME = re.compile(r"[A-Z0-9]{4}([0-9]{2}[A-Z]{3})?")
_REQUIRED = ("StationName", "X", "Y", "Z")
_EQUIPMENT = {"antenna": "AntennaName", "radome": "AntennaRadome", "receiver": "ReceiverName"}
_SYSTEMS = "ReceiverSatelliteSystem"
_INSTALLED = {"antenna_since": "AntennaDateInstalled", "receiver_since": "ReceiverDateInstalled"}
_LETTERS = {"GPS": "G", "GLO": "R", "GAL": "E", "BDS": "C", "QZSS": "J"}


def is_station_list(path: Path) -> bool:
    return has_columns(read_head(Source(path)), _REQUIRED)


def read_station_list(path: Path) -> pl.DataFrame:
    """`station, x_m, y_m, z_m, antenna, radome, receiver, systems, antenna_since, receiver_since`; null is unknown."""
    try:
        return _read(join_limited(unpacked_chunks(Source(path))))
    except InputError as error:
        raise error.in_file(path) from None


def _read(content: bytes) -> pl.DataFrame:
    table = read_table(content, _REQUIRED, [*_EQUIPMENT.values(), *_INSTALLED.values(), _SYSTEMS])
    names = [(name or "").upper() for name in table.text("StationName")]
    position_m = {f"{axis.lower()}_m": table.numbers(axis) for axis in "XYZ"}
    # One bad entry in a list that others keep must not make the whole list useless.
    usable = [
        bool(STATION_NAME.fullmatch(name)) and is_on_earth(*(value or 0.0 for value in xyz)) and None not in xyz
        for name, *xyz in zip(names, *position_m.values(), strict=True)
    ]
    if not any(usable):
        remedy = "It needs names such as ESBC00DNK, and X, Y and Z in metres."
        raise InputError("the list has no station with a position on the Earth's surface", remedy)
    if lines := [str(line) for line, good in zip(table.lines, usable, strict=True) if not good]:
        log.warning("Left out of the station list for lack of a sound name or position: line %s.", ", ".join(lines))
    systems = [
        text and "".join(letter for word, letter in _LETTERS.items() if word in text.upper())
        for text in table.text(_SYSTEMS)
    ]
    columns = [
        pl.Series("station", names),
        *(pl.Series(name, values, pl.Float64) for name, values in position_m.items()),
        *(pl.Series(name, table.text(column), pl.String).str.to_uppercase() for name, column in _EQUIPMENT.items()),
        pl.Series("systems", systems, pl.String),
    ]
    for name, column in _INSTALLED.items():
        try:
            columns.append(pl.Series(name, table.times(column), pl.Datetime))
        except InputError as error:
            log.warning("The station list's %s is not used, for line %s: %s.", column, error.line, error.cause)
            columns.append(pl.Series(name, [None] * len(table), pl.Datetime))
    return pl.DataFrame(columns).filter(pl.Series(usable)).unique("station", keep="first").sort("station")
