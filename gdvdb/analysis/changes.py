"""Steps and drifts in daily curves.

Each day's curve is reduced to a few polynomial terms c_d with the normal matrix J_d of its formal covariance. The
model c_d = c + t_d * change is tried with t a step on each day, and a ramp from each day on. Site multipath that
repeats daily is in the sigmas but cancels here, so the noise level comes from the days themselves: from the curve's
own residuals, drawn towards the level of its band. The F test is corrected for the number of days and curves tried.
"""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, fdtrc

from gdvdb.analysis.daily import Series, about_mean_m
from gdvdb.estimation.model import Floats

FALSE_ALARM_RATE = 0.01  # for a whole product, if the noise is as modelled
LEAST_CHANGE_M = 0.03  # peak to peak; daily curves are not that good, however sure the test is
_TERMS = 4
_BAND_FREEDOM = 20.0  # how many degrees of freedom the band's noise level counts for, at most
_DRIFT_PENALTY = 2.0  # in chi-square: a drift has to fit better than a step by this much


@dataclass(frozen=True)
class Change:
    kind: str  # step or drift
    day: dt.date  # the first day that is affected
    size_m: float  # peak to peak; of a drift, by the last day
    p_value: float  # of this one trial
    is_alarm: bool


def strongest_changes(series: list[Series]) -> dict[tuple[str, str], Change]:
    """For each subject and band that has enough days to tell."""
    fits = [_Fit(one) for one in series if len(one.days) > 1]
    fits = [fit for fit in fits if len(fit.days) > 1]
    by_band: dict[str, list[_Fit]] = defaultdict(list)
    for fit in fits:
        by_band[fit.series.band].append(fit)
    changes = {}
    for band, alike in by_band.items():
        levels = np.concatenate([fit.noise_levels() for fit in alike])
        freedom = min(_BAND_FREEDOM, _TERMS * (len(levels) - len(levels) / len(alike)) / 3)  # from the other curves
        for fit in alike:
            if change := fit.strongest(float(np.median(levels)), freedom, FALSE_ALARM_RATE / len(fits)):
                changes[fit.series.subject, band] = change
    return changes


def _inverse(matrices: Floats) -> Floats:
    return np.linalg.pinv(matrices, rcond=1e-9, hermitian=True)


def _rank(matrices: Floats) -> Floats:
    return np.linalg.matrix_rank(matrices, rtol=1e-9, hermitian=True)


class _Fit:
    def __init__(self, series: Series) -> None:
        self.series = series
        first = series.curves[0]
        degree = first.basis.size - 1 if first.basis.is_polynomial else _TERMS + 1
        # What the terms cannot hold would leak into them differently on days of different range.
        values_m = series.values_m if degree <= _TERMS else about_mean_m(series.values_m)
        covered = ~np.isnan(values_m)
        used = np.flatnonzero(covered.sum(axis=1) >= 3)
        self.days, self.covered = [series.days[day] for day in used], covered[used]
        span_deg = series.grid_deg[~np.isnan(series.values_m).all(axis=0)]
        scaled = np.interp(series.grid_deg, np.append(span_deg, 0)[[0, len(span_deg) - 1]], [-1, 1])
        self.terms = np.polynomial.legendre.legvander(scaled, min(degree, _TERMS))[:, 1:]
        self.normal = np.zeros((len(used), *[self.terms.shape[1]] * 2))
        self.right = np.zeros(self.normal.shape[:2])
        for row, day in enumerate(used):
            grid_deg = series.grid_deg[covered[day]]
            covariance = series.curves[day].covariance_at(grid_deg, series.angle, formal=True)
            centring = np.eye(len(grid_deg)) - 1 / len(grid_deg)
            weight = centring if covariance is None else _inverse(centring @ covariance @ centring)
            weighted = self.terms[covered[day]].T @ weight
            self.normal[row], self.right[row] = (
                weighted @ self.terms[covered[day]],
                weighted @ values_m[day, covered[day]],
            )
        self.daily = (_inverse(self.normal) @ self.right[:, :, None])[:, :, 0]

    def noise_levels(self) -> Floats:
        """From the difference of each day to the next, which a step spoils only once. Their median is unbiased."""
        weight = self.normal[1:] @ _inverse(self.normal[1:] + self.normal[:-1]) @ self.normal[:-1]
        steps = np.diff(self.daily, axis=0)
        rank = np.maximum(np.minimum(_rank(self.normal[1:]), _rank(self.normal[:-1])), 1)
        return np.einsum("di,dij,dj->d", steps, weight, steps) / chdtri(rank, 0.5)

    def strongest(self, band_level: float, band_freedom: float, alarm_p_value: float) -> Change | None:
        count, size = self.right.shape
        time = np.array([day.toordinal() for day in self.days], float)
        ramps = np.maximum(time - time[:-2, None], 0) / (time[-1] - time[:-2, None])
        shapes = np.vstack([time >= time[1:, None], ramps])
        cofactor = _inverse(self.normal.sum(axis=0))
        residuals = self.daily - cofactor @ self.right.sum(axis=0)
        scores = (self.normal @ residuals[:, :, None])[:, :, 0]
        mixed, own = (np.tensordot(power, self.normal, 1) for power in (shapes, shapes**2))
        rights = shapes @ scores
        changes = (_inverse(own - mixed @ cofactor @ mixed) @ rights[:, :, None])[:, :, 0]
        gains = (changes * rights).sum(axis=1)
        is_drift = np.arange(len(shapes)) >= count - 1
        best = int(np.argmax(gains - _DRIFT_PENALTY * band_level * is_drift))
        freedom = max(int(_rank(self.normal).sum()) - 2 * size, 0) + band_freedom
        rest = max(float((residuals * scores).sum() - gains[best]), 0) + band_freedom * band_level
        after = shapes[best] > 0
        seen = self.covered[after].any(axis=0) & self.covered[~after].any(axis=0) & self.series.judged
        if freedom < 1 or seen.sum() < 3:
            return None
        p_value = float(fdtrc(size, freedom, max(gains[best], 0) / size / max(rest / freedom, 1e-30)))
        size_m = float(np.ptp(self.terms[seen] @ changes[best]))
        is_alarm = p_value * len(shapes) < alarm_p_value and size_m >= LEAST_CHANGE_M
        return Change("drift" if is_drift[best] else "step", self.days[int(after.argmax())], size_m, p_value, is_alarm)
