"""The trend in calls, where the log supports one."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.geography import incidents
from firecover.study.workspace import Workspace, step
from models import trend as trends
from models.trend import Trend, Weakness
from pipeline.doubts import Doubt
from pipeline.geo import Array
from pipeline.span import DAY_S, YEAR_DAYS, Span

WHOLE_YEAR_SHARE = 0.9  # of a year that the log must cover; with less, the seasons would pass for a trend
MONTH_END_DAYS = 7  # a log that ends this near to the end of a month is taken to hold that month
FEWEST_LATER_DAYS = 60  # after the last whole year, for them to speak against the trend
DOUBTFUL_SHORTFALL = 0.1  # of the calls a year
DECEMBER = 12
_EPOCH_YEAR = 1970


@dataclass(frozen=True)
class CallTrend:
    """Calls of every class and priority, over time.

    Attributes:
        calls_a_year: Over the whole log.
        days: That the log covers.
        middle_year: The moment that `calls_a_year` stands for, such as 2021.5.
        years: Each whole year, named for the year in which it ends: `year` and `calls`, scaled up for missing days.
        part_recorded: The years left out of those for months with far too few calls.
        last_month: The month, 1 to 12, with which the years end.
        ahead: The coming years, for which `trend` holds its forecast.
        trend: None unless the log supports it; `unsupported` then says why.
    """

    calls_a_year: float
    days: float
    middle_year: float
    years: pd.DataFrame
    part_recorded: tuple[int, ...]
    last_month: int
    ahead: tuple[int, ...]
    trend: Trend | None
    unsupported: Weakness | None

    @property
    def growth_a_year(self) -> float | None:
        return None if self.trend is None else self.trend.growth

    @property
    def growth_range(self) -> tuple[float, float] | None:
        return None if self.trend is None else (self.trend.growth_low, self.trend.growth_high)


@step()
def call_trend(work: Workspace) -> CallTrend | None:
    """The study's trend; None for a log without dates. It needs no places."""
    when_s = incidents.calls(work).frame["when_s"].to_numpy()
    return trend_of(when_s, incidents.span(work), work.study.performance.years_ahead)


def doubts(work: Workspace) -> list[Doubt]:
    """A doubt if years that seem only part recorded lower the yearly figures."""
    if not work.has("incidents") or (found := call_trend(work)) is None or not found.part_recorded:
        return []
    whole = float(found.years["calls"].mean())
    if not found.calls_a_year < (1 - DOUBTFUL_SHORTFALL) * whole:
        return []
    message = (
        f"The log has far fewer calls than usual in part of {phrases.listed(map(str, found.part_recorded))}. Yearly "
        f"figures rest on {phrases.about(found.calls_a_year)} calls a year, and its other whole years average "
        f"{phrases.about(whole)}. If calls are missing, add them or keep to the years that are complete."
    )
    return [Doubt("period", message, "incidents")]


def trend_of(when_s: Array, span: Span, years_ahead: int) -> CallTrend | None:
    """The trend of some calls; None without dates.

    Years are calendar years, unless those are too few and counting back from the log's end gives more.

    Args:
        when_s: Call times in rising order, with NaN for the undated last.
        span: The time that they cover.
        years_ahead: How far to carry the trend.
    """
    if not span.years or not span.days:
        return None
    last_month, years = DECEMBER, _whole_years(when_s, span, DECEMBER)
    final_month = ((pd.Timestamp(span.last_s, unit="s") + pd.Timedelta(days=MONTH_END_DAYS)).to_period("M") - 1).month
    if len(years) < trends.FEWEST_YEARS <= len(counted_back := _whole_years(when_s, span, final_month)):
        last_month, years = final_month, counted_back
    part_recorded = tuple(years["year"][years["part_recorded"]].tolist())
    years = years.loc[~years["part_recorded"], ["year", "calls"]].reset_index(drop=True)

    year, count = years["year"].to_numpy(), years["calls"].to_numpy()
    trend, ahead, unsupported = None, year[:0], trends.weakness(year, count)
    if unsupported is None:
        ahead = year[-1] + 1 + np.arange(years_ahead)
        trend = trends.fit_trend(year, count, ahead)
        if _later_months_differ(when_s, span, _year_end(year[-1], last_month).timestamp(), trend.growth):
            trend, ahead, unsupported = None, year[:0], "later months differ"
    return CallTrend(
        calls_a_year=len(when_s) / span.years,
        days=span.days,
        middle_year=_EPOCH_YEAR + float(np.nanmean(when_s)) / DAY_S / YEAR_DAYS,
        years=years,
        part_recorded=part_recorded,
        last_month=last_month,
        ahead=tuple(ahead.tolist()),
        trend=trend,
        unsupported=unsupported,
    )


def _year_end(year: int, last_month: int) -> pd.Timestamp:
    return pd.Timestamp(year, last_month, 1) + pd.DateOffset(months=1)


def _whole_years(when_s: Array, span: Span, last_month: int) -> pd.DataFrame:
    """Each `year` that the log covers, its `calls`, and whether it seems only `part_recorded`."""
    first, last = (pd.Timestamp(moment, unit="s").year for moment in (span.first_s, span.last_s))
    years, calls, quarters = [], [], []
    for year in range(first, last + 2):
        end = _year_end(year, last_month)
        edges_s = np.array([(end - pd.DateOffset(months=months)).timestamp() for months in (12, 9, 6, 3, 0)])
        covered = np.array([span.covered_s(*quarter) for quarter in itertools.pairwise(edges_s)]) / np.diff(edges_s)
        counted = np.diff(np.searchsorted(when_s, edges_s))
        if covered.mean() >= WHOLE_YEAR_SHARE and counted.any():
            years.append(year)
            quarters.append(counted / covered)
            calls.append(quarters[-1].sum())
    part_recorded = trends.part_recorded(np.array(quarters)) if years else np.zeros(0, dtype=bool)
    return pd.DataFrame({"year": np.array(years, dtype=int), "calls": calls, "part_recorded": part_recorded})


def _later_months_differ(when_s: Array, span: Span, since_s: float, growth: float) -> bool:
    """Whether the days after the last whole year, against the same days a year before, go against the trend."""
    year_s = int(YEAR_DAYS) * DAY_S
    days_s = np.arange(since_s, since_s + year_s, DAY_S)
    days_s = days_s[span.holds(days_s) & span.holds(days_s - year_s)]
    if len(days_s) < FEWEST_LATER_DAYS:
        return False
    call_day_s = when_s // DAY_S * DAY_S
    later, earlier = (int(np.isin(call_day_s, days_s - back_s).sum()) for back_s in (0, year_s))
    return trends.contradicts(growth, later, earlier)
