"""The recommendation in words: what to do, what it gains and costs, and why not a new station."""

from typing import Any

import numpy as np

from firecover import phrases
from firecover.analyses.options.advice import Advice
from firecover.analyses.options.menu import Option
from firecover.analyses.options.prices import PriceList
from firecover.analyses.options.ranking import MoveAdvantage
from firecover.findings import Metric
from firecover.presentation import headline

NO_STATION = "No new station is justified by these records."
_MOVE_CAUSES = {
    "units": "its {units} units go with it, where a new station is given fewer",
    "crew": "its crew, which turns out quicker than a usual one, goes with it",
    "spare": "other stations reach its present area at least as quickly",
    "site": "it was searched for among all sites with that station gone",
}


def option_words(option: Option) -> str:
    """What an option does, as its name in sentences and tables."""
    scenario = option.scenario
    return {
        "station": f"New {_station(option)} {option.place}",
        "move": f"Move {option.station} to a site {option.place}",
        "unit": f"Another unit at {option.station}, all day",
        "peak_unit": f"Another unit at {option.station}, for the busiest 12 hours",
        "staffing": f"Staff {option.station} around the clock",
        "turnout": f"Turn out {scenario.faster_turnout_s:g} s sooner",
        "handling": f"Handle calls {scenario.faster_handling_s:g} s sooner",
        "aid": f"Send neighbouring {option.station} without delay",
        "closure": f"Close {option.station}",
        "scenario": scenario.name,
    }[option.kind]


def _station(option: Option) -> str:
    return "career station" if option.station_kind == "career" else "station"


def _action(option: Option, *, short: bool) -> str:
    """An option as an instruction."""
    name = option_words(option)
    return {
        "station": f"build a {_station(option)}" + ("" if short else f" {option.place}"),
        "move": f"move {option.station}" + ("" if short else f" to a site {option.place}"),
        "unit": f"add a unit at {option.station}",
        "peak_unit": f"add a peak-hours unit at {option.station}",
        "scenario": f"carry out “{name}”",
    }.get(option.kind, name[:1].lower() + name[1:])


def _instruction(found: Advice, *, short: bool) -> str:
    """The advised options as one imperative sentence, with those that need no building or hiring first."""
    options = [each.option for each in found.taken]
    stations = [option for option in options if option.kind == "station"] if short else []
    if len(stations) > 1:
        options = [option for option in options if option not in stations]
    first = [_action(option, short=short) for option in options if not (option.builds or option.hires)]
    then = [_action(option, short=short) for option in options if option.builds or option.hires]
    if len(stations) > 1:
        then.append(f"build {len(stations)} stations")
    steps = [phrases.listed(part, len(part)) for part in (first, then) if part]
    return f"{phrases.sentence('; then '.join(steps))}."


def lead(found: Advice) -> str:
    """The recommendation in at most 25 words."""
    stations = [each for each in found.options.ranked if each.option.kind == "station"]
    unjustified = found.options.today is not None and all(found.objection(each) for each in stations)
    if not found.taken:
        if unjustified:
            return NO_STATION
        if found.rule == "budget":
            return "No change that these records justify fits the budget."
        return "These records justify no change to turnout or call handling."
    wordings = [_instruction(found, short=False), _instruction(found, short=True)]
    if unjustified and not any(each.option.scenario.add for each in found.taken):
        wordings = [*(f"{wording} {NO_STATION}" for wording in wordings), *wordings]
    last = "Make the change below." if len(found.taken) == 1 else f"Make these {len(found.taken)} changes together."
    return phrases.headline(*wordings, last)


