"""Which station answers when units are sometimes busy: the hypercube model, approximated after Larson (1975).

Each place has a list of stations in order of preference, and a call goes to the first with a unit free. The exact
model has 2^N states. Here each station has one number, the share of time that all its units are out, and a call passes
the k-th station on its list with chance

    all out at that station x together(k)

where `together` is Larson's correction for units being out at the same times, from the M/M/N queue. A station of
several units is an Erlang loss system for the work that reaches it. The shares are found by iteration.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from models.base import Array

_ROUNDS = 60
_TOLERANCE = 1e-6
# A share of the work that is not followed further down the lists.
_NEGLIGIBLE = 1e-5
# An overloaded station is taken to be free this often, which keeps the iteration finite.
_LEAST_FREE = 1e-3
# Beyond this many units a station is never out in practice, and the recursion can stop.
_MOST_UNITS = 200
# This share of the time for which one call empties a station is added to Erlang's loss. His formula already counts the
# rest, as time for which several calls do.
_BEYOND_ERLANG = 0.6


@dataclass(frozen=True)
class Workloads:
    """`answers` is place x list position: the chance that this station is the one sent. What a row lacks of 1 is the
    chance that none is free. `busy` is a unit's share of time on calls and `all_out` the share with none free, by
    station.
    """

    answers: Array
    busy: Array
    all_out: Array


@dataclass(frozen=True)
class Company:
    """Units that are out on the same call.

    Attributes:
        emptied: By station of several units, the share of time for which a single call holds them all.
        further_share: The share of all work that is done by a call's second and later units. About as often, the
            next station is on the very call that has taken the first.
    """

    emptied: Array
    further_share: float


def workloads(
    preferred: Array,
    load: Array,
    units: Array,
    *,
    absent: Array | None = None,
    company: Company | None = None,
    queue: bool = False,
    guess: Array | None = None,
) -> Workloads:
    """Solve for the stations' workloads.

    Args:
        preferred: place x position indices of stations, the most preferred first; -1 pads a short list.
        load: each place's calls an hour x the hours that a unit spends on one. As place x position, the work that
            first asks for the station at that position, which is how a call's second and third units are sent.
        units: whole units at each station.
        absent: for each station, the chance that it does not answer although a unit is free.
        company: how far units are out on the same call; by default never.
        queue: whether calls that find every unit out wait for one; otherwise they are lost to these units.
        guess: each station's share of time with all units out, to start from. A good one saves rounds.
    """
    count, depth = len(units), preferred.shape[1]
    # Position x place, with the padding as one more station that never answers.
    station = np.array(preferred.T, order="C")
    station[station < 0] = count
    asked = np.ascontiguousarray(np.atleast_2d(load.T))
    present = np.append(np.ones(count) if absent is None else 1 - absent, 0.0)
    fleet = int(units.sum())
    total_load = float(asked.sum(axis=0) @ (station[0] < count))
    together, waiting = _correction(fleet, total_load, depth, queue)

    def free_chances(all_out: Array) -> Array:
        """Position x station: the chance that it answers a call that has passed the stations before it."""
        return np.asarray(present * np.maximum(1 - np.outer(together, np.append(all_out, 1)), _LEAST_FREE))

    all_out = np.zeros(count) if guess is None else guess
    for _ in range(_ROUNDS):
        free = free_chances(all_out)
        passing, carried = np.zeros(station.shape[1]), np.zeros(count + 1)
        for position in range(depth):
            if position < len(asked):
                passing += asked[position]
            elif passing.sum() < _NEGLIGIBLE * total_load:
                break
            taken = passing * free[position].take(station[position])
            carried += np.bincount(station[position], taken, count + 1)
            passing -= taken
        carried = carried[:count] + waiting * units
        previous, all_out = all_out, erlang_loss(units, carried / np.maximum(1 - all_out, _LEAST_FREE))
        if company is not None:
            all_out += (1 - all_out) * np.minimum(_BEYOND_ERLANG * company.emptied, 1 - _LEAST_FREE)
        if np.abs(all_out - previous).max(initial=0) < _TOLERANCE:
            break

    chances, passed = np.empty(station.shape), np.ones(station.shape[1])
    free = free_chances(all_out)
    if company is not None:
        free[1:2] *= 1 - company.further_share
    for position, free_there in enumerate(free):
        chances[position] = passed * free_there.take(station[position])
        passed -= chances[position]
    return Workloads(chances.T, np.minimum(carried / np.maximum(units, 1), 1), all_out)


def erlang_loss(units: Array, offered: Array) -> Array:
    """Erlang's B: the share of time that all of a station's units are out, given the work offered to it.

    Args:
        units: The whole units at each station.
        offered: Each station's offered load in erlangs: calls an hour x the hours that a unit spends on one.
    """
    loss = np.ones(len(units))
    for unit in range(1, min(int(units.max(initial=0)), _MOST_UNITS) + 1):
        loss = np.where(unit <= units, offered * loss / (unit + offered * loss), loss)
    return loss


def _correction(fleet: int, load: float, depth: int, queue: bool) -> tuple[Array, float]:
    """Larson's correction for each list position, and the work for each unit that comes from calls that waited.

    The correction is P(a unit is out | k others are) / P(it is out), in an M/M/N system with this load.
    """
    together = np.ones(depth)
    if load <= 0 or fleet == 0:
        return together, 0.0
    out = np.arange(fleet + 1)
    log_state = out * np.log(load) - gammaln(out + 1)
    utilisation = min(load / fleet, 1 - _LEAST_FREE)
    if queue:
        log_state[-1] -= np.log1p(-utilisation)
    state = np.exp(log_state - log_state.max())
    state /= state.sum()
    waiting = float(state[-1] * utilisation) if queue else 0.0
    one_out = state @ out / fleet
    for others in range(1, min(depth, fleet)):
        state = state * np.maximum(out - others + 1, 0)
        state /= max(state.sum(), 1e-300)
        together[others] = max(state @ (out - others) / (fleet - others) / one_out, 1)
    return together, waiting
