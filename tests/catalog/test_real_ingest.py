"""Real files through the whole ingest."""

import csv

import pytest

from tests.catalog.ingest_checks import values

_KEY = """
SELECT count(DISTINCT epoch), count(*), coalesce(sum(code_m::DECIMAL(18, 6)), 0)::DOUBLE
FROM observations WHERE code_m IS NOT NULL AND prn[1] IN ('G', 'R', 'E', 'C')
"""


def test_every_example_file_meets_its_answer_key(data, catalog):
    with open(data / "formats" / "INDEX.tsv", encoding="utf-8") as index:
        rows = list(csv.DictReader(index, delimiter="\t"))
    assert len(rows) > 120
    for row in sorted(rows, key=lambda row: row["kind"] != "obs"):
        path = data / "formats" / row["file"]
        ((_, kind, status, message, _),) = catalog.ingest(path).rows()
        allowed = {"read": ["ok"], "refuse": ["refused"], "either": ["ok", "partial", "refused"]}[row["expect"]]
        assert status in allowed, (path, message)
        if status == "refused":
            assert path.name in message and catalog.sql(_KEY).row(0) == (0, 0, 0)
            continue
        assert kind == {"obs": "observation", "nav": "navigation", "sp3": "sp3"}[row["kind"]]
        if row["epochs"] != "-":
            key = int(row["epochs"]), int(row["code_values"]), float(row["code_sum_m"])
            assert catalog.sql(_KEY).row(0) == pytest.approx(key, abs=0.05), path
        if kind == "observation":
            catalog.remove(files=path)


def test_broadcast_orbits_give_the_precise_elevations(data, catalog):
    elevations = "SELECT epoch, prn, elevation_deg FROM geometry"
    catalog.ingest(data / "esbc-2020", data / "metadata" / "igs_satellite_metadata.snx")
    precise = catalog.sql(elevations)
    off_nominal = "FROM geometry WHERE NOT nominal_attitude"
    assert values(catalog, f"SELECT count(*) {off_nominal}")[0] > 100
    assert catalog.sql(f"FROM cmc SEMI JOIN ({off_nominal}) USING (epoch, prn)").is_empty()

    catalog.ingest(data / "esbc-2020-broadcast")
    catalog.remove(files=data / "esbc-2020" / "Sta21114.sp3.gz")
    both = precise.join(catalog.sql(elevations), on=["epoch", "prn"], how="left")
    for system in "GRECJ":
        rows = both.filter(both["prn"].str.starts_with(system))
        off_deg = (rows["elevation_deg"] - rows["elevation_deg_right"]).abs()
        assert len(rows) > 1000 and off_deg.max() < 0.01 and off_deg.count() > 0.9 * len(rows), system


def test_arcs_hold_under_the_equatorial_ionosphere(data, catalog):
    catalog.ingest(data / "equator-2024", data / "metadata" / "igs_satellite_metadata.snx")
    gps_1c = "WHERE prn LIKE 'G%' AND signal = '1C'"
    share = f"SELECT (SELECT sum(n) FROM arcs {gps_1c}) / count(code_m) FROM observations {gps_1c}"
    assert values(catalog, share)[0] > 0.8
    for where in (gps_1c, "WHERE true"):
        assert values(catalog, f"SELECT avg((rms_m < 1.5)::INTEGER) FROM arcs {where} AND span_deg >= 10")[0] >= 0.98


def test_izan_keeps_its_galileo_data_by_another_partner(data, catalog):
    catalog.ingest(*(data / "europe-2025").glob("IZAN*"), *(data / "europe-2025").glob("*SP3*"))
    arcs = "FROM arcs WHERE band = 'E01' AND partner_band = 'E07'"
    observed = "SELECT count(code_m) FROM observations WHERE prn LIKE 'E%' AND signal LIKE '1%'"
    assert values(catalog, f"SELECT sum(n) {arcs}")[0] > 0.9 * values(catalog, observed)[0]
    assert values(catalog, f"SELECT count(*) {arcs} AND span_deg >= 10")[0] > 30
