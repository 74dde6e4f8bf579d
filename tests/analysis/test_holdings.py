import numpy as np
import polars as pl
import pytest


def test_status_counts_what_the_views_hold(real):
    catalog = real("europe-2025")
    counts = dict(catalog.status().select("item", "count").rows())
    for item, view in {"observations": "observations", "CMC values": "cmc", "arcs": "arcs"}.items():
        assert counts[item] == catalog.sql(f"SELECT count(*) FROM {view}").item()
    codes = catalog.sql("SELECT count(code_m) FROM observations").item()
    assert counts["CMC values"] + catalog.sql("SELECT sum(n) FROM unused").item() == codes
    assert "igs20.atx" in catalog.status().filter(item="phase centre models")["detail"].item()


def test_qc_gives_each_criterion_its_reason(real):
    table = real("network-2016").qc(bands="G01").filter(signal="1C")
    by_station = {row["station"]: row for row in table.iter_rows(named=True)}
    assert by_station["HOB2"]["verdict"] == "pass"
    assert by_station["POLV"]["reason"] == "availability 22.9 % is below 99 %"
    assert "CMC RMS" in by_station["LHAZ"]["reason"] and "mask" in by_station["BSHM"]["reason"]


def test_the_qc_rms_is_that_of_the_values_above_ten_degrees(real):
    catalog = real("esbc-2020")
    direct_m = catalog.sql(
        "SELECT sqrt(avg(d * d)) FROM (SELECT cmc_m - avg(cmc_m) OVER (PARTITION BY arc_id) AS d FROM cmc_filtered "
        "WHERE band = 'E01' AND elevation_deg >= 10)"
    ).item()
    assert catalog.qc(bands="E01")["rms_m"].item() == pytest.approx(direct_m, rel=1e-4)


def test_coverage_names_the_holes_that_the_values_leave(real):
    catalog = real("europe-2025")
    table = catalog.coverage(stations="IZAN", bands="E01")
    angles = catalog.sql(
        "SELECT svn, list(nadir_deg ORDER BY nadir_deg) FROM cmc "
        "WHERE station = 'IZAN00ESP' AND band = 'E01' AND arc_span_deg >= 10 GROUP BY svn"
    )
    for svn, nadir_deg in angles.iter_rows():
        seen_deg = np.array([0, *nadir_deg])
        holes = [f"{seen_deg[i]:.1f}-{seen_deg[i + 1]:.1f}" for i in np.flatnonzero(np.diff(seen_deg) > 1)]
        assert (table.filter(svn=svn)["holes_deg"].item() or "").startswith(", ".join(holes))
    assert table["holes_deg"].str.contains(", ").any() and "complete" in table["verdict"]
    beidou = catalog.coverage(bands="C02")
    assert beidou.filter(block="BDS-2I")["verdict"].str.contains("Asia").all()
    assert beidou.filter(block="BDS-2G")["verdict"].str.contains("geostationary").all()


def test_the_table_by_block_takes_each_blocks_largest_curve(real):
    catalog = real("europe-2025")
    curves = catalog.solve("beidou", bands="C02")
    row = catalog.show("beidou", "blocks").filter(block="BDS-2M")
    assert row["curves"].item() == 3
    assert 1.4 < row["peak_to_peak_m"].item() == curves.filter(block="BDS-2M")["peak_to_peak_m"].max()


def test_residuals_by_azimuth_hold_all_residuals_and_none_of_the_curve(real):
    catalog = real("europe-2025")
    catalog.solve("c11", satellites="C11", bands="C02", model="linear:1")
    cells = catalog.sql("FROM azimuth_residuals")
    assert (
        cells["n"].sum() == catalog.sql("SELECT count(*) FROM cmc_filtered WHERE prn = 'C11' AND band = 'C02'").item()
    )
    assert cells["body_azimuth_deg"].n_unique() > 6
    assert cells.filter(pl.col("n") > 50)["residual_m"].abs().median() < 0.1


def test_smoothed_code_is_found_where_receivers_smooth_and_nowhere_else(real, caplog):
    catalog = real("europe-2025")
    smoothed = catalog.qc().drop_nulls("smoothing_s").join(catalog.sql("FROM stations"), on="station")
    assert set(smoothed["band"]) == {"G02", "R02"} and smoothed["station"].n_unique() == 4
    assert smoothed["receiver"].str.starts_with("LEICA").all() and smoothed["smoothing_s"].is_between(35, 55).all()
    catalog.solve("l1", bands="G01")
    assert "smooth their code" not in caplog.text
    catalog.solve("l2", bands="G02")
    assert "smooth their code on G02" in caplog.text
