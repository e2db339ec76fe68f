"""An outer limit: demand points that every plan must reach, whatever it does for the objective.

Each such point becomes a row with a reward that outweighs the whole objective, and the search starts from a plan that
reaches them all. No better plan can then leave one out.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver import arrays
from solver.arrays import Array, Matrix
from solver.engine.limits import SiteLimits
from solver.engine.maximise import maximise
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.objectives.expected import ExpectedBenefit
from solver.engine.objectives.protocol import Objective
from solver.engine.problem import NOISE, BoundedPlan
from solver.inputs import SiteRoles
from solver.result import SearchEffort
from solver.siting.center import plan_within

# When the objective's ceiling is this many times what any plan within the limit is worth, rounding in the rewards could
# hide a better plan.
_MAX_SCALE_RATIO = 1e3


@dataclass(frozen=True)
class OuterLimit:
    """`required` is point x free site, for the points that no fixed site reaches; the plan `start` reaches them all."""

    required: Matrix
    start: Array

    @classmethod
    def of(
        cls, costs: Matrix, limit: float, roles: SiteRoles, limits: SiteLimits, effort: SearchEffort
    ) -> "OuterLimit":
        """The outer limit at this cost, with a first plan that keeps it.

        Raises `InfeasibleError` if no allowed plan has every point within the limit.
        """
        start = plan_within(costs, limit, roles, limits, SearchEffort(effort.deadline.share(0.5), effort.seed))
        reach = arrays.within(costs, limit)
        return cls(reach[arrays.reach_count(reach, roles.fixed) == 0][:, roles.free], start)

    def imposed_on(self, objective: BinaryCoverage | ExpectedBenefit) -> Objective:
        """The objective plus, for each required point that is reached, a reward that outweighs all the rest."""
        if not self.required.shape[0]:
            return objective
        return objective.requiring(self.required, 2 * objective.ceiling or 1.0)


def without_rewards(objective: Objective, found: BoundedPlan) -> BoundedPlan:
    """A result under an outer limit, in terms of the objective on which the limit was imposed."""
    value = objective.value(found.sites)
    return BoundedPlan(found.sites, value, min(value + found.slack, objective.ceiling))


def maximise_within(
    objective: BinaryCoverage | ExpectedBenefit,
    limits: SiteLimits,
    outer: OuterLimit | None,
    effort: SearchEffort,
    on_plan: Callable[[BoundedPlan], None] | None = None,
) -> BoundedPlan:
    """`maximise`, among the plans that keep the outer limit if there is one."""
    if outer is None:
        return maximise(objective, limits, effort, on_plan=on_plan)
    report = None if on_plan is None else functools.partial(_report, on_plan, objective)
    rewarded = maximise(outer.imposed_on(objective), limits, effort, start=outer.start, on_plan=report)
    found = without_rewards(objective, rewarded)
    most = found.bound + 2 * NOISE * rewarded.value
    # A site that gains more alone than any plan within the limit is in none, and the rewards are smaller without it.
    usable = np.flatnonzero(objective.gains(()) <= most)
    if objective.ceiling <= _MAX_SCALE_RATIO * most or len(usable) == objective.n_sites:
        return found
    smaller, _ = objective.restrict(usable, np.zeros(len(objective.most_multipliers)))
    outer = OuterLimit(outer.required[:, usable], np.searchsorted(usable, found.sites))
    finer = maximise_within(smaller, limits.restrict(usable), outer, effort)
    return BoundedPlan(usable[finer.sites], finer.value, min(finer.bound, most))


def _report(on_plan: Callable[[BoundedPlan], None], objective: Objective, rewarded: BoundedPlan) -> None:
    on_plan(without_rewards(objective, rewarded))
