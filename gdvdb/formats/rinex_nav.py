"""Broadcast ephemerides from RINEX 2, 3 and 4 navigation files (RINEX 4.00, tables A9 to A24).

`elements` holds `KEPLER_ELEMENTS` or, for GLONASS, `GLONASS_ELEMENTS`, in that order and in metres, seconds and
radians. `toe_week_s` counts in the system's own time scale, as the orbit formulas need it; `toe_ns` is GPS time.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gdvdb.errors import DOWNLOAD_AGAIN, InputError, UnrelatedFileError
from gdvdb.formats.fields import (
    BLANK,
    Cells,
    Lines,
    calendar_ns,
    exponential,
    fixed_point,
    is_one_of,
    prn_names,
    skipped_warning,
)
from gdvdb.timescales import GPS_ORIGIN_NS, SECOND_NS, WEEK_NS, to_gps_time

NAVIGATION_SCHEMA = pl.Schema(
    {
        "prn": pl.String(),
        "toe_ns": pl.Int64(),
        "message": pl.String(),
        "healthy": pl.Boolean(),
        "channel": pl.Int8(),
        "elements": pl.List(pl.Float64()),
    }
)

# Each element's line in the record and its place on that line, both from 0. The date takes place 0 of line 0.
_KEPLER_FIELDS = {
    **{"af0": (0, 1), "af1": (0, 2), "af2": (0, 3)},
    **{"crs": (1, 1), "delta_n": (1, 2), "m0": (1, 3)},
    **{"cuc": (2, 0), "e": (2, 1), "cus": (2, 2), "sqrt_a": (2, 3)},
    **{"toe_week_s": (3, 0), "cic": (3, 1), "omega0": (3, 2), "cis": (3, 3)},
    **{"i0": (4, 0), "crc": (4, 1), "omega": (4, 2), "omega_dot": (4, 3)},
    **{"i_dot": (5, 0)},
}
_GALILEO_SOURCE, _KEPLER_HEALTH = (5, 1), (6, 1)
_GLONASS_FIELDS = {
    **{"af0": (0, 1), "af1": (0, 2)},
    **{"x": (1, 0), "y": (2, 0), "z": (3, 0)},
    **{"vx": (1, 1), "vy": (2, 1), "vz": (3, 1)},
    **{"ax": (1, 2), "ay": (2, 2), "az": (3, 2)},
}
_GLONASS_HEALTH, _GLONASS_CHANNEL = (1, 3), (2, 3)
KEPLER_ELEMENTS = (*_KEPLER_FIELDS, "toe_after_toc_s")
GLONASS_ELEMENTS = tuple(_GLONASS_FIELDS)
GLONASS_RADIUS_M = 25.51e6

_FIELD_WIDTH = 19
_MESSAGES = {"G": ("LNAV",), "J": ("LNAV",), "E": ("INAV", "FNAV"), "C": ("D1", "D2"), "R": ("FDMA",)}
_OTHER_SYSTEMS = {"S": "SBAS", "I": "NavIC"}
_RINEX2_SYSTEMS = {"N": "G", "G": "R", "E": "E", "L": "E", "C": "C", "J": "J", "Q": "J", "H": "S"}
_RECORD_TYPE = re.compile(r"> (EPH|STO|EOP|ION) ([GRECJSI])[ \d]{2} (\w{2,4})\b")
# A QZSS satellite sends either L1 C/A or L1 C/B, and flags the other one unhealthy (IS-QZSS-PNT-004, 4.1.2.3).
_QZSS_HEALTHY = (0, 1, 16)
# Clock and orbit share their reference time, or nearly: a larger difference means that one of them is garbled.
_LARGEST_TOE_AFTER_TOC_S = 4 * 3600


@dataclass(frozen=True)
class NavigationFile:
    """`ephemerides` follows `NAVIGATION_SCHEMA`; a satellite may have several rows for one time."""

    ephemerides: pl.DataFrame
    warnings: list[str]
    partial: bool


def is_beidou_geo(sqrt_a: NDArray[np.float64], i0: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Told by the orbit, since PRNs change hands. A GEO is broadcast with about 5 degrees of tilt, an IGSO with 55."""
    return (sqrt_a > 6000) & (np.abs(i0) < np.radians(25))


