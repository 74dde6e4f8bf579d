import numpy as np
import polars as pl
import pytest

from gdvdb.formats.rinex_obs import read_observations
from gdvdb.formats.sp3 import read_sp3
from gdvdb.geometry.orbits import EPHEMERIS_SCHEMA, NODE_SCHEMA, Orbits
from gdvdb.geometry.position import position_from_code
from tests.formats.orbit_samples import SPIN, at, circle_m, real_text

LIGHT_M_S = 299_792_458.0
STATION_M = np.array([-3_950_072.0, 2_522_415.0, -4_311_637.0])
SLOTS = {f"{'GE'[k % 2]}{k + 1:02d}": (k % 6 * 1.047, k * 2.4) for k in range(48)}
CLOCK_S = {prn: (k - 20) * 2e-5 for k, prn in enumerate(SLOTS)}
DAY = range(0, 86_000, 2400)


def orbits(clocks=True, error_m=0.0):
    seconds, random = np.arange(-3600, 90_000, 900), np.random.default_rng(1)
    frames = [
        pl.DataFrame(circle_m(seconds, *slot) + random.normal(0, error_m, 3), ["x_m", "y_m", "z_m"]).with_columns(
            prn=pl.lit(prn), epoch_ns=at(*seconds), clock_s=CLOCK_S[prn] if clocks else None
        )
        for prn, slot in SLOTS.items()
    ]
    nodes = pl.concat(frames).with_columns(manoeuvre=False, file_key=1, interval_s=900.0)
    return Orbits(nodes.select(NODE_SCHEMA.names()), EPHEMERIS_SCHEMA.to_frame())


def tracks(seconds):
    """Ranges in an inertial frame, from a receiver whose clock is up to a millisecond off."""
    seconds, random = np.array(seconds, float), np.random.default_rng(2)
    receiver_s = random.uniform(-1e-3, 1e-3, len(seconds))
    result = {}
    for prn, (node_rad, phase_rad) in SLOTS.items():
        flight_s = 0.07
        for _ in range(3):
            sight_m = circle_m(seconds - receiver_s - flight_s, node_rad - SPIN * flight_s, phase_rad) - STATION_M
            flight_s = np.linalg.norm(sight_m, axis=1) / LIGHT_M_S
        sin_elevation = sight_m @ STATION_M / (flight_s * LIGHT_M_S * np.linalg.norm(STATION_M))
        code_m = (flight_s + receiver_s - CLOCK_S[prn]) * LIGHT_M_S + 2.4 / sin_elevation + 80 * (prn[0] == "E")
        if (seen := sin_elevation > 0.15).any():
            result[prn] = at(*seconds)[seen], (code_m + random.normal(0, 0.3, len(seconds)))[seen]
    return result


def distance_m(solution, truth_m=STATION_M):
    return np.linalg.norm(solution.position_m - truth_m)


@pytest.mark.parametrize(("seconds", "clocks"), [(DAY, True), ([5000], True), (DAY, False)])
@pytest.mark.parametrize("outliers", [0, 2])
def test_a_planted_position_is_recovered(seconds, clocks, outliers):
    observed = tracks(seconds)
    for prn in list(observed)[:outliers]:
        epoch_ns, code_m = observed[prn]
        observed[prn] = epoch_ns, code_m + 3e5 * (1 + np.arange(len(code_m)))
    solution = position_from_code(orbits(clocks), observed)
    assert distance_m(solution) < 2 and solution.sigma_m < (30 if clocks else 120)


@pytest.mark.parametrize("seconds", [DAY, range(0, 3600, 120)])
def test_sigma_covers_orbit_errors(seconds):
    solution = position_from_code(orbits(clocks=False, error_m=1000), tracks(seconds))
    assert solution.sigma_m / 20 < distance_m(solution) < 2 * solution.sigma_m


def test_none_when_the_data_do_not_fix_it():
    one_epoch = tracks([5000])
    noise = np.random.default_rng(3)
    assert position_from_code(orbits(), {}) is None
    assert position_from_code(Orbits.from_files(), one_epoch) is None
    assert position_from_code(orbits(clocks=False), one_epoch) is None
    assert position_from_code(orbits(), dict(list(one_epoch.items())[:5])) is None
    assert position_from_code(orbits(), {p: (t, c * np.nan) for p, (t, c) in one_epoch.items()}) is None
    scrambled = {prn: (t, noise.uniform(2e7, 2.5e7, len(t))) for prn, (t, _) in tracks(DAY).items()}
    assert position_from_code(orbits(), scrambled) is None


@pytest.mark.parametrize(("folder", "station", "largest_m"), [("esbc-2020", "ESBC", 30), ("europe-2025", "IZAN", 200)])
def test_real_stations(data, folder, station, largest_m):
    stretch = read_observations(next((data / folder).glob(f"{station}*"))).stretches[0]
    observations, observed = stretch.observations, {}
    for index, (prn, _) in enumerate(observations.series):
        rows = observations.rows(index)
        epochs = observations.epoch_index[rows]
        chosen = epochs % 80 == 0
        observed.setdefault(prn, (observations.epochs_ns[epochs[chosen]], observations.code_m[rows][chosen]))
    sp3 = read_sp3(real_text(next((data / folder).glob("*3.gz"))))
    solution = position_from_code(Orbits.from_files([sp3]), observed)
    assert distance_m(solution, stretch.setup.position_m) < 2 * solution.sigma_m < 2 * largest_m
