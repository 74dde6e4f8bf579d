import datetime as dt

import numpy as np
import pytest

from gdvdb.acquisition.cover import greedy_cover
from gdvdb.acquisition.plan_inputs import read_plan_inputs
from gdvdb.acquisition.planning import plan
from gdvdb.acquisition.station_days import read_plan
from gdvdb.acquisition.tracks import track_of
from gdvdb.errors import GdvError, UsageError
from gdvdb.timescales import DAY_NS, SECOND_NS, to_epoch_ns


def inputs(data, *names):
    found = read_plan_inputs([data / name for name in names], data / "metadata/IGSNetwork.csv")
    return found.station_list, found.orbits


@pytest.fixture(scope="module")
def day_2020(data):
    return inputs(data, "esbc-2020")


def test_planned_stations_really_see_each_satellite_overhead(day_2020, tmp_path):
    stations, orbits = day_2020
    result = plan(stations, orbits, systems=["G"])
    assert result.station_days["day"].unique().to_list() == [dt.date(2020, 6, 25)]
    assert len(result.stations) < len(result.satellites)
    site_m = stations.join(result.stations, on="station").select("x_m", "y_m", "z_m").to_numpy()
    epoch_ns = to_epoch_ns(dt.date(2020, 6, 25)) + np.arange(0, DAY_NS + 1, 20 * SECOND_NS)
    for prn, status, planned_deg in result.satellites.select("prn", "status", "min_nadir_deg").iter_rows():
        satellite_m = orbits.state(prn, epoch_ns)[0][:, None]
        # By the law of cosines, independently of the planner.
        radius_m, range_m = np.linalg.norm(satellite_m, axis=2), np.linalg.norm(satellite_m - site_m, axis=2)
        cosine = (radius_m**2 + range_m**2 - (site_m**2).sum(axis=1)) / (2 * radius_m * range_m)
        nadir_deg = np.degrees(np.arccos(cosine[range_m < radius_m].max()))
        assert planned_deg == pytest.approx(nadir_deg, abs=0.1)
        assert status == ("covered" if planned_deg <= 1 else "not covered")
    result.write(tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv").equals(result.station_days.select("station", "day"))


@pytest.mark.parametrize(("prn", "days"), [("G05", 1), ("C11", 7), ("R01", 8), ("E01", 10), ("C08", 1)])
def test_repeat_periods(day_2020, prn, days):
    result = plan(*day_2020, satellites=[prn])
    assert result.stations["days"].to_list() == [days]
    assert any("propagation" in note for note in result.notes) == (days > 1)


def test_igso_is_served_from_asia_and_geo_is_left_out(day_2020):
    result = plan(*day_2020, satellites=["C01", "C08", "C99"])
    assert result.satellites["status"].to_list() == ["geostationary", "covered", "no orbit"]
    x_m, y_m = day_2020[0].filter(station=result.stations["station"].item()).select("x_m", "y_m").row(0)
    assert 80 < np.degrees(np.arctan2(y_m, x_m)) < 140


def test_satellites_out_of_reach_are_listed(day_2020):
    stations, orbits = day_2020
    result = plan(stations.filter(stations["station"].str.ends_with("DEU")), orbits, satellites=["C08"])
    status, angle_deg = result.satellites.select("status", "min_nadir_deg").row(0)
    assert status == "not covered" and angle_deg > 5
    assert f"C08 ({angle_deg:.2f})" in " ".join(result.notes) and "Asia" in " ".join(result.notes)


def test_equipment_must_have_been_there_and_track_the_system(day_2020):
    result = plan(*day_2020, systems=["E"], antennas=["leiar25.r3  leit"], receivers=["JAVAD*"])
    chosen = day_2020[0].join(result.stations.select("station"), on="station")
    assert set(chosen["antenna"] + " " + chosen["radome"]) == {"LEIAR25.R3 LEIT"}
    assert chosen["receiver"].str.starts_with("JAVAD").all() and chosen["systems"].str.contains("E").all()
    assert max(chosen["antenna_since"].max(), chosen["receiver_since"].max()) < dt.datetime(2020, 6, 26)


def test_redundancy_and_fewest_days(day_2020):
    options = {"satellites": ["E01", "E02", "E03"], "redundancy": 3}
    whole, few = plan(*day_2020, **options), plan(*day_2020, **options, fewest_days=True)
    assert whole.satellites["stations"].min() >= 3 and few.satellites["stations"].min() >= 3
    assert len(few.station_days) < len(whole.station_days) / 3


def test_propagation_follows_real_orbits(data):
    one_day, five_days = inputs(data, "five-days-2010/igs15645.sp3.gz")[1], inputs(data, "five-days-2010")[1]
    errors_m = []
    for prn in one_day.prns:
        guess, truth = (track_of(orbits, prn, dt.date(2010, 1, 5)) for orbits in (one_day, five_days))
        assert guess.propagated_days > 3.9
        errors_m.append(np.linalg.norm(guess.position_ecef_m - truth.position_ecef_m, axis=2).max())
    assert max(errors_m) < 50e3  # 0.035 degrees of nadir angle


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"antennas": ["LEIAR2"]}, GdvError, "most common"),
        ({"first_day": dt.date(2021, 1, 1)}, GdvError, "no orbits within"),
        ({"satellites": ["C01"]}, GdvError, "geostationary"),
        ({"satellites": ["G050"]}, UsageError, "not a PRN"),
    ],
)
def test_refusals(day_2020, options, error, words):
    with pytest.raises(error, match=words):
        plan(*day_2020, **{"satellites": ["G05"]} | options)


def test_cover_drops_a_row_that_later_ones_replace():
    serves = np.array([[0, 1, 1, 1, 1, 0], [1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]], bool)
    assert greedy_cover(serves, np.zeros(serves.shape)) == [1, 2]
    assert greedy_cover(serves, np.zeros(serves.shape), redundancy=2) == [0, 1, 2]
