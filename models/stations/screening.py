"""Which of a log's codes are working stations.

A working station answers a fair number of calls, is the usual answer somewhere, and is still answering when the log
ends. Typing slips and administrative codes fail the first or second test, and closed stations the third. A neighbour's
station answers few calls and is slow to all of them, since it starts from outside. Where there are no times, a code
with very few calls just beyond a busy station's ground is taken for aid given to a neighbour.
"""

from enum import Enum

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from models.base import Array
from models.stations.locating import middles, rows_by

FEWEST_CALLS = 3  # to give a place at all
RARE_SHARE = 0.05  # of a typical code's calls; the quietest real stations have about three times this
FEWEST_CALLS_IF_RARE = 15  # a rare code needs this many, on ground of its own, to be believed
VERY_RARE_SHARE = 0.025
NEXT_DOOR_RADII = 4.0  # of the busy station; a quiet code farther out is more likely an outlying station

NEIGHBOURING_CALLS = 12  # a call's surroundings: few enough to lie within a quiet station's ground
CALLS_SAMPLED = 200
HOME_SHARE = 0.15  # of a station's calls, at least, lie where it is the usual answer
LATE_SHARE = 0.7  # of the calls; a station open for more of them is the usual answer over the whole log too

QUICK_QUANTILE = 0.25  # a station within the area has short trips, which show in its lower quartile
SLOW_QUANTILE = 0.75

LAST_CALL_QUANTILE = 0.98  # a closed station's code lingers in a few later rows
SILENT_CALLS = 25  # missed calls that chance cannot explain, even for calls that come in bursts
SILENT_DAYS = 45  # a shorter silence may be repairs
LINGERING_SHARE = 0.1


class Verdict(Enum):
    STATION = "station"
    STRAY = "stray"
    NEIGHBOUR = "neighbour"
    CLOSED = "closed"


def typical_calls(calls: Array) -> float:
    """The calls of a typical code. Weighting by their root keeps a long tail of slips from lowering it."""
    ordered = np.sort(calls)
    running = np.cumsum(np.sqrt(ordered))
    return float(ordered[np.searchsorted(running, running[-1] / 2)])


def home_shares(xy: Array, code: Array, count: int) -> Array:
    """For each code, the share of its calls around which no other code answers more often."""
    # The jitter breaks ties among calls at one address, which would otherwise favour the earliest rows.
    tree = cKDTree(xy + np.random.default_rng(0).uniform(-1, 1, xy.shape), balanced_tree=False)
    shares = np.zeros(count)
    for index, rows in enumerate(rows_by(code, count)):
        if len(rows) < FEWEST_CALLS:
            continue
        sample = rows[:: len(rows) // CALLS_SAMPLED + 1]
        wanted = min(NEIGHBOURING_CALLS, len(rows) - 1)
        around = code[tree.query(tree.data[sample], k=wanted + 1)[1][:, 1:]]
        commonest = (around[:, :, None] == around[:, None, :]).sum(axis=2).max(axis=1)
        shares[index] = np.mean((around == index).sum(axis=1) == commonest)
    return shares


def fell_silent(code: Array, day: Array, count: int) -> Array:
    """The day on which each code stopped answering, or NaN for one that answers to the end.

    Silence is counted in the log's calls and not in days, so that a gap in the log closes no station.

    Args:
        code: The code that answered each call, numbered from 0.
        day: Each call's date in days; NaN if it has none.
        count: How many codes there are.
    """
    dated = np.flatnonzero(np.isfinite(day))
    dated = dated[np.argsort(day[dated], kind="stable")]
    stopped = np.full(count, np.nan)
    for index, turns in enumerate(rows_by(code[dated], count)):
        if len(turns) < FEWEST_CALLS:
            continue
        before = int(np.ceil(LAST_CALL_QUANTILE * len(turns)))
        last = turns[before - 1]
        expected_after = before / (last - turns[0] + 1) * (len(dated) - 1 - last)
        missed = expected_after >= SILENT_CALLS and len(turns) - before <= LINGERING_SHARE * expected_after
        if missed and day[dated[-1]] - day[dated[last]] >= SILENT_DAYS:
            stopped[index] = day[dated[last]]
    return stopped


def opened_late(xy: Array, code: Array, day: Array, among: Array) -> Array:
    """Which of the codes marked in `among` begin late in the log, and are from then on the usual answer somewhere."""
    opened = np.zeros(len(among), dtype=bool)
    dated = np.isfinite(day)
    calls = np.bincount(code[dated], minlength=len(among))
    for index in np.flatnonzero(among & (calls >= FEWEST_CALLS_IF_RARE)):
        since = day >= np.quantile(day[dated & (code == index)], 1 - LAST_CALL_QUANTILE)
        if since.sum() <= LATE_SHARE * dated.sum():
            opened[index] = home_shares(xy[since], code[since], len(among))[index] >= HOME_SHARE
    return opened


def screen(xy: Array, code: Array, seconds: Array, closed: Array, day: Array | None = None) -> list[Verdict]:
    """Judge each code.

    Args:
        xy: Each call's place, in planar metres.
        code: The code that answered it, numbered from 0.
        seconds: Its time on any one clock that ends with the arrival; NaN where there is none.
        closed: For each code, whether it fell silent.
        day: Each call's date, by which a new station is judged on the calls since it opened.
    """
    count = len(closed)
    calls = np.bincount(code, minlength=count)
    rare = calls < RARE_SHARE * typical_calls(calls)
    working = ~closed[code]
    at_home = home_shares(xy[working], code[working], count) >= HOME_SHARE
    if day is not None:
        at_home |= opened_late(xy[working], code[working], day[working], ~at_home)
    timed = np.isfinite(seconds)
    slow_s = np.quantile(seconds[timed], SLOW_QUANTILE) if timed.any() else np.inf
    next_door = _next_door(xy, code, calls)

    verdicts = []
    for index, rows in enumerate(rows_by(code, count)):
        own_s = seconds[rows][timed[rows]]
        if len(own_s) >= FEWEST_CALLS:
            from_outside = rare[index] and np.quantile(own_s, QUICK_QUANTILE) > slow_s
        else:
            from_outside = next_door[index] and at_home[index]
        if closed[index]:
            verdicts.append(Verdict.CLOSED)
        elif from_outside:
            verdicts.append(Verdict.NEIGHBOUR)
        elif not at_home[index] or (rare[index] and calls[index] < FEWEST_CALLS_IF_RARE):
            verdicts.append(Verdict.STRAY)
        else:
            verdicts.append(Verdict.STATION)
    return verdicts


def _next_door(xy: Array, code: Array, calls: Array) -> Array:
    """Which codes are very rare, and lie just beyond the ground of a common one."""
    very_rare = calls < VERY_RARE_SHARE * typical_calls(calls)
    centre, radius = middles(xy, code, len(calls))
    in_reach = cdist(centre, centre[~very_rare]) <= NEXT_DOOR_RADII * radius[~very_rare]
    return np.asarray(very_rare & in_reach.any(axis=1))
