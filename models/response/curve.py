"""The median time of a trip against its modelled drive, and the scatter about that median."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.optimize import nnls

from models.base import Array, ModelError

# No recorded trip is typically quicker; the floor keeps the scatter's scale positive.
SHORTEST_S = 10.0
# Residuals beyond this many median absolute residuals count as in a median regression, nearer ones as in least
# squares. Forgotten button presses then cannot bend a fit.
_HUBER = 1.0
_CURVE_ROUNDS = 6
_FAR_QUANTILE = 0.99
_QUANTILES = 1000
_BANDS = 8
_FEWEST_IN_BAND = 100
_TURNOUT_RATIOS = 24
# A paged crew is never on time if the rest of its trip typically takes this many times the limit.
_NEVER_ON_TIME_FACTOR = 1.5


@dataclass(frozen=True)
class TravelCurve:
    """median = start + root x sqrt(drive) + slope x drive, with no term negative.

    An engine accelerates over a short trip and cruises over a long one (Kolesar, Walker and Hausner 1975), so time
    grows with the root of distance at first and in proportion later. Few trips are driven further than `far_s`, and
    beyond it they keep the mean pace of a trip that long: the root would have them ever faster.
    """

    start_s: float
    root: float
    slope: float
    far_s: float

    @property
    def _far_pace(self) -> float:
        return float(self.root / np.sqrt(self.far_s) + self.slope)

    def moving_s(self, drive_s: Array) -> Array:
        """The part of the median that grows with the drive; inf where there is no way."""
        near_s = np.asarray(np.minimum(drive_s, self.far_s))
        moving_s = np.sqrt(near_s)
        moving_s *= self.root
        near_s *= self.slope
        moving_s += near_s
        at_far_pace_s = np.multiply(drive_s, self._far_pace, out=near_s)
        return np.asarray(np.maximum(moving_s, at_far_pace_s, out=at_far_pace_s))

    def drive_s(self, moving_s: float) -> float:
        """The inverse of `moving_s`."""
        if moving_s <= 0:
            return 0.0
        if moving_s >= self._far_pace * self.far_s:
            return moving_s / self._far_pace
        return float((2 * moving_s / (self.root + np.sqrt(self.root**2 + 4 * self.slope * moving_s))) ** 2)


def robust_weights(recorded_s: Array, median_s: Array) -> Array:
    """Each trip's weight in the next round of a Huber regression: about 1 / the variance of its time."""
    scale = np.sqrt(np.maximum(median_s, SHORTEST_S))
    miss = np.abs(recorded_s - median_s) / scale
    typical = max(float(np.median(miss)), 1e-3)
    return np.asarray(_HUBER * typical / np.maximum(miss, _HUBER * typical) / (2 * typical * scale) ** 2)


def curve_columns(drive_s: Array) -> Array:
    """The regressors of `TravelCurve`, in the order of its fields."""
    return np.column_stack([np.ones(len(drive_s)), np.sqrt(drive_s), drive_s])


def fit_curve(drive_s: Array, recorded_s: Array) -> TravelCurve:
    """The curve of the trips' recorded times against their modelled drives, by robust regression.

    Raises:
        ModelError: if recorded times do not grow with the drive.
    """
    columns = curve_columns(drive_s)
    median_s = np.full(len(drive_s), np.median(recorded_s))
    for _ in range(_CURVE_ROUNDS):
        weighted = columns.T * robust_weights(recorded_s, median_s)
        terms = solve_curve(weighted @ columns, weighted @ recorded_s)
        median_s = columns @ terms
    return checked_curve(terms, max(float(np.quantile(drive_s, _FAR_QUANTILE)), 1.0))


def solve_curve(gram: Array, moments: Array) -> Array:
    """The curve's three terms from their normal equations, none negative."""
    lower = np.linalg.cholesky(gram + 1e-9 * np.diag(np.diag(gram) + 1))
    return np.asarray(nnls(lower.T, np.linalg.solve(lower, moments))[0])


def checked_curve(terms: Array, far_s: float) -> TravelCurve:
    """The curve with these terms; ModelError if it is flat."""
    if terms[1:].max() < 1e-4:
        raise ModelError(
            "Recorded times do not grow with distance from the stations, so there is nothing to calibrate. "
            "Check that the stations and the arrival times belong to this log."
        )
    return TravelCurve(float(terms[0]), float(terms[1]), float(terms[2]), far_s)


@dataclass(frozen=True)
class CallOut:
    """The scatter of a trip whose crew is paged from home: that of its turnout, and independently that of the rest.

    `rest` is the scatter of the clock's other stages. `ratios` are equally likely turnouts, over their median.
    """

    rest: "Scatter"
    ratios: Array

    def within(self, median_s: Array, turnout_s: Array, limit_s: Array) -> Array:
        """The chance that trips with these medians, of which so much is turnout, take no longer than the limit."""
        left_s = limit_s[:, None] - turnout_s[:, None] * self.ratios
        return np.asarray(self.rest.within((median_s - turnout_s)[:, None], left_s).mean(axis=1))

    def mean_s(self, median_s: Array, turnout_s: Array) -> Array:
        """The mean time of such trips."""
        return np.asarray(self.rest.mean_s(median_s - turnout_s) + turnout_s * self.ratios.mean())


