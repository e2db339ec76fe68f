"""Who is reached in time under the quotas."""

import numpy as np
import pytest

from firecover.analyses.dispatch.timely_reach import in_time
from firecover.planning.candidates import candidates
from firecover.workflows import operations
from tests import town

OFFERED = {"Quay": (8, 2), "Corner": (5.5, 0.5), "Hill": (0.5, 3.5)}


def test_the_chosen_site_is_the_best_by_brute_force():
    work = town.with_files(town.modelled().but({"dispatch.squad_quota": 2}), candidates=town.points(OFFERED))
    each = [in_time(town.with_files(work, sites=town.points({name: km}))) for name, km in OFFERED.items()]
    assert in_time(work).after.reached == max(result.after.reached for result in each)
    assert all(result.solution is None for result in each)


def test_committed_sites_are_built_beside_the_new_ones():
    work = town.with_files(town.modelled(), candidates=town.points(OFFERED, fixed=["", "", "yes"]))
    result = in_time(work)
    assert (result.after.plan.committed.names.tolist(), len(result.after.plan.new)) == (["Hill"], 1)
    assert result.before.reached == in_time(town.modelled()).before.reached
    assert "beside the committed Hill" in operations.in_time(work).sentences[1]


def test_excluded_land_and_a_budget_are_kept():
    work = town.with_files(town.modelled().but({"siting.budget": 5, "siting.site_cost": 2}), exclude=town.HARBOUR)
    new = in_time(work).after.plan.new
    assert len(new) == 2 and set(new.frame["lon"]) <= set(candidates(work).sites.frame["lon"])
    assert new.frame["lon"].max() < town.HARBOUR.bounds[0]


def test_no_site_is_proposed_that_gains_nothing():
    assert len(in_time(town.modelled().but({"minutes": 30, "dispatch.squad_quota": 99})).after.plan.new) == 0


def test_limits_that_it_cannot_keep_are_named():
    found = operations.in_time(town.modelled().but({"siting.close": 1}))
    assert "does not use siting.close" in found.warnings[0]
    assert not operations.in_time(town.modelled()).warnings


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("study", [town.modelled, town.recorded])
def test_hindrances_never_help_and_another_station_never_hurts(study, seed):
    rng = np.random.default_rng(seed)
    work = study().but({"scenario": "today", "dispatch.squad_quota": int(rng.integers(1, 5))})
    usual = in_time(work).before
    corner = rng.uniform([4.2, 0], [7, 2])
    for hindered in (
        town.with_files(work, closures=town.box(*corner, *corner + 1.5)),
        work.but({"travel.congestion": rng.uniform(1.1, 2)}),
        work.but({"travel.turnout_s": rng.uniform(90, 200)}),
    ):
        assert in_time(hindered).before.share <= usual.share
    extra = town.with_files(work, sites=town.points({"Extra": rng.uniform([0, 0], [6, 4])}))
    assert in_time(extra).after.share >= usual.share
