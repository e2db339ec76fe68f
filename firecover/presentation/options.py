"""The options side by side: what each gains, what it costs, and the best package for a budget."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.options.advice import Advice, Objection
from firecover.analyses.options.menu import Lack, Option
from firecover.analyses.options.ranking import Options, ScoredOption
from firecover.findings import Chart, Findings, Table, series
from firecover.presentation import advice, headline
from firecover.presentation.advice import option_words

KINDS: dict[str, str] = {
    "station": "A new station",
    "move": "Moving a station",
    "unit": "Another unit, all day",
    "peak_unit": "Another unit at the peak",
    "staffing": "Staffing a volunteer station",
    "turnout": "Faster turnout",
    "handling": "Faster call handling",
    "aid": "Aid from a neighbour",
    "closure": "Closing a station",
}
PRICES = {
    **KINDS,
    "volunteer_station": "A volunteer hall, if closed",
    "day_station": "A day-staffed station, if closed",
    "volunteer_unit": "Another unit at a volunteer hall",
}
_WHY_NOT: dict[Lack, str] = {
    "arrivals": "it needs travel fitted to recorded arrivals, which this study lacks",
    "stage": "the log's clock starts after that stage",
    "volunteers": "no station is marked as volunteer or day-staffed",
    "neighbours": "no neighbour's station is sent with a delay",
    "stations": "there are too few stations of your own",
    "gain": "none was found that gains a call",
    "places": "it needs the calls' places and today's stations",
    "saving": "the record shows no time to save; give your own figure to try one",
    "harm": "none was found that keeps every area within the outer limit",
}
_OBJECTIONS: dict[Objection, str] = {
    "harm": "leaves an area beyond the outer limit",
    "log": "not advised on so short or narrow a log",
    "unclear": "no clear gain",
    "slight": "too small a gain to build or hire for",
    "loss": "worth only what it saves",
    "met": "the standard is met without it",
}
# The chart has room for this many bars.
_MOST_BARS = 10


def _quoted(option: Option) -> str:
    return f"“{option_words(option)}”"


def side_by_side(advised: Advice, notes: Sequence[str]) -> Findings:
    """The recommendation, and then every option. `notes` are those of the data and the model."""
    found, table = advised.options, _options_table(advised)
    lacking = pd.DataFrame(
        [(KINDS[kind], _WHY_NOT[lack]) for kind, lack in found.lacking.items()], columns=["option", "why_not"]
    )
    tables = [
        Table("options", "The options side by side", table, in_report=False),
        Table("options_in_brief", "The options side by side", _in_brief(advised)),
        _districts_table(found),
    ]
    if len(lacking):
        tables.append(Table("options_not_scored", "Options that the data cannot support", lacking))
    if found.curve:
        tables.append(Table("packages", "The best package found at each level of spending", _packages_table(found)))
    ranking = [*_ranking_sentences(found), *_package_sentences(advised), *_growth_sentences(found)]
    bases = advice.basis_sentences([each.option for each in found.ranked])
    return Findings(
        "Options",
        list(dict.fromkeys([*advice.sentences(advised), *ranking, *bases])),
        advice.metrics(advised),
        charts=_charts(found, table),
        tables=tables,
        notes=[_scoring_note(found), *_price_notes(found), *_lacking_notes(lacking), *notes],
        summary=_summary(found, table, lacking) | {"recommendation": advice.fields(advised)},
        doubts=advised.doubts,
    )


def _ranking_sentences(found: Options) -> list[str]:
    """Which single change gains most and which is cheapest."""
    if not found.ranked or round(found.ranked[0].score.calls) <= 0:
        return ["No single change gains a call."]
    first, cheapest = found.ranked[0], found.best_value
    most = f"Of the single changes, {_quoted(first.option)} gains most: {headline.calls_gained(first.score)}."
    said = [" ".join([most, *headline.harm_sentences(first.score.worst_hit)])]
    if cheapest is not None:
        which = "That change is also" if cheapest is first else f"{_quoted(cheapest.option)} is"
        each = phrases.money(cheapest.cost_a_call, found.prices.currency)
        said.append(f"{which} the cheapest way to gain a call, at about {each} each.")
    if found.move_advantage is not None:
        said.append(advice.move_sentence(found.move_advantage))
    return said


def _package_sentences(advised: Advice) -> list[str]:
    package, prices = advised.options.package, advised.options.prices
    if package is None or prices.budget is None:
        return []
    budget, chosen = phrases.money(prices.budget, prices.currency), package.spending.options
    if not chosen:
        return [f"No package that gains a call was found within {budget} a year."]
    assurance = f"Among these options, the package for {budget} a year is {phrases.assurance(package.solution.gap)}."
    if set(chosen) == {each.option for each in advised.taken}:
        return [assurance]
    return [
        f"With options that are not justified on their own, the budget would buy "
        f"{phrases.listed(map(_quoted, chosen), len(chosen))}: {headline.calls_gained(package.score)}, for "
        f"{phrases.money(package.spending.yearly_cost, prices.currency)} a year.",
        *headline.harm_sentences(package.score.worst_hit),
        assurance,
    ]


def _scoring_note(found: Options) -> str:
    """A note on how the options were scored."""
    if found.today is None:
        return "Each recorded call was judged again with the seconds saved taken off. Busy units are not allowed for."
    if found.start is None:
        return (
            f"Options are scored by the calls with a station {headline.in_time(found.today)} of travel. This is "
            "modelled reach, and no record of performance, so it has no range."
        )
    return f"Options are scored on {found.start.calls} reached {headline.within(found.start)}."


def _growth_sentences(found: Options) -> list[str]:
    if len(found.ranked) < 2 or not found.growth_percent or found.today is None:
        return []
    grown, more = found.ranked_when_grown, f"With {found.growth_percent:g}% more calls"
    if found.start is None:
        return [f"{more} the ranking is the same, since reach takes no account of busy units."]
    places = sum(now is not later for now, later in zip(found.ranked, grown, strict=True))
    if not places:
        return [f"{more} the ranking holds."]
    if grown[0] is found.ranked[0]:
        return [f"{more} the same option comes first, and {places} of the others change places."]
    return [f"{more} the ranking changes: {_quoted(grown[0].option)} comes first."]


def _price_notes(found: Options) -> list[str]:
    prices = found.prices
    if not prices.prices:
        return ["No prices were given, so options are ranked by their gain alone."]
    notes = [
        f"Capital is spread over its life at {prices.interest:.1%} interest. A closure saves the running cost of its "
        "own kind of station."
    ]
    if not prices.currency:
        notes.append("The prices' currency is not known. Set options.currency to have it printed.")
    if prices.is_example:
        notes.append("The prices and the budget are examples, made up for the synthetic demo city.")
    if unpriced := [_quoted(each.option) for each in found.ranked if each.yearly_cost is None]:
        notes.append(f"Without a price, and so in no package: {phrases.listed(unpriced)}.")
    return notes


def _lacking_notes(lacking: pd.DataFrame) -> list[str]:
    return [f"{row.option} was not scored: {row.why_not}." for row in lacking.itertuples()]


def verdict(advised: Advice, each: ScoredOption) -> str:
    """Whether an option is recommended, or why it is not justified; blank for one that is justified but not taken."""
    if advised.takes(each):
        return "recommended"
    return "" if (objection := advised.objection(each)) is None else _OBJECTIONS[objection]


def _row(advised: Advice, each: ScoredOption) -> dict[str, Any]:
    score, scenario, package = each.score, each.option.scenario, advised.options.package
    gainers, losers = headline.gainers_and_losers(score.by_district)
    points = [*scenario.add, *(move.to for move in scenario.move)]
    lat, lon = points[0] if len(points) == 1 else (np.nan, np.nan)
    return {
        "option": option_words(each.option),
        "kind": each.option.kind,
        "calls_gained_a_year": score.calls,
        "low": score.low,
        "high": score.high,
        "fire_and_rescue_calls_gained": each.fire_and_rescue_calls,
        "seconds_saved": score.seconds_saved,
        "yearly_cost": np.nan if each.yearly_cost is None else each.yearly_cost,
        "cost_a_call": each.cost_a_call,
        "verdict": verdict(advised, each),
        "in_package": package is not None and each.option in package.spending.options,
        **headline.harm_columns(score.worst_hit),
        "gains_most": gainers,
        "loses_most": losers,
        "calls_gained_with_growth": each.grown_calls,
        "station": each.option.station,
        "lat": lat,
        "lon": lon,
    }


def _options_table(advised: Advice) -> pd.DataFrame:
    rows = [_row(advised, each) for each in advised.options.ranked]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["option", "calls_gained_a_year", "yearly_cost"])


def in_words(found: Options, shown: Sequence[ScoredOption]) -> pd.DataFrame:
    """Some options as a reader's table, without the columns that would be empty."""
    currency = found.prices.currency
    columns = {
        "Option": [option_words(each.option) for each in shown],
        "Calls gained": [phrases.about(each.score.calls) for each in shown],
    }
    if found.start is not None:
        columns["Likely range"] = [
            f"{phrases.about(each.score.low)} to {phrases.about(each.score.high)}" for each in shown
        ]
    if any(np.isfinite(each.fire_and_rescue_calls) for each in shown):
        columns["Fires and rescues alone"] = [phrases.about(each.fire_and_rescue_calls) for each in shown]
    if any(each.yearly_cost is not None for each in shown):
        costs = [each.yearly_cost for each in shown]
        columns["Cost a year"] = ["no price" if cost is None else phrases.money(cost, currency) for cost in costs]
    if any(hits := [each.score.worst_hit for each in shown]):
        columns["Worst-hit area's mean time"] = [
            f"{hit.area}: {phrases.clock(hit.mean_s_before)} becomes {phrases.clock(hit.mean_s_after)}" if hit else ""
            for hit in hits
        ]
    return pd.DataFrame(columns)


