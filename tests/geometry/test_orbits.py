import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

from gdvdb.formats.rinex_nav import read_navigation
from gdvdb.formats.sp3 import read_sp3
from gdvdb.geometry.orbits import EPHEMERIS_SCHEMA, NODE_SCHEMA, Orbits
from tests.formats.orbit_samples import at, circle_m, joined, kepler_record, nav_header, real_text, sp3_lines

DAY = range(0, 86_400, 900)


def sp3(seconds=DAY, **options):
    return read_sp3(joined(sp3_lines(seconds, ["G01"], **options)))


def navigation(*records):
    return read_navigation(joined([*nav_header(), *(line for record in records for line in record)]))


def error_m(orbits, *seconds, prn="G01", **orbit):
    return np.linalg.norm(orbits.state(prn, at(*seconds))[0] - circle_m(seconds, **orbit), axis=1)


def served(orbits, *seconds):
    return np.isfinite(error_m(orbits, *seconds)).tolist()


def test_position_velocity_and_clock_between_nodes():
    orbits, seconds = Orbits.from_files([sp3()]), np.linspace(0, 85_500, 40_000)
    assert error_m(orbits, *seconds).max() < 0.5
    velocity_m_s = circle_m(seconds + 0.5) - circle_m(seconds - 0.5)
    np.testing.assert_allclose(orbits.state("G01", at(*seconds))[1], velocity_m_s, atol=0.01, rtol=0)
    np.testing.assert_allclose(orbits.clock_s("G01", at(*seconds)), 12.5e-6)


def test_epochs_in_any_order():
    assert error_m(Orbits.from_files([sp3()]), 70_000, 5, 70_000, 333).max() < 0.5


def test_no_orbit_is_nan():
    assert Orbits.from_files().prns == []
    assert served(Orbits.from_files(), 0) == [False]
    orbits = Orbits.from_files([sp3(clock_us=999_999.999999)])
    assert orbits.prns == ["G01"] and orbits.state("G01", at())[0].shape == (0, 3)
    assert np.isnan(orbits.state("C05", at(0))).all() and np.isnan(orbits.clock_s("G01", at(0))).all()


def test_a_day_is_served_to_midnight_and_no_further():
    orbits = Orbits.from_files([sp3()])
    assert error_m(orbits, -900, 86_400).max() < 20
    assert served(orbits, -901, 86_401, 200_000) == [False] * 3


@pytest.mark.parametrize("last_s", [85_500, 86_400])
def test_adjacent_days_join(last_s):
    orbits = Orbits.from_files([sp3(range(0, last_s + 1, 900)), sp3(range(86_400, 172_800, 900))])
    assert error_m(orbits, *range(80_000, 92_000, 50)).max() < 20


def test_gaps():
    orbits = Orbits.from_files([sp3([s for s in DAY if s != 18_000 and not 36_000 < s < 54_000])])
    assert error_m(orbits, 17_500, 18_000, 18_500, 36_900, 53_100).max() < 20
    assert served(orbits, 36_901, 45_000, 53_099) == [False] * 3


@pytest.mark.parametrize("seconds", [range(0, 7200, 900), range(0, 86_400, 3600)])
def test_too_few_or_too_sparse_nodes_are_not_used(seconds):
    file = sp3(seconds)
    assert served(Orbits.from_files([file]), 4000) == [False]
    assert "too few epochs" in file.warnings[0]


def test_a_manoeuvre_is_not_bridged():
    after = sp3_lines(range(45_000, 86_400, 900), ["G01"], shift_m=30)[6:]
    after[1] = after[1].ljust(78) + "M"
    orbits = Orbits.from_files([read_sp3(joined(sp3_lines(range(0, 45_000, 900), ["G01"])[:-1] + after))])
    assert served(orbits, 44_101, 44_999) == [False, False]
    assert error_m(orbits, 44_000, 45_100) == pytest.approx([0, 30 * 3**0.5], abs=0.5)


def test_a_wrong_digit_in_a_node_gives_no_wrong_position():
    lines = sp3_lines(DAY, ["G01"])
    lines[87] = f"PG01{float(lines[87][4:18]) + 10:14.6f}{lines[87][18:]}"
    errors_m = error_m(Orbits.from_files([read_sp3(joined(lines))]), *range(0, 85_500, 100))
    assert np.nanmax(errors_m) < 0.5 and 0 < np.isnan(errors_m).mean() < 0.1


def test_precise_and_approximate_files_are_ranked_and_never_mixed():
    approximate = sp3(range(-7200, 100_000, 900), clock_us=999_999.999999, shift_m=3000)
    orbits = Orbits.from_files([approximate, sp3()])
    assert error_m(orbits, *range(0, 86_401, 100)).max() < 20
    assert error_m(orbits, 86_500, 90_000) == pytest.approx(3000 * 3**0.5, abs=1)
    finer = sp3(range(0, 9000, 300), shift_m=10)
    assert error_m(Orbits.from_files([sp3(), finer]), 4000) == pytest.approx(10 * 3**0.5, abs=0.1)


def test_precise_orbits_win_and_broadcast_ones_fill_in():
    broadcast = navigation(*(kepler_record("G01", second) for second in (7200, 14_400)))
    orbits = Orbits.from_files([sp3(range(0, 9000, 900), shift_m=100)], [broadcast])
    assert error_m(orbits, 4000, 15_000) == pytest.approx([100 * 3**0.5, 0], abs=0.5)
    assert orbits.clock_s("G01", at(4000, 15_000)) == pytest.approx([12.5e-6, -1e-4 - 600e-11], rel=1e-9)


