"""The time that a log covers, which is what turns its counts into yearly rates.

The first and last dates will not do: one mistyped year doubles the distance between them, and files may leave
years out. So the calendar is divided into the *periods* that the log covers, and the rest. The division is the one
that makes greatest the sum over periods of

    incidents - thin_rate x days - a charge for starting a period,

where `thin_rate` is a small part of the log's usual daily rate. A date outside every period is a *stray*.
A period is also cut at a shorter silence that chance cannot explain, such as a month left out of an export.

Each *lull* between two periods is then either a *gap*, in which nothing was recorded, or a quiet time, which counts as
observed. It is quiet if the log tapers off into it, if it comes at the same time every year, or if the log's days with
calls are so far apart anyway that it is no surprise.
"""

import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pipeline.geo import Array

DAY_S = 86_400
YEAR_DAYS = 365.25
# Below this part of the usual rate, a stretch holds mistyped dates rather than a record.
_THIN_SHARE = 0.05
# A shorter lull is no gap unless it is altogether silent.
_SHORTEST_GAP_DAYS = 45
_SHORTEST_SILENCE_DAYS = 21
# A silence is beyond chance when it is this unlikely. Between two files a gap is to be expected, so less will do.
_UNLIKELY_IN_A_FILE, _UNLIKELY_BETWEEN_FILES = 1e-8, 0.001
# A lull is no surprise when chance would give one so long in more than this share of logs.
_SURPRISE_CHANCE = 0.01
# No season goes from this many incidents a day to none, so a busier log that stops has been cut.
_BUSY_A_DAY = 5
# More than one incident is worth, so that a lone date is never a period.
_LEAST_CHARGE = 1.5
# A period tapers off when its outermost weeks run below this part of the usual rate.
_TAPER, _TAPER_DAYS = 1 / 3, 21
# With fewer incidents expected in those weeks, chance would pass for a taper.
_FEWEST_TO_TAPER = 20
_LONGEST_SEASON_DAYS = 270

Lulls = Literal["auto", "gaps", "quiet"]
Run = tuple[int, int]  # the positions of a period's first and last days among the days with incidents


