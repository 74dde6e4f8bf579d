import datetime as dt

import numpy as np
import polars as pl
import pytest

from gdvdb.simulation.attitude import body_axes, sun_ecef_m, wind_up_cycles
from gdvdb.simulation.campaign import simulate
from gdvdb.simulation.constellation import constellation, position_ecef_m
from gdvdb.simulation.scenario import Change, Scenario
from gdvdb.timescales import to_epoch_ns
from tests.simulation.by_hand import read_orbits, tracks

SMALL = {"stations": 1, "interval_s": 300, "systems": "G", "satellites_per_system": 4}
PAIRS = {"G": ("1C", "2W"), "R": ("1C", "2P"), "E": ("1C", "7Q"), "C": ("2I", "6I"), "J": ("1C", "5Q")}


def residuals_m(simulation, paths, signal="1C", partner="2W"):
    return [
        t.demeaned(t.cmc_m(signal, partner) + t.planted_m(simulation.truth, signal)) for t in tracks(simulation, paths)
    ]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    fields = SMALL | {"stations": 2, "days": 2, "systems": "GRECJ", "antenna_types": 2}
    return simulate(tmp_path_factory.mktemp("clean"), Scenario.noiseless(**fields))


def test_cmc_returns_the_planted_curves_in_every_system_and_over_midnight(clean):
    seen = list(tracks(clean, clean.observation_files[1::2]))
    assert {track.prn[0] for track in seen} == set("GRECJ")
    for track in seen:
        assert track.elevation_deg.min() > 3
        for signal, partner in (PAIRS[track.prn[0]], PAIRS[track.prn[0]][::-1]):
            planted_m = track.planted_m(clean.truth, signal)
            assert np.ptp(planted_m) > 0.005
            assert np.abs(track.demeaned(track.cmc_m(signal, partner) + planted_m)).max() < 0.002


def test_code_is_the_range_with_light_time_clocks_and_troposphere(clean):
    orbits, light_m_s, clocks_m = read_orbits(clean.folder), 299_792_458.0, {}
    for track in tracks(clean, clean.observation_files[:1]):
        signals = PAIRS[track.prn[0]]
        first_m, second_m = (track.code_and_phase_m(s)[0] + track.planted_m(clean.truth, s) for s in signals)
        ratio = (track.wavelength_m(signals[1]) / track.wavelength_m(signals[0])) ** 2
        ionosphere_m = (second_m - first_m) / (ratio - 1)
        assert 0.7 < ionosphere_m.min() <= ionosphere_m.max() < 20
        orbit = orbits[track.prn]
        # Counted from the time tag, since seconds since 1970 resolve only a millimetre of orbit.
        state, rate = orbit(track.time_s - 0.125), orbit(track.time_s - 0.125, 1)
        later_s = 0.125 - (first_m + state[:, 3]) / light_m_s
        sent_m = (state + rate * later_s[:, None])[:, :3]
        sagnac_m = 7.2921151467e-5 * np.cross(sent_m, track.station_m)[:, 2] / light_m_s
        relativity_m = 2 * np.vecdot(sent_m, rate[:, :3]) / light_m_s
        model_m = np.linalg.norm(sent_m - track.station_m, axis=1) + sagnac_m - state[:, 3] + relativity_m
        rest_m = first_m - ionosphere_m - model_m - 2.4 / track.skyward[:, 2]
        high = track.elevation_deg > 30
        for time_s, clock_m in zip(track.time_s[high], rest_m[high], strict=True):
            clocks_m.setdefault(time_s, []).append(clock_m)
    assert max(map(len, clocks_m.values())) >= 4
    assert max(map(np.ptp, clocks_m.values())) < 0.03  # every satellite gives the same receiver clock


def test_truth_is_anchored_quartic_and_of_the_promised_size(clean):
    assert clean.antennas == ("SIMANT1 NONE", "SIMANT2 SIMD")
    for (subject, _, angle), curve in clean.truth.group_by("subject", "band", "angle"):
        angle_deg, correction_m = curve["angle_deg"].to_numpy(), curve["correction_m"].to_numpy()
        assert correction_m[angle_deg == (0 if angle == "nadir" else 90)].tolist() == [0]
        fitted = np.polynomial.Polynomial.fit(angle_deg, correction_m, 4)
        assert fitted(angle_deg) == pytest.approx(correction_m, abs=2e-6)
        least_m, most_m = {"SIMANT1 NONE": (0, 0), "C911": (0.7, 1.5)}.get(subject, (0.099, 0.3))
        assert least_m <= np.ptp(correction_m) <= most_m
    assert pl.read_csv(clean.folder / "truth.csv").equals(clean.truth)


@pytest.mark.parametrize("yaw_deg", [0, 30, 90, -120])
def test_a_satellite_overhead_that_yaws_towards_east_loses_that_share_of_a_cycle(yaw_deg):
    north, east, down = np.eye(3)
    cos, sin = np.cos(np.radians(yaw_deg)), np.sin(np.radians(yaw_deg))
    # Both effective dipoles are twice the x axes, and (x × north)·down = -sin(yaw).
    cycles = wind_up_cycles(down, cos * north + sin * east, cos * east - sin * north, north, -east)
    assert cycles == pytest.approx(-yaw_deg / 360)