def _in_brief(advised: Advice) -> pd.DataFrame:
    ranked = advised.options.ranked
    return in_words(advised.options, ranked).assign(Verdict=[verdict(advised, each) for each in ranked])


def row_words(row: Mapping[str, Any], currency: str) -> str:
    """The figures of one of the summary's options, or of a package, in a line."""

    def has(name: str) -> bool:
        return row.get(name) is not None and bool(np.isfinite(row[name]))

    calls = row["calls_gained_a_year"]
    parts = [f"{phrases.calls(abs(calls), 'more' if calls >= 0 else 'fewer')} a year"]
    if has("low"):
        parts[0] += f" (likely {headline.likely(row['low'], row['high'])})"
    if has("fire_and_rescue_calls_gained"):
        parts.append(f"{phrases.about(row['fire_and_rescue_calls_gained'])} counting only fires and rescues")
    if has("yearly_cost"):
        verb = "costs" if row["yearly_cost"] >= 0 else "saves"
        parts.append(f"{verb} {phrases.money(abs(row['yearly_cost']), currency)} a year")
    if has("cost_a_call"):
        parts.append(f"{phrases.money(row['cost_a_call'], currency)} a call")
    if row.get("worst_hit"):
        before, after = (
            phrases.clock(row[name] if has(name) else np.inf) for name in ("mean_s_before", "mean_s_after")
        )
        parts.append(f"{row['worst_hit']} goes from {before} to {after}")
    return "; ".join([*parts, *([row["verdict"]] if row.get("verdict") else [])])


