"""Small observation files, written independently of the readers.

An epoch is `(second, {prn: values})`; a value is a number, None for a blank, or `(number, loss-of-lock digit)`.
"""

import datetime as dt
import math

from gdvdb.formats.rinex_obs import read_observations
from tests.formats.orbit_samples import START, START_NS, labelled

TYPES = {2: ("C1", "L1", "S1", "P2", "L2", "S2"), 3: ("C1C", "L1C", "S1C", "C2W", "L2W", "S2W")}
POSITION_M = (3582105.291, 532589.731, 5232754.805)


def type_lines(types, version, systems="GE"):
    if version < 3:
        return [
            labelled(f"{'' if at else len(types):>6}" + "".join(f"{t:>6}" for t in types[at : at + 9]), label)
            for at in range(0, len(types), 9)
            for label in ["# / TYPES OF OBSERV"]
        ]
    return [
        labelled((" " * 7 if at else f"{system}{len(types):5d} ") + " ".join(types[at : at + 13]), label)
        for system in systems
        for at in range(0, len(types), 13)
        for label in ["SYS / # / OBS TYPES"]
    ]


def header_lines(
    version=3.04,
    types=None,
    systems="GE",
    system="M",
    time_system="GPS",
    marker="TEST",
    antenna="LEIAR20         LEIM",
    position_m=POSITION_M,
    extra=(),
):
    optional = {
        "MARKER NAME": marker,
        "ANT # / TYPE": antenna and f"{'':20}{antenna}",
        "APPROX POSITION XYZ": position_m is not None and "".join(f"{value:14.4f}" for value in position_m),
    }
    return [
        labelled(f"{version:9}{'':11}{'OBSERVATION DATA':20}{system}", "RINEX VERSION / TYPE"),
        *(labelled(content, label) for label, content in optional.items() if content),
        *type_lines(types or TYPES[2 if version < 3 else 3], version, systems),
        labelled(f"  2020     6    25     0     0    0.0000000     {time_system}", "TIME OF FIRST OBS"),
        *extra,
        labelled("", "END OF HEADER"),
    ]


def field(value):
    number, lli = value if isinstance(value, tuple) else (value, " ")
    return " " * 16 if number is None else f"{number:14.3f}{lli} "


def epoch_line(second, count, version=3, flag=0):
    if second is None:
        return (" " * 26 if version < 3 else ">" + " " * 28) + f"{flag:3d}{count:3d}"
    t = START + dt.timedelta(seconds=second)
    return (
        f"{t:{' %y' if version < 3 else '> %Y'} %m %d %H %M}{t.second + t.microsecond / 1e6:11.7f}{flag:3d}{count:3d}"
    )


def epoch_lines(second, records, version=3, flag=0):
    first = epoch_line(second, len(records), version, flag)
    if version >= 3:
        return [first, *(prn + "".join(map(field, values)) for prn, values in records.items())]
    prns = list(records)
    return [
        *((" " * 32 if at else first) + "".join(prns[at : at + 12]) for at in range(0, len(prns), 12)),
        *("".join(map(field, values[at : at + 5])) for values in records.values() for at in range(0, len(values), 5)),
    ]


def as_text(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def rinex(epochs, version=3.04, **header):
    body = (line for second, records in epochs for line in epoch_lines(second, records, version))
    return as_text([*header_lines(version, **header), *body])


def plain_epochs(seconds=(0, 30, 60, 90), prns=("G01", "G17", "G32")):
    """Each value tells its epoch, satellite and column."""

    def values(second, number):
        base = 20_000_000 + 100_000 * number + 10 * second
        return [base + 0.125, (5 * base + 0.25, number % 2 * 4 or " "), 45.5, base + 3.5, 4 * base + 0.75, 38.25]

    return [(second, {prn: values(second, int(prn[1:])) for prn in prns}) for second in seconds]


def expected_rows(epochs, signals=("1C", "2W")):
    """Like `rows_of`, for records that hold code, phase and strength of each signal in turn."""
    rows = {}
    for second, records in epochs:
        for prn, values in records.items():
            for index, signal in enumerate(signals):
                code, phase, strength = values[3 * index : 3 * index + 3]
                phase, lli = phase if isinstance(phase, tuple) else (phase, 0)
                if code or phase or strength:
                    lli = int(str(lli).strip() or 0) if phase else 0
                    rows[second, prn, signal] = (code or None, phase or None, strength or None, lli)
    return rows


def rows_of(content):
    """Code, phase, strength and flags by second, PRN and signal."""
    rows = {}
    for found in (stretch.observations for stretch in content.stretches):
        seconds = ((found.epochs_ns - START_NS) / 1e9)[found.epoch_index].tolist()
        columns = (column.tolist() for column in (found.code_m, found.phase_cycles, found.snr_dbhz, found.flags))
        for second, series, *values in zip(seconds, found.series_index.tolist(), *columns, strict=True):
            key = second, *found.series[series]
            assert key not in rows
            rows[key] = tuple(None if math.isnan(value) else value for value in values)
    return rows


def read_bytes(folder, content, name="sample"):
    (folder / name).write_bytes(content)
    return read_observations(folder / name)
