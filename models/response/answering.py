"""What the record shows of which station answers: how often the nearest does not, and who came where it is not said."""

import numpy as np
from scipy.special import bdtr

from models.base import Array
from models.response.arrival import Shortlist
from models.response.curve import fit_curve, fit_scatter

# Where the second station is this many times as far as the first, the first is the nearest whatever the streets are.
_CLEARLY_NEAREST = 2.0
# A station's own figure counts as much as the city's once it has this many such calls.
_PRIOR_CALLS = 50
_MOST_ABSENT = 0.9
# A place is bypassed if its nearest station comes this share as often as elsewhere, and chance so seldom does that.
_BYPASSED_SHARE, _BYPASSED_BY_CHANCE = 0.4, 0.01
_MOST_RELIABLE = 0.85
# The width over which the density of a recorded time is taken, as a share of the typical time.
_BAND = 0.1
_ROUNDS = 2
# A call that waited for a unit took at least this many times the typical time.
_DELAYED_FACTOR = 3.0
# Fewer waiting calls than this share change nothing that matters, and a log may well omit them.
_FEW_WAITING = 0.005
# Only an excess beyond this factor, and beyond chance, is held against the model.
_MARGIN = 1.2


def _clearly_nearest(nearest: Shortlist, came: Array) -> Array:
    """The calls that name the station that came, and have one station clearly the nearest."""
    if nearest.station.shape[1] < 2:
        return np.zeros(len(came), dtype=bool)
    first_s, second_s = nearest.median_s[:, :2].T
    return np.asarray((came >= 0) & np.isfinite(second_s) & (second_s >= _CLEARLY_NEAREST * first_s))


def busier_than_recorded(nearest: Shortlist, came: Array, recorded_s: Array, all_out: Array, waiting: float) -> bool:
    """Whether a model has more calls waiting, or passing their nearest station, than the record allows.

    That happens when stations have more units than is known, or calls hold them for less long than is assumed.

    Args:
        nearest: each call's nearest stations, by drive.
        came: the station that came to each call, or -1 if that is not known.
        recorded_s: each call's recorded time.
        all_out: each station's modelled share of time with every unit on a call.
        waiting: the modelled share of calls that find no unit free.
    """
    delayed = (recorded_s > _DELAYED_FACTOR * np.median(recorded_s)).mean()
    if waiting > max(delayed, _FEW_WAITING):
        return True
    clear = _clearly_nearest(nearest, came)
    first = nearest.station[clear, 0]
    expected, passed = all_out[first].sum(), (came[clear] != first).sum()
    return bool(expected > _MARGIN * passed + 2 * np.sqrt(expected))


def absent_shares(nearest: Shortlist, came: Array, all_out: Array) -> tuple[Array, float]:
    """How often each station does not answer although the log's calls leave it a unit free, and the same for the city.

    Training, repairs, cover moves and calls that the log leaves out all count here. Only what `all_out` does not
    explain is returned, so busy units are not counted twice.

    Args:
        nearest: each call's nearest stations, by drive.
        came: the station that came to each call, or -1 if that is not known.
        all_out: each station's modelled share of time with every unit on a call.
    """
    stations = len(all_out)
    clear = _clearly_nearest(nearest, came)
    if clear.sum() < _PRIOR_CALLS:
        return np.zeros(stations), 0.0
    first = nearest.station[clear, 0]
    answered = np.bincount(first, came[clear] == first, stations)
    expected = np.bincount(first, 1 - all_out[first], stations)
    city = answered.sum() / max(expected.sum(), 1)
    own = (answered + _PRIOR_CALLS * city) / (expected + _PRIOR_CALLS)
    return np.clip(1 - own, 0, _MOST_ABSENT), float(np.clip(1 - city, 0, _MOST_ABSENT))


def bypassed(nearest: Shortlist, came: Array, square: Array) -> Array:
    """The calls in places whose clearly nearest station hardly ever comes, though it answers elsewhere.

    Something that the map lacks, such as a river, then lies between, and the station is not absent at all.

    Args:
        nearest: each call's nearest stations, by drive.
        came: the station that came to each call, or -1 if that is not known.
        square: each call's place, numbered from 0.
    """
    clear = np.flatnonzero(_clearly_nearest(nearest, came))
    first = nearest.station[clear, 0]
    pair = np.unique(square[clear].astype(np.int64) * (first.max(initial=0) + 1) + first, return_inverse=True)[1]
    answered = came[clear] == first
    calls, there = np.bincount(pair)[pair], np.bincount(pair, answered)[pair]
    elsewhere = np.bincount(first, answered)[first] / np.bincount(first)[first]
    found = np.zeros(len(came), dtype=bool)
    by_chance = bdtr(there, calls, np.minimum(elsewhere, _MOST_RELIABLE))
    found[clear] = (there < _BYPASSED_SHARE * elsewhere * calls) & (by_chance < _BYPASSED_BY_CHANCE)
    return found


def likely_positions(
    nearest: Shortlist, recorded_s: Array, position: Array, unknown: Array, out: Array, rng: np.random.Generator
) -> Array:
    """Each call's position, among its nearest stations, of the one that came; drawn where it is not known.

    A fit on the nearest station would already hold today's busy units. So each call is given a station by Bayes' rule,
    from the chance that it was the first free and from how well its drive explains the recorded time (stochastic EM).

    Args:
        nearest: each call's nearest stations, by drive. The first must have a way there.
        recorded_s: each call's recorded time.
        position: the positions that are known, and 0 for the others.
        unknown: a mask of the others.
        out: each station's share of time that it cannot answer.
        rng: for the draws.
    """
    passed = np.append(out, 1.0)[nearest.station[unknown]]
    prior = 1 - passed
    prior[:, 1:] *= np.cumprod(passed[:, :-1], axis=1)
    calls, band_s = np.arange(len(recorded_s)), _BAND * np.median(recorded_s)
    position = position.copy()
    for _ in range(_ROUNDS):
        curve = fit_curve(nearest.median_s[calls, position], recorded_s)
        median_s = curve.start_s + curve.moving_s(nearest.median_s)
        scatter = fit_scatter(median_s[calls, position], recorded_s, power=0.5)
        below, above = (
            scatter.within(median_s[unknown], recorded_s[unknown, None] + side) for side in (-band_s, band_s)
        )
        running = np.cumsum(prior * (above - below + 1e-4), axis=1)
        position[unknown] = (running < rng.random((len(running), 1)) * running[:, -1:]).sum(axis=1)
    return position
