"""The state of the engine's search, and the steps that improve it.

Invariant: every plan better than the incumbent lies in the remaining problem, and none is worth more than the bound.
Effort is counted in steps, so that a run repeats; the clock only cuts it short.
"""

from dataclasses import replace

import numpy as np

from solver.arrays import Array
from solver.engine.compiled import loading
from solver.engine.lagrange import Relaxation, tightest
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.objectives.graded import GradedBenefit
from solver.engine.problem import BoundedPlan, Incumbent, Problem
from solver.engine.site_tree import best_single_site
from solver.engine.swaps import Swaps
from solver.result import Deadline, SearchEffort

# Up to this many entries, SCIP needs no help.
SMALL_ENTRIES = 6000
# With more sites than this in a plan, a tree is too deep to finish, and swaps alone leave coverage well short.
MANY_SITES = 30
# Lagrangian steps that bring the bound close to the best that it can be.
LONG_STEPS = 300
# Rounds of the quick plan: Lagrangian steps, then plans seeded from the relaxed one.
_QUICK_ROUNDS = ((10, 0), (30, 1), (60, 2), (100, 1))
_QUICK_ANNEALS, _QUICK_SWEEPS = 4, 200
# Rebuilding the tables pays when no more than this share of the sites is left.
_WORTH_SHRINKING = 0.9
# Annealing works on about twice this many sites for each one in the plan, and some more.
_CORE_PER_SITE, _CORE_EXTRA = 10, 20
_HEAT_RANGE = (0.04, 0.1)
# Sites that the relaxed plan leaves unused keep this much preference, so that they can fill its gaps.
_LEAST_PREFERENCE = 0.02


class Search:
    """The incumbent, and the shrinking problem in which any better plan must lie."""

    def __init__(self, problem: Problem, effort: SearchEffort, floor: float) -> None:
        self.problem, self.deadline = problem, effort.deadline
        self._enough_slack, self.settling_slack = effort.enough_slack, effort.settling_slack
        self._rng = np.random.default_rng(effort.seed)
        self.incumbent = Incumbent(np.zeros(0, dtype=int), max(floor, 0.0), integral=problem.objective.integral)
        self._first_plan = BoundedPlan(np.zeros(0, dtype=int), 0.0, 0.0)
        self.bound = problem.objective.ceiling
        self.relaxed: Relaxation

    @property
    def is_proven(self) -> bool:
        return self.bound < self.incumbent.to_beat

    @property
    def is_over(self) -> bool:
        return self.is_proven or self.deadline.passed

    @property
    def n_entries(self) -> int:
        return self.problem.objective.n_entries

    @property
    def plan_size(self) -> int:
        return max(len(self.incumbent.sites), len(self._first_plan.sites))

    def found(self) -> BoundedPlan:
        """The best plan so far with its bound; the first plan if none has beaten the floor."""
        found = self.incumbent.found(self.bound)
        return found if len(found.sites) else replace(self._first_plan, bound=found.bound)

    def begin(self, start: Array) -> None:
        """Make the first plan, and the first multipliers from it."""
        problem = self.problem
        objective, limits = problem.objective, problem.limits
        swaps = Swaps(objective, limits, best_single_site(problem) if limits.most_sites == 1 else start).fill()
        if limits.most_sites > 1:
            swaps.descend(self.deadline.share(0.3))
        self._first_plan = BoundedPlan(problem.columns[swaps.plan], objective.value(swaps.plan), self.bound)
        self.incumbent.offer(self._first_plan.sites, self._first_plan.value)
        # No plan adds more to this one than its sites would, each on its own.
        gains = np.maximum(swaps.gains, 0)
        gains[swaps.plan] = 0
        more = limits.best_fractional(gains).total(gains) if limits.most_sites > 1 else 0.0
        self.bound = min(self.bound, self._first_plan.value + more)
        if not self.is_proven:
            if limits.is_count:  # the relaxation values a place in the plan at about what one more site would add
                objective.expect_at_least(np.full(objective.n_sites, gains.max()))
            guesses = objective.guess_multipliers(swaps.plan)
            self.problem = replace(problem, multipliers=tightest(objective, limits, guesses))

    def make_quick_plan(self) -> None:
        for steps, seeds in _QUICK_ROUNDS:
            self.tighten(steps, self.deadline.share(0.3))
            if self.bound - self.incumbent.value < self._enough_slack:
                return
            self.reseed(seeds, self.deadline.share(0.3))
        needs_annealing = self.plan_size > MANY_SITES and isinstance(self.problem.objective, BinaryCoverage)
        if needs_annealing and self.anneal(_QUICK_ANNEALS, _QUICK_SWEEPS, self.deadline.share(0.5)):
            self.tighten(LONG_STEPS, self.deadline.share(0.3))

    def tighten(self, steps: int, deadline: Deadline) -> None:
        """Lower the bound, then drop every site that would bring it below the incumbent."""
        if self.is_proven:
            return
        self.problem, self.relaxed = self.problem.relax(self.incumbent.value, steps, deadline)
        self.bound = min(self.bound, self.relaxed.bound)
        kept = self.relaxed.sites_that_may_reach(self.incumbent.to_beat)
        if not len(kept):
            self.bound = self.incumbent.value
        elif len(kept) < _WORTH_SHRINKING * len(self.problem.columns) and not self.is_over:
            self.keep(kept)

    def keep(self, kept: Array) -> None:
        """Shrink the problem and its relaxation to these sites."""
        self.problem = self.problem.restrict(kept)
        self.relaxed = Relaxation(
            self.relaxed.bound, self.problem.multipliers, self.relaxed.penalty[kept], self.relaxed.usage[kept]
        )
        self.bound = min(self.bound, self.problem.objective.ceiling)

    def reseed(self, rounds: int, deadline: Deadline) -> bool:
        """Build plans that favour the relaxed one's sites, improve them by swaps, and say whether any was better."""
        improved = False
        for round_ in range(rounds):
            if self.is_proven or deadline.passed:
                break
            preference = self.relaxed.usage + _LEAST_PREFERENCE
            if round_:
                preference = preference * self._rng.exponential(size=len(preference))
            swaps = Swaps(self.problem.objective, self.problem.limits).fill(preference).descend(deadline)
            improved |= self.incumbent.offer_from(self.problem, swaps.sites)
        return improved

    def anneal(self, rounds: int, sweeps: int, deadline: Deadline) -> bool:
        """Anneal among the sites that the relaxation favours, polish among all, and say whether the plan improved.

        It loads compiled code.
        """
        problem, improved = self.problem, False
        if self.n_entries <= SMALL_ENTRIES or not isinstance(problem.objective, BinaryCoverage | GradedBenefit):
            return False
        for _ in range(rounds):
            if self.is_proven or deadline.passed or not (annealing := loading.annealing(deadline)):
                break
            core = self._core()
            small = problem.restrict(core)
            heat = self._rng.uniform(*_HEAT_RANGE)
            sites = annealing.anneal(small.objective, small.limits, sweeps, heat, self._rng, deadline)
            polished = Swaps(problem.objective, problem.limits, core[sites]).fill().descend(deadline)
            improved |= self.incumbent.offer_from(problem, polished.sites)
        return improved

    def _core(self) -> Array:
        """Sites drawn by their use in the relaxed plan, and as many of those that cost the bound least."""
        size = _CORE_PER_SITE * self.plan_size + _CORE_EXTRA
        usage = self.relaxed.usage
        draw = (usage + np.finfo(float).eps) / self._rng.exponential(size=len(usage))
        return np.union1d(np.argsort(-draw)[:size], np.argsort(self.relaxed.penalty, kind="stable")[:size])