def gain_sentences(found: Advice) -> list[str]:
    """What the recommendation gains, how much of the gap that closes, and which area it hits worst."""
    start, result, score = found.options.start, found.outcome, found.score
    subject = "Together they" if len(found.taken) > 1 else "That"
    if start is None:
        assert result is not None
        if not found.taken:
            return [headline.today_sentence(result)]
        said = [headline.lead(result, subject)[0], f"That is {headline.calls_gained(score)}."]
        if result.coverage_before < 1:
            closed = score.share_gained / (1 - result.coverage_before)
            said[1] = f"{said[1].removesuffix('.')}, or {closed:.0%} of those now out of reach."
        return [*said, *headline.harm_sentences(score.worst_hit)]
    standard = f"the standard's {start.target:.0%}"
    if not found.taken:
        verdict = "meets" if start.share >= start.target else "falls short of"
        return [f"{headline.on_time_sentence(start).removesuffix('.')}, which {verdict} {standard}."]
    said = [f"{subject} would {headline.effect_on_time(start, score)}."]
    if (closed_gap := found.gap_closed) is not None:
        part = "all" if closed_gap == 1 else "under 1%" if closed_gap < 0.005 else f"{min(closed_gap, 0.99):.0%}"
        said.append(f"That closes {part} of the gap to {standard}.")
    if np.isfinite(found.fire_and_rescue_calls):
        said.append(f"Counting only fires and rescues, the gain is about {phrases.calls(found.fire_and_rescue_calls)}.")
    return [*said, *headline.harm_sentences(score.worst_hit)]


def definition(found: Advice) -> list[str]:
    """Sentences on what "on time" means, or that the figures are modelled reach; and any caveat on the standard."""
    start = found.options.start
    said = [headline.MODELLED_REACH] if start is None else headline.definition(start)
    if found.volunteers_on_career_standard:
        said.append("That limit is for career departments; most of your stations are volunteer, so consider NFPA 1720.")
    return said


def cost_sentences(found: Advice) -> list[str]:
    """What the recommendation costs, and the rule by which it was chosen."""
    prices, cost = found.options.prices, found.yearly_cost
    if not found.taken:
        return []
    if cost is None:
        lack = "No price was given for it" if prices.prices else "No prices were given"
        if found.taken[-1].option.builds or found.taken[-1].option.hires:
            return [f"{lack}. What needs no building or hiring goes first; with prices, the best value would."]
        return [f"{lack}. It needs no building or hiring."]
    said = yearly_cost_words(prices, cost)
    if cost > 0 and found.score.yearly and found.score.calls >= 1:
        said += f", or {phrases.money(cost / found.score.calls, prices.currency)} for each call gained"
    why = "No other justified option gains a call for less."
    if found.rule == "budget" and prices.budget is not None:
        why = f"It is the best mix found for {phrases.money(prices.budget, prices.currency)} a year."
    return [f"{said}.", why]


def yearly_cost_words(prices: PriceList, cost: float) -> str:
    basis = "made-up example prices" if prices.is_example else "the prices given"
    return (
        f"At {basis}, that {'costs' if cost >= 0 else 'saves'} about {phrases.money(abs(cost), prices.currency)} a year"
    )


def station_sentences(found: Advice) -> list[str]:
    """What the best new station would gain and why it is not advised; nothing if one is."""
    options = found.options
    if options.today is None:
        return ["Stations and crews cannot be judged without the calls' places and today's stations."]
    if any(each.option.kind == "station" for each in found.taken):
        return []
    if (best := options.best("station")) is None:
        return ["No site was found where a new station gains a call."]
    why = {
        "slight": f"it takes {phrases.about(found.materiality.least_calls(best.score))} to justify one",
        "unclear": "that is too uncertain to justify one",
        "met": "but the standard is met without it",
    }.get(found.objection(best) or "", _why_later(found))
    said = [
        f"The best site for a new station, {best.option.place}, would mean {headline.calls_gained(best.score)}; {why}."
    ]
    if options.move_advantage is not None and any(each.option.kind == "move" for each in found.taken):
        said.append(move_sentence(options.move_advantage))
    return said


