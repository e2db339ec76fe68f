"""Which options a study has. Each is a scenario, so `evaluate` can examine it in full."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from firecover.analyses import sites
from firecover.analyses.options import scoring, sizing
from firecover.analyses.options.sizing import Saving
from firecover.planning import harm, measures, optimum
from firecover.planning.goal import Goal
from firecover.planning.plan import Plan, today
from firecover.planning.question import Question, question
from firecover.planning.solving import solve
from firecover.settings.siting import Move, Scenario
from firecover.study.workspace import Workspace, step

Kind = Literal["station", "move", "unit", "peak_unit", "staffing", "turnout", "handling", "aid", "closure", "scenario"]
Lack = Literal["arrivals", "stage", "volunteers", "neighbours", "stations", "gain", "places", "saving", "harm"]

# A chief compares a handful of each kind; more would only repeat the best one's lesson.
_MOST_SITES = 3
_MOST_OF_A_KIND = 2
# Another unit is tried at this many stations: those whose units are out most. One for the peak is tried where it gains
# most all day.
_BUSIEST_TRIED, _PEAK_TRIED = 8, 3
# The best single site is listed beside the plan's own only if it gains so many times what the best of those does.
_CLEARLY_MORE = 1.05
_PART_TIME = ("volunteer", "day")


@dataclass(frozen=True)
class Option:
    """One change to today.

    Attributes:
        station: The one that it changes.
        place: Where it builds, in words.
        station_kind: That of `station`. For a new one it is "career" where some of today's are not, and else blank.
        saving: What the seconds of faster turnout or call handling rest on.
    """

    kind: Kind
    scenario: Scenario
    station: str = ""
    place: str = ""
    station_kind: str = ""
    saving: Saving | None = None

    @property
    def builds(self) -> bool:
        return bool(self.scenario.add or self.scenario.move)

    @property
    def hires(self) -> bool:
        return bool(self.scenario.units or self.scenario.peak_units or self.scenario.staff)

    @property
    def vacates(self) -> bool:
        return bool(self.scenario.close or self.scenario.move)


@dataclass(frozen=True)
class Offer:
    """The options, and for each kind that has none, what is lacking."""

    options: list[Option]
    lacking: dict[Kind, Lack]


@step()
def offer(work: Workspace) -> Offer:
    """The study's options. Raises InputError if its data can score none."""
    finders: dict[Kind, Callable[[Workspace, Kind], list[Option] | Lack]] = {
        "station": _new_stations,
        "move": lambda work, kind: best_move(work),
        "unit": _more_units,
        "peak_unit": _more_units,
        "staffing": _staffing,
        "turnout": _quicker_stage,
        "handling": _quicker_stage,
        "aid": _aid,
        "closure": _closure,
    }
    options: list[Option] = []
    lacking: dict[Kind, Lack] = {}
    by_record = scoring.by_record_alone(work)
    for kind, find in finders.items():
        found = "places" if by_record and find is not _quicker_stage else find(work, kind)
        if isinstance(found, str):
            lacking[kind] = found
        else:
            options += found
    offered = {_without_name(option.scenario) for option in options}
    own = [Option("scenario", scenario) for scenario in work.study.scenarios if _without_name(scenario) not in offered]
    return Offer([*options, *own], lacking)


def _without_name(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"name": ""})


def _one_change(work: Workspace, *, new: int = 0, move: int = 0) -> Question:
    """The study's question about a single change. Goals that cannot count calls give way to coverage."""
    asked = question(work)
    return replace(asked, goal=Goal("on_time" if asked.goal.name == "on_time" else "coverage", new, move))


def _points(plan: Plan) -> list[tuple[float, float]]:
    return list(zip(plan.new.frame["lat"], plan.new.frame["lon"], strict=True))


def _new_stations(work: Workspace, kind: Kind) -> list[Option] | Lack:
    """The plan's first sites, each alone, and the best single site if that is none of them."""
    plan = optimum.optimum(work)
    options = [] if len(plan.closing) else _station_options(work, plan)[:_MOST_SITES]
    is_best_single = len(options) == 1 and question(work).goal == _one_change(work, new=1).goal
    if options and (is_best_single or work.study.options.sites == "plan"):
        return options
    for single in _station_options(work, solve(_one_change(work, new=1), prove=False)):
        if not options:
            return [single]
        if single.scenario.add not in [option.scenario.add for option in options]:
            best_calls = max(scoring.score(work, option.scenario).calls for option in options)
            if scoring.score(work, single.scenario).calls > _CLEARLY_MORE * best_calls:
                options.append(replace(single, scenario=Scenario(name="Best single site", add=single.scenario.add)))
    return options or "gain"


