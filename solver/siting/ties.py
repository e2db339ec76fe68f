"""Among plans of equal coverage, the one with the least weighted travel.

Small problems are solved exactly; larger ones until no single move helps. An unreachable point counts as twice the
longest trip.
"""

import functools

import numpy as np

from solver import arrays
from solver.arrays import Array, Matrix
from solver.engine.limits import SiteLimits
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.objectives.graded import GradedBenefit
from solver.engine.problem import NOISE
from solver.engine.program import Program
from solver.inputs import SiteRoles
from solver.result import TOLERANCE, Deadline

# Up to this many demand-site pairs, the exact answer takes no noticeable time.
EXACT_ENTRIES = 1500


class TieBreak:
    """Keeps `coverage`, and the reach of every row of `required`; both are over the free sites."""

    def __init__(
        self, costs: Matrix, weight: Array, roles: SiteRoles, coverage: BinaryCoverage, required: Matrix | None
    ) -> None:
        self._costs, self._weight, self._roles = costs, weight, roles
        self._to_keep = [coverage]
        if required is not None:
            self._to_keep.append(BinaryCoverage(required, np.ones(required.shape[0])))

    @functools.cached_property
    def _today(self) -> Array:
        return np.minimum(arrays.nearest(self._costs, self._roles.fixed), 2 * self._costs.data.max(initial=0) + 1)

    def _saving(self, sites: Array) -> GradedBenefit:
        """The weighted travel that these free sites save."""
        options = arrays.columns(self._costs, self._roles.free[sites])
        saved = (arrays.per_entry(options, self._today) - options.data) * arrays.per_entry(options, self._weight)
        return GradedBenefit(arrays.with_data(options, saved))

    def _saves_most(self, options: Array, others: list[int]) -> int:
        """The first of the options that save most beside the others."""
        saving = self._saving(np.r_[options, others].astype(int))
        gains = saving.gains(np.arange(len(options), saving.n_sites))[: len(options)]
        return int(options[np.argmax(gains >= gains.max() * (1 - TOLERANCE))])

    def least_travel(self, chosen: Array, limits: SiteLimits, deadline: Deadline) -> Array:
        """Fill the plan to the number of sites in `limits`, and shorten its travel without losing coverage."""
        count, sites = limits.most_sites, chosen.tolist()
        while len(sites) < count:
            unused = np.flatnonzero(limits.addable(sites))
            sites.append(int(unused[0]) if deadline.passed else self._saves_most(unused, sites))
        stayed = 0
        while stayed < count and not deadline.passed:
            site = sites.pop(0)
            as_good = limits.addable(sites)
            as_good[site] = False
            for objective in self._to_keep:
                gains = objective.gains(sites)
                as_good &= gains >= gains[site] - NOISE * objective.value([*sites, site])
            sites.append(self._saves_most(np.r_[site, np.flatnonzero(as_good)], sites) if as_good.any() else site)
            stayed = stayed + 1 if sites[-1] == site else 0
        plan = np.array(sites, dtype=int)
        if count > 1 and self._costs.nnz <= EXACT_ENTRIES:
            return self._least_travel_exactly(plan, limits, deadline)
        return plan

    def _least_travel_exactly(self, plan: Array, limits: SiteLimits, deadline: Deadline) -> Array:
        """The plan of least travel that loses no coverage, by a program; `plan` itself if none better is found."""
        saving = self._saving(np.arange(len(self._roles.free)))
        if not saving.n_entries:
            return plan
        program = Program()
        opened = limits.add_to(program)
        saving.add_to(program, opened)
        floors = [(objective, objective.value(plan) * (1 - NOISE)) for objective in self._to_keep]
        for objective, floor in floors:
            if objective.n_entries:
                objective.add_floor_to(program, opened, floor)
        outcome = program.solve(deadline)
        if outcome.values is None:
            return plan
        rival = arrays.pad(outcome.chosen(opened), len(plan), saving.n_sites)
        keeps_all = all(objective.value(rival) >= floor for objective, floor in floors)
        return rival if keeps_all and saving.value(rival) > saving.value(plan) * (1 + TOLERANCE) else plan
