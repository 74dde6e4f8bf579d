"""Time scales. An `epoch_ns` counts nanoseconds of GPS time from 1970-01-01, like `datetime64[ns]`."""

from __future__ import annotations

import datetime as dt

import numpy as np
from numpy.typing import NDArray

SECOND_NS = 1_000_000_000
DAY_NS = 86_400 * SECOND_NS
WEEK_NS = 7 * DAY_NS
_ORIGIN = dt.datetime(1970, 1, 1)

# Days on which GPS time moved one more second ahead of UTC (IERS Bulletin C).
_LEAP_DAYS = (
    "1981-07-01 1982-07-01 1983-07-01 1985-07-01 1988-01-01 1990-01-01 1991-01-01 1992-07-01 1993-07-01 "
    "1994-07-01 1996-01-01 1997-07-01 1999-01-01 2006-01-01 2009-01-01 2012-07-01 2015-07-01 2017-01-01"
)
_LEAPS_NS = np.array(_LEAP_DAYS.split(), "datetime64[ns]").astype(np.int64)
_SECONDS_TO_GPS = {"GPS": 0, "GAL": 0, "QZS": 0, "IRN": 0, "BDT": 14, "BDS": 14, "TAI": -19}
TIME_SYSTEMS = (*_SECONDS_TO_GPS, "GLO", "UTC")


def to_epoch_ns(moment: dt.date) -> int:
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime(moment.year, moment.month, moment.day)
    return (moment - _ORIGIN) // dt.timedelta(microseconds=1) * 1000


def to_datetime(epoch_ns: int) -> dt.datetime:
    return _ORIGIN + dt.timedelta(microseconds=int(epoch_ns) // 1000)


def to_gps_time(epoch_ns: NDArray[np.int64], time_system: str) -> NDArray[np.int64]:
    """Convert from one of `TIME_SYSTEMS`. `GLO` means UTC, as in RINEX."""
    if time_system in ("GLO", "UTC"):
        return epoch_ns + np.searchsorted(_LEAPS_NS, epoch_ns, side="right") * SECOND_NS
    return epoch_ns + _SECONDS_TO_GPS[time_system] * SECOND_NS


GPS_ORIGIN_NS = to_epoch_ns(dt.date(1980, 1, 6))
