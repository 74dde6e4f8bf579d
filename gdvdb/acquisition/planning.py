"""Chooses stations and days so that each satellite passes almost overhead, and so is seen at all nadir angles."""

from __future__ import annotations

import datetime as dt
import fnmatch
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gdvdb.acquisition.cover import greedy_cover
from gdvdb.acquisition.propagation import Floats
from gdvdb.acquisition.station_days import days_between
from gdvdb.acquisition.tracks import REACH_DAYS, Track, first_day_with_orbits, smallest_nadir_deg, track_of
from gdvdb.bands import REPEAT_DAYS
from gdvdb.errors import GdvError, UsageError
from gdvdb.geometry.orbits import Orbits
from gdvdb.progress import Progress, silent
from gdvdb.spreadsheet import to_csv

MAX_DAYS = 31
SATELLITE_SCHEMA = pl.Schema(
    {"prn": pl.String(), "orbit": pl.String(), "repeat_days": pl.Int64(), "status": pl.String()}
    | {"min_nadir_deg": pl.Float64(), "best_station": pl.String(), "stations": pl.Int64()}
)
_NEGLIGIBLE_DAYS = 1 / 24  # a day's orbit file ends a little before midnight


@dataclass(frozen=True, eq=False)
class Plan:
    """The `satellites` of a station are those it sees within the tolerance, or better than any other station."""

    station_days: pl.DataFrame  # station, day, antenna, radome, receiver, satellites
    stations: pl.DataFrame  # station, first_day, last_day, days, antenna, radome, receiver, satellites
    satellites: pl.DataFrame  # `SATELLITE_SCHEMA`; status is covered, not covered, geostationary or no orbit
    notes: list[str]  # what a user has to know before relying on the plan

    def write(self, path: str | os.PathLike[str]) -> None:
        """As the CSV file that `fetch` reads."""
        try:
            Path(path).write_bytes(to_csv(self.station_days).encode())
        except OSError as error:
            raise GdvError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def plan(
    station_list: pl.DataFrame,
    orbits: Orbits,
    *,
    systems: Sequence[str] = (),
    satellites: Sequence[str] = (),
    antennas: Sequence[str] = (),
    receivers: Sequence[str] = (),
    first_day: dt.date | None = None,
    last_day: dt.date | None = None,
    tolerance_deg: float = 1.0,
    redundancy: int = 1,
    fewest_days: bool = False,
    progress: Progress = silent,
) -> Plan:
    """Few stations, of which `redundancy` see each satellite at a nadir angle of at most `tolerance_deg`.

    A station gets the whole repeat period of its satellites, or all days to `last_day`; with `fewest_days`, only
    the days of the passes. `first_day` defaults to that of the orbits.
    """
    if not 0 < tolerance_deg <= 15 or redundancy < 1:
        raise UsageError("The tolerance must be above 0 and at most 15 degrees, and the redundancy at least 1.")
    prns = _chosen_prns(orbits, systems, satellites)
    first_day = first_day or first_day_with_orbits(orbits, prns)
    if first_day is None:
        raise GdvError("There are no orbits of the chosen satellites. Get some with `gdvdb fetch --from DAY`.")
    n_days = len(days_between(first_day, last_day)) if last_day else None
    if n_days and n_days > MAX_DAYS:
        raise UsageError(f"A plan spans at most {MAX_DAYS} days. The tracks repeat, so its stations serve for longer.")
    candidates, notes = _candidates(station_list, antennas, receivers, first_day)
    all_tracks = [track for prn in prns if (track := track_of(orbits, prn, first_day, n_days))]
    if not all_tracks:
        raise GdvError(
            f"The chosen satellites have no orbits within {REACH_DAYS} days of {first_day}. "
            f"Get them with `gdvdb fetch --from {first_day}`."
        )
    tracks = [track for track in all_tracks if track.orbit != "GEO"]
    if not tracks:
        raise GdvError("The chosen satellites are geostationary: their nadir angles never change. Choose others.")

    nadir_deg = _nadir_deg(candidates, tracks, progress)
    # Where no station comes within the tolerance, the one that comes nearest serves.
    serves = np.isfinite(nadir_deg) & (nadir_deg <= np.maximum(tolerance_deg, nadir_deg.min(axis=(0, 1))))
    if not serves.any():
        raise GdvError("None of the stations tracks and sees the chosen satellites. Allow more stations.")
    planned = _choose(serves, nadir_deg, tracks, redundancy, fewest_days)
    station_days = _station_days(candidates, tracks, serves, planned, first_day)
    without_orbit = sorted(set(prns) - {track.prn for track in all_tracks}) if satellites else []
    planned_deg = np.where(planned[..., None], nadir_deg, np.inf).min(axis=1)
    summary = pl.DataFrame(
        [
            *(_outcome(*pair, candidates, tolerance_deg) for pair in zip(tracks, planned_deg.T, strict=True)),
            *(
                {"prn": each.prn, "orbit": "GEO", "status": "geostationary"}
                for each in all_tracks
                if each.orbit == "GEO"
            ),
            *({"prn": prn, "status": "no orbit"} for prn in without_orbit),
        ],
        SATELLITE_SCHEMA,
    ).sort("prn")
    notes += _span_notes(tracks) + _satellite_notes(summary, systems, tolerance_deg, redundancy)
    newer = candidates.filter(
        pl.col("station").is_in(station_days["station"].to_list()), pl.col("receiver_since").dt.date() > first_day
    )
    if len(newer):
        notes.append(
            f"The list describes receivers installed after {first_day} at {', '.join(newer['station'])}. "
            "These stations may have tracked fewer systems then, or have no data."
        )
    return Plan(station_days, _by_station(station_days), summary, notes)


