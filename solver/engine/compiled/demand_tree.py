"""Branch and bound for yes-or-no coverage with p sites, on Lagrangian bounds.

Road networks give many nearly equal sites, so branching on one site barely moves the bound, and a general solver
stalls. Branching on a demand point does better: either some site that reaches it opens, or none does.

A node holds the sites still possible, and for each row one of three states:

- *free*: it pays if reached. Its multiplier is from 0 to its pay.
- *required*: it must be reached. Its multiplier has no upper limit.
- *settled*: no possible site reaches it, or an opened one does. It has no multiplier.

Only when no row is fractional does a node split on a site. Invariant: every plan better than the incumbent lies in a
node on the stack. Nodes are expanded a fixed number at a time, so the search is the same on any number of cores.
"""

import functools
import os
from concurrent import futures
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver import arrays
from solver.arrays import Array
from solver.engine.compiled.differences import SparsePattern, differences, similar_sites
from solver.engine.compiled.node_bound import Relaxed, RowRewards, exact_scores, improve
from solver.engine.limits import SiteLimits
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.problem import Incumbent, Problem
from solver.result import Deadline

_FREE, _REQUIRED, _SETTLED = 0, 1, 2
_ROOT_STEPS, _STEPS = 600, 160
# A node starts from its parent's averages, which are right but near the point branched on.
_INHERITED_STEPS = 80
# A required row's multiplier may have far to go, so it moves this many times as fast as a typical row's.
_REQUIRED_SCALE = 20
# A row is worth branching on if the relaxed plan is this far from both reaching and missing it.
_LEAST_FRACTIONALITY = 0.1
# A row without a multiplier is still worth this share of a typical one as a place to branch.
_LEAST_WORTH = 0.2
# The compiled search assumes finite numbers.
_NO_LIMIT = 1e30
_NODES_AT_ONCE, _MOST_THREADS = 12, 4


@dataclass(frozen=True)
class _DemandNode:
    """The plans with the `opened` sites, which earn `earned`, and others from `sites`. No plan exceeds `bound`."""

    bound: float
    opened: tuple[int, ...]
    earned: float
    sites: Array
    state: Array
    relaxed: Relaxed

    def keeping(self, kept: Array) -> "_DemandNode":
        return replace(self, sites=self.sites[kept], relaxed=self.relaxed._replace(usage=self.relaxed.usage[kept]))

    def marking(self, rows: Array | int, state: int) -> "_DemandNode":
        changed = self.state.copy()
        changed[rows] = state
        return replace(self, state=changed)


