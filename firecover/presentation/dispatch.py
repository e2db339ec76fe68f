"""Dispatch under daily quotas, in words, maps and tables: what borders cost, and who is reached in time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.dispatch.border_cost import Borders, ServiceBorders
from firecover.analyses.dispatch.problem import DispatchProblem
from firecover.analyses.dispatch.timely_reach import TimelyReach
from firecover.analyses.unit_needs import CASUALTIES_FOR_THREE_SQUADS, Calls
from firecover.findings import Findings, Map, Metric, Table, merged
from firecover.planning.plan import Plan
from firecover.presentation import drawing, style
from firecover.settings import Study
from pipeline.geo import Array
from pipeline.grid import Grid

# How many seconds or metres make each unit that totals are shown in.
_UNIT_SIZE = {"hours": 3600, "km": 1000, "miles": 1609.344}
# The map's classes end at these quantiles, so that the few worst cells stand out.
_CLASS_TOPS = (0.5, 0.8, 0.95, 1)


def border_cost(result: Borders, units: str, grid: Grid, log_notes: Sequence[str], travel_notes: list[str]) -> Findings:
    """What brigade borders cost each service.

    Args:
        result: The log, dispatched with and without borders.
        units: "km" or "miles".
        grid: The study's cells.
        log_notes: What was assumed of the log.
        travel_notes: How travel was modelled.
    """
    title = "Dispatch under quotas"
    if not result.services:
        return Findings(title, ["No incident needs a unit."], summary={"dispatch": []})
    found = merged(title, [_service(service, result.plan, units, grid) for service in result.services])
    sentences = list(found.sentences)
    if not result.plan.is_today:
        sentences.insert(0, f"These figures are for the stations of {result.plan.name}, not today's.")
    return replace(
        found,
        sentences=sentences,
        notes=list(dict.fromkeys([*_scope_notes(result), *log_notes, *found.notes, *travel_notes])),
        summary={"dispatch": found.table("dispatch").to_dict("records"), "dispatch_plan": result.plan.name},
    )


def _scope_notes(result: Borders) -> list[str]:
    notes = [f"Dispatch covers the {phrases.WEIGHTINGS[result.weighting]} incidents."]
    if not any(service.problem.territories for service in result.services):
        notes.append(
            "No brigades were given, so only dispatch without borders is shown. Add territories, or a brigade column."
        )
    if result.plan.is_restaffed:
        notes.append("A station's daily quota stays as it is when a scenario gives it more units.")
    return notes


def _service(result: ServiceBorders, plan: Plan, units: str, grid: Grid) -> Findings:
    """The findings on borders for one service, such as squads."""
    service = result.problem.service
    unit = units if result.problem.by_distance else "hours"
    totals, short_days = _outcome_tables(result, unit)
    tables, metrics, maps = [totals], [], []
    if result.cost:
        metrics.append(Metric(f"Borders add to {service.removesuffix('s')} trips", f"{result.cost.added_share:+z.1%}"))
        districts = result.cost.by_district.assign(service=service).rename_axis("district").reset_index()
        districts["extra_travel"] /= _UNIT_SIZE[unit]
        districts = districts.rename(columns={"extra_travel": f"extra_{unit}"})
        tables.append(Table("border_cost", "What borders cost, by district", districts))
        if service == "squads":
            extra = result.cost.by_cell / _UNIT_SIZE[unit]
            maps.append(_amounts_map(grid, "Where borders lengthen squads' trips", f"Extra {unit}", extra, plan))
    metrics.append(Metric(f"{service.capitalize()} short", f"{result.with_borders.units_short:,}"))
    notes = [*needs_notes(result.problem.calls), *_service_notes(result)]
    return Findings(
        service, [_service_sentence(result, unit)], metrics, maps, tables=[*tables, short_days], notes=notes
    )


def _service_sentence(result: ServiceBorders, unit: str) -> str:
    problem, free, bordered = result.problem, result.without_borders, result.with_borders
    cut_off = int(problem.cut_off.sum())
    said = (
        f"{problem.service.capitalize()} travel {free.travel / _UNIT_SIZE[unit]:,.0f} {unit} in all, "
        f"to {phrases.plural(len(problem.calls) - cut_off, 'incident')}"
    )
    said += f"; {cut_off:,} more cannot be reached by road, and go without." if cut_off else "."
    if result.cost:
        caveat = ", on days that are served as fully with them" if bordered.units_short else ""
        said += f" Brigade borders add {result.cost.added_share:.1%}{caveat}."
    if bordered.units_short:
        aside = f" ({free.units_short:,} without borders)" if problem.territories else ""
        days = phrases.plural(len(bordered.short_by_day), "day")
        said += f" {bordered.units_short:,} cannot be sent, on {days}{aside}."
    return said


def _outcome_tables(result: ServiceBorders, unit: str) -> tuple[Table, Table]:
    """Two tables: travel and shortfall in all, and the days that are short of units."""
    outcomes = {"without borders": result.without_borders}
    if result.problem.territories:
        outcomes["with borders"] = result.with_borders
    totals, days = [], []
    for rule, outcome in outcomes.items():
        which, short = {"service": result.problem.service, "rule": rule}, outcome.short_by_day
        totals.append(
            {
                **which,
                f"travel_{unit}": outcome.travel / _UNIT_SIZE[unit],
                "units_sent": outcome.units_sent,
                "units_short": outcome.units_short,
                "days_short": len(short),
                "incidents_cut_off": int(result.problem.cut_off.sum()),
            }
        )
        dates = pd.DatetimeIndex(short.index).strftime("%Y-%m-%d")
        days.append(pd.DataFrame({**which, "day": dates, "units_short": short.to_numpy()}))
    short_days = pd.concat(days, ignore_index=True)
    return (
        Table("dispatch", "Travel and shortfall", pd.DataFrame(totals)),
        Table("short_days", "Days that cannot be served in full", short_days, in_report=False),
    )


def needs_notes(calls: Calls) -> list[str]:
    """How many units a call is taken to need, and the calls left out."""
    notes = []
    if not calls.units_recorded:
        notes.append(
            "The log does not count units: an incident needs 1 squad, 2 with casualties (medical calls aside), 3 "
            f"with more than {CASUALTIES_FOR_THREE_SQUADS}, and an ambulance a casualty."
        )
    if calls.left_out:
        notes.append(f"Left out for having no date or no road nearby: {phrases.plural(calls.left_out, 'incident')}.")
    return notes


def _service_notes(result: ServiceBorders) -> list[str]:
    problem, notes = result.problem, []
    if problem.service == "ambulances" and not result.from_own_stations:
        notes.append("No ambulance stations were given, so fire stations stand in for them.")
    if problem.assumed_quota is not None:
        notes.append(
            f"No quota of {problem.service} was given, so each station has {problem.assumed_quota} a day: enough for "
            "the busiest brigade on 19 days in 20."
        )
    return notes + _territory_notes(problem)


def _territory_notes(problem: DispatchProblem) -> list[str]:
    if (territories := problem.territories) is None:
        return []
    notes, guessed = [], phrases.plural(territories.calls_guessed, "incident")
    if territories.source == "stations":
        notes.append("The log names no brigades, so each incident belongs to that of its quickest station.")
    elif territories.calls_guessed and territories.source == "polygons":
        notes.append(f"Outside every territory, and so given to the nearest: {guessed}.")
    elif territories.calls_guessed:
        notes.append(f"Given the brigade of the nearest incident, having none: {guessed}.")
    if territories.stations_guessed:
        notes.append("Stations that name no brigade take the usual one of the incidents around them.")
    return notes


def _amounts_map(grid: Grid, title: str, legend: str, by_cell: Array, plan: Plan) -> Map:
    """A map of the cells whose amount is above zero, classed by quantile, with the plan's stations."""
    some = by_cell[by_cell > 0]
    tops = np.unique(np.quantile(some, _CLASS_TOPS, method="higher")).tolist() if len(some) else []
    cells = style.banded(
        legend,
        grid,
        np.where(by_cell > 0, by_cell, np.nan),
        cuts=tops[:-1],
        labels=[f"up to {phrases.amount(top)}" for top in tops],
        colours=style.WARM[1 : 1 + len(tops)],
        tips=[f"{legend}: {phrases.amount(amount)}" for amount in by_cell],
    )
    return Map(title, [cells, *drawing.station_marks(plan)], legend)


