"""Where stations stand, from the places and times of the calls that each one answered.

Two kinds of evidence are weighed over a grid of trial places around each station's calls.

- Territory. A call tends to go to the nearest station: its chance of going to a station is a softmax of minus the
  distances to all of them. So the border between two stations' calls lies about midway between the stations.
- Times. The logarithm of a trip's time is a straight line in the cube root of its distance, the same line for all
  stations, plus an offset for the station and heavy-tailed noise.

A weak prior holds each station near the middle of its calls. Stations take turns, each with the others held where they
are. The estimate is the posterior mean, and the uncertainty its spread with an allowance for what straight lines cannot
know of the streets. Calls are first pooled in small squares: those at one address share one route, and so say little
more than one call does.

Lengths are in radii, a station's radius being the median distance of its calls from their middle, so that the same
figures serve a city centre and a rural county.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from models.base import Array

SMALLEST_RADIUS_M = 100.0  # calls at a single address still leave the station's place open
SMALLEST_SHARE = 0.4  # of the median radius, for the same reason
SQUARE_RADII = 0.12  # finer than the error of the result
FARTHEST_CALL_RADII = 4.0  # a unit this far out was covering for another, and did not start from home
PRIOR_SPREAD_RADII = 0.5  # about how far real stations lie from the middle of their calls
MODEL_ERROR_RADII = 0.12  # with this added, about two real stations in three lie within the stated uncertainty

SEARCH_RADII = (1.3, 0.8, 0.5)  # half the width of the trial grid in each round
TRIALS_A_SIDE = 11

BORDER_WIDTH_RADII = 0.4  # streets and busy units blur a border by about this much
TERRITORY_RADII = 2.5  # far enough to take in the neighbours' side of each border
MOST_TERRITORY_SQUARES = 250  # more cost time and add nothing
ASTRAY_SHARE = 0.05  # of calls go to a station for reasons other than nearness

DISTANCE_POWER = 1 / 3
SHORTEST_TRIP_RADII = 0.05  # keeps the curve from falling steeply at the station's own door
TAIL_DEGREES = 4.0  # of Student's t: a forgotten arrival stamp must not pull the station
PLACE_SHARE = 0.25  # of the variance of log time belongs to the place, and does not average out over its calls
OFFSET_PRIOR_CALLS = 10.0  # a station's offset is shrunk as if this many more calls had shown none
FEWEST_TIMES = 50  # to fit the curve of time on distance
REWEIGHTINGS = 4
SMALLEST_SCALE = 0.02  # times without any noise would give all weight to one trial place
MAD_TO_DEVIATION = 1.4826

# Neighbouring squares err together, so however many there are they count as at most this many observations.
TERRITORY_OBSERVATIONS = 30.0
TIME_OBSERVATIONS = 300.0


@dataclass(frozen=True)
class Located:
    """For each station: its planar place, and the distance within which the real one probably lies."""

    xy: Array
    uncertainty_m: Array
    used_times: bool


@dataclass(frozen=True)
class _Squares:
    """Calls pooled by station and square. `precision` is in calls, and 0 where none was timed."""

    station: Array
    xy: Array
    calls: Array
    median_log_s: Array
    precision: Array


@dataclass(frozen=True)
class _Curve:
    """log seconds = level + slope x distance ** DISTANCE_POWER, give or take `scale`."""

    level: float
    slope: float
    scale: float


def rows_by(group: Array, count: int) -> list[Array]:
    """The rows of each group numbered 0 to `count` - 1, in their own order."""
    order = np.argsort(group.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(group, minlength=count))[:-1])


def middles(xy: Array, group: Array, count: int) -> tuple[Array, Array]:
    """Each group's median place, and the median distance of its calls from there. NaN for a group without calls.

    Args:
        xy: Each call's planar point.
        group: Its group, numbered from 0.
        count: How many groups there are.
    """
    centre = pd.DataFrame(xy).groupby(group).median().reindex(range(count)).to_numpy()
    radius = pd.Series(np.hypot(*(xy - centre[group]).T)).groupby(group).median().reindex(range(count)).to_numpy()
    return centre, np.maximum(radius, SMALLEST_RADIUS_M)


def locate(xy: Array, station: Array, seconds: Array, *, times_suffice: float = np.inf) -> Located:
    """Estimate where each station stands.

    Args:
        xy: Each call's place, in planar metres.
        station: The station that answered it, numbered from 0. Every number up to the highest must have a call.
        seconds: Its time on any one clock that ends with the arrival; NaN where there is none.
        times_suffice: A station with so many timed calls is placed by their times alone. Borders add little to many
            times, and push apart two stations that are really one.
    """
    count = int(station.max()) + 1
    median, radius = middles(xy, station, count)
    radius = np.maximum(radius, SMALLEST_SHARE * np.median(radius))
    squares = _pool(xy, station, seconds, median, radius)
    own = rows_by(squares.station, count)
    # The root keeps one busy address from dragging the middle to itself.
    centre = np.array([np.average(squares.xy[rows], axis=0, weights=np.sqrt(squares.calls[rows])) for rows in own])
    timed_calls = np.bincount(station, seconds > 0, count)
    around: list[list[int]] = [[]] * count
    if count > 1:
        tree = cKDTree(squares.xy, balanced_tree=False)
        around = tree.query_ball_point(centre, TERRITORY_RADII * radius, return_sorted=True)
    steps = np.linspace(-1, 1, TRIALS_A_SIDE)
    pattern = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)

    place, spread = centre.copy(), np.zeros(count)
    curve = None
    for reach in SEARCH_RADII:
        curve = _fit_curve(squares, place, radius)
        for index, size in enumerate(radius.tolist()):
            trials = place[index] + pattern * reach * size
            score = -0.5 * ((trials - centre[index]) ** 2).sum(axis=1) / (PRIOR_SPREAD_RADII * size) ** 2
            if around[index] and (curve is None or timed_calls[index] < times_suffice):
                score += _territory_score(trials, index, place, squares, np.array(around[index]), size)
            timed = own[index][squares.precision[own[index]] > 0]
            if curve is not None and len(timed):
                score += _time_score(trials, squares, timed, curve, size)
            weight = np.exp(score - score.max())
            weight /= weight.sum()
            place[index] = weight @ trials
            spread[index] = np.sqrt(weight @ ((trials - place[index]) ** 2).sum(axis=1))
    return Located(place, np.hypot(spread, MODEL_ERROR_RADII * radius), used_times=curve is not None)


def _pool(xy: Array, station: Array, seconds: Array, centre: Array, radius: Array) -> _Squares:
    """The calls pooled by station and small square, without those that lie far from their station's middle."""
    offset = (xy - centre[station]) / radius[station, None]
    near = np.hypot(*offset.T) <= FARTHEST_CALL_RADII
    xy, station, seconds = xy[near], station[near].astype(np.int64), seconds[near]
    side = int(2 * FARTHEST_CALL_RADII / SQUARE_RADII) + 2
    column, row = ((offset[near] + FARTHEST_CALL_RADII) / SQUARE_RADII).astype(np.int64).T
    keys, square, calls = np.unique((station * side + column) * side + row, return_inverse=True, return_counts=True)
    middle = np.column_stack([np.bincount(square, axis) / calls for axis in xy.T])

    log_s = np.log(np.where(seconds > 0, seconds, np.nan))
    timed = np.bincount(square, np.isfinite(log_s)).astype(int)
    ordered = log_s[np.lexsort((log_s, square))]  # NaN sorts last within each square
    first = np.cumsum(calls) - calls
    median = (ordered[first + np.maximum(timed - 1, 0) // 2] + ordered[first + timed // 2]) / 2
    return _Squares(keys // side**2, middle, calls, median, timed / (1 + PLACE_SHARE * (timed - 1)))


def _distances(a: Array, b: Array) -> Array:
    a, b = a.astype(np.float32), b.astype(np.float32)
    return np.asarray(np.sqrt((a[:, :1] - b[:, 0]) ** 2 + (a[:, 1:] - b[:, 1]) ** 2))


def _fit_curve(squares: _Squares, place: Array, radius: Array) -> _Curve | None:
    """A robust fit of time on distance from the present places; None if times are few or do not grow with distance."""
    if squares.precision.sum() < FEWEST_TIMES:
        return None
    rows = np.flatnonzero(squares.precision > 0)
    station, log_s, precision = squares.station[rows], squares.median_log_s[rows], squares.precision[rows]
    distance = np.hypot(*(squares.xy[rows] - place[station]).T) + SHORTEST_TRIP_RADII * radius[station]
    design = np.column_stack([np.ones(len(rows)), distance**DISTANCE_POWER])
    weight = precision
    for _ in range(REWEIGHTINGS):
        root = np.sqrt(weight)
        line = np.linalg.lstsq(design * root[:, None], log_s * root)[0]
        error = (log_s - design @ line) * np.sqrt(precision)
        scale = max(MAD_TO_DEVIATION * float(np.median(np.abs(error))), SMALLEST_SCALE)
        weight = precision / (1 + (error / scale) ** 2 / TAIL_DEGREES)
    level, slope = line.tolist()
    return _Curve(level, slope, scale) if slope > 0 else None


def _time_score(trials: Array, squares: _Squares, rows: Array, curve: _Curve, radius: float) -> Array:
    """The log-likelihood of one station's times from each trial place, at the offset that suits that place best."""
    precision = squares.precision[rows].astype(np.float32)
    distance = _distances(trials, squares.xy[rows]) + SHORTEST_TRIP_RADII * radius
    error = squares.median_log_s[rows].astype(np.float32) - curve.level - curve.slope * distance**DISTANCE_POWER
    sharpness = precision / (curve.scale**2 * TAIL_DEGREES)
    weight = precision / (1 + error**2 * sharpness)
    offset = (weight * error).sum(axis=1) / (weight.sum(axis=1) + OFFSET_PRIOR_CALLS)
    misfit = np.log1p((error - offset[:, None]) ** 2 * sharpness).sum(axis=1)
    score = -(TAIL_DEGREES + 1) / 2 * misfit - 0.5 * OFFSET_PRIOR_CALLS * (offset / curve.scale) ** 2
    return np.asarray(score / (1 + len(rows) / TIME_OBSERVATIONS))


def _territory_score(trials: Array, index: int, place: Array, squares: _Squares, rows: Array, radius: float) -> Array:
    """The log-likelihood, from each trial place, that these squares' calls did or did not go to station `index`."""
    rows = rows[:: len(rows) // MOST_TERRITORY_SQUARES + 1]
    width = BORDER_WIDTH_RADII * radius
    to_others = _distances(squares.xy[rows], np.delete(place, index, axis=0))
    nearest = to_others.min(axis=1)
    to_rivals = nearest - width * np.log(np.exp((nearest[:, None] - to_others) / width).sum(axis=1))
    advantage = (to_rivals - _distances(trials, squares.xy[rows])) / width
    side = np.where(squares.station[rows] == index, 1, -1).astype(np.float32)
    chance = 0.5 + (0.5 - ASTRAY_SHARE) * np.tanh(side * advantage / 2)
    weight = np.sqrt(squares.calls[rows])
    observations = len(rows) / (1 + len(rows) / TERRITORY_OBSERVATIONS)
    return np.asarray(np.log(chance) @ (weight / weight.sum()) * observations)
