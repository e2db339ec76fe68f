"""One plan for all the weightings: the one whose worst loss, against each weighting's own plan, is least.

For plain coverage the solver finds it, with a bound. For any other goal, the study's question is asked for a few blends
of the risks, each leaning towards the side that lost most, and the best of those plans is taken.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firecover.analyses.compare.sides import Side
from firecover.planning.question import Question
from firecover.planning.solving import NO_GAIN, NoSuchPlanError, solve
from pipeline.geo import Array
from solver.result import Deadline
from solver.siting.compromise import least_regret

# Each blend costs a plan, and after so many the next seldom gives another.
_BLENDS = 3
# The losing side's weight is multiplied by this, and by the root of the last factor in each later round.
_FIRST_LEAN = 3.0


@dataclass(frozen=True)
class Compromise:
    """The chosen `sites`, and `met`, each side's share under every plan met on the way.

    `bound` is a worst loss that no plan can go below; None where the search proves nothing.
    """

    sites: tuple[int, ...]
    bound: float | None
    met: Array


def compromise(sides: Sequence[Side], *, prove: bool) -> Compromise:
    """The sites whose worst loss, against each side's own plan, is the least found; see `least_regret` for `prove`."""
    shared = _shared_question(sides)
    return _for_coverage(shared, sides, prove) if shared.goal.is_plain_coverage else _from_blends(shared, sides)


def _shared_question(sides: Sequence[Side]) -> Question:
    """The sides' question, with every site and every demand point that any of them allows."""
    first = sides[0].question
    counted = np.any([side.question.demand.counted for side in sides], axis=0)
    barred = functools.reduce(np.intersect1d, (side.question.barred for side in sides))
    return replace(first, barred=barred, demand=replace(first.demand, counted=counted))


def _shares_planned_for(sides: Sequence[Side]) -> Array:
    return np.array([side.risk.share * side.question.demand.counted for side in sides])


def _for_coverage(shared: Question, sides: Sequence[Side], prove: bool) -> Compromise:
    best = least_regret(
        shared.reach,
        _shares_planned_for(sides),
        [np.setdiff1d(side.plan.sites, shared.given_sites).astype(int) for side in sides],
        shared.given_sites,
        min(shared.goal.new, len(shared.free_sites)),
        shared.time_limit_s,
        forbidden=shared.barred,
        seed=shared.seed,
        prove=prove,
    )
    return Compromise(_without_idle(best.solution.sites, shared, sides), best.solution.bound, best.values)


def _without_idle(sites: tuple[int, ...], shared: Question, sides: Sequence[Side]) -> tuple[int, ...]:
    """The sites, less any new one that gains nothing for any side."""
    full = [side.share(sites) for side in sides]
    for site in np.setdiff1d(sites, shared.given_sites):
        fewer = tuple(other for other in sites if other != site)
        if all(side.share(fewer) >= share - NO_GAIN for side, share in zip(sides, full, strict=True)):
            sites = fewer
    return sites


def _from_blends(shared: Question, sides: Sequence[Side]) -> Compromise:
    """The best of the sides' own plans and of those for a few blends of their risks. It has no bound."""

    def shares(sites: tuple[int, ...]) -> Array:
        return np.array([side.share(sites) for side in sides])

    met = {side.plan.sites: shares(side.plan.sites) for side in sides}
    ideal = np.max(list(met.values()), axis=0)

    def best() -> tuple[int, ...]:
        return min(met, key=lambda sites: ((ideal - met[sites]).max(), -met[sites].sum()))

    deadline = Deadline(shared.time_limit_s)
    blend, lean = np.ones(len(sides)), _FIRST_LEAN
    for _ in range(_BLENDS):
        if (ideal - met[best()]).max() <= NO_GAIN or deadline.passed:
            break
        asked = shared.with_risk(blend @ _shares_planned_for(sides)).with_time_limit(deadline.left_s)
        try:
            sites = solve(asked, prove=False).sites
        except NoSuchPlanError:  # a blend can crowd more load into one place than a capacity allows
            break
        if sites in met:  # the blends have come round to a plan that is known
            break
        met[sites] = shares(sites)
        blend[(ideal - met[sites]).argmax()] *= lean
        lean = np.sqrt(lean)
    return Compromise(best(), None, np.array(list(met.values())))
