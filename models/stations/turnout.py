"""Each station's turnout from its recorded ones, and whether its crew is in the house or called from home.

A crew in the house leaves within about two minutes at any hour. One that is paged takes three to eight. A station
that is quick for a run of hours and slow for the rest is staffed for those hours alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from models.base import Array
from models.stations.locating import rows_by

HOURS = 24
FEWEST_TURNOUTS = 5
# A median turnout beyond this is a paged crew's.
CALLED_OUT_S = 150.0
# Where this share of the stations are paged, so is one that is this many times slower than the staffed ones.
_PAGED_SHARE, _SLOWER_PAGED = 1 / 3, 1.55
_QUICKEST_PAGED_S = 105.0
# No crew is paged from home this often, so a busier station is staffed, however slow.
_MOST_PAGED_A_YEAR = 2000
# Staffed hours number from and to; outside them turnout is at least this many times as long.
_STAFFED_HOURS, _SLOWER_UNSTAFFED = range(6, 17), 2.1
# The log-likelihood ratio that the best of all runs of hours passes by chance for under 1 station in 1,000.
_HOURS_EVIDENCE = 12.0
# A station's median is drawn towards that of its like as if this many more turnouts had shown it.
_PRIOR_TURNOUTS = 5
# The standard error of a median over that of a mean, divided by the standard deviations in an interquartile range.
_MEDIAN_ERROR = 1.2533 / 1.349


@dataclass(frozen=True)
class RecordedTurnouts:
    """By station. Times are medians, and NaN where the record has too few or the station has no such hours.

    Attributes:
        staffed_s: The turnout of a crew in the house.
        called_out_s: The turnout of a crew that is paged.
        hours: Station x 2, from and to which hour it is staffed; NaN unless it has both kinds of crew.
        error: The standard error of its turnout, as a share of it.
    """

    staffed_s: Array
    called_out_s: Array
    hours: Array
    error: Array


def learn_turnouts(station: Array, hour: Array, turnout_s: Array, calls_a_year: Array) -> RecordedTurnouts:
    """Learn how each station is staffed.

    Args:
        station: The station of each recorded turnout, as a position in `calls_a_year`.
        hour: Its hour of the day, or -1.
        turnout_s: Its length, which is positive.
        calls_a_year: Each station's responses.
    """
    count = len(calls_a_year)
    median_s, error = np.full((2, count), np.nan), np.full(count, np.nan)
    turnouts, hours = np.zeros((2, count)), np.full((count, 2), np.nan)
    for index, rows in enumerate(rows_by(station, count)):
        if len(rows) < FEWEST_TURNOUTS:
            continue
        own_s, parts = turnout_s[rows], [np.ones(len(rows), dtype=bool)]
        if (span := _staffed_hours(hour[rows], own_s)) is not None:
            hours[index], staffed = span, _in_hours(hour[rows], *span)
            parts = [staffed, ~staffed]
        for crew, part in enumerate(parts):
            median_s[crew, index], turnouts[crew, index] = np.median(own_s[part]), part.sum()
        lower, upper = np.quantile(np.log(own_s[parts[-1]]), [0.25, 0.75])
        error[index] = _MEDIAN_ERROR * (upper - lower) / np.sqrt(parts[-1].sum())
    whole_day = np.isnan(hours[:, 0])
    paged = _is_paged(np.where(whole_day, median_s[0], np.nan)) & (calls_a_year <= _MOST_PAGED_A_YEAR)
    median_s[:, paged], turnouts[:, paged] = median_s[::-1, paged], turnouts[::-1, paged]
    return RecordedTurnouts(
        _shrunk_medians_s(median_s[0], turnouts[0]), _shrunk_medians_s(median_s[1], turnouts[1]), hours, error
    )


def _in_hours(hour: Array, start: Array | float, end: Array | float) -> Array:
    return np.asarray((hour - start) % HOURS < (end - start) % HOURS)


def _staffed_hours(hour: Array, turnout_s: Array) -> tuple[int, int] | None:
    """The run of hours in which a station is staffed; None if it turns out alike all day."""
    hour, turnout_s = hour[hour >= 0], turnout_s[hour >= 0]
    slow = turnout_s > CALLED_OUT_S
    if min(slow.sum(), (~slow).sum()) < FEWEST_TURNOUTS:
        return None
    start, length = (part.ravel() for part in np.meshgrid(np.arange(HOURS), _STAFFED_HOURS))
    end = (start + length) % HOURS
    inside = _in_hours(np.arange(HOURS), start[:, None], end[:, None])
    calls_in, slow_in = inside @ np.bincount(hour, minlength=HOURS), inside @ np.bincount(hour, slow, HOURS)
    evidence = _log_likelihood(slow_in, calls_in) + _log_likelihood(slow.sum() - slow_in, len(slow) - calls_in)
    evidence = np.where(slow_in < slow.mean() * calls_in, evidence - _log_likelihood(slow.sum(), len(slow)), 0)
    best = int(evidence.argmax())
    if evidence[best] < _HOURS_EVIDENCE:
        return None
    staffed = inside[best][hour]
    staffed_s, other_s = np.median(turnout_s[staffed]), np.median(turnout_s[~staffed])
    is_paged = other_s > max(CALLED_OUT_S, _SLOWER_UNSTAFFED * staffed_s)
    return (int(start[best]), int(end[best]) or HOURS) if is_paged and staffed_s < CALLED_OUT_S else None


def _log_likelihood(slow: Array, calls: Array | int) -> Array:
    share = slow / np.maximum(calls, 1)
    return np.asarray(xlogy(slow, share) + xlogy(calls - slow, 1 - share))


def _is_paged(median_s: Array) -> Array:
    """Which stations' crews are paged from home, judged by their median turnouts."""
    paged, quick = median_s > CALLED_OUT_S, median_s <= _QUICKEST_PAGED_S
    if paged.any() and paged.sum() >= _PAGED_SHARE * np.isfinite(median_s).sum():
        staffed_s = np.median(median_s[quick]) if quick.any() else 0.0
        paged |= median_s > max(_QUICKEST_PAGED_S, _SLOWER_PAGED * staffed_s)
    return np.asarray(paged)


def _shrunk_medians_s(median_s: Array, turnouts: Array) -> Array:
    """Each station's median turnout drawn towards the median station's, the more so the fewer its `turnouts`."""
    if np.isnan(median_s).all():
        return median_s
    usual_s = np.nanmedian(median_s)
    return np.asarray(median_s * (usual_s / median_s) ** (_PRIOR_TURNOUTS / (turnouts + _PRIOR_TURNOUTS)))
