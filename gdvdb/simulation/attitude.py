"""The Sun, nominal yaw attitude and phase wind-up. Vectors are Earth-fixed, with x, y, z on the last axis."""

from __future__ import annotations

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from gdvdb.timescales import DAY_NS, to_epoch_ns, to_gps_time

_J2000_NS = to_epoch_ns(dt.datetime(2000, 1, 1, 12))
_ASTRONOMICAL_UNIT_M = 1.495978707e11


def dot(a: NDArray, b: NDArray) -> NDArray:
    return np.einsum("...i,...i->...", a, b)


def unit(vector: NDArray) -> NDArray:
    return vector / np.sqrt(dot(vector, vector))[..., None]


def sun_ecef_m(epoch_ns: NDArray) -> NDArray:
    """The usual low-precision series, good to about 0.01°, at the mean distance."""
    leap_ns = to_gps_time(epoch_ns, "UTC") - epoch_ns
    days = (epoch_ns - leap_ns - _J2000_NS) / DAY_NS
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    sidereal = np.radians(280.46061837 + 360.98564736629 * days)
    x, y, z = np.cos(longitude), np.cos(obliquity) * np.sin(longitude), np.sin(obliquity) * np.sin(longitude)
    cos, sin = np.cos(sidereal), np.sin(sidereal)
    return _ASTRONOMICAL_UNIT_M * np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=-1)


def body_axes(satellite_m: NDArray, sun_m: NDArray) -> tuple[NDArray, NDArray]:
    """The IGS x and y axes: z points to the Earth's centre, y along z × Sun, and x to the sunlit side."""
    z = -unit(satellite_m)
    y = unit(np.cross(z, sun_m - satellite_m))
    return np.cross(y, z), y


def wind_up_cycles(downward: NDArray, body_x: NDArray, body_y: NDArray, north: NDArray, west: NDArray) -> NDArray:
    """What the antennas' orientation adds to the phase, within ±0.5. `downward` points from satellite to receiver."""
    sender = body_x - downward * dot(downward, body_x)[..., None] - np.cross(downward, body_y)
    receiver = north - downward * dot(downward, north)[..., None] + np.cross(downward, west)
    return np.arctan2(dot(downward, np.cross(sender, receiver)), dot(sender, receiver)) / (2 * np.pi)
