"""Small orbit and antenna files, written independently of the readers, and ways to damage them."""

import csv
import datetime as dt
import gzip

import numpy as np
from hypothesis import strategies as st

from gdvdb.timescales import to_epoch_ns

START = dt.datetime(2020, 6, 25)  # a Thursday
START_NS = to_epoch_ns(START)
START_WEEK_S = 4 * 86_400
GM, SPIN = 3.986005e14, 7.2921151467e-5
GPS_RADIUS_M = 26_560e3


def at(*seconds):
    return START_NS + np.rint(np.array(seconds, float) * 1e9).astype(np.int64)


def real_text(path):
    content = path.read_bytes()
    return (gzip.decompress(content) if path.suffix == ".gz" else content).replace(b"\r\n", b"\n")


def indexed(data, kind):
    with open(data / "formats" / "INDEX.tsv", encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["kind"] == kind]
    assert rows
    return [(data / "formats" / row["file"], row["expect"]) for row in rows]


def joined(lines):
    return "\n".join(lines).encode() + b"\n"


def circle_m(seconds, node_rad=0.0, phase_rad=0.0, radius_m=GPS_RADIUS_M, inclination_rad=0.96):
    """Earth-fixed positions on a circular orbit; node longitude and phase are those at `START`."""
    seconds = np.asarray(seconds, float)
    latitude = phase_rad + np.sqrt(GM / radius_m**3) * seconds
    flat = (np.cos(latitude) + 1j * np.sin(latitude) * np.cos(inclination_rad)) * np.exp(
        1j * (node_rad - SPIN * seconds)
    )
    return radius_m * np.stack((flat.real, flat.imag, np.sin(latitude) * np.sin(inclination_rad)), axis=-1)


def sp3_lines(seconds, ids=("G01", "R02"), version="c", time_system="GPS", clock_us=12.5, shift_m=0.0):
    """Satellite k follows `circle_m(seconds, k)`."""
    lines = [
        f"#{version}P2020  6 25  0  0  0.00000000 {len(seconds):7d} ORBIT IGS14 FIT  XYZ",
        "## 2111 345600.00000000   900.00000000 59025 0.0000000000000",
        f"+  {len(ids):3d}   {''.join(ids[:17])}",
        f"%c M  cc {time_system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* Zürich",
    ]
    for second in seconds:
        t = START + dt.timedelta(seconds=second)
        lines.append(f"*  {t.year} {t.month:2d} {t.day:2d} {t.hour:2d} {t.minute:2d} {t.second:11.8f}")
        for k, name in enumerate(ids):
            values = (*(circle_m(second, k) + shift_m) / 1e3, clock_us)
            lines.append(f"P{name}" + "".join(f"{value:14.6f}" for value in values))
    return [*lines, "EOF"]


