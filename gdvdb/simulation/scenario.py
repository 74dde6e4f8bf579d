"""The settings of a simulated campaign."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from gdvdb.errors import UsageError
from gdvdb.simulation.constellation import SYSTEMS, constellation

COMPRESSIONS = ("none", "gz", "crx.gz")
# SINEX writes its creation date with a two-digit year, which runs out in 2050.
_FIRST_DAY, _LAST_DAY = dt.date(1994, 1, 1), dt.date(2048, 12, 31)


@dataclass(frozen=True)
class Change:
    """From `day_index` (0 is the first day) on, every correction of `svn` gains size_m · (nadir / largest nadir)².

    With `drift` the term grows in equal daily steps and is whole on the last day.
    """

    svn: str
    day_index: int
    size_m: float
    drift: bool = False

    def size_on_day_m(self, day_index: int, days: int) -> float:
        if day_index < self.day_index:
            return 0.0
        return self.size_m * ((day_index - self.day_index + 1) / (days - self.day_index) if self.drift else 1.0)


@dataclass(frozen=True)
class Scenario:
    """What to simulate. `seed` draws noise, multipath, slips and ambiguities; orbits, antennas and curves are fixed."""

    stations: int = 12
    days: int = 1
    start: dt.date = dt.date(2024, 3, 1)
    interval_s: int = 30
    systems: str = "GE"
    satellites_per_system: int = 12
    antenna_types: int = 1
    datum_curve: bool = False
    noise_m: float = 0.12
    multipath_m: float = 0.08
    slips_per_day: int = 4
    ionosphere: float = 1.0
    seed: int = 0
    rinex_version: int = 3
    compression: str = "gz"
    noisy_stations: int = 0
    changes: tuple[Change, ...] = ()
    antenna_swaps: tuple[tuple[int, int], ...] = ()

    @classmethod
    def noiseless(cls, **fields: Any) -> Scenario:
        """No noise, multipath or slips, unless `fields` names them."""
        quiet: dict[str, Any] = {"noise_m": 0.0, "multipath_m": 0.0, "slips_per_day": 0}
        return cls(**(quiet | fields))

    def __post_init__(self) -> None:
        _check_whole("stations", self.stations, 1, 200)
        _check_whole("days", self.days, 1, 3660)
        _check_whole("satellites_per_system", self.satellites_per_system, 1, 32)
        _check_whole("antenna_types", self.antenna_types, 1, self.stations)
        _check_whole("noisy_stations", self.noisy_stations, 0, self.stations)
        _check_whole("slips_per_day", self.slips_per_day, 0, 1000)
        _check_whole("seed", self.seed, 0, 2**64 - 1)
        for name in ("noise_m", "multipath_m", "ionosphere"):
            _check_number(name, getattr(self, name), 0, 100)
        self._check_times()
        self._check_format()
        self._check_changes()
        self._check_swaps()

    def _check_times(self) -> None:
        _check_whole("interval_s", self.interval_s, 1, 3600)
        if 86_400 % self.interval_s:
            raise UsageError(f"interval_s must divide a day evenly, as 30 and 300 do; {self.interval_s} does not.")
        if not isinstance(self.start, dt.date) or isinstance(self.start, dt.datetime):
            raise UsageError(f"start must be a date without a time of day, not {self.start!r}.")
        if not _FIRST_DAY <= self.start <= _LAST_DAY - dt.timedelta(self.days - 1):
            raise UsageError(f"The days must lie between {_FIRST_DAY} and {_LAST_DAY}. Choose another start.")

    def _check_format(self) -> None:
        letters = self.systems
        if not (isinstance(letters, str) and letters and sorted(letters) == sorted(set(letters) & set(SYSTEMS))):
            raise UsageError(f"systems must be letters of {SYSTEMS}, each at most once, not {letters!r}.")
        _check_whole("rinex_version", self.rinex_version, 2, 4)
        if self.rinex_version == 2 and set(letters) & set("CJ"):
            raise UsageError("RINEX 2 cannot hold BeiDou or QZSS. Choose version 3 or 4, or leave out C and J.")
        if self.compression not in COMPRESSIONS:
            raise UsageError(f"compression must be one of {', '.join(COMPRESSIONS)}, not {self.compression!r}.")

    def _check_changes(self) -> None:
        svns = [satellite.svn for satellite in constellation(self.systems, self.satellites_per_system)]
        if not isinstance(self.changes, tuple | list) or not all(isinstance(each, Change) for each in self.changes):
            raise UsageError("changes must be a tuple of Change(svn, day_index, size_m).")
        for change in self.changes:
            if change.svn not in svns:
                raise UsageError(f"A change names {change.svn!r}, which is not simulated. Use {', '.join(svns)}.")
            _check_whole("The day_index of a change", change.day_index, 0, self.days - 1)
            _check_number("The size_m of a change", change.size_m, -100, 100)

    def _check_swaps(self) -> None:
        swaps = self.antenna_swaps
        if not isinstance(swaps, tuple | list) or not all(isinstance(s, tuple | list) and len(s) == 2 for s in swaps):
            raise UsageError("antenna_swaps must be a tuple of (station_index, day_index) pairs.")
        for station_index, day_index in swaps:
            _check_whole("The station_index of an antenna swap", station_index, 0, self.stations - 1)
            _check_whole("The day_index of an antenna swap", day_index, 0, self.days - 1)
        if len(dict(swaps)) < len(swaps):
            raise UsageError("A station can swap its antenna only once. Name each station once in antenna_swaps.")


def _check_whole(name: str, value: Any, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise UsageError(f"{name} must be a whole number from {least} to {most}, not {value!r}.")


def _check_number(name: str, value: Any, least: float, most: float) -> None:
    if not isinstance(value, Real) or not math.isfinite(value) or not least <= float(value) <= most:
        raise UsageError(f"{name} must be a number from {least} to {most}, not {value!r}.")
