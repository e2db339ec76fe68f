"""Dispatch with and without brigade borders."""

import pytest

from firecover.analyses.dispatch.border_cost import borders
from firecover.geography import incidents
from firecover.workflows import operations
from pipeline.errors import InputError
from tests import town
from tests.firecover.analyses.corners import corners


def squads(work):
    return borders(work).services[0]


def test_dispatch_reports_shortfalls_borders_and_a_bound():
    work = town.modelled().but({"dispatch.squad_quota": 2})
    rows = operations.borders(work).table("dispatch").set_index(["service", "rule"])
    log = incidents.log(work).frame.query("kind in ('fire', 'rescue')")
    daily = (1 + (log["casualties"] > 0) + (log["casualties"] > 4)).groupby(log["call"].dt.date).sum()
    assert rows.at[("squads", "without borders"), "units_short"] == (daily - 6).clip(lower=0).sum()
    assert rows.at[("squads", "with borders"), "units_short"] > rows.at[("squads", "without borders"), "units_short"]
    timely = operations.in_time(work).summary
    assert timely["reached_before"] < timely["reached_after"] <= timely["reached_bound"]
    assert timely["reached_after"] == pytest.approx(timely["reached_bound"] * (1 - timely["gap"]))


def test_dispatch_refuses_a_station_in_no_brigade_and_a_log_without_times():
    with pytest.raises(InputError, match=r"in no brigade: West"):
        operations.borders(town.with_files(town.modelled(), brigades=town.box(2, -1, 10, 5)))
    with pytest.raises(InputError, match="no dates or times"):
        operations.borders(corners())


def test_calls_that_a_closure_cuts_off_go_short_and_are_named():
    work = town.modelled().but({"dispatch.squad_quota": 99})
    closed = town.with_files(work, closures=town.BRIDGE)
    problem = squads(closed).problem
    in_harbour = problem.calls.column("lon") > town.BRIDGE.centroid.x
    assert len(problem.calls) == len(squads(work).problem.calls)
    assert (problem.cut_off == in_harbour).all()
    assert squads(closed).without_borders.units_short == problem.need[in_harbour].sum() > 0
    assert f"{in_harbour.sum()} more cannot be reached by road" in operations.borders(closed).sentences[0]


def test_a_named_plan_is_dispatched_with_todays_quotas():
    work = town.modelled()
    built = town.with_files(work, sites=town.points({"Quay": (8, 2)}))
    assert squads(built).without_borders.travel < 0.9 * squads(work).without_borders.travel
    assert squads(built).problem.quota.tolist() == [squads(work).problem.assumed_quota] * 4
    assert squads(built).problem.territories.of_station.tolist() == ["A", "B", "B", "B"]
    assert "Your sites" in operations.borders(built).sentences[0]
    shut = work.but({"scenarios": [{"name": "Cuts", "close": ["Centre"]}], "scenario": "Cuts"})
    assert squads(shut).problem.stations.names.tolist() == ["West", "North"]


@pytest.mark.parametrize("part", [operations.borders, operations.in_time, operations.redrawn])
def test_a_scenario_that_does_not_exist_is_refused(part):
    with pytest.raises(InputError, match="no scenario named Typo"):
        part(town.modelled().but({"scenario": "Typo"}))


def test_a_stray_date_changes_no_quota():
    log = town.incidents()
    clocks = log.columns[log.columns.str.endswith("_time")]
    log.loc[0, clocks] = [moment.replace(year=2023) for moment in log.loc[0, clocks]]
    stray = squads(town.with_files(town.modelled(), incidents=log)).problem
    assert (stray.assumed_quota, stray.calls.left_out) == (squads(town.modelled()).problem.assumed_quota, 1)
