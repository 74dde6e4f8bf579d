"""The Earth's figure, the Sun's direction, and the link between elevation and nadir angle."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
EARTH_ROTATION_RAD_S = 7.292_115_146_7e-5
_J2000_NS = 946_728_000 * 10**9


def is_on_the_ground(position_m: NDArray[np.float64]) -> bool:
    return bool(6.34e6 < np.linalg.norm(position_m) < 6.39e6)


def latitude_longitude_deg(position_m: NDArray[np.float64]) -> tuple[float, float]:
    """Geodetic. Exact on the ellipsoid, and good to 0.001 degrees within 30 km of it."""
    x_m, y_m, z_m = position_m
    latitude = np.arctan2(z_m, np.hypot(x_m, y_m) * (1 - _ECCENTRICITY_SQUARED))
    return float(np.degrees(latitude)), float(np.degrees(np.arctan2(y_m, x_m)))


def north_east_up(position_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """The three local unit vectors, as rows."""
    latitude, longitude = np.radians(latitude_longitude_deg(position_m))
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    return np.array([np.cross(up, east), east, up])


def sun_direction(epoch_ns: NDArray[np.int64]) -> NDArray[np.float64]:
    """Earth-fixed unit vectors, shape (n, 3), from the low-precision solar ephemeris: good to 0.1 degrees."""
    days = (epoch_ns - _J2000_NS - 16 * 10**9) / 86_400e9  # 16 s stands for GPS time minus UT1
    anomaly = np.radians(357.528 + 0.985_600_3 * days)
    longitude = np.radians(280.460 + 0.985_647_4 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity, sidereal = np.radians(23.439), np.radians(280.460_618_37 + 360.985_647_366_29 * days)
    x, y, z = np.cos(longitude), np.cos(obliquity) * np.sin(longitude), np.sin(obliquity) * np.sin(longitude)
    cosine, sine = np.cos(sidereal), np.sin(sidereal)
    return np.column_stack([cosine * x + sine * y, cosine * y - sine * x, z])


def nadir_from_elevation_deg(elevation_deg: ArrayLike, orbit_radius_m: float) -> NDArray[np.float64]:
    """For finished curves only; observations get both angles from the real geometry.

    >>> round(float(nadir_from_elevation_deg(0, 26_560e3)), 1)
    13.9
    """
    return np.degrees(np.arcsin(EQUATOR_RADIUS_M / orbit_radius_m * np.cos(np.radians(elevation_deg))))


def elevation_from_nadir_deg(nadir_deg: ArrayLike, orbit_radius_m: float) -> NDArray[np.float64]:
    """Nadir angles beyond the Earth's limb give the horizon."""
    cosine = orbit_radius_m / EQUATOR_RADIUS_M * np.sin(np.radians(nadir_deg))
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))
