import numpy as np
import pandas as pd
import pytest

from firecover.demand import risk
from firecover.response import fleet, routing, timing
from firecover.response.timing import response_model
from firecover.response.travel_times import travel_times
from models.base import ModelError
from models.calibration import conditions_of, fit_calibration
from tests.simulated_town import Town, study


@pytest.fixture(scope="module")
def log():
    return Town(calls=2000).log()


@pytest.fixture(scope="module")
def without_enroute(tmp_path_factory, log):
    """A log whose only clock includes handling and turnout."""
    return study(tmp_path_factory.mktemp("town"), log.drop(columns=["dispatch_time", "enroute_time"]))


def today_s(work):
    return timing.times(work).seconds(fleet.stations(work).spots, routing.cell_spots(work))


def coverage(work):
    return risk.risk(work).share @ (today_s(work).min(axis=1) <= 240)


def service(work):
    return response_model(work).service(fleet.stations(work))


@pytest.mark.parametrize("method", ["stages", "simple"])
def test_the_fit_does_not_absorb_a_what_if(without_enroute, method):
    work = without_enroute.but({"response.method": method})
    assert coverage(work.but({"travel.congestion": 2})) < coverage(work) - 0.1
    assert coverage(work.but({"travel.turnout_s": 200, "travel.handling_s": 90})) == coverage(work)


@pytest.mark.parametrize("seed", range(6))
def test_congestion_and_slower_starts_never_improve_a_cell(without_enroute, seed):
    rng = np.random.default_rng(seed)
    worse = {"travel.congestion": rng.uniform(1, 3), "travel.turnout_s": rng.uniform(80, 300)}
    worse["travel.handling_s"] = rng.uniform(0, 200)
    work = without_enroute
    for setting in rng.permutation(list(worse)):
        slower = work.but({str(setting): worse[setting]})
        before, after = service(work), service(slower)
        assert after.share < before.share
        assert (after.on_time <= before.on_time + 1e-3).all() and (after.mean_s >= before.mean_s).all()
        assert (today_s(slower) >= today_s(work)).all()
        assert response_model(slower).on_record.recorded == response_model(work).on_record.recorded
        work = slower


def test_slowed_and_closed_roads_never_improve_a_cell(demo):
    names = routing.modelled(demo).network.links["name"].value_counts().index[:6]
    before = service(demo)
    for factor in (0.3, 0):
        work = demo.but({"travel.slowed": dict.fromkeys(names, factor)})
        assert (today_s(work) >= today_s(demo) - 1e-6).all()
        assert service(work).share < before.share
        assert (service(work).on_time <= before.on_time + 0.01).all()


def test_calibrated_times_are_travel_alone_on_any_clock(tmp_path, log, without_enroute):
    for work in (study(tmp_path, log), without_enroute):
        metres = routing.metres(work).seconds(fleet.stations(work).spots, routing.cell_spots(work)) / 1.4
        usual = (metres > 500) & (metres < 2500)
        assert today_s(work)[usual] == pytest.approx(50 + 0.11 * metres[usual], abs=12)


def test_times_within_a_limit_are_the_same_by_either_way_of_asking(without_enroute):
    work = without_enroute.but({"travel.congestion": 1.3})
    near = timing.times(work).matrix(fleet.stations(work).spots, routing.cell_spots(work), 240).toarray()
    assert near == pytest.approx(np.where(today_s(work) <= 240, today_s(work), 0))


@pytest.mark.parametrize("method", ["stages", "simple"])
def test_drawn_travel_is_on_time_as_often_as_is_said(without_enroute, method):
    work = without_enroute.but({"response.method": method})
    drawn_s = travel_times(work).draw_s(np.full(2000, 220.0), np.linspace(0, 1, 2000))
    assert (drawn_s <= 240).mean() == pytest.approx(travel_times(work).chance_within(np.array(220.0), 240), abs=0.005)
    assert np.isinf(travel_times(work).draw_s(np.array([np.inf]), np.array([0.1]))).all()


def test_the_simple_method_is_one_curve_on_the_nearest_station(tmp_path, log):
    work = study(tmp_path, log.assign(type="Building fire"), response={"method": "simple"})
    stations, travel = fleet.stations(work).spots, routing.modelled(work)
    drive_s = travel.seconds(stations, routing.incident_spots(work)).min(axis=1)
    travel_s = (log["arrival_time"] - log["enroute_time"]).dt.total_seconds().to_numpy()
    when_s = (log["call_time"] - pd.Timestamp(0)).dt.total_seconds().to_numpy()
    fit = fit_calibration(drive_s, travel_s, conditions_of(when_s, np.zeros(len(log), dtype=int), 1))
    assert today_s(work) == pytest.approx(fit.median_s(travel.seconds(stations, routing.cell_spots(work))))
    assert response_model(work).on_record is None


def test_a_clean_log_is_calibrated_without_a_doubt_unless_that_is_switched_off(without_enroute):
    assert travel_times(without_enroute).is_calibrated and not timing.doubts(without_enroute)
    off = without_enroute.but({"travel.calibrated": False})
    assert timing.times(off) is routing.modelled(off) and response_model(off).on_record is None


@pytest.mark.parametrize(
    ("cut", "reason"),
    [
        (lambda log: log.drop(columns=["arrival_time", "clear_time"]), "No arrival times"),
        (lambda log: log.head(80), "80 usable arrival times"),
    ],
)
def test_too_few_arrivals_fall_back_with_a_note(tmp_path, log, cut, reason):
    work = study(tmp_path, cut(log))
    assert response_model(work).on_record is None and timing.times(work) is routing.modelled(work)
    assert any(reason in note for note in timing.notes(work))
    assert not timing.doubts(work)


def test_without_stations_there_is_no_model(tmp_path, log):
    work = study(tmp_path, log.drop(columns="first_station"), stations=None)
    assert response_model(work).on_record is None
    assert any("no stations to time" in note for note in timing.notes(work))


def test_arrivals_that_ignore_distance_are_doubted_and_refused_if_asked_for(tmp_path, log):
    travel = log["arrival_time"] - log["enroute_time"]
    arrival = log["enroute_time"] + (pd.Timedelta(seconds=700) - travel).clip(lower=pd.Timedelta(seconds=30))
    work = study(tmp_path, log.assign(arrival_time=arrival))
    assert not travel_times(work).is_calibrated
    assert "do not grow with distance" in timing.doubts(work)[0].message
    with pytest.raises(ModelError, match="do not grow"):
        timing.times(work.but({"travel.calibrated": True}))


def test_a_model_that_misses_the_held_out_calls_is_doubted(tmp_path, log):
    slower = log.copy()
    slower.loc[len(log) * 3 // 4 :, "arrival_time"] += pd.Timedelta(seconds=40)
    (doubt,) = timing.doubts(study(tmp_path, slower))
    assert doubt.about == "times" and "Service may have changed" in doubt.message


def test_too_few_counted_calls_give_times_but_no_share(tmp_path, log):
    work = study(tmp_path, log.assign(type=np.where(log.index < 12, "Building fire", "Medical")), weighting="fire")
    assert travel_times(work).is_calibrated and response_model(work).on_record is None
    assert any("No share on time" in note for note in timing.notes(work))
