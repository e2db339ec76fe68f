"""Branch and bound on sites, for any objective, without compiled code.

A node is a `Problem`. Its Lagrangian bound either rules it out, or rules out some of its sites; it then splits on the
site that the relaxed plan uses most: open, or never open. An opened site folds into the objective, so the problems
shrink on the way down, and the last site of a plan is simply the one that gains most.

Invariant: every plan better than the incumbent lies in a node on the stack.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.engine.problem import Incumbent, Problem
from solver.result import Deadline

# A node starts from its parent's multipliers, which are nearly right already.
_STEPS = 50


@dataclass(frozen=True)
class _Branch:
    """The plans of `parent` that use only `kept` sites and, if given, the site `opening`. Built when visited."""

    bound: float
    parent: Problem
    kept: Array
    opening: int | None = None

    def problem(self) -> Problem:
        if self.opening is None:
            return self.parent.restrict(self.kept)
        return self.parent.with_open(self.opening, self.kept)


def branch_on_sites(
    root: Problem, incumbent: Incumbent, deadline: Deadline, bound: float = np.inf, nodes: int = 0, slack: float = 0.0
) -> float:
    """Improve the incumbent, and return a bound on the plans left unsearched: -inf when there are none.

    `bound` is known to hold already. After `nodes` nodes, the search stops once within `slack` of its bound.
    """
    stack = [_Branch(bound, root, np.arange(len(root.columns)))]
    visited = 0
    while stack:
        unsearched = max(branch.bound for branch in stack)
        if deadline.passed or (visited >= nodes and unsearched - incumbent.value <= slack):
            return unsearched
        branch = stack.pop()
        if branch.bound >= incumbent.to_beat:
            visited += 1
            stack += _split(branch, incumbent, deadline)
    return -np.inf


def _split(branch: _Branch, incumbent: Incumbent, deadline: Deadline) -> list[_Branch]:
    """The branches that could still hold a better plan, the more promising last."""
    problem = branch.problem()
    objective, limits = problem.objective, problem.limits
    if not objective.n_entries or not limits.most_sites:
        incumbent.offer_from(problem, ())
        return []
    if limits.most_sites == 1:
        incumbent.offer_from(problem, best_single_site(problem))
        return []
    problem, relaxed = problem.relax(incumbent.value, _STEPS, deadline)
    if relaxed.bound < incumbent.to_beat:
        return []
    incumbent.offer_from(problem, _rounded_plan(problem, relaxed.usage))
    kept = relaxed.sites_that_may_reach(incumbent.to_beat)
    kept = kept[limits.addable()[kept]]
    if not len(kept):
        return []
    site = int(kept[relaxed.usage[kept].argmax()])
    others, bound = kept[kept != site], min(relaxed.bound, branch.bound)
    return [_Branch(bound, problem, others), _Branch(bound, problem, others, opening=site)]


def best_single_site(problem: Problem) -> list[int]:
    """The allowed site that gains most, if any is allowed."""
    allowed = np.flatnonzero(problem.limits.addable())
    return [int(allowed[problem.objective.gains(())[allowed].argmax()])] if len(allowed) else []


def _rounded_plan(problem: Problem, usage: Array) -> list[int]:
    """The most used sites that the limits allow together."""
    sites: list[int] = []
    for site in np.argsort(-usage, kind="stable")[: problem.limits.most_sites]:
        if problem.limits.is_count or problem.limits.addable(sites)[site]:
            sites.append(int(site))
    return sites