def _why_later(found: Advice) -> str:
    """A clause on why the best new station is not advised, where there is no objection to the station itself."""
    station = found.options.best("station")
    if found.rule != "no_prices" and station is not None and station.yearly_cost is None:
        return "it has no price, so it was not weighed"
    if found.rule != "no_prices":
        return "the money gains more as advised"
    if any(each.option.builds or each.option.hires for each in found.taken):
        return "the change advised gains nearly as much or more, without an extra station"
    return "but the standard can be met without it"


def move_sentence(advantage: MoveAdvantage) -> str:
    """Why moving a station gains more than building a new one."""
    cause = _MOVE_CAUSES[advantage.cause].format(units=advantage.units)
    return f"Moving {advantage.station} gains more than a new station because {cause}."


def basis_words(option: Option) -> str:
    """What the seconds of a faster stage rest on; blank for other options, and for the user's own figure."""
    if (saving := option.saving) is None or saving.basis == "given":
        return ""
    today, aim = phrases.clock(saving.today_s), phrases.clock(saving.aim_s)
    if saving.basis == "stations":
        slower = saving.factors[0][0] if len(saving.factors) == 1 else f"{len(saving.factors)} slower stations"
        return f"{slower} (typically {today}) would match your better stations ({aim})"
    if saving.basis == "standard":
        return f"nine calls in ten would take the standard's {aim}, not today's {today}"
    return f"the typical call ({today}) would match your quickest quarter ({aim})"


def basis_sentences(options: list[Option]) -> list[str]:
    """A sentence with the `basis_words` of each option that has any."""
    stages = {"turnout": "turnout", "handling": "call handling"}
    return [f"For {stages[each.kind]}, {basis_words(each)}." for each in options if basis_words(each)]


def support_words(share: float, radius_m: float, units: str) -> str:
    """A site's support, as an area; blank where the log cannot be resampled."""
    if np.isnan(share):
        return ""
    return f"{share:.0%} of resamples of the log choose a spot within {phrases.distance(radius_m, units)}"


def is_named_in_full(found: Advice) -> bool:
    """Whether the lead had room for every step, with its place."""
    return not found.taken or _instruction(found, short=False) in lead(found)


def in_full(found: Advice) -> str:
    """A sentence with every advised step and its place, for when the lead had no room for them."""
    steps = [_action(each.option, short=False) for each in found.taken]
    return f"In full: {'; '.join(steps)}."


def sentences(found: Advice) -> list[str]:
    """The lead and all that stands beneath it, outside the report."""
    return [lead(found), *gain_sentences(found), *_reasons(found)]


def _reasons(found: Advice) -> list[str]:
    return [
        *definition(found),
        *([] if is_named_in_full(found) else [in_full(found)]),
        *basis_sentences([each.option for each in found.taken]),
        *cost_sentences(found),
        *station_sentences(found),
    ]


def metrics(found: Advice) -> list[Metric]:
    """The headline figures, today and as recommended: calls on time, or else reach."""
    start, label = found.options.start, "As recommended"
    if start is None:
        assert found.outcome is not None
        return headline.metrics(found.outcome, label)
    shown = headline.on_time_metrics(start, found.score if found.taken else None, label)
    return [*shown, Metric("The standard", f"{start.target:.0%}")]


def fields(found: Advice) -> dict[str, Any]:
    """The summary's `recommendation`."""
    score, start = found.score, found.options.start
    return {
        "text": lead(found),
        "kind": found.kind,
        "effects": gain_sentences(found),
        "reasons": _reasons(found),
        "rule": found.rule,
        "options": [option_words(each.option) for each in found.taken],
        "scenario": found.scenario.model_dump(mode="json", exclude_defaults=True),
        "calls_gained_a_year": score.calls if score.yearly else None,
        "calls_gained_range": [score.low, score.high] if score.yearly and start is not None else None,
        "on_time_expected": None if start is None else start.share_with(score.share_gained),
        "gap_closed": found.gap_closed,
        "yearly_cost": found.yearly_cost,
        **headline.harm_fields(score.worst_hit),
    }
