"""Plans tested on incidents that came later."""

import pandas as pd
import pytest

from firecover.analyses.compare import later_incidents as analysis
from firecover.geography import incidents
from firecover.planning.optimum import optimum
from firecover.planning.plan import today
from firecover.workflows import robustness
from tests import town
from tests.firecover.analyses.corners import corners


@pytest.mark.parametrize("study", [town.modelled, town.recorded])
def test_sites_hold_and_are_tested_on_later_incidents(study):
    table = robustness.hold_out(study()).table("hold_out")
    assert ((table["today"] < table["from_model"]) & (table["from_model"] <= table["best_in_hindsight"])).all()


def test_the_shares_are_those_of_the_logs_last_quarter():
    work = town.modelled()
    (test,) = analysis.plan_hold_out(work).tests
    counted = incidents.log(work).frame.query("kind in ('fire', 'rescue')")
    later = counted["cell"].tail(test.later_incidents)
    assert test.later_incidents == pytest.approx(len(counted) / 4, abs=1)
    shares = [plan.reached[later].mean() for plan in (today(work), test.plan, optimum(work))]
    assert [test.today, test.from_model, test.plan_shown] == pytest.approx(shares)


def test_the_plan_that_is_tested_answers_the_studys_own_question():
    work = town.modelled().but({"siting.goal": "fewest", "siting.target": 0.7, "new": 3, "weighting": "fire"})
    found = robustness.plan_hold_out(work)
    (row,) = found.summary["plan_hold_out"]
    assert (row["weighting"], row["new_stations"], len(optimum(work).new)) == ("fire", 1, 1)


def test_a_plan_for_places_is_tested_as_it_stands():
    (test,) = analysis.plan_hold_out(town.modelled().but({"siting.demand": "pois"})).tests
    assert test.from_model == test.plan_shown < test.in_hindsight


def test_the_earlier_plan_has_not_seen_the_later_incidents():
    log = town.incidents()
    last = log.index >= 0.76 * len(log)
    log.loc[last, ["latitude", "longitude"]] = town.lat_lon(0.1, 3.9)
    moved = town.with_files(town.modelled().but({"minutes": 2}), incidents=pd.DataFrame(log))
    (test,) = analysis.plan_hold_out(moved).tests
    assert test.from_model < 0.2 < 0.8 < test.in_hindsight
    assert test.share_of_hindsight < 0.2


def test_too_few_incidents_are_not_tested():
    assert robustness.hold_out(corners(12)).warnings == ["12 technical rescue incidents are too few to test a plan on."]
