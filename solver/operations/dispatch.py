"""Sending units to incidents under daily quotas (Znidar et al. 2023, Models 1 and 2).

The model, for each day on its own: send x[i, j] units from station j to incident i, at most need[i] to an incident
and at most quota[j] from a station. In order of priority, reach the most incidents within a limit (if there is one),
send the most units, and travel least. That is a minimum-cost flow: source -> incident -> station -> sink.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.assignment.transport import cheapest_flow, whole_costs


@dataclass(frozen=True)
class Dispatch:
    """Who went where.

    Attributes:
        sent: Incident x station units.
        short: By incident, the units that it goes without.
        travel: By incident, the total over the units sent.
    """

    sent: Array
    short: Array
    travel: Array

    def reached(self, cost: Array, limit: float | Array) -> Array:
        """Which incidents get a unit that is both sent and within the limit (one for all, or one each)."""
        timely = cost <= np.reshape(limit, (-1, 1))
        return np.asarray(((self.sent > 0) & timely).any(axis=1))


def dispatch(
    cost: Array, need: Array, day: Array, quota: Array, *, distinct: bool = True, limit: float | Array | None = None
) -> Dispatch:
    """Send as many of the needed units as the quotas allow, with the least total travel.

    Args:
        cost: Incident x station travel; inf where a station may not or cannot go.
        need: The units that each incident needs.
        day: Each incident's day; quotas renew with each.
        quota: The units that each station can send in a day.
        distinct: Whether an incident's units must come from different stations.
        limit: One for all incidents or one each. Reaching the most incidents within it then comes first.
    """
    sent = np.zeros(cost.shape, dtype=np.int32)
    travel = np.zeros(len(cost))
    limits = None if limit is None else np.broadcast_to(limit, len(cost))
    by_day = np.argsort(day, kind="stable")
    for rows in np.split(by_day, np.flatnonzero(np.diff(day[by_day])) + 1):
        trips = cost[rows]
        units = _nearest_first(trips, need[rows], distinct)
        if (units.sum(axis=0) > quota).any():
            units = _within_quotas(trips, need[rows], quota, distinct, None if limits is None else limits[rows])
        sent[rows] = units
        travel[rows] = (np.where(units > 0, trips, 0) * units).sum(axis=1)
    return Dispatch(sent, need - sent.sum(axis=1), travel)


def _nearest_first(cost: Array, need: Array, distinct: bool) -> Array:
    """The best dispatch without quotas. On most days it keeps them, and no flow is needed."""
    sent = np.zeros(cost.shape, dtype=np.int32)
    unused = cost.copy()
    turns = int(need.max(initial=0)) if distinct else 1
    for turn in range(min(turns, cost.shape[1])):
        rows = np.flatnonzero(need > turn)
        station = unused[rows].argmin(axis=1)
        units = 1 if distinct else need[rows]
        sent[rows, station] += np.where(np.isfinite(unused[rows, station]), units, 0)
        unused[rows, station] = np.inf
    return sent


def _within_quotas(cost: Array, need: Array, quota: Array, distinct: bool, limit: Array | None) -> Array:
    """The incident x station units sent in one day under the quotas, by a minimum-cost flow.

    Its nodes are the incidents, the stations, the source and the sink.
    """
    incidents, stations = cost.shape
    incident, station = np.nonzero(np.isfinite(cost) & (need > 0)[:, None])
    trip = cost[incident, station]
    pairs, units = len(trip), int(need.sum())
    source, sink = incidents + stations, incidents + stations + 1
    nodes = 2 * incidents + stations + pairs
    # With a limit, the rewards below are this many times the dearest trip, and must fit in the solver's integers.
    headroom = 1 if limit is None else 3 * (stations + 1)
    price = whole_costs(trip, nodes * headroom, units)
    most = np.ones(pairs) if distinct else need[incident]
    # Each group of arcs is (tails, heads, capacities, prices); the first group's flows are the answer.
    arcs = [
        (incident, incidents + station, most, price),
        (np.full(incidents, source), np.arange(incidents), need, np.zeros(incidents)),
        (incidents + np.arange(stations), np.full(stations, sink), np.minimum(quota, units), np.zeros(stations)),
    ]
    if limit is not None:
        # One unit an incident may pass through a node that pays a reward and leads to timely stations only.
        # A node for each pair keeps that unit and the others within the pair's capacity.
        reward_node = sink + 1 + np.arange(incidents)
        pair_node = sink + 1 + incidents + np.arange(pairs)
        timely = trip <= limit[incident]
        # A change of plan passes each station at most once, which bounds the travel that it can add.
        unsent_price = int(price.max(initial=0)) * (stations + 1) + 1
        arcs[0] = (pair_node, incidents + station, most, price)
        arcs += [
            (incident, pair_node, most, np.zeros(pairs)),
            (np.arange(incidents), reward_node, np.ones(incidents), np.full(incidents, -3 * unsent_price)),
            (np.array([source]), np.array([sink]), np.array([units]), np.array([unsent_price])),
            (reward_node[incident[timely]], pair_node[timely], np.ones(timely.sum()), np.zeros(timely.sum())),
        ]
    tails, heads, capacities, prices = (np.concatenate(part) for part in zip(*arcs, strict=True))
    sent = np.zeros(cost.shape, dtype=np.int32)
    sent[incident, station] = cheapest_flow(tails, heads, capacities, prices, source, sink, units)[:pairs]
    return sent