def test_the_nearest_record_serves_within_its_validity():
    orbits = Orbits.from_files([], [navigation(kepler_record("G01"), kepler_record("G01", 7200, phase_rad=1e-5))])
    assert error_m(orbits, -7200, 3599, 3601, 14_400) == pytest.approx([0, 0, 265.6, 265.6], abs=0.5)
    assert served(orbits, -7201, 14_401, 86_400) == [False] * 3


def test_nothing_is_served_while_a_satellite_is_unhealthy():
    orbits = Orbits.from_files([], [navigation(kepler_record("G01"), kepler_record("G01", 7200, health=63))])
    assert served(orbits, 3599, 3601, 7200) == [True, False, False]


@pytest.mark.parametrize("fault", [{"radius_m": 7e6}, {"phase_rad": 1.0}])
def test_an_implausible_record_gives_way_to_its_neighbours(fault):
    records = [kepler_record("G01", s, **(fault if s == 14_400 else {})) for s in range(0, 36_000, 7200)]
    assert error_m(Orbits.from_files([], [navigation(*records)]), *range(0, 30_000, 100)).max() < 0.5


def test_a_record_serves_across_the_end_of_the_week():
    sunday_s = 3 * 86_400
    orbits = Orbits.from_files([], [navigation(kepler_record("G01", sunday_s))])
    assert error_m(orbits, sunday_s - 3000, sunday_s + 3000).max() < 0.5


def test_beidou_geo_is_told_by_its_orbit():
    igso = {"radius_m": 42_164e3}
    orbits = Orbits.from_files([], [navigation(kepler_record("C02", **igso))])
    assert np.linalg.norm(orbits.state("C02", at(614))[0] - circle_m(600, **igso)) < 50
    # Broadcast with 5 degrees of tilt about the x axis, a GEO stays over the equator.
    record = kepler_record("C30", **igso, inclination_rad=np.radians(-5))
    position_m = Orbits.from_files([], [navigation(record)]).state("C30", at(0, 10_000, 20_000))[0]
    assert np.abs(position_m - [42_164e3, 0, 0]).max() < 1000


def test_row_order_does_not_matter():
    nodes = pl.concat([sp3(shift_m=key).nodes.with_columns(file_key=key, interval_s=900.0) for key in (1, 2)])
    records = [kepler_record("E01", source=source, phase_rad=k * 1e-6) for k, source in enumerate((1, 1, 258))]
    ephemerides = navigation(*records).ephemerides.with_columns(file_key=5)
    frames = nodes.cast(NODE_SCHEMA), ephemerides.cast(EPHEMERIS_SCHEMA)
    results = set()
    for seed in range(6):
        orbits = Orbits(*(frame.sample(fraction=1, shuffle=True, seed=seed) for frame in frames))
        results.add((*error_m(orbits, 500), *error_m(orbits, 500, prn="E01")))
    assert len(results) == 1


def test_threads_and_pickling():
    orbits = Orbits.from_files([sp3()], [navigation(kepler_record("G01", 100_000))])
    with ThreadPoolExecutor(4) as pool:
        errors_m = list(pool.map(lambda second: error_m(orbits, second)[0], [40_000, 100_000] * 4))
    assert max(errors_m) < 0.5
    assert error_m(pickle.loads(pickle.dumps(orbits)), 40_000, 100_000).tolist() == errors_m[:2]


@pytest.fixture(scope="module")
def esbc(data):
    precise = read_sp3(real_text(data / "esbc-2020" / "Sta21114.sp3.gz"))
    broadcast = read_navigation(real_text(data / "esbc-2020-broadcast" / "ESBC00DNK_R_20201770000_01D_MN.rnx.gz"))
    return Orbits.from_files([precise]), Orbits.from_files([], [broadcast])


@pytest.mark.parametrize("system", "GRECJ")
def test_broadcast_against_precise_orbits(esbc, system):
    precise, broadcast = esbc
    epoch_ns = at(*range(0, 86_400, 120))
    prns = [prn for prn in broadcast.prns if prn[0] == system]
    differences = [np.subtract(precise.state(prn, epoch_ns), broadcast.state(prn, epoch_ns)) for prn in prns]
    distance_m, speed_m_s = np.linalg.norm(np.concatenate(differences, axis=1), axis=2)
    assert np.isfinite(distance_m).mean() > 0.3  # the file holds what one station received
    assert np.nanmedian(distance_m) < 4 and np.nanmax(distance_m) < 200 and np.nanmax(speed_m_s) < 0.1
    assert np.nanmax([abs(precise.clock_s(prn, epoch_ns) - broadcast.clock_s(prn, epoch_ns)) for prn in prns]) < 2e-7


def test_real_beidou_geo(esbc):
    precise_m, broadcast_m = (orbits.state("C05", at(*range(0, 86_400, 600)))[0] for orbits in esbc)
    assert np.degrees(np.arctan2(broadcast_m[:, 1], broadcast_m[:, 0])) == pytest.approx(58.7, abs=0.2)
    assert np.linalg.norm(precise_m - broadcast_m, axis=1).max() < 50


def test_real_extrapolation_to_midnight_even_on_eccentric_orbits(data, esbc):
    short = read_sp3(real_text(data / "formats" / "nav-solutions" / "GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz"))
    orbits, epoch_ns = Orbits.from_files([short]), at(*range(0, 86_401, 100))
    assert "E14" in orbits.prns
    for prn in set(orbits.prns) & set(esbc[0].prns):
        assert np.linalg.norm(orbits.state(prn, epoch_ns)[0] - esbc[0].state(prn, epoch_ns)[0], axis=1).max() < 350, prn
