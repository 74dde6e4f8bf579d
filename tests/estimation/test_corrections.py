import gzip

import numpy as np
import polars as pl
import pytest

from gdvdb.simulation.scenario import Scenario
from tests.estimation.planted import largest_error_m

ESBC_ANTENNA = "ASH701945E_M SCIS"


def import_calibration(catalog, folder, name, band, **given):
    elevation_deg = np.arange(0.0, 91)
    table = {"subject": ESBC_ANTENNA, "band": band, "angle": "elevation", "angle_deg": elevation_deg}
    pl.DataFrame(table | {"correction_m": 0.2 * (1 - elevation_deg / 90) ** 2}).write_csv(folder / "c.csv")
    catalog.import_product(folder / "c.csv", name, **given)


@pytest.mark.parametrize("band", ["G01", "E01"], ids=["own band", "neighbouring band"])
def test_a_receiver_curve_moves_satellite_curves_by_its_own_shape(real, tmp_path, band):
    catalog = real("esbc-2020")
    import_calibration(catalog, tmp_path, "calibration", band)
    catalog.solve("before", bands="G01", angle="elevation")
    catalog.solve("after", bands="G01", angle="elevation", correct="calibration")
    before, after = catalog.product("before"), catalog.product("after")
    assert after.kind == "absolute" and len(after.curves) >= 28
    assert any("takes the calibration" in note for note in after.notes) == (band != "G01")
    for curve in after.curves:
        grid_deg = np.arange(curve.from_deg, curve.to_deg + 1)
        shape_m = 0.2 * (1 - grid_deg / 90) ** 2  # one that the model can hold
        moved_m = curve.correction_m(grid_deg) - before.evaluate(curve.subject, "G01", grid_deg)
        assert np.abs(moved_m + shape_m - shape_m[-1]).max() < 0.002


def test_the_centre_of_mass_reference_adds_the_offset_of_the_antex_file(real, data):
    """The antenna lies z nearer to the Earth, so it shortens the code by z cos(nadir); the correction gives it back."""
    text = gzip.decompress((data / "metadata" / "igs14_sats_only.atx.gz").read_bytes()).decode("latin-1")
    entry = text[text.index("G055      ") :]
    z_m = float(entry[: entry.index("NORTH / EAST / UP")].split()[-1]) / 1000
    catalog = real("network-2016")
    catalog.solve("pc", satellites="G055", bands="G01")
    catalog.solve("com", satellites="G055", bands="G01", reference="centre-of-mass")
    nadir_deg = np.arange(catalog.product("pc").curves[0].from_deg, 14)
    at_centre_m, at_mass_m = (catalog.product(name).evaluate("G055", "G01", nadir_deg) for name in ("pc", "com"))
    cosine = np.cos(np.radians(nadir_deg))
    assert z_m > 0.5 and at_mass_m - at_centre_m == pytest.approx(z_m * (cosine - cosine[0]), abs=1e-6)
    assert catalog.product("com", "phase-centre").evaluate("G055", "G01", nadir_deg) == pytest.approx(at_centre_m)


def test_a_calibration_at_the_l1_phase_centre_is_moved_to_the_bands_own(simulated, tmp_path):
    """At L1's centre a calibration also holds the shortening of the code by the other band's extra height."""
    scenario = Scenario.noiseless(stations=6, systems="G", satellites_per_system=4, datum_curve=True, interval_s=120)
    catalog, simulation = simulated(scenario)
    up_m = dict(catalog.sql("SELECT band, offset_m[3] FROM antenna_patterns WHERE radome IS NOT NULL").rows())
    extra_m = pl.col("band").replace_strict(up_m) - up_m["G01"]
    calibration = simulation.truth.filter(angle="elevation")
    calibration = calibration.with_columns(pl.col("correction_m") + extra_m * pl.col("angle_deg").radians().sin())
    calibration.write_csv(tmp_path / "l1.csv")
    errors_m = []
    for reference in ("l1-phase-centre", "phase-centre"):
        catalog.import_product(tmp_path / "l1.csv", "l1", reference=reference)
        catalog.solve("absolute", correct="l1")
        errors_m.append(largest_error_m(catalog.product("absolute"), simulation.truth))
    assert errors_m[0] < 0.002 < errors_m[1]
