"""Finds the station list and the orbits among files and folders."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from gdvdb.acquisition.station_list import is_station_list, read_station_list
from gdvdb.errors import InputError, UnrelatedFileError, UsageError
from gdvdb.formats.detect import kind_of
from gdvdb.formats.rinex_nav import read_navigation
from gdvdb.formats.sp3 import read_sp3
from gdvdb.formats.unpack import read_text
from gdvdb.geometry.orbits import Orbits
from gdvdb.progress import log

HOW_TO_GET = "`gdvdb fetch --from DAY --out DIR` downloads both the station list and orbits; then run `gdvdb plan DIR`."


@dataclass(frozen=True)
class PlanInputs:
    station_list: pl.DataFrame
    orbits: Orbits | None  # None if the paths hold no orbit file


def read_plan_inputs(
    paths: Iterable[str | os.PathLike[str]], station_list: str | os.PathLike[str] | None = None
) -> PlanInputs:
    """`station_list` goes before any list among `paths`."""
    named = [Path(path) for path in paths]
    files = [file for path in named for file in (sorted(path.rglob("[!.]*")) if path.is_dir() else [path])]
    lists, sp3_files, navigation_files = [], [], []
    for file in dict.fromkeys(file for file in files if not file.is_dir()):
        try:
            if is_station_list(file):
                lists.append(file)
            elif (kind := kind_of(file)) == "sp3":
                sp3_files.append(read_sp3(read_text(file)))
            elif kind == "navigation":
                navigation_files.append(read_navigation(read_text(file)))
        except InputError as error:
            if file in named and isinstance(error, UnrelatedFileError):
                cause = "it is neither an orbit file nor a station list with the columns StationName, X, Y and Z"
                raise InputError(cause, HOW_TO_GET, path=str(file)) from None
            if file in named:
                raise error.in_file(file) from None
            if not isinstance(error, UnrelatedFileError):
                log.warning("Passed over %s", error.in_file(file))
    if station_list is not None:
        lists = [Path(station_list)]
    if not lists:
        raise UsageError(f"No station list was given. {HOW_TO_GET}")
    if len(lists) > 1:
        raise UsageError(f"{lists[0]} and {lists[1]} are both station lists. Choose one with --station-list.")
    orbits = Orbits.from_files(sp3_files, navigation_files) if sp3_files or navigation_files else None
    return PlanInputs(read_station_list(lists[0]), orbits)