class DemandTree:
    """A search that can be stopped and taken up again. The problem's limits must be a count."""

    def __init__(self, problem: Problem) -> None:
        objective = problem.objective
        assert isinstance(objective, BinaryCoverage)
        self._problem, self._objective, self._p = problem, objective, problem.limits.most_sites
        self._by_site = SparsePattern(*arrays.pattern(objective.by_site))
        self._similar = similar_sites(self._by_site, SparsePattern(*arrays.pattern(objective.reach)))
        # To fit single precision, the compiled search counts in typical rows and leaves out the excess of huge ones.
        self._unit = float(objective.multiplier_scale.mean())
        self._excess = objective.first - objective.multiplier_scale
        pay, most = objective.multiplier_scale / self._unit, objective.first / self._unit
        scale, zeros = np.sqrt(pay), np.zeros(len(pay), np.float32)
        self._pay_by_state = np.array([pay, pay, zeros], np.float32)
        self._most_by_state = np.array([most, zeros + np.inf, zeros]).clip(max=_NO_LIMIT).astype(np.float32)
        self._scale_by_state = np.array([scale, zeros + _REQUIRED_SCALE, zeros], np.float32)
        multipliers = (problem.multipliers / self._unit).clip(max=_NO_LIMIT).astype(np.float32)
        relaxed = Relaxed(multipliers, zeros, np.zeros(objective.n_sites, np.float32))
        self._stack = [_DemandNode(np.inf, (), 0.0, np.arange(objective.n_sites), np.zeros(len(pay), np.int8), relaxed)]

    def search(self, incumbent: Incumbent, deadline: Deadline, most_nodes: int) -> float:
        """Improve the incumbent, and return a bound on the plans left unsearched: -inf when there are none."""
        visited = 0
        with futures.ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            while self._stack and visited < most_nodes and not deadline.passed:
                batch, self._stack = self._stack[-_NODES_AT_ONCE:], self._stack[:-_NODES_AT_ONCE]
                visited += len(batch)
                expand = functools.partial(self._expand, to_beat=incumbent.to_beat, deadline=deadline)
                for plan, children in pool.map(expand, batch):
                    if plan is not None:
                        incumbent.offer_from(self._problem, plan)
                    self._stack += children
        return max((node.bound for node in self._stack), default=-np.inf)

    def _expand(self, node: _DemandNode, to_beat: float, deadline: Deadline) -> tuple[Array | None, list[_DemandNode]]:
        """A plan worth trying, if any, and the nodes that could still hold a better one."""
        n_left = self._p - len(node.opened)
        if node.bound < to_beat:
            return None, []
        if deadline.passed:
            return None, [node]
        if not n_left or len(node.sites) <= n_left:
            return np.r_[node.opened, node.sites[:n_left]].astype(int), []
        node, penalty, bound = self._relax(node, n_left, to_beat)
        if bound < to_beat:
            return None, []
        most_used = node.sites[np.argpartition(node.relaxed.usage, -n_left)[-n_left:]]
        node = replace(node, bound=min(bound, node.bound)).keeping(bound - penalty >= to_beat)
        return np.r_[node.opened, most_used].astype(int), self._split(node)

    def _relax(self, node: _DemandNode, n_left: int, to_beat: float) -> tuple[_DemandNode, Array, float]:
        """The node with better multipliers, what opening each site would cost its bound, and that bound."""
        by_row = node.state, np.arange(len(node.state))
        rows = RowRewards(self._pay_by_state[by_row], self._most_by_state[by_row], self._scale_by_state[by_row])
        relaxed = Relaxed(*(part.copy() for part in node.relaxed))
        counted = node.state != _SETTLED
        table = differences(self._by_site, self._similar, node.sites, counted)
        steps, inherited = (_ROOT_STEPS, 0) if node.bound == np.inf else (_STEPS, _INHERITED_STEPS)
        target = (to_beat - node.earned - self._excess[counted].sum()) / self._unit
        improve(self._by_site, node.sites, table, rows, relaxed, n_left, target, steps, inherited)

        multipliers = self._unit * relaxed.multipliers.astype(float)
        kept_by_rows = self._objective.first - multipliers
        constant = np.where(node.state == _FREE, np.maximum(kept_by_rows, 0), kept_by_rows * counted).sum()
        score = exact_scores(self._by_site, node.sites, multipliers)
        top = np.partition(score, -n_left)[-n_left:]
        bound = node.earned + float(constant + top.sum())
        return replace(node, relaxed=relaxed), np.maximum(top[0] - score, 0), bound

    def _split(self, node: _DemandNode) -> list[_DemandNode]:
        """The node's children: split on the most fractional row, for its worth, or on a site if no row is fractional.

        A row less often reached is preferred, since it makes more even branches.
        """
        multipliers, cover, usage = node.relaxed
        fractionality = np.maximum(np.minimum(cover, 1 - cover), 0) * (node.state == _FREE)
        row = int(np.argmax(fractionality**2 * (1 - cover) * (multipliers + _LEAST_WORTH)))
        if fractionality[row] > _LEAST_FRACTIONALITY:
            reach = self._objective.reach
            near = arrays.marked(reach.indices[reach.indptr[row] : reach.indptr[row + 1]], reach.shape[1])[node.sites]
            missed = node.keeping(~near).marking(row, _SETTLED)
            return [missed, node.marking(row, _REQUIRED)] if near.any() else [missed]
        site = int(node.sites[usage.argmax()])
        without = node.keeping(node.sites != site)
        rows = self._objective.rows_of(site)
        earned = node.earned + self._objective.first[rows][node.state[rows] != _SETTLED].sum()
        return [without, replace(without.marking(rows, _SETTLED), opened=(*node.opened, site), earned=earned)]


def warm_up() -> None:
    """Compile the search, or load it from numba's cache."""
    two_pairs = BinaryCoverage(sparse.csr_array(np.eye(2)), np.ones(2))
    problem = Problem(two_pairs, SiteLimits.count(2, 1), np.ones(2), np.arange(2))
    DemandTree(problem).search(Incumbent(np.arange(0), 0.0, integral=True), Deadline(np.inf), 1)
