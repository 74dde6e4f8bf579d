"""The sums lose nothing: each model equals a fit to the single rows of `cmc` with one free bias for each arc."""

import numpy as np
import pytest


def dense_correction_m(rows, angle, model, at_deg):
    x = np.append(rows[f"{angle}_deg"], at_deg)
    if model.startswith("poly"):
        basis = np.vander((x - x.mean()) / x.std(), int(model[4:]) + 1)
    else:
        step = float(model[7:])
        basis = np.maximum(1 - np.abs(x[:, None] / step - np.arange(x.max() / step + 1)), 0)
    arc = rows["arc_id"].to_numpy()
    design = np.hstack([basis[: len(rows)], arc[:, None] == np.unique(arc)])
    root_weight = np.sin(np.radians(rows["elevation_deg"].to_numpy()))
    solution = np.linalg.lstsq(design * root_weight[:, None], rows["cmc_m"].to_numpy() * root_weight, rcond=1e-11)[0]
    return -basis[len(rows) :] @ solution[: basis.shape[1]]


@pytest.mark.parametrize(
    "angle, model",
    [
        *(("nadir", model) for model in ("poly4", "poly2", "poly6", "linear:1", "linear:2", "linear:0.7")),
        *(("elevation", model) for model in ("poly4", "linear:10", "linear:7")),
    ],
)
def test_a_solve_without_screening_equals_the_dense_fit(real, angle, model):
    catalog = real("europe-2025")
    chosen = dict(satellites="C11,G05,R03,E07", bands="C02,G02,R01,E01")
    catalog.solve("dense", angle=angle, model=model, screening=False, **chosen)
    curves = catalog.product("dense").curves
    assert len(curves) == 4
    for curve in curves:
        rows = catalog.sql(
            "FROM cmc WHERE svn = ? AND band = ? AND arc_id IN (SELECT arc_id FROM arcs WHERE span_deg >= 10)",
            [curve.subject, curve.band],
        )
        grid_deg = np.arange(curve.from_deg, curve.to_deg + 0.1)
        dense_m = dense_correction_m(rows, angle, model, np.append(curve.anchor_deg, grid_deg))
        assert curve.n == len(rows)
        assert np.abs(curve.correction_m(grid_deg) - dense_m[1:] + dense_m[0]).max() < 0.001


def test_the_stored_bins_are_sums_over_the_filtered_values(real):
    misfits = real("esbc-2020").sql(
        "WITH direct AS (SELECT arc_id, floor(nadir_deg) + 0.5 AS centre_deg, count(*) AS n, "
        "sum(weight * cmc_m) AS wy FROM cmc_filtered GROUP BY ALL) "
        "SELECT count(*), count(*) FILTER (a.n IS DISTINCT FROM b.n), max(abs(a.wy - b.wy)) "
        "FROM direct AS a FULL JOIN cmc_binned AS b USING (arc_id, centre_deg)"
    )
    bins, other_counts, largest = misfits.row(0)
    assert bins > 3000 and other_counts == 0 and largest < 1e-4
