"""Slow, plain readers and physics that see only the written files."""

import datetime as dt
import gzip

import numpy as np
import polars as pl
from scipy.interpolate import make_interp_spline

from gdvdb.bands import LIGHT_SPEED_M_S, frequency_hz
from gdvdb.simulation.attitude import sun_ecef_m
from gdvdb.timescales import to_epoch_ns


def seconds(fields):
    *calendar, second = fields
    return to_epoch_ns(dt.datetime(*map(int, calendar))) / 1e9 + float(second)


def read_rinex(path):
    """The header lines by label, and by PRN the arrays `time_s`, each type, and `lli` + each type."""
    head, body = gzip.decompress(path.read_bytes()).decode().split("END OF HEADER")
    header = {line[60:].strip(): line[:60] for line in head.splitlines()}
    types = {line[0]: line[6:60].split() for line in head.splitlines() if "OBS TYPES" in line}
    rows = {}
    for line in body.splitlines()[1:]:
        if line[0] == ">":
            time_s = seconds(line.split()[1:7])
            continue
        fields = [line[3 + 16 * j : 19 + 16 * j] for j in range(len(types[line[0]]))]
        values = [float(field[:14].strip() or "nan") for field in fields]
        rows.setdefault(line[:3], []).append([time_s, *values, *(field[14:15] == "1" for field in fields)])
    names = {system: ["time_s", *listed, *("lli" + name for name in listed)] for system, listed in types.items()}
    return header, {prn: dict(zip(names[prn[0]], np.array(table).T, strict=True)) for prn, table in rows.items()}


def read_orbits(folder):
    """By PRN, a function from time to x, y, z and clock, all in metres."""
    nodes = {}
    for path in folder.glob("*.SP3"):
        for line in path.read_text().splitlines():
            if line[0] == "*":
                time_s = seconds(line.split()[1:])
            elif line[0] == "P":
                state = np.array(line[4:].split(), float) * (1e3, 1e3, 1e3, 1e-6 * LIGHT_SPEED_M_S)
                nodes.setdefault(line[1:4], {})[time_s] = state
    return {prn: make_interp_spline(sorted(at), [at[t] for t in sorted(at)], k=9) for prn, at in nodes.items()}


def read_antex(folder):
    """By (PRN or antenna subject, band): offset, nodes and variations, in metres and degrees."""
    patterns = {}
    for line in (folder / "simulated.atx").read_text().splitlines():
        if "TYPE / SERIAL NO" in line:
            name = line[20:23].strip() or " ".join(line[:20].split())
        elif "ZEN1" in line:
            first, last, step = map(float, line[:20].split())
        elif "START OF FREQUENCY" in line:
            band = line[3:6]
        elif "NORTH" in line:
            offset_m = np.array(line[:30].split(), float) / 1000
        elif "NOAZI" in line:
            variation_m = np.array(line[8:].split(), float) / 1000
            patterns[name, band] = offset_m, np.arange(first, last + step / 2, step), variation_m
    return patterns


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class Track:
    """One satellite as one station saw it, with its geometry and its observations freed of the antennas."""

    def __init__(self, header, prn, observed, orbits, antex, channel=None):
        self.prn, self.observed, self.antex, self.channel = prn, observed, antex, channel
        self.antenna = " ".join(header["ANT # / TYPE"][20:].split())
        self.time_s = observed["time_s"]
        marker_m = np.array(header["APPROX POSITION XYZ"].split(), float)
        up = unit(marker_m / (6378137.0**2, 6378137.0**2, 6356752.314**2))
        east = unit(np.cross((0, 0, 1), up))
        north = np.cross(up, east)
        self.station_m = marker_m + up * float(header["ANTENNA: DELTA H/E/N"][:14])
        position_m = orbits[prn](self.time_s - 0.075)[:, :3]
        k, z = unit(self.station_m - position_m), -unit(position_m)
        y = unit(np.cross(z, sun_ecef_m((self.time_s * 1e9).astype(np.int64))))
        x = np.cross(y, z)
        self.skyward = -k @ np.array([north, east, up]).T
        self.earthward = np.column_stack([np.vecdot(k, axis) for axis in (x, y, z)])
        self.elevation_deg = np.degrees(np.arcsin(self.skyward[:, 2]))
        self.nadir_deg = np.degrees(np.arccos(self.earthward[:, 2]))
        sender = x - k * np.vecdot(k, x)[:, None] - np.cross(k, y)
        receiver = north - k * (k @ north)[:, None] + np.cross(k, -east)
        angle = np.arctan2(np.vecdot(k, np.cross(sender, receiver)), np.vecdot(sender, receiver))
        self.wind_up_cycles = np.unwrap(angle) / (2 * np.pi)
        steps_s = np.diff(self.time_s, prepend=0)
        self.arc = np.cumsum(steps_s > float(header["INTERVAL"])) - 1

    def band(self, signal):
        return f"{self.prn[0]}0{signal[0]}"

    def wavelength_m(self, signal):
        return LIGHT_SPEED_M_S / frequency_hz(self.band(signal), self.channel)

    def code_and_phase_m(self, signal):
        sender, receiver = (self.antex[name, self.band(signal)] for name in (self.prn, self.antenna))
        offsets_m = -self.earthward @ sender[0] - self.skyward @ receiver[0]
        variations_m = np.interp(self.nadir_deg, *sender[1:]) + np.interp(90 - self.elevation_deg, *receiver[1:])
        phase_m = (self.observed["L" + signal] - self.wind_up_cycles) * self.wavelength_m(signal)
        return self.observed["C" + signal] - offsets_m, phase_m - offsets_m - variations_m

    def cmc_m(self, signal, partner):
        (code_m, phase_m), (_, other_m) = self.code_and_phase_m(signal), self.code_and_phase_m(partner)
        own, other = self.wavelength_m(signal) ** 2, self.wavelength_m(partner) ** 2
        return code_m - phase_m + 2 * own * (other_m - phase_m) / (other - own)

    def planted_m(self, truth, signal):
        total_m = 0
        for subject, angle_deg in (
            (f"{self.prn[0]}9{self.prn[1:]}", self.nadir_deg),
            (self.antenna, self.elevation_deg),
        ):
            curve = truth.filter(pl.col("subject") == subject, pl.col("band") == self.band(signal))
            total_m += make_interp_spline(curve["angle_deg"].to_numpy(), curve["correction_m"].to_numpy())(angle_deg)
        return total_m

    def demeaned(self, values):
        return values - (np.bincount(self.arc, values) / np.bincount(self.arc))[self.arc]


def tracks(simulation, paths):
    """The tracks in the files of one station, joined over midnight."""
    orbits, antex = read_orbits(simulation.folder), read_antex(simulation.folder)
    sinex = next(simulation.folder.glob("*.snx")).read_text().split("FREQUENCY_CHANNEL")[1]
    channels = {"R" + line[3:5]: int(line[36:39]) for line in sinex.splitlines() if line.startswith(" R")}
    headers, days = zip(*map(read_rinex, paths), strict=True)
    for prn in sorted(set().union(*days)):
        parts = [day[prn] for day in days if prn in day]
        observed = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        yield Track(headers[0], prn, observed, orbits, antex, channels.get(prn))
