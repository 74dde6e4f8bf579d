"""A station's position from its code observations, for headers that give none or a wrong one.

Model: code = range + receiver clock (per epoch and system) - satellite clock + troposphere. Where the orbits have no
clocks, a constant per satellite takes their place, and only the change of range over time tells the position.
Clocks and constants are eliminated; Cauchy weights, renewed at each step, fade out whatever does not fit.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gdvdb.bands import LIGHT_SPEED_M_S
from gdvdb.geometry.ephemeris import ROTATION_RAD_S
from gdvdb.geometry.orbits import Orbits

Floats = NDArray[np.float64]

_EARTH_RADIUS_M = 6_371_000.0
_GROUND_RADIUS_M = (6_345_000.0, 6_390_000.0)
_ZENITH_TROPOSPHERE_M = 2.4
_CODE_NOISE_M = 3.0
# Errors that all satellites share, the ionosphere above all, move the solution and leave no trace in the residuals.
# Real stations were off by up to 30 m with clocks, and by up to 100 m with constants in their place.
_SHARED_ERROR_M, _SHARED_ERROR_WITH_CONSTANTS_M = 20.0, 100.0
_LARGEST_SIGMA_M = 50_000.0
_SPARE_SATELLITES = 2  # beyond the unknowns of one epoch, so that a wrong one shows
_MOST_STEPS = 40


@dataclass(frozen=True)
class CodePosition:
    """Earth-fixed, shape (3,). `sigma_m` is the expected distance from the true position."""

    position_m: Floats
    sigma_m: float


class _Ranges(NamedTuple):
    """One row per observation."""

    satellite: NDArray[np.int64]
    system: NDArray[np.int64]
    epoch_ns: NDArray[np.int64]
    satellite_m: Floats
    code_m: Floats
    clock_m: Floats

    def where(self, keep: NDArray[np.bool_]) -> _Ranges:
        return _Ranges._make(column[keep] for column in self)


def position_from_code(orbits: Orbits, tracks: Mapping[str, tuple[NDArray[np.int64], Floats]]) -> CodePosition | None:
    """`tracks` gives each satellite's epochs and code values in metres. None if they fix no point on the ground."""
    if not tracks:
        return None
    ranges = _ranges(orbits, tracks)
    clocked = ranges.where(np.isfinite(ranges.clock_m))
    try:
        return _solve(clocked, clocked.code_m + clocked.clock_m, False) or _solve(ranges, ranges.code_m, True)
    except np.linalg.LinAlgError:
        return None


def _ranges(orbits: Orbits, tracks: Mapping[str, tuple[NDArray[np.int64], Floats]]) -> _Ranges:
    parts = []
    for index, (prn, (epoch_ns, code_m)) in enumerate(sorted(tracks.items())):
        sound = np.abs(code_m) < LIGHT_SPEED_M_S
        epoch_ns, code_m = epoch_ns[sound], code_m[sound]
        labels = np.full((len(code_m), 2), (index, ord(prn[0])))
        parts.append((labels, epoch_ns, code_m, *orbits.state(prn, epoch_ns), orbits.clock_s(prn, epoch_ns)))
    labels, epoch_ns, code_m, position_m, velocity_m_s, clock_s = map(np.concatenate, zip(*parts, strict=True))
    # The code holds the receiver's clock error as the epoch does, so this is the true time since transmission.
    position_m -= velocity_m_s * (code_m / LIGHT_SPEED_M_S + np.nan_to_num(clock_s))[:, None]
    relativity_m = -2 * np.einsum("ij,ij->i", position_m, velocity_m_s) / LIGHT_SPEED_M_S
    satellite, system = labels.T
    ranges = _Ranges(satellite, system, epoch_ns, position_m, code_m, clock_s * LIGHT_SPEED_M_S + relativity_m)
    return ranges.where(np.isfinite(position_m[:, 0]))


