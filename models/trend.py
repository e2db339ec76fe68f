"""The trend in yearly counts, with a range for the years to come.

The logarithm of a year's count is a straight line in time plus noise. A service has few years of record, and two or
three can lie on a line by luck; so the noise is estimated as if some further years had shown a usual amount, and is
never less than that of counting. The range is Student's prediction interval, which widens as the slope's error tells.

A slope is *supported* when there are three years or more, it is beyond chance, the years keep near its line, and it
does not rest on any one of them.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, pdtr, stdtrit

from models.base import Array, ModelError

USUAL_NOISE = 0.03  # weather and changes of practice move a service's yearly calls by a few percent
USUAL_NOISE_YEARS = 4  # how many years' evidence that belief is worth
CONFIDENCE = 0.9
FEWEST_YEARS = 3  # two years show a change, and cannot show that it goes on
COUNTING_CONFIDENCE = 0.99  # that a slope is more than the noise of counting, which is known exactly
STEADY_SHARE = 1 / 3  # of the slope, that must remain when any one year is left out
MOST_SCATTER = 2.5  # times the usual noise, that years may stray from a steady rate
PART_RECORDED_SHARE = 0.6  # of its usual calls, below which a quarter was not recorded in full
PART_RECORDED_CHANCE = 0.001
MOST_PART_RECORDED = 1 / 3  # of the years; where more seem so, it is the weather that varies and not the recording

Weakness = Literal["too few years", "within chance", "not steady", "later months differ"]


@dataclass(frozen=True)
class Trend:
    """`growth` is the yearly change as a share, with its range; the arrays are for the years asked for."""

    growth: float
    growth_low: float
    growth_high: float
    expected: Array
    low: Array
    high: Array


def fit_trend(year: Array, count: Array, ahead: Array) -> Trend:
    """Fit the positive `count` of each `year`, and predict the years `ahead`.

    Raises:
        ModelError: With fewer than two years.
    """
    if len(year) < 2:
        raise ModelError("A trend needs at least two whole years of calls.")
    since, log_count = year - year.mean(), np.log(count)
    spread = float(since @ since)
    slope = float(since @ log_count) / spread
    residual = log_count - log_count.mean() - slope * since
    counting = 1 / count.mean()
    degrees = USUAL_NOISE_YEARS + len(year) - 2
    variance = max((USUAL_NOISE_YEARS * (USUAL_NOISE**2 + counting) + residual @ residual) / degrees, counting)
    margin = stdtrit(degrees, (1 + CONFIDENCE) / 2) * np.sqrt(variance)

    lead = ahead - year.mean()
    centre = log_count.mean() + slope * lead
    half = margin * np.sqrt(1 + 1 / len(year) + lead**2 / spread)
    growth, low, high = np.expm1(slope + np.array([0, -1, 1]) * margin / np.sqrt(spread)).tolist()
    return Trend(growth, low, high, np.exp(centre), np.exp(centre - half), np.exp(centre + half))


def weakness(year: Array, count: Array) -> Weakness | None:
    """Why these yearly counts support no trend; None if they do."""
    if len(year) < FEWEST_YEARS:
        return "too few years"
    trend = fit_trend(year, count, year)
    slope = np.log1p(trend.growth)
    counting_error = 1 / np.sqrt(count.mean() * ((year - year.mean()) ** 2).sum())
    is_counting_noise = abs(slope) < ndtri((1 + COUNTING_CONFIDENCE) / 2) * counting_error
    if is_counting_noise or trend.growth_low <= 0 <= trend.growth_high:
        return "within chance"
    scatter = np.log(count / trend.expected).std()
    if scatter > MOST_SCATTER * np.sqrt(USUAL_NOISE**2 + 1 / count.mean()):
        return "not steady"
    for left_out in range(len(year)):
        remaining = fit_trend(np.delete(year, left_out), np.delete(count, left_out), year[:0])
        if np.log1p(remaining.growth) / slope < STEADY_SHARE:
            return "not steady"
    return None


def contradicts(growth: float, calls: int, calls_a_year_before: int) -> bool:
    """Whether the latest months went against a trend by more than chance.

    Args:
        growth: The trend, as a share a year.
        calls: The calls of those months.
        calls_a_year_before: Those of the same months a year before.
    """
    change, slope = np.log((calls + 0.5) / (calls_a_year_before + 0.5)), np.log1p(growth)
    error = np.sqrt(1 / (calls + 0.5) + 1 / (calls_a_year_before + 0.5) + 2 * USUAL_NOISE**2)
    return bool(change * slope <= 0 and abs(change - slope) > ndtri(CONFIDENCE) * error)


def part_recorded(quarters: Array) -> Array:
    """Which years have far fewer calls than the others, or a quarter with far fewer than their other quarters imply.

    Args:
        quarters: Year x quarter counts.
    """
    usual = np.maximum(np.median(quarters, axis=0), 1)
    # The upper of the two middle quarters still gives a year's level when half of the year is missing.
    level = np.sort(quarters / usual, axis=1)[:, -2]
    expected = np.outer(np.where(level < PART_RECORDED_SHARE, 1, level), usual)
    is_thin = (quarters < PART_RECORDED_SHARE * expected) & (pdtr(quarters, expected) < PART_RECORDED_CHANCE)
    thin_years = is_thin.any(axis=1)
    return np.asarray(thin_years & (thin_years.mean() <= MOST_PART_RECORDED))