def test_body_x_faces_the_sun():
    x, y = body_axes(np.array([2.6e7, 0, 0]), np.array([0, 1.5e11, 0]))
    assert (x, y) == (pytest.approx([0, 1, 0]), pytest.approx([0, 0, -1]))


def test_the_sun_stands_over_the_tropic_at_the_solstice():
    x, y, z = sun_ecef_m(np.array([to_epoch_ns(dt.datetime(2024, 6, 21, 12))]))[0]
    assert np.degrees(np.arctan2(z, np.hypot(x, y))) == pytest.approx(23.44, abs=0.02)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(0.55, abs=0.05)  # equation of time and 18 leap seconds


@pytest.mark.parametrize(
    ("system", "radius_km", "repeat_days"), [("G", 26560, 1), ("R", 25510, 8), ("E", 29600, 10), ("C", 27906, 7)]
)
def test_orbits_have_the_real_radius_and_repeat(system, radius_km, repeat_days):
    first_m, later_m = position_ecef_m(constellation(system, 1)[0], np.array([0, repeat_days * 86164.099]))
    assert np.linalg.norm(first_m) / 1e3 == pytest.approx(radius_km, rel=0.006)
    assert np.linalg.norm(later_m - first_m) < 100


def test_the_listed_slips_are_the_only_jumps_and_half_are_flagged(tmp_path):
    simulation = simulate(tmp_path, Scenario.noiseless(**SMALL, slips_per_day=10, ionosphere=0))
    listed = {(s["prn"], to_epoch_ns(dt.datetime.fromisoformat(s["epoch"])) / 1e9): s for s in simulation.slips}
    assert sorted(slip["flagged"] for slip in listed.values()) == [False] * 5 + [True] * 5
    for track in tracks(simulation, simulation.observation_files):
        slips = [listed.get((track.prn, time_s)) for time_s in track.time_s]
        for signal in ("1C", "2W", "2L", "5Q"):
            code_m, phase_m = track.code_and_phase_m(signal)
            cycles = (phase_m - code_m - track.planted_m(simulation.truth, signal)) / track.wavelength_m(signal)
            planted = np.cumsum([slip["cycles"][track.band(signal)] if slip else 0 for slip in slips])
            assert np.abs(track.demeaned(cycles - planted)).max() < 0.01
            assert track.observed["lliL" + signal].tolist() == [bool(slip and slip["flagged"]) for slip in slips]


@pytest.mark.parametrize(("drift", "sizes_m"), [(False, (0, 0.1, 0.1)), (True, (0, 0.05, 0.1))])
def test_a_change_alters_one_satellite_from_its_day_on(tmp_path, drift, sizes_m):
    simulation = simulate(tmp_path, Scenario.noiseless(**SMALL, days=3, changes=(Change("G902", 1, 0.1, drift),)))
    for path, size_m in zip(simulation.observation_files, sizes_m, strict=True):
        for track in tracks(simulation, [path]):
            correction_m = track.planted_m(simulation.truth, "2W")
            correction_m += (track.prn == "G02") * size_m * (track.nadir_deg / 14) ** 2
            assert np.abs(track.demeaned(track.cmc_m("2W", "1C") + correction_m)).max() < 0.002


def test_a_swap_changes_header_and_curve(tmp_path):
    simulation = simulate(tmp_path, Scenario.noiseless(**SMALL, days=2, antenna_swaps=((0, 1),)))
    for path, antenna in zip(simulation.observation_files, ("SIMANT1 NONE", "SIMSWAP NONE"), strict=True):
        assert next(tracks(simulation, [path])).antenna == antenna
        assert np.abs(np.concatenate(residuals_m(simulation, [path]))).max() < 0.002
    assert simulation.truth.filter(subject="SIMSWAP NONE", angle_deg=0)["correction_m"].min() == 0.5


def test_an_ordinary_station_passes_the_half_metre_limit_and_a_noisy_one_does_not(tmp_path):
    fields = SMALL | {"stations": 2, "satellites_per_system": 12}
    simulation = simulate(tmp_path, Scenario(**fields, noisy_stations=1, slips_per_day=0))
    for path, expected_m in zip(simulation.observation_files, (0.3, 1.2), strict=True):
        high = np.concatenate([track.elevation_deg > 10 for track in tracks(simulation, [path])])
        assert np.concatenate(residuals_m(simulation, [path]))[high].std() == pytest.approx(expected_m, rel=0.15)


def test_multipath_repeats_with_the_gps_ground_track(tmp_path):
    fields = SMALL | {"interval_s": 4, "satellites_per_system": 1, "days": 2}
    simulation = simulate(tmp_path, Scenario.noiseless(**fields, multipath_m=0.1))
    (track,) = tracks(simulation, simulation.observation_files)
    _, today, tomorrow = np.intersect1d(track.time_s + 86164, track.time_s, return_indices=True)
    (multipath_m,) = residuals_m(simulation, simulation.observation_files)
    assert multipath_m.std() > 0.1
    assert np.corrcoef(multipath_m[today], multipath_m[tomorrow])[0, 1] > 0.98
