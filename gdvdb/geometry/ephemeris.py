"""The orbit and clock that a broadcast record describes.

`elements` has shape (n_records, n_elements), laid out as in `gdvdb.formats.rinex_nav`; `after_s` has shape
(n_records, n_times) and counts from each record's toe. States have shape (n_records, n_times, 4): Earth-fixed
x, y, z in metres, and the clock in seconds without the periodic relativistic term.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gdvdb.formats.rinex_nav import GLONASS_ELEMENTS, GLONASS_RADIUS_M, KEPLER_ELEMENTS, is_beidou_geo
from gdvdb.formats.sp3 import ORBIT_RADIUS_M

Floats = NDArray[np.float64]

# Each system's interface control document has its own values.
GM_M3_S2 = {"G": 3.986005e14, "J": 3.986005e14, "E": 3.986004418e14, "C": 3.986004418e14, "R": 3.9860044e14}
ROTATION_RAD_S = {"G": 7.2921151467e-5, "J": 7.2921151467e-5, "E": 7.2921151467e-5, "C": 7.292115e-5, "R": 7.292115e-5}
_GLONASS_J2, _GLONASS_EARTH_RADIUS_M = 1.0826257e-3, 6_378_136.0
_GLONASS_STEPS = 3  # of at most ten minutes, which cost a few metres
_BEIDOU_GEO_TILT_RAD = np.radians(-5.0)
# Several times what real orbits reach, or what the messages can carry.
_KEPLER_LIMITS = {
    **{"e": 0.3, "i0": 1.4, "delta_n": 1e-7, "omega_dot": 1e-6, "i_dot": 1e-7, "crs": 4096, "crc": 4096},
    **{"cuc": 2e-4, "cus": 2e-4, "cic": 2e-4, "cis": 2e-4, "m0": 7, "omega": 7, "omega0": 7},
    **{"af0": 0.1, "af1": 1e-6, "af2": 1e-9},
}


def states(system: str, elements: Floats, after_s: Floats) -> Floats:
    return _glonass_states(elements, after_s) if system == "R" else _kepler_states(system, elements, after_s)


def is_plausible(system: str, elements: Floats) -> NDArray[np.bool_]:
    if system == "R":
        position_m, velocity_m_s, acceleration_m_s2 = _glonass_vectors(elements)
        inertial_m_s = velocity_m_s + np.cross([0, 0, ROTATION_RAD_S["R"]], position_m, axis=0)
        return np.asarray(
            (np.abs(np.linalg.norm(position_m, axis=0) - GLONASS_RADIUS_M) < 0.5e6)
            & (np.abs(np.linalg.norm(inertial_m_s, axis=0) - np.sqrt(GM_M3_S2["R"] / GLONASS_RADIUS_M)) < 80)
            & (np.linalg.norm(acceleration_m_s2, axis=0) < 1e-4)
        )
    named = dict(zip(KEPLER_ELEMENTS, elements.T, strict=True))
    within = np.all([np.abs(named[name]) <= limit for name, limit in _KEPLER_LIMITS.items()], axis=0)
    lowest, highest = np.sqrt(ORBIT_RADIUS_M)
    return np.asarray(within & (named["e"] >= 0) & (named["sqrt_a"] > lowest) & (named["sqrt_a"] < highest))


def _kepler_states(system: str, elements: Floats, after_s: Floats) -> Floats:
    """IS-GPS-200, table 20-IV; for BeiDou GEO, BDS-SIS-ICD-B1I 3.0, table 5-11."""
    k = dict(zip(KEPLER_ELEMENTS, elements.T[:, :, None], strict=True))
    e, a_m, rotation_rad_s = k["e"], k["sqrt_a"] ** 2, ROTATION_RAD_S[system]
    mean = k["m0"] + (np.sqrt(GM_M3_S2[system] / a_m**3) + k["delta_n"]) * after_s
    eccentric = mean + e * np.sin(mean)
    for _ in range(2):  # Newton's method; under a millimetre is left at the largest eccentricity flown
        eccentric -= (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    cos_eccentric = np.cos(eccentric)
    latitude = np.arctan2(np.sqrt(1 - e**2) * np.sin(eccentric), cos_eccentric - e) + k["omega"]
    sin2, cos2 = np.sin(2 * latitude), np.cos(2 * latitude)
    latitude += k["cus"] * sin2 + k["cuc"] * cos2
    radius_m = a_m * (1 - e * cos_eccentric) + k["crs"] * sin2 + k["crc"] * cos2
    inclination = k["i0"] + k["i_dot"] * after_s + k["cis"] * sin2 + k["cic"] * cos2

    geo = is_beidou_geo(k["sqrt_a"], k["i0"])[:, 0] & (system == "C")
    turned = rotation_rad_s * after_s
    node = k["omega0"] + k["omega_dot"] * after_s - rotation_rad_s * k["toe_week_s"] - turned * ~geo[:, None]
    across_m = radius_m * np.sin(latitude)
    z_m = across_m * np.sin(inclination)
    x_m, y_m = _in_turned_axes(radius_m * np.cos(latitude), across_m * np.cos(inclination), -node)
    y_m[geo], z_m[geo] = _in_turned_axes(y_m[geo], z_m[geo], _BEIDOU_GEO_TILT_RAD)
    x_m[geo], y_m[geo] = _in_turned_axes(x_m[geo], y_m[geo], turned[geo])

    clock_age_s = after_s + k["toe_after_toc_s"]
    return np.stack((x_m, y_m, z_m, k["af0"] + (k["af1"] + k["af2"] * clock_age_s) * clock_age_s), axis=-1)


def _in_turned_axes(first: Floats, second: Floats, angle_rad: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return cos * first + sin * second, cos * second - sin * first


def _glonass_vectors(elements: Floats) -> Floats:
    """Position, velocity and lunisolar acceleration, shape (3, 3, n_records)."""
    return elements.T[GLONASS_ELEMENTS.index("x") :].reshape(3, 3, -1)


def _glonass_states(elements: Floats, after_s: Floats) -> Floats:
    """Fourth-order Runge-Kutta on the equations of the GLONASS ICD 5.1, A.3.1.2, with its misprints corrected."""
    position, velocity, lunisolar = np.repeat(_glonass_vectors(elements), after_s.shape[1], axis=2)
    step_s = after_s.ravel() / _GLONASS_STEPS
    state = np.concatenate((position, velocity))
    for _ in range(_GLONASS_STEPS):
        k1 = _glonass_rates(state, lunisolar)
        k2 = _glonass_rates(state + step_s / 2 * k1, lunisolar)
        k3 = _glonass_rates(state + step_s / 2 * k2, lunisolar)
        k4 = _glonass_rates(state + step_s * k3, lunisolar)
        state += step_s / 6 * (k1 + 2 * (k2 + k3) + k4)
    clock_s = elements[:, :1] + elements[:, 1:2] * after_s
    return np.stack((*state[:3].reshape(3, *after_s.shape), clock_s), axis=-1)


def _glonass_rates(state: Floats, lunisolar_m_s2: Floats) -> Floats:
    x, y, z, vx, vy, vz = state
    spin = ROTATION_RAD_S["R"]
    radius2 = x * x + y * y + z * z
    central = GM_M3_S2["R"] / (radius2 * np.sqrt(radius2))
    oblate = 1.5 * _GLONASS_J2 * _GLONASS_EARTH_RADIUS_M**2 * central / radius2
    pull = central + oblate * (1 - 5 * z * z / radius2)
    ax = (spin**2 - pull) * x + 2 * spin * vy + lunisolar_m_s2[0]
    ay = (spin**2 - pull) * y - 2 * spin * vx + lunisolar_m_s2[1]
    return np.array((vx, vy, vz, ax, ay, lunisolar_m_s2[2] - (pull + 2 * oblate) * z))