def _chosen_prns(orbits: Orbits, systems: Sequence[str], satellites: Sequence[str]) -> list[str]:
    letters = {system.upper() for system in systems} or set(REPEAT_DAYS)
    if unknown := letters - set(REPEAT_DAYS):
        raise UsageError(f"{min(unknown)!r} is not a system. Choose from {', '.join(REPEAT_DAYS)}.")
    named = sorted({name.upper() for name in satellites})
    for name in named:
        if not re.fullmatch(r"[A-Z]\d\d", name) or name[0] not in letters:
            raise UsageError(f"{name!r} is not a PRN, such as G05, of the systems {', '.join(sorted(letters))}.")
    return named or [prn for prn in orbits.prns if prn[0] in letters]


def _candidates(
    stations: pl.DataFrame, antennas: Sequence[str], receivers: Sequence[str], first_day: dt.date
) -> tuple[pl.DataFrame, list[str]]:
    """The stations that had the wanted equipment by `first_day`."""
    notes = []
    for part, wanted in (("antenna", antennas), ("receiver", receivers)):
        if not wanted:
            continue
        patterns = [" ".join(name.upper().split()) for name in wanted]
        spellings = [(row[part] or "", f"{row[part]} {row['radome']}") for row in stations.iter_rows(named=True)]
        matches = [
            any(fnmatch.filter(names if part == "antenna" else names[:1], pattern) for pattern in patterns)
            for names in spellings
        ]
        if not any(matches):
            common = stations.drop_nulls(part).group_by(part).len().sort("len", part, descending=True)[part][:6]
            raise GdvError(
                f"No station is left with the {part} {' or '.join(patterns)}. "
                f"The most common types are: {', '.join(common) or 'none is listed'}. A * stands for any text."
            )
        stations = stations.filter(pl.Series(matches))
        late = (stations[f"{part}_since"].dt.date() > first_day).fill_null(False)
        if late.all():
            raise GdvError(f"Every such {part} in the list was installed after {first_day}. Plan for later days.")
        if late.any():
            notes.append(f"Stations left out because their {part} was installed after {first_day}: {late.sum()}.")
        stations = stations.filter(~late)
    return stations, notes


def _nadir_deg(stations: pl.DataFrame, tracks: list[Track], progress: Progress) -> Floats:
    """The smallest angle, shape (n_stations, n_days, n_satellites); infinite where there is no observation."""
    station_ecef_m = stations.select("x_m", "y_m", "z_m").to_numpy()
    nadir_deg = np.full((len(stations), max(len(track.position_ecef_m) for track in tracks), len(tracks)), np.inf)
    for index, track in enumerate(tracks):
        able = stations["systems"].str.contains(track.prn[0]).fill_null(True).to_numpy()
        nadir_deg[able, : len(track.position_ecef_m), index] = smallest_nadir_deg(track, station_ecef_m[able])
        progress("plan", index + 1, len(tracks))
    return nadir_deg


