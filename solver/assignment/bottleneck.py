"""Bottleneck assignment: every point to one facility, the worst trip least, then the total.

The worst trip is one of the costs, so it is found by bisection; each step is a maximum flow over the pairs within it.
A minimum-cost flow over those pairs then makes the total least.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver import arrays, inputs
from solver.arrays import Array, Matrix
from solver.assignment.transport import most_served, transport
from solver.errors import InfeasibleError, name_points

# A capacity that is whole on paper may fall short of it by this.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Assignment:
    """`assignment` is a site index for each demand point, and `costs` its cost there. `loads` counts each site's
    points, `objective` is the worst cost, and `total` their sum.
    """

    assignment: Array
    costs: Array
    loads: Array
    objective: float
    total: float


def balanced_assignment(cost: Any, capacity: Any) -> Assignment:
    """Assign each point to a site so that the worst cost is least, and then the total. Both are met exactly.

    Args:
        cost: Demand x site. A pair is unreachable where an array holds inf, or a sparse matrix has no entry.
        capacity: How many points a site can take: one for each site, or one for all. It may be inf.

    Returns:
        Each point's site as `assignment`, with the `loads`, the worst cost (`objective`) and the `total`.

    Raises:
        SolverError: An argument is malformed.
        InfeasibleError: A point is out of reach or does not fit; `missing` says how many.
    """
    costs = inputs.as_costs(cost)
    n_points, n_sites = costs.shape
    finite = np.minimum(capacity, n_points) if np.asarray(capacity).dtype.kind == "f" else capacity
    room = np.floor(inputs.as_amounts(finite, n_sites, "capacity") + ROUNDING).clip(max=n_points).astype(np.int64)
    closest = arrays.row_reduce(costs, np.minimum, costs.data, np.inf)
    if np.isinf(closest).any():
        out = np.flatnonzero(np.isinf(closest))
        raise InfeasibleError(
            f"No facility reaches {name_points(out)}. Extend the range or add a facility there.",
            demand=out,
            missing=len(out),
        )
    _require_enough_capacity(costs, room)
    worst_costs = np.unique(costs.data[costs.data >= closest.max()])
    # The lowest is tried first, because with enough capacity it is the answer.
    low, high, probe = 0, len(worst_costs) - 1, 0
    while low < high:
        if _serve(arrays.within(costs, worst_costs[probe]), room)[0] == n_points:
            high = probe
        else:
            low = probe + 1
        probe = (low + high) // 2
    pairs = arrays.keep_entries(costs, costs.data <= worst_costs[low]).tocoo()
    extra = pairs.data - closest[pairs.row]
    taken = _least_total(pairs.row, pairs.col, extra, n_points, room)
    site, trip = pairs.col[taken].astype(int), pairs.data[taken]
    return Assignment(site, trip, np.bincount(site, minlength=n_sites), float(trip.max()), float(trip.sum()))


def _least_total(point: Array, site: Array, extra: Array, n: int, room: Array) -> Array:
    """The pair that each point takes; `extra` is a pair's cost above the point's cheapest."""
    cheapest = np.flatnonzero(extra == 0)
    cheapest = cheapest[np.unique(point[cheapest], return_index=True)[1]]
    if (np.bincount(site[cheapest], minlength=len(room)) <= room).all():
        return cheapest
    return np.flatnonzero(transport(point, site, extra, np.ones(n, dtype=np.int64), room))


def _serve(reach: Matrix, room: Array) -> tuple[int, Array]:
    """How many points fit, and which compete for full sites. Points with the same options flow as one."""
    first, group = arrays.identical_rows(reach)
    pairs = reach[first].tocoo()
    served, _, underserved = most_served(pairs.row, pairs.col, np.bincount(group), room)
    return served, underserved[group]


def _require_enough_capacity(costs: Matrix, room: Array) -> None:
    reach, n = arrays.within(costs, np.inf), costs.shape[0]
    served, underserved = _serve(reach, room)
    if served == n:
        return
    low, high = 1, n
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if _serve(reach, np.maximum(room, middle))[0] == n else (middle + 1, high)
    raise InfeasibleError(
        f"Capacity is short by {n - served} for {name_points(np.flatnonzero(underserved))}. "
        f"A capacity of at least {low} at every facility would work.",
        demand=np.flatnonzero(underserved),
        least_capacity=low,
        missing=n - served,
    )


def gini(loads: Array) -> float:
    """The Gini coefficient of the loads: 0 when all are equal, near 1 when one facility has them all."""
    ordered, n = np.sort(loads), len(loads)
    return float((2 * np.arange(1, n + 1) - n - 1) @ ordered / (n * ordered.sum())) if ordered.any() else 0.0


def lorenz(loads: Array) -> tuple[Array, Array]:
    """The share of facilities, least loaded first, and the share of the load that they carry."""
    return np.linspace(0, 1, len(loads) + 1), np.r_[0, np.cumsum(np.sort(loads))] / max(loads.sum(), 1)
