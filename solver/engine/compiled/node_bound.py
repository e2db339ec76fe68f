"""The Lagrangian bound of one node of the demand tree: the volume algorithm of `engine/lagrange.py`, compiled.

For multipliers m_i from 0 to `most_i`, no plan of p sites earns more than

    sum_i (pay_i - m_i)  +  the p highest site scores,    a site's score being the sum of m over its rows

The search runs in single precision, which is twice as quick. Any multipliers give a valid bound, so the tree
recomputes the final one in double precision, and only that is trusted.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Array
from solver.engine.compiled.differences import Differences, SparsePattern, add_up
from solver.engine.compiled.loading import jit

# The step factor is the share of the distance to the target that one step aims to cover.
_FIRST_STEP_FACTOR, _MOST_STEP_FACTOR, _SPEED_UP, _SLOW_DOWN = 0.2, 2.0, 1.2, 0.66
# A run that always fails slows this many times.
_SLOWDOWNS = 20
# Steps aim this share below the target, or they would shrink to nothing as the bound nears it.
_OVERSHOOT = 1e-3
# The search goes on until this share below the target, which covers the error of single precision.
_SINGLE_PRECISION = 1e-5
# Many sites nearly tie, so one choice says little: the average must be long. A shorter one multiplies the nodes.
_LEAST_MIX = 0.005

_single: Any = np.float32


class RowRewards(NamedTuple):
    """What each row pays if reached, the most that its multiplier may be, and how fast that moves."""

    pay: Array
    most: Array
    scale: Array


class Relaxed(NamedTuple):
    """The best multipliers so far, and the running averages of the choices: sites over each row, and each site."""

    multipliers: Array
    cover: Array
    usage: Array


@jit(fastmath=True)
def _choose(score: Array, chosen: Array, top: Array) -> float:
    """Fill `chosen` with the sites of the highest scores and `top` with those scores; returns their sum."""
    for place in range(len(top)):
        top[place] = -1.0
    least = top[-1]
    for site in range(len(score)):
        if score[site] > least:
            place = len(top) - 1
            while place > 0 and top[place - 1] < score[site]:
                top[place], chosen[place] = top[place - 1], chosen[place - 1]
                place -= 1
            top[place], chosen[place] = score[site], site
            least = top[-1]
    total = 0.0
    for place in range(len(top)):
        total += top[place]
    return total


@jit(fastmath=True)
def _average_in(by_site: SparsePattern, sites: Array, chosen: Array, relaxed: Relaxed, mix: float) -> None:
    """Blend the `chosen` sites into the running averages of `relaxed`, with the weight `mix`."""
    _, cover, usage = relaxed
    share, rest = _single(mix), _single(1 - mix)
    for site in range(len(usage)):
        usage[site] *= rest
    for row in range(len(cover)):
        cover[row] *= rest
    for site in chosen:
        usage[site] += share
        for entry in range(by_site.starts[sites[site]], by_site.starts[sites[site] + 1]):
            cover[by_site.indices[entry]] += share


@jit(fastmath=True)
def _direction(rows: RowRewards, relaxed: Relaxed, move: Array) -> float:
    """Fill `move` with the scaled average slope, where the multiplier can follow it; returns its squared length."""
    multipliers, cover, _ = relaxed
    _, most, scale = rows
    length = _single(1e-20)
    for row in range(len(move)):
        slope = cover[row] - _single(1)
        can_move = ((slope > 0) & (multipliers[row] > 0)) | ((slope < 0) & (multipliers[row] < most[row]))
        move[row] = slope * scale[row] if can_move else _single(0)
        length += move[row] * slope
    return length


@jit(fastmath=True)
def improve(
    by_site: SparsePattern,
    sites: Array,
    table: Differences,
    rows: RowRewards,
    relaxed: Relaxed,
    p: int,
    target: float,
    steps: int,
    inherited_steps: int,
) -> None:
    """Push the bound below `target` if `steps` suffice, changing `relaxed`. There must be `p` sites at least.

    The averages given count as `inherited_steps` steps.
    """
    n_rows, multipliers = len(rows.pay), relaxed.multipliers
    pay, most, _ = rows
    signed, sums = np.zeros(2 * n_rows + 1, _single), np.zeros(len(sites) + 1, _single)
    trial, negated = signed[:n_rows], signed[n_rows : 2 * n_rows]
    move, chosen, top = np.zeros(n_rows, _single), np.zeros(p, np.int64), np.zeros(p, _single)
    bound, step_size, step_factor, failures = 1e30, _single(0), _FIRST_STEP_FACTOR, 0
    for step in range(steps):
        constant = _single(0)
        for row in range(n_rows):
            moved = min(max(multipliers[row] - step_size * move[row], _single(0)), most[row])
            trial[row], negated[row] = moved, -moved
            constant += pay[row] - moved
        add_up(table, signed, sums)
        value = constant + _choose(sums[:-1], chosen, top)
        _average_in(by_site, sites, chosen, relaxed, max(_LEAST_MIX, 1 / (inherited_steps + step + 1)))
        if value < bound:
            bound, step_factor = value, min(step_factor * _SPEED_UP, _MOST_STEP_FACTOR)
            for row in range(n_rows):
                multipliers[row] = trial[row]
            if bound < target - _SINGLE_PRECISION * abs(target):
                return
        else:
            failures += 1
            if failures % (steps // _SLOWDOWNS) == 0:
                step_factor *= _SLOW_DOWN
        step_size = _single(step_factor * (bound - target + _OVERSHOOT * abs(target)) / _direction(rows, relaxed, move))


@jit()
def exact_scores(by_site: SparsePattern, sites: Array, multipliers: Array) -> Array:
    """Each site's score, in double precision."""
    score = np.zeros(len(sites))
    for k in range(len(sites)):
        total = 0.0
        for entry in range(by_site.starts[sites[k]], by_site.starts[sites[k] + 1]):
            total += multipliers[by_site.indices[entry]]
        score[k] = total
    return score