def _districts_table(found: Options) -> Table:
    rows = [
        (option_words(each.option), district, calls)
        for each in found.ranked
        for district, calls in each.score.by_district.items()
        if round(calls, 1)
    ]
    frame = pd.DataFrame(rows, columns=["option", "district", "calls_gained_a_year"])
    return Table("options_by_district", "Each option's gains and losses by district", frame, in_report=False)


def _packages_table(found: Options) -> pd.DataFrame:
    rows = [
        (each.yearly_cost, each.calls, "; ".join(map(option_words, each.options)) or "Nothing") for each in found.curve
    ]
    return pd.DataFrame(rows, columns=["yearly_cost", "calls_gained_a_year", "options"])


def _charts(found: Options, table: pd.DataFrame) -> list[Chart]:
    if not found.ranked:
        return []
    bars = table[:_MOST_BARS].rename(columns={"option": "x", "calls_gained_a_year": "y"})
    data = bars[["x", "y"] if found.start is None else ["x", "y", "low", "high"]].assign(series="calls")
    charts = [Chart(f"{_quoted(found.ranked[0].option)} gains most", "bars", data, "Option", "Calls gained a year")]
    if len(found.curve) > 1:
        costs, calls = [each.yearly_cost for each in found.curve], [each.calls for each in found.curve]
        half = next(each for each in found.curve if each.calls >= calls[-1] / 2)
        title = f"Half of the possible gain costs {phrases.money(half.yearly_cost, found.prices.currency)} a year"
        charts.append(Chart(title, "line", series(costs, {"packages": calls}), "Yearly cost", "Calls gained a year"))
    return charts


def _summary(found: Options, table: pd.DataFrame, lacking: pd.DataFrame) -> dict[str, Any]:
    scenarios = [each.option.scenario.model_dump(mode="json", exclude_defaults=True) for each in found.ranked]
    grown = found.ranked_when_grown
    summary: dict[str, Any] = {
        "options": table.assign(scenario=scenarios).to_dict("records"),
        "options_not_scored": lacking.to_dict("records"),
        "ranking_holds": all(now is later for now, later in zip(found.ranked, grown, strict=True)),
        "currency": found.prices.currency,
        "package": None,
    }
    if (start := found.start) is not None:
        summary |= {"clock": start.clock, "limit_s": start.limit_s, "calls": start.calls}
        summary["on_time_recorded"] = start.recorded_share
    if (package := found.package) is not None:
        summary["package"] = {
            "options": [option_words(option) for option in package.spending.options],
            "budget": found.prices.budget,
            "yearly_cost": package.spending.yearly_cost,
            "calls_gained_a_year": package.score.calls,
            "bound": package.solution.bound,
            "gap": package.solution.gap,
            "optimal": package.solution.optimal,
            "scenario": package.scenario.model_dump(mode="json", exclude_defaults=True),
            **headline.harm_columns(package.score.worst_hit),
        }
    return summary