def read_navigation(text: bytes) -> NavigationFile:
    version, file_system, body_start = _header(text)
    lines = Lines(text[body_start:], text.count(b"\n", 0, body_start) + 1)
    if not len(lines.cells):
        raise InputError("the file holds a header but no ephemerides", DOWNLOAD_AGAIN)
    cells = _in_rinex3_columns(lines.cells, file_system) if version == 2 else lines.cells

    opens_record = (cells[:, 0] != BLANK) | (cells[:, 1] != BLANK) | (cells[:, 2] != BLANK)
    opens_record[0] = True
    first = np.flatnonzero(opens_record)
    count = np.diff(first, append=len(cells))
    if version == 4:
        wanted, passed, skipped = _select_by_type_line(cells, first)
    else:
        wanted, passed, skipped = _select_by_system(cells[first, 0])

    epoch_ns, dated = _epochs(cells[first], version)
    system, number = cells[first, 0], fixed_point(cells[first, 1:3])
    is_glonass = system == ord("R")
    # The fifth GLONASS line of RINEX 3.05 may be blank, and writers add or omit it whatever their version.
    whole = wanted & dated & (number >= 1) & np.where(is_glonass, (count == 4) | (count == 5), count == 8)
    whole[-1] &= len(cells[-1].tobytes().rstrip()) % _FIELD_WIDTH == 4  # else the file ends inside a number

    frames, stored = [], np.zeros(len(first), bool)
    for chosen, read in ((whole & ~is_glonass, _kepler_records), (whole & is_glonass, _glonass_records)):
        if chosen.any():
            frame, sound = read(cells, first[chosen], epoch_ns[chosen])
            frames.append(frame.with_columns(prn=pl.Series(prn_names(system[chosen], number[chosen]))).filter(sound))
            stored[chosen] = sound
    lost = lines.numbers[first[~stored & ~passed]]

    if not stored.any():
        if len(lost):
            raise InputError("the file holds no whole ephemeris", DOWNLOAD_AGAIN, int(lost[0]))
        raise UnrelatedFileError(
            f"the file holds only records that gdvdb does not use ({_listed(skipped)})",
            "Use a navigation file with LNAV, I/NAV, F/NAV, D1, D2 or FDMA ephemerides.",
        )
    warnings = [skipped_warning("records", lost)] if len(lost) else []
    if skipped:
        warnings.append(f"records of other types passed over: {_listed(skipped)}")
    ephemerides = pl.concat([frame.select(NAVIGATION_SCHEMA.names()).cast(NAVIGATION_SCHEMA) for frame in frames])
    return NavigationFile(ephemerides.sort("prn", "toe_ns", maintain_order=True), warnings, bool(len(lost)))


def _listed(skipped: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in sorted(skipped.items()))


def _header(text: bytes) -> tuple[int, str, int]:
    """The major version, the system of a RINEX 2 file, and the offset at which the header's last line ends."""
    opening = re.search(rb"(?im)^ *(\d+)(?:\.\d*)? +([A-Z]).{0,70}RINEX VERSION / TYPE", text[:4096])
    if not opening:
        raise InputError("the file does not open with a RINEX VERSION / TYPE line", DOWNLOAD_AGAIN, 1)
    version, kind = int(opening[1]), opening[2].decode().upper()
    if version not in (2, 3, 4):
        raise InputError(f"RINEX version {version} is not known", "Convert the file to RINEX 2, 3 or 4.", 1)
    named = opening[0][40:41].decode("latin-1").upper()
    system = named if kind == "N" and named in (*_MESSAGES, *_OTHER_SYSTEMS) else _RINEX2_SYSTEMS.get(kind)
    if system is None:
        raise InputError(f"RINEX type {kind} is not navigation data", "Use a navigation file.", 1)
    end = re.search(rb"(?im)END OF HEADER *$", text)
    if not end:
        raise InputError("the header has no END OF HEADER line", DOWNLOAD_AGAIN, text.count(b"\n") + 1)
    return version, system, end.end()


def _in_rinex3_columns(cells: Cells, system: str) -> Cells:
    """Put the system letter before each bare PRN, which moves all numbers to where RINEX 3 has them."""
    if 2 * np.count_nonzero(cells[:, 0] == ord(system)) > np.count_nonzero(cells[:, 1] != BLANK):
        return cells  # the QZSS extension of 2.12 has the letter already
    letter = np.where((cells[:, 0] != BLANK) | (cells[:, 1] != BLANK), ord(system), BLANK).astype(np.uint8)
    return np.column_stack((letter, cells[:, :-1]))


def _select_by_system(system: NDArray[np.uint8]) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Counter[str]]:
    """Which records to read, which to pass over, and a count of the latter. What is neither is garbled."""
    skipped = Counter({name: int(np.sum(system == ord(letter))) for letter, name in _OTHER_SYSTEMS.items()})
    return is_one_of(system, "".join(_MESSAGES).encode()), is_one_of(system, "".join(_OTHER_SYSTEMS).encode()), +skipped


def _select_by_type_line(
    cells: Cells, first: NDArray[np.int64]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Counter[str]]:
    """As `_select_by_system`, for RINEX 4, where a line such as `> EPH G01 LNAV` precedes each record."""
    wanted, passed = np.zeros((2, len(first) + 1), bool)
    skipped: Counter[str] = Counter()
    openings = [opening.decode("latin-1") for opening in cells[first, :16].view("S16")[:, 0].tolist()]
    for index, (opening, following) in enumerate(zip(openings, [*openings[1:], ">"], strict=True)):
        if not (match := _RECORD_TYPE.match(opening)):
            continue
        kind, system, message = match.groups()
        if kind == "EPH" and message in _MESSAGES.get(system, ()):
            passed[index] = wanted[index + 1] = following[:3].replace(" ", "0") == opening[6:9].replace(" ", "0")
        else:
            skipped[_OTHER_SYSTEMS.get(system, message) if kind == "EPH" else kind] += 1
            passed[index] = True
            passed[index + 1] = kind == "EPH" and not following.startswith(">")
    return wanted[:-1], passed[:-1], skipped


