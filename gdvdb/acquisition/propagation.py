"""Orbits carried beyond their files: a Kepler ellipse with the secular drift from the Earth's flattening."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gdvdb.geometry.earth import EARTH_ROTATION_RAD_S, EQUATOR_RADIUS_M

Floats = NDArray[np.float64]

_GM_M3_S2 = 3.986004418e14
_J2_M2 = 1.0826257e-3 * EQUATOR_RADIUS_M**2


def propagate_ecef_m(position_m: Floats, velocity_m_s: Floats, after_s: Floats) -> Floats:
    """Earth-fixed positions, shape (n, 3), at times after (or before) an Earth-fixed state. For planning only."""
    velocity_m_s = velocity_m_s + np.cross([0, 0, EARTH_ROTATION_RAD_S], position_m)
    radius_m = np.linalg.norm(position_m)
    momentum = np.cross(position_m, velocity_m_s)
    normal = momentum / np.linalg.norm(momentum)
    cos_i, sin_i = normal[2], np.hypot(normal[0], normal[1])
    node_rad = np.arctan2(normal[0], -normal[1])
    to_node = np.array([np.cos(node_rad), np.sin(node_rad), 0])
    plane = np.array([np.cross(normal, to_node), to_node])
    to_perigee = np.cross(velocity_m_s, momentum) / _GM_M3_S2 - position_m / radius_m
    e = np.linalg.norm(to_perigee)
    root = np.sqrt(1 - e**2)
    perigee_rad = np.arctan2(*plane @ to_perigee)
    true_rad = np.arctan2(*plane @ position_m) - perigee_rad
    eccentric_rad = np.arctan2(root * np.sin(true_rad), e + np.cos(true_rad))

    # The momentary axis swings by 2 km in each revolution, which would grow to a degree along the track in ten days.
    axis_m = 1 / (2 / radius_m - velocity_m_s @ velocity_m_s / _GM_M3_S2)
    tilt = 1 - 1.5 * sin_i**2
    swing = (axis_m / radius_m) ** 3 * (1 - 3 * (position_m[2] / radius_m) ** 2) - tilt / root**3
    axis_m -= _J2_M2 / axis_m * swing
    motion_rad_s = np.sqrt(_GM_M3_S2 / axis_m**3)
    drift_rad = 1.5 * _J2_M2 / (axis_m * root**2) ** 2 * motion_rad_s * after_s

    mean_rad = eccentric_rad - e * np.sin(eccentric_rad) + motion_rad_s * after_s + drift_rad * root * tilt
    anomaly_rad = mean_rad
    for _ in range(8):  # each step gains a factor e, at most 0.17 (Galileo E14 and E18)
        anomaly_rad = mean_rad + e * np.sin(anomaly_rad)
    from_node_rad = np.arctan2(root * np.sin(anomaly_rad), np.cos(anomaly_rad) - e)
    from_node_rad += perigee_rad + drift_rad * (2 - 2.5 * sin_i**2)
    longitude_rad = node_rad - drift_rad * cos_i - EARTH_ROTATION_RAD_S * after_s
    along, across = np.cos(from_node_rad), np.sin(from_node_rad)
    cos_l, sin_l = np.cos(longitude_rad), np.sin(longitude_rad)
    direction = [along * cos_l - across * cos_i * sin_l, along * sin_l + across * cos_i * cos_l, across * sin_i]
    return (axis_m * (1 - e * np.cos(anomaly_rad)) * np.array(direction)).T
