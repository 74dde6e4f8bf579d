"""A large campaign from one real day: the same files under other station names and dates."""

import datetime as dt
import gzip
import re
from pathlib import Path


def relabel(source: Path, out: Path, stations: int, days: int) -> list[Path]:
    """`source` holds crx.gz files of one day and its SP3 file. Returns a folder for each day."""
    originals = [gzip.decompress(path.read_bytes()) for path in sorted(source.glob("*.crx.gz"))]
    orbit = gzip.decompress(next(source.glob("*.SP3.gz")).read_bytes())
    first = dt.date(*map(int, re.search(rb"\n> (\d+) +(\d+) +(\d+)", originals[0]).groups()))
    folders = []
    for day in (first + dt.timedelta(offset) for offset in range(days)):
        folder = out / str(day)
        folder.mkdir(parents=True)
        (folder / "orbit.sp3").write_bytes(_orbit_of_day(orbit, first, day))
        parts = [_header_and_packed_body(text, first, day) for text in originals]
        for number in range(stations):
            header, body = parts[number % len(parts)]
            name = f"B{number:03}00XXX"
            header = re.sub(rb"(?m)^.{60}(?=MARKER NAME)", name.ljust(60).encode(), header)
            # Two gzip members make one file, so the large one is packed only once.
            (folder / f"{name}_R_{day:%Y%j}0000_01D_30S_MO.crx.gz").write_bytes(gzip.compress(header) + body)
        folders.append(folder)
    return folders


def _header_and_packed_body(text: bytes, first: dt.date, day: dt.date) -> tuple[bytes, bytes]:
    header, mark, body = text.partition(b"END OF HEADER")
    header = re.sub(rb"(?m)^.{18}(?=.{42}TIME OF)", f"{day.year:6}{day.month:6}{day.day:6}".encode(), header)
    body = body.replace(f"\n> {first:%Y %m %d}".encode(), f"\n> {day:%Y %m %d}".encode())
    return header + mark, gzip.compress(body, 6)


def _orbit_of_day(text: bytes, first: dt.date, day: dt.date) -> bytes:
    header, *epochs = text.removesuffix(b"EOF\n").split(b"*  ")
    old, new = (f"{date.year} {date.month:2} {date.day:2}".encode() for date in (first, day))
    return b"*  ".join([header, *(new + epoch[len(old) :] for epoch in epochs if epoch.startswith(old))]) + b"EOF\n"
