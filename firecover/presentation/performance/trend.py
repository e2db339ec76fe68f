"""The trend in calls."""

import calendar
from dataclasses import replace

import pandas as pd

from firecover import phrases
from firecover.findings import Chart, Findings, Table, series
from firecover.geography.trend import DECEMBER, CallTrend
from models.trend import CONFIDENCE, FEWEST_YEARS, Trend, Weakness

TITLE = "The trend in calls"
_NO_TREND: dict[Weakness, str] = {
    "within chance": "they differ by no more than years usually do",
    "not steady": "they do not change at a steady rate",
    "later months differ": "the months since then go the other way",
}


def trend_findings(found: CallTrend | None) -> Findings:
    """Calls by year, and where they are heading; for None, that the log has no dates."""
    if found is None:
        return Findings(TITLE, ["The log has no dates, so it cannot show a trend."], summary={"growth_a_year": None})
    summary = {"logged_calls_a_year": found.calls_a_year, "growth_a_year": found.growth_a_year}
    notes = []
    if found.part_recorded:
        years = phrases.listed(_year(found, year) for year in found.part_recorded)
        notes.append(f"Left out of the trend for months with far fewer calls than usual: {years}.")
    if (trend := found.trend) is None:
        tables = []
        if len(found.years) > 1:
            exported = _table(found.years.reindex(columns=["year", "calls", "expected", "low", "high"]))
            tables = [replace(_table(found.years), name="calls_by_year"), replace(exported, in_report=False)]
        return Findings(TITLE, _without_trend(found), tables=tables, notes=notes, summary=summary)

    direction = "Calls are rising" if trend.growth > 0 else "Calls are falling"
    coming = pd.DataFrame({"year": found.ahead, "expected": trend.expected, "low": trend.low, "high": trend.high})
    recorded = series(found.years["year"], {"Recorded": found.years["calls"]})
    forecast = series(
        found.ahead, {"Expected": trend.expected, "Likely at least": trend.low, "Likely at most": trend.high}
    )
    notes.append(
        f"The trend counts calls of every class and priority over {len(found.years)} whole years. Its ranges should "
        f"hold {CONFIDENCE:.0%} of the time if the past is a guide; they know nothing of new building or new duties."
    )
    low, high = sorted([abs(trend.growth_low), abs(trend.growth_high)])
    return Findings(
        TITLE,
        [f"{direction} by {abs(trend.growth):.1%} a year (likely {low:.1%} to {high:.1%}).", _outlook(found, trend)],
        charts=[Chart(direction, "line", pd.concat([recorded, forecast], ignore_index=True), "Year", "Calls")],
        tables=[_table(pd.concat([found.years, coming], ignore_index=True))],
        notes=notes,
        summary=summary,
    )


def _table(years: pd.DataFrame) -> Table:
    return Table("call_trend", "Calls a year", years.round().astype("Int64").astype({"year": str}))


def _without_trend(found: CallTrend) -> list[str]:
    rate = (
        f"The log covers {phrases.plural(found.days, 'day')}, at a rate of {phrases.about(found.calls_a_year)} "
        "calls a year."
    )
    if found.unsupported not in _NO_TREND:
        return [f"{rate} A trend needs {FEWEST_YEARS} fully recorded years."]
    calls = found.years["calls"]
    return [
        f"The log shows no trend. Its {len(calls)} whole years have from {calls.min():,.0f} to {calls.max():,.0f} "
        f"calls, and {_NO_TREND[found.unsupported]}.",
        f"They average {phrases.about(calls.mean())} calls a year.",
    ]


def _outlook(found: CallTrend, trend: Trend) -> str:
    return (
        f"If that holds, expect {phrases.about(trend.expected[-1])} calls in {_year(found, found.ahead[-1])} (likely "
        f"{phrases.about(trend.low[-1])} to {phrases.about(trend.high[-1])}), against "
        f"{phrases.about(found.years['calls'].iloc[-1])} in {_year(found, found.years['year'].iloc[-1])}."
    )


def _year(found: CallTrend, year: int) -> str:
    if found.last_month == DECEMBER:
        return str(year)
    return f"the year to {calendar.month_name[found.last_month]} {year}"