@dataclass(frozen=True)
class Scatter:
    """time = median + median^power x z, where z has the recorded residuals' distribution, given by its `quantiles`.

    With a power below 1, relative scatter falls with distance (Budge, Ingolfsson and Zerom 2010). For any power from
    0 to 1, a longer median never has a better chance of meeting a limit. With `call_out`, that holds for
    crews in the house, and the methods' `called_out_s` is the median turnout of each trip's paged crew, or else 0.
    """

    power: float
    quantiles: Array
    call_out: CallOut | None = None

    @cached_property
    def _levels(self) -> Array:
        return np.linspace(0, 1, len(self.quantiles))

    def _scale(self, median_s: Array) -> Array:
        return np.asarray(np.clip(median_s, SHORTEST_S, 1e9) ** self.power)

    def within(self, median_s: Array, limit_s: Array | float, called_out_s: Array | None = None) -> Array:
        """The chance that trips with these medians take no longer than the limit; 0 for a median of inf.

        Args:
            median_s: Each trip's median.
            limit_s: The limit, or limits that broadcast against the medians.
            called_out_s: The part of each median that is a paged crew's turnout, or 0.
        """
        deviation = np.asarray((limit_s - median_s) / self._scale(median_s))
        order: Literal["C", "F"] = "F" if np.isfortran(deviation) else "C"  # `interp` would store it anew
        chance = np.interp(deviation.ravel(order), self.quantiles, self._levels).reshape(deviation.shape, order=order)
        if self.call_out is not None and called_out_s is not None:
            limit_s = np.broadcast_to(limit_s, chance.shape)
            chance[called_out_s > 0] = 0
            paged = (called_out_s > 0) & (median_s - called_out_s < _NEVER_ON_TIME_FACTOR * limit_s)
            chance[paged] = self.call_out.within(median_s[paged], called_out_s[paged], limit_s[paged])
        return chance

    def mean_s(self, median_s: Array, called_out_s: Array | None = None) -> Array:
        """The mean time of trips with these medians."""
        mean_s = np.asarray(median_s + self._scale(median_s) * self.quantiles.mean())
        if self.call_out is not None and called_out_s is not None:
            paged = called_out_s > 0
            mean_s[paged] = self.call_out.mean_s(median_s[paged], called_out_s[paged])
        return mean_s

    def quantile_s(self, median_s: Array, level: Array) -> Array:
        """The time that this share of such trips stay within. Uniform levels give random trips."""
        deviation = np.interp(level, self._levels, self.quantiles)
        return np.asarray(np.maximum(median_s + self._scale(median_s) * deviation, 1.0))


def scatter_power(median_s: Array, recorded_s: Array) -> float:
    """How the scatter grows with the median: the slope of log spread on log median, over bands of trips.

    Args:
        median_s: Each trip's modelled median.
        recorded_s: Its recorded time.
    """
    bands = min(_BANDS, len(median_s) // _FEWEST_IN_BAND)
    if bands < _BANDS // 2:
        return 0.5
    parts = np.array_split(np.argsort(median_s, kind="stable"), bands)
    centre = np.log([np.median(median_s[part]) for part in parts])
    spread = np.log([max(np.median(np.abs(recorded_s[part] - median_s[part])), 1e-3) for part in parts])
    centre -= centre.mean()
    return float(np.clip(centre @ spread / max(centre @ centre, 1e-9), 0, 1))


def fit_scatter(median_s: Array, recorded_s: Array, power: float) -> Scatter:
    """The scatter of recorded times about their medians.

    Args:
        median_s: Each trip's modelled median.
        recorded_s: Its recorded time.
        power: How the scatter grows with the median; see `scatter_power`.
    """
    deviation = (recorded_s - median_s) / np.maximum(median_s, SHORTEST_S) ** power
    return Scatter(power, np.quantile(deviation, (np.arange(_QUANTILES) + 0.5) / _QUANTILES))


def fit_call_out(rest: Scatter, turnout_s: Array, median_turnout_s: Array) -> CallOut:
    """The scatter of paged crews' trips.

    Args:
        rest: The scatter of a trip apart from its turnout.
        turnout_s: Paged crews' recorded turnouts.
        median_turnout_s: For each of those, its station's median.
    """
    levels = (np.arange(_TURNOUT_RATIOS) + 0.5) / _TURNOUT_RATIOS
    return CallOut(rest, np.quantile(turnout_s / median_turnout_s, levels))
