"""The model in synthetic towns whose true gains are known, and its doubts where it is given wrong stations."""

import numpy as np
import pandas as pd
import pytest

from firecover.analyses.options.scoring import score
from firecover.geography import incidents
from firecover.response import fleet, timing
from firecover.response.arrivals.earlier import predicted_mean_s
from firecover.response.arrivals.fitting import fitted
from firecover.response.arrivals.record import travel_clock
from firecover.response.roster.logged import logged
from firecover.response.roster.today import file_rows
from firecover.settings import Scenario, Study
from firecover.study.workspace import Workspace
from tests import cities
from tests import simulated_service as simulated
from tests.station_logs import moved

SMALL = simulated.town("small", 1)


def study(folder, log, stations=None):
    log.to_parquet(folder / "log.parquet")
    if stations is not None:
        stations.to_csv(folder / "stations.csv", index=False)
    listed = None if stations is None else folder / "stations.csv"
    return Workspace(Study(incidents=folder / "log.parquet", stations=listed, risk_model="bayes"))


def doubts(work):
    return [doubt.message for doubt in (*fleet.doubts(work), *timing.doubts(work))]


@pytest.fixture(scope="module")
def small_log():
    return simulated.log(SMALL)


@pytest.mark.parametrize("turnout_s", [170, 450])
def test_volunteers_are_learned_from_the_log_alone_and_staffing_gains_what_it_truly_does(tmp_path, turnout_s):
    town = simulated.town("rural", 1, volunteer_turnout_s=turnout_s)
    work, true = study(tmp_path, simulated.log(town)), simulated.stations(town)
    today = fleet.stations(work).frame.set_index("name")
    assert today["kind"].to_dict() == true["kind"].to_dict()
    assert not any("hardly ever" in said for said in doubts(work))
    halls = today.index[today["kind"] == "volunteer"]
    assert today.loc[halls, "turnout_s"].tolist() == pytest.approx(
        list(turnout_s * true.loc[halls, "quickness"]), rel=0.12
    )
    future = simulated.Calls(town, years=6, draw=1)
    change = {"staff": list(halls)}
    gain = future.on_time_a_year(change) - future.on_time_a_year()
    found = score(work, Scenario(name="Staffed", **change))
    assert found.calls == pytest.approx(gain, rel=0.2)


def test_a_neighbours_delay_is_the_one_that_the_log_shows(tmp_path, small_log):
    stations = simulated.stations_file(SMALL).assign(kind=["career", "neighbour", "career"])
    delayed, later = small_log.copy(), ["dispatch_time", "enroute_time", "arrival_time", "clear_time"]
    delayed.loc[delayed["responding_station"] == "Station 2", later] += pd.Timedelta(seconds=70)
    delays_s = [
        fleet.stations(study(tmp_path, log, stations)).frame["delay_s"].tolist() for log in (small_log, delayed)
    ]
    assert delays_s == [[0, 0, 0], [0, pytest.approx(70, abs=8), 0]]


def test_ranges_are_wider_for_inferred_stations_and_longer_below_a_new_site(tmp_path, small_log):
    stations = simulated.stations_file(SMALL)
    site = Scenario(name="Site", add=[(stations["lat"].mean(), stations["lon"].mean())])
    listed = study(tmp_path, small_log, stations)
    vague = fleet.stations(listed).frame.assign(uncertainty_m=500.0)
    model, spots = timing.response_model(listed), fleet.stations(listed).spots
    widths = [
        np.ptp(model.gain_range(model.service(today), model.service(today[:2])))
        for today in (fleet.stations(listed), fleet.Stations(vague, spots))
    ]
    assert widths[1] > 1.1 * widths[0]
    found = score(listed, site)
    assert found.calls - found.low > found.high - found.calls > 0


def test_the_test_has_seen_no_later_call_even_in_placing_stations(tmp_path, small_log):
    changed = small_log.copy()
    later = changed["incident_number"] > changed["incident_number"].quantile(0.8)
    changed.loc[later, "latitude"] += 0.004
    changed.loc[later, ["enroute_time", "arrival_time"]] += pd.Timedelta(seconds=30)
    works = (study(tmp_path, log) for log in (small_log, changed))
    usual, other = (fitted(work, travel_clock(work)) for work in works)
    learned = ["lat", "lon", "staffed_turnout_s"]
    before = [fit.earlier.crews.today.frame[learned].to_numpy() for fit in (usual, other)]
    assert np.allclose(*before, rtol=0, atol=5e-5)
    assert not np.allclose(*(fit.whole.crews.today.frame[learned[:2]] for fit in (usual, other)), rtol=0, atol=5e-5)


