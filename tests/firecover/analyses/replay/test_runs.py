"""The log replayed against plans."""

import numpy as np
import pytest

from firecover.analyses.replay import runs
from firecover.planning import measures
from firecover.planning.plan import today
from firecover.planning.scenarios import scenario_plan
from firecover.response.timing import response_model
from firecover.settings import Scenario, Study
from firecover.study.workspace import Workspace
from firecover.workflows import operations
from pipeline.errors import InputError
from tests import cities, town
from tests.firecover.analyses.corners import corners

# A dispatcher who always sends the nearest free unit can be lucky: a delay may keep a unit free for a nearer call. So
# with busy units the direction holds only to within a few of the town's 900 calls.
LUCK = 0.005


def replayed(work, **scenario):
    examined = work.but({"scenarios": [{"name": "Test", **scenario}], "scenario": "Test"})
    return runs.replay(examined).as_logged[-1]


def on_time(work, **scenario):
    return replayed(work, **scenario).on_time.value


def test_replay_equals_static_coverage_only_with_unlimited_units():
    work = town.modelled()
    unlimited = operations.replay(work.but({"replay.units": 1000, "replay.growth_percent": 0})).table("replay")
    assert unlimited["on_time"].tolist() == unlimited["static_coverage"].tolist()
    changes = {"replay.units": 1, "replay.growth_percent": 100, "replay.runs": 1, "scenario": "today"}
    busy = operations.replay(work.but(changes)).table("replay")
    assert busy["on_time"][1] < busy["on_time_low"][0] < busy["on_time"][0] < busy["static_coverage"][0]
    assert busy["utilisation"][1] == pytest.approx(2 * busy["utilisation"][0], rel=0.1)


def test_a_log_without_times_is_refused():
    with pytest.raises(InputError, match="no dates or times"):
        operations.replay(corners())
    dates = town.incidents()[["call_time", "incident_type", "latitude", "longitude"]]
    with pytest.raises(InputError, match="no times of day"):
        operations.replay(
            town.with_files(town.modelled(), incidents=dates.assign(call_time=dates["call_time"].dt.date))
        )


@pytest.mark.parametrize("study", [town.modelled, town.recorded])
def test_cut_off_calls_are_missed_and_free_no_units(study):
    work = study().but({"scenario": "today", "replay.growth_percent": 0})
    closed = town.with_files(work, closures=town.HARBOUR)
    before, after = runs.replay(work), runs.replay(closed)
    assert after.counted == before.counted
    (open_roads,), (cut,) = before.as_logged, after.as_logged
    assert cut.cut_off == (town.incidents()["longitude"] > town.HARBOUR.bounds[0]).sum()
    assert cut.on_time.value <= open_roads.on_time.value
    assert cut.utilisation == pytest.approx(open_roads.utilisation)
    assert f"no route from any station: {cut.cut_off} calls" in operations.replay(closed).sentences[0]


def test_utilisation_is_the_logs_own_and_ignores_a_stray_date():
    log = town.incidents()
    squads = 1 + ((log["casualties"] > 0) & ~log["incident_type"].str.startswith("321")) + (log["casualties"] > 4)
    recorded = (squads * (log["clear_time"] - log["dispatch_time"]).dt.total_seconds()).sum() / 3 / town.DAYS / 86_400
    usual = replayed(town.modelled()).utilisation
    assert usual == pytest.approx(recorded, rel=0.05)
    clocks = log.columns[log.columns.str.endswith("_time")]
    log.loc[0, clocks] = [moment.replace(year=2023) for moment in log.loc[0, clocks]]
    assert replayed(town.with_files(town.modelled(), incidents=log)).utilisation == pytest.approx(usual, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("units", [None, 1000])
@pytest.mark.parametrize("study", [town.modelled, town.recorded])
def test_hindrances_never_help_and_another_station_never_hurts(study, units, seed):
    rng = np.random.default_rng(seed)
    work = study().but({"replay.units": units, "replay.runs": 1})
    usual, luck = on_time(work), 0 if units else LUCK
    corner = rng.uniform([4.2, 0], [7, 2])
    for hindered in (
        town.with_files(work, closures=town.box(*corner, *corner + 1.5)),
        work.but({"travel.congestion": rng.uniform(1.1, 2)}),
        work.but({"travel.turnout_s": rng.uniform(90, 200)}),
    ):
        assert on_time(hindered) <= usual + luck
    assert on_time(work, add=[town.lat_lon(*rng.uniform([0, 0], [6, 4]))]) >= usual - luck


def test_a_slow_turnout_does_not_shorten_the_time_on_scene():
    work = town.with_files(town.modelled(), incidents=town.incidents().drop(columns="arrival_time"))
    usual, slow = replayed(work), replayed(work.but({"travel.turnout_s": 680}))
    assert slow.utilisation > 1.15 * usual.utilisation


@pytest.mark.parametrize("units", [None, 1])
def test_a_unit_at_the_peak_gains_less_than_one_all_day(units):
    work = town.modelled().but({"replay.units": units})
    peak, all_day = replayed(work, peak_units=["Centre"]), replayed(work, units=["Centre"])
    assert on_time(work) < peak.on_time.value < all_day.on_time.value
    assert all_day.stations["units"].tolist() == [1, 1, 2]
    assert replayed(work).utilisation > peak.utilisation > all_day.utilisation


def test_kinds_of_station_and_delays_are_replayed():
    def with_centre(**described):
        return town.modelled().but({"fleet.stations": {"Centre": described}, "fleet.learn_staffing": False})

    career, volunteer = on_time(town.modelled()), on_time(with_centre(kind="volunteer"))
    assert volunteer < on_time(with_centre(kind="day")) < career
    assert on_time(with_centre(kind="volunteer"), staff=["Centre"]) == career
    assert on_time(with_centre(kind="neighbour")) < on_time(with_centre(kind="neighbour"), aid=["Centre"]) == career


def test_faster_stages_count_on_a_clock_that_includes_them():
    log = town.incidents().drop(columns=["dispatch_time", "enroute_time"])
    work = town.with_files(town.recorded(), incidents=log)
    model = response_model(work)
    for scenario in ({}, {"faster_turnout_s": 40}, {"faster_handling_s": 40}):
        plan = scenario_plan(work, Scenario(name="Test", **scenario))
        assert on_time(work, **scenario) == pytest.approx(measures.service(model, plan).share, abs=0.04)
    assert on_time(work, faster_turnout_s=40) > on_time(work) + 0.05
    assert on_time(work.but({"travel.turnout_s": 120})) < on_time(work) - 0.05


def test_the_gain_has_a_range_that_holds_it():
    result = runs.replay(town.recorded().but({"replay.growth_percent": 0}))
    before, after = result.as_logged
    assert 0 < result.gain.low < result.gain.value < result.gain.high
    assert result.gain.value == pytest.approx(after.on_time.value - before.on_time.value)


def test_the_response_model_is_within_two_points_of_the_replay_in_san_francisco(shared):
    work = Workspace(Study(**cities.san_francisco(shared, "unit_responses_2020-04.csv")))
    model, names = response_model(work), today(work).stations.names
    busiest = names[model.service(today(work).stations).busy.argmax()]
    for scenario in ({"add": [(37.715, -122.475), (37.783, -122.413)]}, {"close": [busiest]}):
        plan = scenario_plan(work, Scenario(name="Test", **scenario))
        assert on_time(work, **scenario) == pytest.approx(measures.service(model, plan).share, abs=0.02)