@dataclass(frozen=True)
class Span:
    """The periods that a log covers.

    Attributes:
        periods: Each period's start and exclusive end, in seconds since 1970, in order.
        years: The observed time; None when the log has fewer than two different dates.
        strays: How many dates lie outside every period.
        could_be: What some lull could have been instead of what it was taken for: "gaps", "quiet", both or neither.
    """

    periods: tuple[tuple[float, float], ...]
    years: float | None
    strays: int = 0
    could_be: frozenset[Lulls] = frozenset()

    @property
    def days(self) -> float | None:
        return None if self.years is None else self.years * YEAR_DAYS

    @property
    def first_s(self) -> float:
        return self.periods[0][0] if self.periods else np.nan

    @property
    def last_s(self) -> float:
        """The last second of the last period."""
        return self.periods[-1][1] - 1 if self.periods else np.nan

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The start and end of each stretch between two periods."""
        return [(before[1], after[0]) for before, after in zip(self.periods, self.periods[1:], strict=False)]

    @property
    def dates(self) -> pd.DatetimeIndex:
        """Every day of every period."""
        days = [np.arange(start, end, DAY_S) for start, end in self.periods]
        return pd.DatetimeIndex(np.concatenate([[], *days]).astype("datetime64[s]"))

    @property
    def calendar_share(self) -> float:
        """The part of the calendar year that the log covers at least once: 0.25 for one summer, or for three."""
        return min(self.dates.day_of_year.nunique() / int(YEAR_DAYS), 1.0)

    @property
    def months(self) -> tuple[int, ...]:
        """The calendar months, 1 to 12, of which the log covers any part."""
        return tuple(sorted(self.dates.month.unique().tolist()))

    def covered_s(self, start_s: float, end_s: float) -> float:
        """How many seconds between two moments lie in a period."""
        return sum(max(min(end_s, end) - max(start_s, start), 0) for start, end in self.periods)

    def holds(self, when_s: Array) -> Array:
        """Which of the times lie in a period. NaN does not."""
        return np.asarray(np.searchsorted(np.ravel(self.periods), when_s, side="right") % 2 == 1)

    def elapsed_s(self, when_s: Array) -> Array:
        """Observed seconds since the log began, with the gaps closed up; NaN outside the periods."""
        elapsed, before = np.full(len(when_s), np.nan), 0.0
        for start, end in self.periods:
            inside = (when_s >= start) & (when_s < end)
            elapsed[inside] = when_s[inside] - start + before
            before += end - start
        return elapsed


def span_of(when_s: Array, file: Array | None = None, lulls: Lulls = "auto") -> Span:
    """The span of some call times.

    Args:
        when_s: Seconds since 1970 in any order, with NaN for the undated.
        file: The file that each call came from, as a number.
        lulls: "gaps" or "quiet" settles every lull under a year.
    """
    dated = np.isfinite(when_s)
    day = when_s[dated] // DAY_S
    days, counts = np.unique(day, return_counts=True)
    if len(days) < 2:
        return Span(tuple(_in_seconds(only, only) for only in days), None)
    files = pd.Series(day).groupby(np.zeros(len(day)) if file is None else file[dated]).agg(["min", "max"])
    log = _DailyCounts(days, counts, _usual_rate(days, counts), files.to_numpy())
    runs = [part for run in _dense_runs(days, counts, log.rate) for part in _cut_at_silences(log, run)]

    joined, could_be, is_seasonal = [runs[0]], set[Lulls](), False
    for (_, before), (after, last) in itertools.pairwise(runs):
        lull = _judge_lull(log, before, after, lulls)
        if lull.is_quiet:
            joined[-1] = (joined[-1][0], last)
        else:
            joined.append((after, last))
        is_seasonal |= lull.is_quiet and lull.is_yearly
        if not lull.is_sure:
            could_be.add("gaps" if lull.is_quiet else "quiet")
    runs = _with_tapering_ends(log, joined)

    periods = tuple(_in_seconds(days[first], days[last]) for first, last in runs)
    strays = int(counts.sum() - sum(counts[first : last + 1].sum() for first, last in runs))
    steps = np.concatenate([np.diff(days[first : last + 1]) for first, last in runs])
    if not len(steps):
        return Span(periods, None, strays)
    # A period began somewhat before its first incident and ended after its last: by one usual step in all.
    ends_days = len(runs) * steps.mean()
    if is_seasonal and log.ends_after_a_season:
        # The last season has its quiet months too, although no later incident shows them.
        ends_days = max(ends_days, log.year_end - days[-1])
    years = float((steps.sum() + ends_days) / YEAR_DAYS)
    return Span(periods, years, strays, frozenset(could_be))


@dataclass(frozen=True)
class _DailyCounts:
    """The `days` with incidents, their `counts`, the usual `rate` a day, and each file's first and last day."""

    days: Array
    counts: Array
    rate: float
    file_days: Array

    @property
    def year_end(self) -> float:
        """The day on which the log would complete a whole number of years."""
        return float(self.days[0] + np.ceil((self.days[-1] - self.days[0]) / YEAR_DAYS) * YEAR_DAYS)

    def near(self, position: int) -> Array:
        """The counts of the days with incidents in the weeks around one of them."""
        return np.asarray(self.counts[np.abs(self.days - self.days[position]) < _TAPER_DAYS])

    def tapers(self, position: int) -> bool:
        """Whether the weeks around a day run far below the usual rate."""
        expected = self.rate * _TAPER_DAYS
        return bool(expected >= _FEWEST_TO_TAPER and self.near(position).sum() < _TAPER * expected)

    def is_between_files(self, before: int, after: int) -> bool:
        """Whether no one file holds both of two days."""
        first, last = self.file_days.T
        return not ((first <= self.days[before]) & (last >= self.days[after])).any()

    def in_other_years(self, start: float, end: float) -> tuple[int, int]:
        """How many days in the log's other years fall on the dates from `start` to `end`, and their incidents."""
        every_day = np.arange(self.days[0], self.year_end)
        since_start = (every_day - start) % YEAR_DAYS
        alike = every_day[((every_day < start) | (every_day > end)) & (since_start > 0) & (since_start < end - start)]
        return len(alike), int(self.counts[np.isin(self.days, alike)].sum())

    def is_quiet_every_year(self, start: float, end: float) -> bool:
        """Whether the dates between two days run far below the usual rate in the log's other years too."""
        days, incidents = self.in_other_years(start, end)
        return bool(days >= (end - start) / 2 and incidents < _TAPER * self.rate * days)

    @property
    def ends_after_a_season(self) -> bool:
        """Whether the dates that would complete the log's last year hold the lesser part of its incidents."""
        return bool(self.in_other_years(self.days[-1], self.year_end)[1] < self.counts.sum() / 2)


@dataclass(frozen=True)
class _Lull:
    is_quiet: bool
    is_sure: bool = True
    is_yearly: bool = False