def _solve(ranges: _Ranges, observed_m: Floats, with_constants: bool) -> CodePosition | None:
    epoch = np.unique(ranges.epoch_ns, return_inverse=True)[1]
    clock = np.unique(epoch * 256 + ranges.system, return_inverse=True)[1]
    satellite = np.unique(ranges.satellite, return_inverse=True)[1]
    # A value alone with its clock or its constant fits exactly, and must not make the rest look good.
    telling = np.bincount(clock)[clock] > 1
    if with_constants:
        telling &= np.bincount(satellite)[satellite] > 1
    if not telling.all():
        return _solve(ranges.where(telling), observed_m[telling], with_constants)
    if not _has_spare_satellites(ranges):
        return None

    overhead = np.mean(ranges.satellite_m / np.linalg.norm(ranges.satellite_m, axis=1)[:, None], axis=0)
    position_m = _EARTH_RADIUS_M * overhead / np.linalg.norm(overhead)
    weight, scale_m = np.ones(len(observed_m)), np.inf
    for _ in range(_MOST_STEPS):
        modelled_m, towards = _modelled(position_m, ranges.satellite_m)
        columns = np.column_stack((-towards, observed_m - modelled_m))
        columns = _eliminated(columns, weight, clock, satellite if with_constants else None)
        design, misfit_m = columns[:, :3], columns[:, 3]
        normal = design.T @ (design * weight[:, None])
        step_m = np.linalg.solve(normal, design.T @ (weight * misfit_m))
        position_m = position_m + step_m
        residual_m = misfit_m - design @ step_m
        previous_m, scale_m = scale_m, max(1.5 * float(np.median(np.abs(residual_m))), _CODE_NOISE_M)
        if np.linalg.norm(step_m) < 0.1 * scale_m and scale_m > 0.9 * previous_m:
            break
        if not np.linalg.norm(position_m) < 4 * _EARTH_RADIUS_M:
            return None
        weight = 1 / (1 + (residual_m / (2.5 * scale_m)) ** 2)
    else:
        return None

    if not _has_spare_satellites(ranges.where(weight > 0.2)):
        return None
    shared_m = _SHARED_ERROR_WITH_CONSTANTS_M if with_constants else _SHARED_ERROR_M
    sigma_m = float(np.hypot(_sigma_m(design, residual_m, weight, satellite, scale_m), shared_m))
    radius_m = np.linalg.norm(position_m)
    on_ground = _GROUND_RADIUS_M[0] - 3 * sigma_m < radius_m < _GROUND_RADIUS_M[1] + 3 * sigma_m
    return CodePosition(position_m, sigma_m) if on_ground and sigma_m < _LARGEST_SIGMA_M else None


def _has_spare_satellites(ranges: _Ranges) -> bool:
    return len(np.unique(ranges.satellite)) >= 3 + len(np.unique(ranges.system)) + _SPARE_SATELLITES


def _modelled(position_m: Floats, satellite_m: Floats) -> tuple[Floats, Floats]:
    """Range with the Earth's rotation during the flight and the troposphere, and unit vectors to the satellites."""
    sight_m = satellite_m - position_m
    range_m = np.sqrt(np.einsum("ij,ij->i", sight_m, sight_m))
    towards = sight_m / range_m[:, None]
    swept_m2 = satellite_m[:, 0] * position_m[1] - satellite_m[:, 1] * position_m[0]
    sin_elevation = towards @ position_m / np.linalg.norm(position_m)
    troposphere_m = _ZENITH_TROPOSPHERE_M / np.sqrt(0.002 + sin_elevation**2)  # Black and Eisner 1984
    return range_m + ROTATION_RAD_S["G"] * swept_m2 / LIGHT_SPEED_M_S + troposphere_m, towards


def _sums(group: NDArray[np.int64], columns: Floats) -> Floats:
    return np.column_stack([np.bincount(group, column) for column in columns.T])


def _eliminated(
    columns: Floats, weight: Floats, clock: NDArray[np.int64], satellite: NDArray[np.int64] | None
) -> Floats:
    """What is left of each column after fitting one value per clock and, if given, one per satellite."""
    clock_weight = np.bincount(clock, weight)[:, None]
    columns = columns - (_sums(clock, columns * weight[:, None]) / clock_weight)[clock]
    if satellite is None:
        return columns
    shared = np.zeros((len(clock_weight), satellite.max() + 1))
    shared[clock, satellite] = weight
    share = shared / clock_weight
    # The slight excess on the diagonal settles the constant that clocks and satellites have in common.
    normal = np.diag(shared.sum(axis=0) * (1 + 1e-10)) - shared.T @ share
    constants = np.linalg.solve(normal, _sums(satellite, columns * weight[:, None]))
    return columns - constants[satellite] + (share @ constants)[clock]


def _sigma_m(design: Floats, residual_m: Floats, weight: Floats, satellite: NDArray[np.int64], scale_m: float) -> float:
    """From leaving out one satellite at a time, since a satellite's errors last; never below the formal value.

    It is doubled because the weights favour the values that happen to agree.
    """
    weighted = design * weight[:, None]
    normals = _sums(satellite, (weighted[:, :, None] * design[:, None, :]).reshape(-1, 9)).reshape(-1, 3, 3)
    pulls = _sums(satellite, weighted * residual_m[:, None])
    shifts_m = np.linalg.solve(normals.sum(axis=0) - normals, pulls[:, :, None])
    formal_m2 = scale_m**2 * abs(np.trace(np.linalg.inv(normals.sum(axis=0))))
    return 2 * float(np.sqrt(max(np.sum(shifts_m**2), formal_m2)))