def _station_options(work: Workspace, plan: Plan) -> list[Option]:
    """An option for each of the plan's new sites, built alone."""
    crewed = "career" if plan.standing.frame["kind"].isin(_PART_TIME).any() else ""
    named = zip(plan.new.names, _points(plan), sites.places(work, plan.new.spots.xy), strict=True)
    return [Option("station", Scenario(name=name, add=(point,)), "", place, crewed) for name, point, place in named]


@step()
def best_move(work: Workspace) -> list[Option] | Lack:
    """The move of one station that gains most, or why there is none."""
    if scoring.by_record_alone(work) or not today(work).stations.own.any():
        return "stations"
    plan = optimum.answer(work, _one_change(work, move=1), prove=False)
    if not plan.moved:
        return "harm" if plan.spared else "gain"
    (station,), (point,), (place,) = plan.moved, _points(plan), sites.places(work, plan.new.spots.xy)
    scenario = Scenario(name=f"move {station}", move=(Move(station=station, to=point),))
    return [Option("move", scenario, station, place, _kinds(work)[station])]


def _best_few(work: Workspace, options: Sequence[Option]) -> list[Option] | Lack:
    return _options_that_gain(work, options)[:_MOST_OF_A_KIND] or "gain"


def _options_that_gain(work: Workspace, options: Sequence[Option]) -> list[Option]:
    """Those that gain anything, the best first."""
    gains = scoring.calls_gained_by_each(work, [option.scenario for option in options])
    return [options[n] for n in np.argsort(gains)[::-1] if gains[n] > 0]


def _kinds(work: Workspace) -> dict[str, str]:
    stations = today(work).stations
    return dict(zip(stations.names, stations.frame["kind"], strict=True))


def _at_stations(work: Workspace, kind: Kind, field: str, names: Sequence[str]) -> list[Option]:
    """An option of this kind for each named station, whose scenario lists that station in `field`."""
    scenarios = {name: Scenario.model_validate({"name": f"{kind} {name}", field: [name]}) for name in names}
    kinds = _kinds(work)
    return [Option(kind, scenario, name, station_kind=kinds[name]) for name, scenario in scenarios.items()]


def _more_units(work: Workspace, kind: Kind) -> list[Option] | Lack:
    """The best few stations at which to add a unit, all day or at the peak as `kind` says; or why there are none."""
    if scoring.starting_point(work) is None:
        return "arrivals"
    if kind == "unit":
        return _all_day_units(work)[:_MOST_OF_A_KIND] or "gain"
    tried = [option.station for option in _all_day_units(work)[:_PEAK_TRIED]]
    return _best_few(work, _at_stations(work, kind, "peak_units", tried))


@step()
def _all_day_units(work: Workspace) -> list[Option]:
    """The options of one more unit at one of the busiest stations that gain anything, the best first."""
    stations = today(work).stations
    busiest_first = np.argsort(-measures.service_today(scoring.view(work), 1).busy, kind="stable")
    tried = stations.names[busiest_first[stations.own[busiest_first]]][:_BUSIEST_TRIED]
    return _options_that_gain(work, _at_stations(work, "unit", "units", list(tried)))


def _staffing(work: Workspace, kind: Kind) -> list[Option] | Lack:
    """The best few volunteer or day-staffed stations to give a career crew; or why there are none."""
    names = [name for name, staffing in _kinds(work).items() if staffing in _PART_TIME]
    return _best_few(work, _at_stations(work, kind, "staff", names)) if names else "volunteers"


def _aid(work: Workspace, kind: Kind) -> list[Option] | Lack:
    """The best few neighbours' stations to call without their present delay; or why there are none."""
    stations = today(work).stations
    names = stations.names[~stations.own & stations.frame["delay_s"].gt(0).to_numpy()]
    return _best_few(work, _at_stations(work, kind, "aid", list(names))) if len(names) else "neighbours"


def _quicker_stage(work: Workspace, kind: Kind) -> list[Option] | Lack:
    """The option of faster turnout or call handling, as `kind` says; or why there is none."""
    if scoring.starting_point(work) is None:
        return "arrivals"
    if kind not in scoring.stages(work):
        return "stage"
    if (saving := sizing.saving(work, "turnout" if kind == "turnout" else "handling")) is None:
        return "saving"
    fields = {"name": kind, f"faster_{kind}_s": saving.seconds, "turnout_factors": saving.factors}
    return [Option(kind, Scenario.model_validate(fields), saving=saving)]


def _closure(work: Workspace, kind: Kind) -> list[Option] | Lack:
    """The station that would be missed least."""
    if len(closures := harm.closures(work)) < 2:
        return "stations"
    return _at_stations(work, kind, "close", [harm.least_harmful(closures).station])
