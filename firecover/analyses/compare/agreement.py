"""Where the weightings' plans agree, and what each costs the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from firecover.analyses.compare.compromise import compromise
from firecover.analyses.compare.sides import Side, question_for, seconds_between, sides, under
from firecover.analyses.decision import for_support
from firecover.analyses.sites import sites_table
from firecover.demand import evidence, risk
from firecover.planning.goal import Goal
from firecover.planning.plan import Plan
from firecover.planning.solving import plan_of
from firecover.study.workspace import Workspace, step
from models.overlay import fit_overlay
from pipeline.geo import Array

TODAY, COMPROMISE = "Today", "Compromise"
# In pairing sites, one with no route between them counts as this far apart.
_NO_ROUTE_S = 1e5


@dataclass(frozen=True)
class Comparison:
    """The sides' plans, and the compromise between them.

    Attributes:
        goal: What every plan aims for.
        on_chance: Whether shares are of risk expected on time; otherwise they are of risk in reach.
        shares: Plan x side, by name: today, each side's plan, then the compromise.
        matches: The first plan's new sites paired with each other plan's: `plan`, `site`, `other_plan`,
            `other_site`, `agrees`, `seconds_apart` and `metres_apart`.
        sites: Each side's sites in build order; `compromise_sites` likewise.
        loss_bound: A worst loss that no plan can go below, where the search proves one.
        trade_off: The first two sides' shares under those plans met that no other beats on both.
        factor_weights: Factor x side: the Geodetector weights; empty without factors.
    """

    sides: tuple[Side, ...]
    goal: Goal
    on_chance: bool
    shares: pd.DataFrame
    matches: pd.DataFrame
    sites: tuple[pd.DataFrame, ...]
    compromise: Plan
    compromise_sites: pd.DataFrame
    loss_bound: float | None
    trade_off: Array
    factor_weights: pd.DataFrame

    @property
    def new_sites(self) -> int:
        """How many sites the largest plan chooses. Committed ones are in every plan, and are not compared."""
        return max(len(side.plan.new) for side in self.sides)

    @property
    def agreeing(self) -> int:
        """How many of the first plan's new sites every other plan has too."""
        agrees_with = self.matches.groupby("site")["agrees"].sum()
        return int((agrees_with >= len(self.sides) - 1).sum())

    @property
    def worst_loss(self) -> pd.Series:
        """By plan, the most that it falls short of the best under any side."""
        return (self.shares.max() - self.shares).max(axis=1)

    def loss(self, planned: Side, judged: Side) -> float:
        """The share of one side's risk that is given up by planning for another alone."""
        under_judged = self.shares[judged.name]
        return float(under_judged[judged.plan.name] - under_judged[planned.plan.name])

    @property
    def risk_difference(self) -> Array:
        """By cell, the second side's risk less the first's, in multiples of an average cell's."""
        first, second = (side.risk.share for side in self.sides[:2])
        return np.asarray((second - first) * len(first))


@step()
def compare(work: Workspace) -> Comparison:
    """Answer the study's question for each of `compare.weightings`. Raises InputError as `sides` does."""
    return _comparison(work, prove=True)


@step()
def as_a_check(work: Workspace) -> Comparison:
    """`compare` for the report. The compromise keeps its first bound: the proof could take longer than all the rest."""
    return _comparison(for_support(work), prove=False)


def _comparison(work: Workspace, *, prove: bool) -> Comparison:
    every = sides(work)
    first = every[0]
    work.progress("Finding the compromise")
    middle = compromise(every, prove=prove)
    # The compromise is put in build order by the risk of all sides together, where a weighting stands for that.
    joint = "emergency" if {side.weighting for side in every} == {"fire", "rescue"} else first.weighting
    agreed = plan_of(question_for(work, joint), middle.sites, COMPROMISE)
    plans = {TODAY: tuple(first.question.today_sites.tolist())}
    plans |= {side.plan.name: side.plan.sites for side in every}
    plans[COMPROMISE] = middle.sites
    shares = {side.name: [side.share(sites) for sites in plans.values()] for side in every}
    return Comparison(
        every,
        first.question.goal,
        on_chance=first.question.chance is not None,
        shares=pd.DataFrame(shares, index=list(plans)),
        matches=pd.concat([_matches(work, first, other) for other in every[1:]], ignore_index=True),
        sites=tuple(sites_table(under(work, side.weighting), side.plan) for side in every),
        compromise=agreed,
        compromise_sites=sites_table(under(work, joint), agreed),
        loss_bound=middle.bound,
        trade_off=_pareto_front(middle.met[:, :2]),
        factor_weights=_factor_weights(work, every),
    )


def _matches(work: Workspace, first: Side, other: Side) -> pd.DataFrame:
    """Pair the two plans' new sites: as many agreeing as possible, then the least travel between pairs."""
    ours, theirs = first.plan.new, other.plan.new
    seconds = np.minimum(seconds_between(work, ours, theirs), seconds_between(work, theirs, ours).T)
    agrees = seconds <= 60 * work.study.compare.match_minutes
    reward = _NO_ROUTE_S * (len(ours) + 1)  # more than all the travel together
    rows, columns = linear_sum_assignment(np.minimum(seconds, _NO_ROUTE_S) - reward * agrees)
    return pd.DataFrame(
        {
            "plan": first.name,
            "site": ours.names[rows],
            "other_plan": other.name,
            "other_site": theirs.names[columns],
            "agrees": agrees[rows, columns],
            "seconds_apart": seconds[rows, columns],
            "metres_apart": np.linalg.norm(ours.spots.xy[rows] - theirs.spots.xy[columns], axis=1).round(),
        }
    )


def _pareto_front(pairs: Array) -> Array:
    """The pairs that no other matches or beats on both counts, from the best on the first to the best on the second."""
    best_first = pairs[np.lexsort((-pairs[:, 1], -pairs[:, 0]))]
    best_second_so_far = np.maximum.accumulate(np.r_[-np.inf, best_first[:-1, 1]])
    return np.asarray(best_first[best_first[:, 1] > best_second_so_far])


@step(slots=2)
def _overlay_weights(work: Workspace) -> pd.Series:
    return pd.Series(fit_overlay(evidence.history(work), risk.strata(work)).weights)


def _factor_weights(work: Workspace, every: tuple[Side, ...]) -> pd.DataFrame:
    if not evidence.cells(work).factors:
        return pd.DataFrame()
    return pd.DataFrame({side.name: _overlay_weights(under(work, side.weighting)) for side in every})