def _epochs(cells: Cells, version: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    if version == 2:  # G 2 18  8 29 22  0  0.0
        year, *rest = (fixed_point(cells[:, start : start + 3]) for start in range(3, 18, 3))
        year = np.where((year >= 0) & (year < 100), year + np.where(year < 80, 2000, 1900), np.nan)
        return calendar_ns(year, *rest, fixed_point(cells[:, 18:23], 1))
    # G02 2018 08 29 22 00 00
    return calendar_ns(fixed_point(cells[:, 3:8]), *(fixed_point(cells[:, at : at + 3]) for at in range(8, 23, 3)))


def _fields(cells: Cells, first: NDArray[np.int64], *places: tuple[int, int]) -> NDArray[np.float64]:
    """Shape (n_places, n_records)."""
    values = np.empty((len(places), len(first)))
    for row, (line, place) in enumerate(places):
        start = 4 + place * _FIELD_WIDTH
        field = cells[first + line, start : start + _FIELD_WIDTH + 2]
        runs_on = is_one_of(field[:, -2], b"0123456789") & (field[:, -1] != ord("."))
        values[row] = np.where(runs_on, np.nan, exponential(field[:, :-2]))
    return values


def _kepler_records(
    cells: Cells, first: NDArray[np.int64], toc_ns: NDArray[np.int64]
) -> tuple[pl.DataFrame, NDArray[np.bool_]]:
    system = cells[first, 0]
    values = _fields(cells, first, *_KEPLER_FIELDS.values())
    named = dict(zip(_KEPLER_FIELDS, values, strict=True))
    source, health = _fields(cells, first, _GALILEO_SOURCE, _KEPLER_HEALTH)

    # The week comes from the date: writers disagree on the week field's origin and on its roll-over.
    week_s = WEEK_NS // SECOND_NS
    toc_week_s = (toc_ns - GPS_ORIGIN_NS) % WEEK_NS / SECOND_NS
    after_s = (named["toe_week_s"] - toc_week_s + week_s / 2) % week_s - week_s / 2
    sound = np.isfinite(values).all(axis=0) & np.isfinite(health) & (np.abs(after_s) <= _LARGEST_TOE_AFTER_TOC_S)
    toe_ns = toc_ns + np.rint(np.where(sound, after_s, 0) * SECOND_NS).astype(np.int64)

    is_galileo, is_beidou = system == ord("E"), system == ord("C")
    is_geo = is_beidou & is_beidou_geo(named["sqrt_a"], named["i0"])
    message = np.select(
        [is_galileo & (source // 2 % 2 == 1), is_galileo, is_geo, is_beidou], ["FNAV", "INAV", "D2", "D1"], "LNAV"
    )
    frame = pl.DataFrame(
        {
            "toe_ns": np.where(is_beidou, to_gps_time(toe_ns, "BDT"), toe_ns),
            "message": message,
            "healthy": np.where(system == ord("J"), np.isin(health, _QZSS_HEALTHY), health == 0),
            "elements": np.column_stack((*values, after_s)),
        }
    )
    return frame.with_columns(channel=None), sound


def _glonass_records(
    cells: Cells, first: NDArray[np.int64], utc_ns: NDArray[np.int64]
) -> tuple[pl.DataFrame, NDArray[np.bool_]]:
    values = _fields(cells, first, *_GLONASS_FIELDS.values())
    vectors = values[GLONASS_ELEMENTS.index("x") :]
    vectors *= 1e3
    health, channel = _fields(cells, first, _GLONASS_HEALTH, _GLONASS_CHANNEL)
    channel = np.where(channel > 128, channel - 256, channel)  # some receivers write it as an unsigned byte
    frame = pl.DataFrame(
        {
            "toe_ns": to_gps_time(utc_ns, "GLO"),
            "healthy": health == 0,
            "channel": np.where(np.isin(channel, np.arange(-7, 25)), channel, np.nan),
            "elements": np.ascontiguousarray(values.T),
        },
        nan_to_null=True,
    )
    # A record of five lines that lost one looks whole, and would give a wrong channel. Its position gives it away.
    in_orbit = np.abs(np.linalg.norm(vectors[:3], axis=0) - GLONASS_RADIUS_M) < 0.5e6
    return frame.with_columns(message=pl.lit("FDMA")), in_orbit & np.isfinite([*values, health]).all(axis=0)
