"""Where a satellite is through whole days, and how near to its nadir that brings each station."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gdvdb.acquisition.propagation import Floats, propagate_ecef_m
from gdvdb.bands import REPEAT_DAYS
from gdvdb.geometry.look import is_geostationary
from gdvdb.geometry.orbits import Orbits
from gdvdb.timescales import DAY_NS, SECOND_NS, to_datetime, to_epoch_ns

REACH_DAYS = 30  # how far from the planned days an orbit may lie
# Half a step is under 0.1 degrees of nadir angle.
_STEP_NS = 60 * SECOND_NS
_STEPS_A_DAY = DAY_NS // _STEP_NS
_SEARCH_STEP_NS = 1800 * SECOND_NS
_LOWEST_SYNCHRONOUS_M = 3.5e7


@dataclass(frozen=True)
class Track:
    prn: str
    orbit: str  # MEO, IGSO or GEO
    repeat_days: int
    position_ecef_m: Floats  # shape (n_days, n_steps, 3)
    propagated_days: float  # the largest distance in time from a real orbit


def first_day_with_orbits(orbits: Orbits, prns: Sequence[str]) -> dt.date | None:
    """The first day that has more than the margin of a neighbouring day's file."""
    epoch_ns = np.arange(to_epoch_ns(dt.date(1990, 1, 1)), to_epoch_ns(dt.date(2060, 1, 1)), DAY_NS // 4) + DAY_NS // 8
    counts: Counter[int] = Counter()
    for prn in prns:
        counts.update((epoch_ns[np.isfinite(orbits.state(prn, epoch_ns)[0][:, 0])] // DAY_NS).tolist())
    most = max(counts.values(), default=0)
    return to_datetime(min(day for day, n in counts.items() if n > most / 2) * DAY_NS).date() if most else None


def track_of(orbits: Orbits, prn: str, first_day: dt.date, n_days: int | None = None) -> Track | None:
    """Over `n_days`, by default one repeat period. None if there is no orbit within `REACH_DAYS`."""
    start_ns = to_epoch_ns(first_day)
    end_ns = start_ns + ((n_days or REPEAT_DAYS[prn[0]]) + REACH_DAYS) * DAY_NS
    known_ns = np.arange(start_ns - REACH_DAYS * DAY_NS, end_ns, _SEARCH_STEP_NS)
    known_m, known_m_s = orbits.state(prn, known_ns)
    valid = np.isfinite(known_m[:, 0])
    if not valid.any():
        return None
    known_ns, known_m, known_m_s = known_ns[valid], known_m[valid], known_m_s[valid]
    first = np.abs(known_ns - start_ns).argmin()
    synchronous = np.linalg.norm(known_m[first]) > _LOWEST_SYNCHRONOUS_M
    orbit = "GEO" if is_geostationary(known_m[first], known_m_s[first]) else "IGSO" if synchronous else "MEO"
    repeat_days = 1 if synchronous else REPEAT_DAYS[prn[0]]

    epoch_ns = start_ns + np.arange((n_days or repeat_days) * _STEPS_A_DAY) * _STEP_NS
    position_m = orbits.state(prn, epoch_ns)[0]
    holes = np.flatnonzero(np.isnan(position_m[:, 0]))
    nearest = np.searchsorted(known_ns[:-1] + np.diff(known_ns) // 2, epoch_ns[holes])
    after_s = (epoch_ns[holes] - known_ns[nearest]) / SECOND_NS
    for known in np.unique(nearest):
        served = nearest == known
        position_m[holes[served]] = propagate_ecef_m(known_m[known], known_m_s[known], after_s[served])
    propagated_days = float(np.abs(after_s).max(initial=0) / 86_400)
    return Track(prn, orbit, repeat_days, position_m.reshape(-1, _STEPS_A_DAY, 3), propagated_days)


def smallest_nadir_deg(track: Track, station_ecef_m: Floats) -> Floats:
    """Shape (n_stations, n_days); infinite where the satellite stays below the horizon."""
    up = _unit(station_ecef_m)
    highest_m = np.stack([day_m[(up @ _unit(day_m).T).argmax(axis=1)] for day_m in track.position_ecef_m], axis=1)
    sight = _unit(highest_m - station_ecef_m[:, None])
    nadir_deg = np.degrees(np.arccos(np.clip((sight * _unit(highest_m)).sum(axis=2), -1, 1)))
    return np.where((sight * up[:, None]).sum(axis=2) > 0, nadir_deg, np.inf)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