def timely_reach(result: TimelyReach | None, study: Study, grid: Grid, limit_words: str) -> Findings:
    """Who is reached in time with the quotas in force.

    Args:
        result: Today's reach and the plan's; None if no incident needs a squad.
        study: Its settings.
        grid: Its cells.
        limit_words: The standard's limit, such as "in 4 minutes".
    """
    title = "Reached in time, under quotas"
    if result is None:
        return Findings(title, ["No incident needs a squad."])
    before, after, solution = result.before, result.after, result.solution
    metrics, shown = [Metric("Reached today", f"{before.share:.1%}")], [before]
    if not after.plan.is_today:
        metrics.append(Metric(after.plan.name, f"{after.share:.1%}", phrases.points(after.share - before.share)))
        shown.append(after)
    return Findings(
        title,
        [_today_sentence(result, study, limit_words), *_plan_sentences(result)],
        metrics,
        [_amounts_map(grid, one.plan.name, "Incidents missed", one.missed_by_cell, one.plan) for one in shown],
        tables=_reach_tables(grid, result),
        warnings=_unused_settings_warnings(result),
        notes=["Borders are ignored here, and a new station has the median quota."],
        summary={
            "reached_before": before.reached,
            "reached_after": after.reached,
            "reached_bound": solution.bound if solution else None,
            "incidents": len(result.problem.calls),
            "gap": solution.gap if solution else None,
        },
    )


