"""A station under two satellites, with no antenna effects, for tests that go through a catalog."""

import datetime as dt

import numpy as np

from tests.formats.obs_samples import rinex
from tests.formats.orbit_samples import START, circle_m, joined, sp3_lines

LIGHT_M_S = 299_792_458.0
HZ = {"1": 1575.42e6, "2": 1227.60e6, "5": 1176.45e6}
PRNS = ("G01", "G02")
# On the ground below the two satellites at 02:00.
_BELOW_M = circle_m(7200, 0) + circle_m(7200, 1)
STATION_M = _BELOW_M / np.linalg.norm(_BELOW_M) * 6_368_000
SECONDS = np.arange(3600, 10_800, 30)


def orbit_text(prns=PRNS):
    return joined(sp3_lines(range(0, 86_400, 900), prns))


def moment(second):
    return START + dt.timedelta(seconds=float(second))


def measurements(seconds=SECONDS, prns=PRNS, hz=None, noise_m=0.0, delay_m=None):
    """By PRN, a table of epochs by code, phase and strength of each band. `delay_m` is the ionosphere on L1."""
    random, tables = np.random.default_rng(3), {}
    for node, prn in enumerate(prns):
        range_m = np.linalg.norm(circle_m(seconds, node) - STATION_M, axis=1)
        on_l1_m = 3 + np.sin(seconds / 4000) if delay_m is None else delay_m
        columns = []
        for frequency_hz in hz or (HZ["1"], HZ["2"]):
            ionosphere_m = on_l1_m * (HZ["1"] / frequency_hz) ** 2
            code_noise_m, phase_noise_m = random.normal(size=(2, len(seconds))) * [[noise_m], [noise_m / 100]]
            phase_cycles = (range_m - ionosphere_m + phase_noise_m) * frequency_hz / LIGHT_M_S + 1234
            columns += [range_m + ionosphere_m + code_noise_m, phase_cycles, np.full(len(seconds), 45.0)]
        tables[prn] = np.column_stack(columns)
    return tables


def epochs_of(tables=None, seconds=SECONDS, lli=None):
    """`lli` gives loss-of-lock digits by second, PRN and column."""
    tables, lli = tables or measurements(seconds), lli or {}

    def record(second, prn, row):
        return [
            None if np.isnan(v) else (v, lli[key]) if (key := (second, prn, k)) in lli else v for k, v in enumerate(row)
        ]

    return [
        (second, {prn: record(second, prn, table[index].tolist()) for prn, table in tables.items()})
        for index, second in enumerate(seconds.tolist())
    ]


def station_text(epochs=None, version=3.04, **header):
    return rinex(epochs or epochs_of(), version, **{"position_m": STATION_M, "systems": "GR"} | header)


def write(folder, files):
    """Returns the paths, in the order given."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def sinex_text(released, assignments, channels=()):
    """`released` is `YY:DDD`; an assignment is SVN, PRN, start and end."""
    lines = [f"%=SNX 2.02 IGS {released}:00000 IGS 00:000:00000 00:000:00000 P 00000 0", "+SATELLITE/IDENTIFIER"]
    lines += [f" {svn} 2000-001A 000001 {'GPS-IIR-M' if svn[0] == 'G' else 'GLO-M':15}" for svn, *_ in assignments]
    lines += ["-SATELLITE/IDENTIFIER", "+SATELLITE/PRN"]
    lines += [f" {svn} {start} {end} {prn}" for svn, prn, start, end in assignments]
    lines += ["-SATELLITE/PRN", "+SATELLITE/FREQUENCY_CHANNEL"]
    lines += [f" {svn} {LONG_AGO} {OPEN} {channel:3d}" for svn, channel in channels]
    return joined([*lines, "-SATELLITE/FREQUENCY_CHANNEL", "%ENDSNX"])


LONG_AGO, OPEN = "2010:001:00000", "0000:000:00000"