def _judge_lull(log: _DailyCounts, before: int, after: int, given: Lulls) -> _Lull:
    """Whether the time between two days with incidents was quiet or a gap, how surely, and whether it is yearly."""
    start, end = log.days[before], log.days[after]
    if end - start > YEAR_DAYS:
        return _Lull(is_quiet=False)
    is_yearly = log.is_quiet_every_year(start, end)
    if given != "auto":
        return _Lull(given == "quiet", is_yearly=is_yearly)
    if end - start < _LONGEST_SEASON_DAYS and (log.tapers(before) or log.tapers(after)):
        return _Lull(is_quiet=True, is_yearly=is_yearly)
    is_busy = min(log.near(before).sum(), log.near(after).sum()) >= _BUSY_A_DAY * _TAPER_DAYS
    if is_yearly:
        return _Lull(not is_busy, is_sure=False, is_yearly=True)
    # Days are counted and not incidents, since one storm brings many.
    usual_step = (log.days[-1] - log.days[0]) / len(log.days)
    is_between_files = log.is_between_files(before, after)
    if not is_between_files and len(log.days) * np.exp(-(end - start) / usual_step) > _SURPRISE_CHANCE:
        return _Lull(is_quiet=True)
    return _Lull(is_quiet=False, is_sure=is_busy or is_between_files)


def _cut_at_silences(log: _DailyCounts, run: Run) -> list[Run]:
    """A period in parts, cut wherever it falls silent for longer than the days on both sides allow by chance."""
    first, last = run
    parts = []
    silent_days = np.diff(log.days[first : last + 1]) - 1
    for before in (first + np.flatnonzero(silent_days >= _SHORTEST_SILENCE_DAYS)).tolist():
        start, end = log.days[before], log.days[before + 1]
        earlier = before + 1 - np.searchsorted(log.days, start - _TAPER_DAYS, side="right")
        later = np.searchsorted(log.days, end + _TAPER_DAYS) - before - 1
        # The two days that bound the silence have incidents by definition, so they are no evidence.
        chance_of_a_call = (earlier + later - 2) / (2 * _TAPER_DAYS)
        unlikely = _UNLIKELY_BETWEEN_FILES if log.is_between_files(before, before + 1) else _UNLIKELY_IN_A_FILE
        if (1 - chance_of_a_call) ** (end - start - 1) < unlikely:
            parts.append((first, before))
            first = before + 1
    return [*parts, (first, last)]


def _in_seconds(first_day: float, last_day: float) -> tuple[float, float]:
    return float(first_day * DAY_S), float((last_day + 1) * DAY_S)


def _usual_rate(days: Array, counts: Array) -> float:
    """Incidents a day, judged without the outermost twentieths of the log and without its long gaps."""
    reached = np.cumsum(counts) / counts.sum()
    first, last = np.searchsorted(reached, [0.05, 0.95])
    if first == last:
        first, last = 0, len(days) - 1
    steps = np.diff(days[first : last + 1])
    usual = steps[steps <= max(_SHORTEST_GAP_DAYS, np.median(steps) / _THIN_SHARE)]
    # A day that holds much of the log is a placeholder for unknown dates, and says nothing of the rate.
    daily = np.minimum(counts[first : last + 1], np.median(counts[first : last + 1]) / _THIN_SHARE)
    return float(daily.mean() / usual.mean())


def _dense_runs(days: Array, counts: Array, rate: float) -> list[Run]:
    """The best periods, by dynamic programming.

    `best` is the greatest sum over the days so far, and `open_sum` the greatest with a period that ends today.
    """
    thin_rate = _THIN_SHARE * rate
    charge = max(thin_rate * _SHORTEST_GAP_DAYS, _LEAST_CHARGE)
    best, open_sum, start, previous = 0.0, -np.inf, 0, days[0]
    best_runs: list[Run] = []
    earlier_runs = best_runs
    for position, (day, count) in enumerate(zip(days.tolist(), counts.tolist(), strict=True)):
        open_sum -= thin_rate * (day - previous)
        if best - charge > open_sum:
            open_sum, start, earlier_runs = best - charge, position, best_runs
        open_sum += count
        if open_sum > best:
            best, best_runs = open_sum, [*earlier_runs, (start, position)]
        previous = day
    return best_runs or [(0, len(days) - 1)]


def _with_tapering_ends(log: _DailyCounts, runs: list[Run]) -> list[Run]:
    """The periods, with the outermost extended into their quiet seasons if the log tapers off."""
    days = log.days

    def extended(edge: int, direction: int) -> int:
        end = edge
        while 0 <= end + direction < len(days):
            following = days[end + direction]
            if abs(following - days[end]) > _SHORTEST_GAP_DAYS or abs(following - days[edge]) > YEAR_DAYS / 3:
                break
            end += direction
        return end

    runs = list(runs)
    if log.tapers(runs[0][0]) or log.tapers(runs[-1][1]):
        runs[0] = (extended(runs[0][0], -1), runs[0][1])
        runs[-1] = (runs[-1][0], extended(runs[-1][1], 1))
    return runs