@pytest.mark.parametrize("seed", range(3))
def test_moved_stations_are_doubted(tmp_path, small_log, seed):
    assert any(
        "elsewhere" in said for said in doubts(study(tmp_path, small_log, moved(simulated.stations_file(SMALL), seed)))
    )


def test_true_stations_are_not_doubted(tmp_path, small_log):
    assert doubts(study(tmp_path, small_log, simulated.stations_file(SMALL))) == []


def test_wrong_stations_are_doubted_although_the_log_names_none(tmp_path, small_log):
    unnamed, stations = small_log.drop(columns=["responding_station", "unit_id"]), simulated.stations_file(SMALL)
    assert doubts(study(tmp_path, unnamed, stations)) == []
    assert any(
        "distance from the stations" in said for said in doubts(study(tmp_path, unnamed, moved(stations, 0, 1500)))
    )


def test_a_model_that_foretells_nothing_is_doubted(tmp_path, small_log):
    shuffled, later = small_log.copy(), np.arange(len(small_log) * 3 // 4, len(small_log))
    travel = (small_log["arrival_time"] - small_log["enroute_time"]).to_numpy()[
        np.random.default_rng(0).permutation(later)
    ]
    shuffled.loc[later, "arrival_time"] = shuffled.loc[later, "enroute_time"] + travel
    assert any("no better than one share" in said for said in doubts(study(tmp_path, shuffled)))


def test_a_station_that_never_crosses_a_river_is_doubted_and_not_taken_for_absent(tmp_path, small_log):
    stations = simulated.stations_file(SMALL)
    first = small_log.drop_duplicates("incident_number").copy()
    own = first[first["responding_station"] == "Station 1"]
    outwards = stations.loc[0, ["lat", "lon"]].to_numpy(float) - stations.loc[1:, ["lat", "lon"]].mean().to_numpy()
    how_far_out = own[["latitude", "longitude"]] @ outwards
    across = own.index[how_far_out > how_far_out.quantile(0.75)]
    first.loc[across, ["responding_station", "unit_id"]] = "Station 2", "E2"
    work = study(tmp_path, first, stations)
    assert any("river" in said for said in doubts(work))
    assert timing.response_model(work).absent(fleet.stations(work))[0] < 0.08


def test_a_closure_is_foretold_from_the_calls_before_it(tmp_path, small_log):
    work = study(tmp_path, small_log, simulated.stations_file(SMALL))
    log, closed = incidents.log(work).frame, logged(work).codes["label"].tolist().index("Station 1")
    before_s, after_s = predicted_mean_s(work, log["when_s"].median(), closed=[closed], clock="total")
    future = simulated.Calls(SMALL, years=3, draw=1)
    first_s = [
        pd.DataFrame(future.answered(change)[0]).groupby(0)[4].min() for change in ({}, {"close": ["Station 1"]})
    ]
    assert (after_s - before_s)[log["cell"]].mean() == pytest.approx((first_s[1] - first_s[0]).mean(), rel=0.2)


def test_san_franciscos_stations_are_doubted_once_moved(shared, tmp_path):
    work = Workspace(Study(**cities.san_francisco(shared, "unit_responses_2020-04.csv") | {"roads": None}))
    assert not any("elsewhere" in said for said in doubts(work)) and not timing.doubts(work)
    moved(file_rows(work, "stations"), 0).to_csv(tmp_path / "moved.csv", index=False)
    assert any("elsewhere" in said for said in doubts(work.but({"stations": tmp_path / "moved.csv"})))


def test_two_engines_of_one_house_are_one_station(tmp_path, small_log):
    first = small_log.drop(columns="responding_station").drop_duplicates("incident_number")
    is_east = first["longitude"] > simulated.stations_file(SMALL).loc[0, "lon"]
    work = study(tmp_path, first.assign(unit_id=first["unit_id"].mask((first["unit_id"] == "E1") & is_east, "E8")))
    assert sorted(fleet.stations(work).frame["units"]) == [1, 1, 2]