def _today_sentence(result: TimelyReach, study: Study, limit_words: str) -> str:
    limit_m = study.dispatch.limit_m
    within = f"within {phrases.distance(limit_m, study.units)}" if limit_m else limit_words
    said = (
        f"With quotas in force, a squad reaches {result.before.share:.1%} of incidents {within}; without them it "
        f"would be {result.share_without_quotas:.1%}."
    )
    if cut_off := result.problem.cut_off.sum():
        said += f" Counted as missed for having no route from any station: {phrases.plural(cut_off, 'incident')}."
    return said


def _plan_sentences(result: TimelyReach) -> list[str]:
    plan, share = result.after.plan, result.after.share
    if result.solution is None:
        return [] if plan.is_today else [f"With {plan.name} it would be {share:.1%}."]
    if plan.is_today:
        return ["No new station is proposed."]
    stations = phrases.plural(len(plan.new), "new station")
    if len(plan.committed):
        stations += f", beside the committed {phrases.listed(plan.committed.names)},"
    return [f"{stations} would raise that to {share:.1%}, which is {phrases.assurance(result.solution.gap)}."]


def _unused_settings_warnings(result: TimelyReach) -> list[str]:
    if not result.settings_not_kept:
        return []
    return [
        "Under quotas, sites are chosen only to reach the most incidents in time, so this does not use "
        f"{phrases.listed(result.settings_not_kept)}. To dispatch from another plan, give its sites with --sites."
    ]


def _reach_tables(grid: Grid, result: TimelyReach) -> list[Table]:
    plan = result.after.plan
    sites = plan.added.frame[["name", "lat", "lon"]].assign(committed=plan.is_committed)
    missed = drawing.cell_frame(
        grid, missed_before=result.before.missed_by_cell, missed_after=result.after.missed_by_cell
    )
    any_missed = missed["missed_before"] + missed["missed_after"] > 0
    return [
        Table("quota_sites", "New stations under quotas", drawing.with_points(sites)),
        Table("missed_cells", "Incidents missed, by cell", missed[any_missed], in_report=False),
    ]
