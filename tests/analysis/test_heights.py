import numpy as np
import polars as pl
import pytest

from gdvdb import GdvError
from gdvdb.simulation.scenario import Scenario


@pytest.mark.parametrize("solved, other", [("IGEO", "ISRN00ITA"), ("ISRN", "IGEO00MDA")])
def test_one_stations_antenna_curve_mends_the_others_height(real, solved, other):
    catalog = real("europe-2025")
    catalog.solve(solved, per="receiver-antenna", angle="elevation", bands="E01", stations=solved)
    table = catalog.impact(solved)
    assert table["station"].to_list() == ["IGEO00MDA", "ISRN00ITA"]
    before_m, after_m = table.filter(station=other).select("height_before_m", "height_after_m").row(0)
    assert -0.11 < before_m < -0.06 and abs(after_m) < 0.4 * abs(before_m)


def test_a_correction_that_lengthens_the_code_at_the_zenith_lowers_the_station_by_half(simulated, tmp_path):
    catalog, _ = simulated(Scenario(stations=1, systems="G", satellites_per_system=32, interval_s=300))
    elevation_deg = np.arange(91.0)
    table = {"subject": "SIMANT1 NONE", "band": "G01", "angle": "elevation", "angle_deg": elevation_deg}
    pl.DataFrame(table | {"correction_m": 0.2 * np.sin(np.radians(elevation_deg))}).write_csv(tmp_path / "up.csv")
    catalog.import_product(tmp_path / "up.csv", "up")
    row = catalog.impact("up").filter(band="G01")
    assert (row["height_after_m"] - row["height_before_m"]).item() == pytest.approx(-0.1, abs=1e-4)
    with pytest.raises(GdvError, match="applies to none"):
        catalog.impact("wanninger-beer-2015")


def test_three_satellites_fix_no_height(real):
    catalog = real("esbc-2020")
    catalog.solve("g3", bands="R03", screening=False)
    assert catalog.impact("g3")["height_before_m"].is_null().all()