def nav_header(version=3.04, kind="N: GNSS NAV DATA    M"):
    return [f"{version:9.2f}{'':11}{kind:40}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]


def _record(prn, second, values, version):
    t = START + dt.timedelta(seconds=second)
    fields = [f"{value:19.12E}" for value in values]
    opening = f"{prn} {t:%Y %m %d %H %M %S}"
    if version == 2:
        opening = f"{int(prn[1:]):2d} {t:%y} {t.month:2d} {t.day:2d} {t.hour:2d} {t.minute:2d}{t.second:5.1f}"
    indent = " " * (len(opening) - 19)
    return [opening + "".join(fields[:3]), *(indent + "".join(fields[k : k + 4]) for k in range(3, len(fields), 4))]


def kepler_record(prn, second=0, version=3, health=0, source=1, phase_rad=0.0, toe_after_s=0, **orbit):
    """The orbit `circle_m(seconds, 0, phase_rad, **orbit)`, with `second` in the system's own time."""
    radius_m, inclination_rad = orbit.get("radius_m", GPS_RADIUS_M), orbit.get("inclination_rad", 0.96)
    toe_s = second + toe_after_s
    toe_week_s = (START_WEEK_S + toe_s) % 604_800
    m0 = (phase_rad + np.sqrt(GM / radius_m**3) * toe_s) % (2 * np.pi)
    omega0 = SPIN * (toe_week_s - toe_s) % (2 * np.pi)
    values = [
        *(-1e-4, -1e-11, 0, 7, 0, 0, m0, 0, 0, 0, np.sqrt(radius_m), toe_week_s, 0, omega0, 0),
        *(inclination_rad, 0, 0, 0, 0, source, 2111, 0, 2, health, -1e-9, 7, 345_000, 4),
    ]
    return _record(prn, second, values, version)


def glonass_record(prn, second=0, version=3, channel=-4, fifth_line=False):
    values = [6e-5, 0, 342_000, 10_908.942, 1.407806, 0, 0, -2885.726, 2.795856, 0, channel, 22_883.54, -0.316998, 0, 0]
    return _record(prn, second, values + [183, 0, 3, 0] * fifth_line, version)


def labelled(content, label):
    return f"{content:60}{label}"


def antex_header(version="1.4", kind="A", comment=""):
    return [
        labelled(f"{version:>8}            M", "ANTEX VERSION / SYST"),
        labelled(kind, "PCV TYPE / REFANT"),
        labelled(comment, "COMMENT"),
        labelled("", "END OF HEADER"),
    ]


def antex_entry(name, bands=("G01",), zenith=(0, 90, 45), azimuth_step=0, extra=(), rms=False, method="ROBOT"):
    """Band k has the offset (1, -2, 30 + k) mm. Variations are azimuth / 10 + column mm, and -column mm in NOAZI."""
    columns = range(round((zenith[1] - zenith[0]) / zenith[2]) + 1)
    lines = [
        labelled("", "START OF ANTENNA"),
        labelled(name, "TYPE / SERIAL NO"),
        labelled(f"{method:40}     1    29-JAN-17", "METH / BY / # / DATE"),
        labelled(f"{azimuth_step:8.1f}", "DAZI"),
        labelled("  " + "".join(f"{angle:6.1f}" for angle in zenith), "ZEN1 / ZEN2 / DZEN"),
        labelled(f"{len(bands):6d}", "# OF FREQUENCIES"),
        *extra,
    ]
    for k, band in enumerate(bands):
        for section, scale in [("FREQUENCY", 1), ("FREQ RMS", 7)][: 1 + rms]:
            lines.append(labelled(f"   {band}", f"START OF {section}"))
            lines.append(labelled("".join(f"{scale * mm:10.2f}" for mm in (1, -2, 30 + k)), "NORTH / EAST / UP"))
            lines.append("   NOAZI" + "".join(f"{-scale * column:8.2f}" for column in columns))
            for azimuth in range(0, 361, azimuth_step) if azimuth_step else ():
                lines.append(f"{azimuth:8.1f}" + "".join(f"{scale * (azimuth / 10 + c):8.2f}" for c in columns))
            lines.append(labelled(f"   {band}", f"END OF {section}"))
    return [*lines, labelled("", "END OF ANTENNA")]


@st.composite
def damaged(draw, text):
    """`text` cut short, or with a character or a line lost, added or spoilt. No format shows a digit changed."""
    random = draw(st.randoms(use_true_random=True))
    place = random.randrange(len(text))
    lines = text.split(b"\n")
    line = random.randrange(len(lines))
    return random.choice(
        [
            text[:place],
            text[:place] + text[place + 1 :],
            text[:place] + random.choice([b"7", b" ", b"-", b"\n"]) + text[place:],
            text[:place] + random.choice([b"?", b"\x00", b"\xff", b"\n"]) + text[place + 1 :],
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join(lines[: line + 1] + lines[line:]),
        ]
    )


def as_people_save_it(text):
    """Variants that must read like `text`."""
    return [
        text.rstrip(),
        text.lower(),
        b"\n" + text.replace(b"\n", b"\n\n  \n"),
        b"\n".join(line.ljust(80) for line in text.split(b"\n")),
        text.decode().encode("latin-1"),
    ]