def _choose(
    serves: NDArray[np.bool_], nadir_deg: Floats, tracks: list[Track], redundancy: int, fewest_days: bool
) -> NDArray[np.bool_]:
    """The planned station-days, shape (n_stations, n_days)."""
    planned = np.zeros(serves.shape[:2], bool)
    track_days = np.array([len(track.position_ecef_m) for track in tracks])
    for station in greedy_cover(serves.max(axis=1), nadir_deg.min(axis=1), redundancy):
        if fewest_days:
            planned[station, greedy_cover(serves[station], nadir_deg[station])] = True
        else:
            planned[station, : track_days[serves[station].any(axis=0)].max()] = True
    return planned


def _station_days(
    stations: pl.DataFrame,
    tracks: list[Track],
    serves: NDArray[np.bool_],
    planned: NDArray[np.bool_],
    first_day: dt.date,
) -> pl.DataFrame:
    rows, days = np.nonzero(planned)
    prns = np.array([track.prn for track in tracks])
    return stations[rows].select(
        "station",
        pl.Series("day", [first_day + dt.timedelta(days=int(day)) for day in days], pl.Date),
        "antenna",
        "radome",
        "receiver",
        pl.Series("satellites", [" ".join(prns[served]) or None for served in serves[rows, days]], pl.String),
    )


def _by_station(station_days: pl.DataFrame) -> pl.DataFrame:
    return station_days.group_by("station", maintain_order=True).agg(
        pl.min("day").alias("first_day"),
        pl.max("day").alias("last_day"),
        pl.len().alias("days"),
        pl.first("antenna", "radome", "receiver"),
        pl.col("satellites").str.join(" ").str.split(" ").list.unique().list.sort().list.join(" "),
    )


def _outcome(track: Track, nadir_deg: Floats, stations: pl.DataFrame, tolerance_deg: float) -> dict[str, object]:
    best = int(nadir_deg.argmin())
    seen = np.isfinite(nadir_deg[best])
    return {
        "prn": track.prn,
        "orbit": track.orbit,
        "repeat_days": track.repeat_days,
        "status": "covered" if nadir_deg[best] <= tolerance_deg else "not covered",
        "min_nadir_deg": round(float(nadir_deg[best]), 2) if seen else None,
        "best_station": stations["station"][best] if seen else None,
        "stations": int((nadir_deg <= tolerance_deg).sum()),
    }


def _span_notes(tracks: list[Track]) -> list[str]:
    notes = []
    if extended := [track.propagated_days for track in tracks if track.propagated_days > _NEGLIGIBLE_DAYS]:
        notes.append(
            f"The orbits of {len(extended)} of {len(tracks)} satellites do not span their planned days and were "
            f"extended by up to {max(extended):.1f} days with a simple propagation, which knows no manoeuvres."
        )
    if periods := [track.repeat_days for track in tracks if len(track.position_ecef_m) < track.repeat_days]:
        notes.append(
            f"The span is shorter than the repeat period of {max(periods)} days; more days need fewer stations."
        )
    return notes


def _satellite_notes(summary: pl.DataFrame, systems: Sequence[str], tolerance_deg: float, redundancy: int) -> list[str]:
    missed = summary.filter(status="not covered")
    groups: dict[str, list[str] | pl.Series] = {
        f"Not covered to {tolerance_deg:g} degrees, with the smallest nadir angle": [
            f"{prn} ({'never seen' if angle is None else f'{angle:.2f}'})"
            for prn, angle in missed.select("prn", "min_nadir_deg").iter_rows()
        ],
        "IGSO satellites need stations under their tracks, in Asia and the Pacific": missed.filter(orbit="IGSO")["prn"],
        f"Covered by fewer than {redundancy} stations": summary.filter(
            pl.col("stations").is_between(1, redundancy - 1)
        )["prn"],
        "Left out as geostationary": summary.filter(status="geostationary")["prn"],
        "Left out for lack of orbits": [
            *sorted({system.upper() for system in systems} - {prn[0] for prn in summary["prn"]}),
            *summary.filter(status="no orbit")["prn"],
        ],
    }
    return [f"{heading}: {', '.join(names)}." for heading, names in groups.items() if len(names)]
