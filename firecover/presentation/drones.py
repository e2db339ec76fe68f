"""Drone bases in words, charts and tables."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.drones.assignment import CapacitySearch, DronePlan, ServicePlan, Stage
from firecover.analyses.drones.demand import SERVICES
from firecover.findings import Chart, Findings, Metric, Table, merged, series
from firecover.presentation import drawing
from firecover.presentation.drone_maps import assignment_map, head_start_map
from firecover.settings.analyses import DroneSettings
from pipeline.grid import Grid
from solver.assignment.balance import Trial

_BALANCED = "with drones, balanced"


def drone_bases(result: DronePlan, settings: DroneSettings, grid: Grid, travel_notes: list[str]) -> Findings:
    """Where the bases go, whom they serve, and what they gain over ground units alone.

    Args:
        result: The bases and assignments of each service.
        settings: The study's settings for drones.
        grid: Its cells.
        travel_notes: How travel by road was modelled.
    """
    parts = [_service(service, result, settings.range_km, grid) for service in result.services]
    found = merged("Drone bases", parts)
    charts, tables, notes = list(found.charts), list(found.tables), list(found.notes)
    if result.search:
        unit = "s" if settings.measure == "time" else "m"
        charts.insert(0, _search_chart(result.search, unit))
        tables += _search_tables(result.search, unit)
    notes.append(
        "Response runs from dispatch: turnout plus travel by road, "
        f"or {settings.launch_s:g} s to launch plus the flight."
    )
    if result.candidates_given:
        notes.append("The candidates file is for fire stations; a drone base may stand on any land not excluded.")
    return replace(found, charts=charts, tables=tables, notes=[*notes, *travel_notes])


def _stages(result: ServicePlan, beside: str | None) -> dict[str, Stage]:
    """Each assignment by name, from before to after."""
    stages = {}
    if result.ground_only:
        follows_the_plan = beside and result.ground.are_fire_stations
        stages[f"{beside}, without drones" if follows_the_plan else "today"] = result.ground_only
    return stages | {"with drones, nearest first": result.nearest_first, _BALANCED: result.balanced}


def _service(result: ServicePlan, whole: DronePlan, range_km: float, grid: Grid) -> Findings:
    """The findings on drones for one service, such as medical."""
    service, stages = result.service, _stages(result, whole.beside)
    start = next(iter(stages))
    ends = {start: stages[start], _BALANCED: result.balanced}
    measures = {
        name: {"mean_s": stage.mean_s, "p90_s": stage.p90_s, "worst_s": stage.worst_s, "gini": stage.gini}
        for name, stage in stages.items()
    }
    rows = pd.DataFrame([{"service": service, "stage": name, **values} for name, values in measures.items()])
    tables = [Table("drone_response", "Response from dispatch, and evenness of load", rows)]
    tables += _facility_tables(grid, result, stages[start])
    maps = [
        assignment_map(f"{service.capitalize()}: {name}", result, stage, grid, whole.no_fly, range_km)
        for name, stage in ends.items()
    ]
    summary: dict[str, Any] = {
        "bases": len(result.bases.xy),
        "stages": measures,
        "gap": result.bases.gap,
        "centres_mean_s": result.bases.centres_s,
        "refined_mean_s": result.bases.refined_s,
    }
    if result.head_start:
        summary["drone_first_share"] = result.head_start.share
        maps.append(head_start_map(grid, result, result.head_start))
        cells = drawing.cell_frame(grid, service=service, head_start_s=result.head_start.by_cell_s.round())
        served = cells.dropna(subset="head_start_s")
        tables.append(Table("drone_head_start", "Drones' head start by cell", served, in_report=False))
    return Findings(
        service.capitalize(),
        [_sentence(result, start, stages[start])],
        _metrics(result, stages[start]),
        maps,
        _charts(result, ends),
        tables,
        notes=_notes(result),
        summary={service: summary},
    )


def _sentence(result: ServicePlan, start: str, before: Stage) -> str:
    after = result.balanced
    was = f"{phrases.minutes(before.worst_s)} and {phrases.minutes(before.mean_s)}"
    if np.isinf(before.worst_s):
        was = f"no route to {np.isinf(before.response_s).mean():.1%} of demand"
    said = (
        f"{result.service.capitalize()}: with {phrases.plural(len(result.bases.xy), 'drone base')} and balanced loads, "
        f"the worst response is {phrases.minutes(after.worst_s)} and the mean {phrases.minutes(after.mean_s)} "
        f"({start}: {was})."
    )
    if result.head_start is None:
        return said
    if not result.head_start.share:
        return f"{said} No drone arrives first."
    share, lead_s = result.head_start.share, result.head_start.median_s
    return f"{said} A drone is first for {share:.0%} of demand, typically by {lead_s:.0f} s."


def _metrics(result: ServicePlan, before: Stage) -> list[Metric]:
    name, after = result.service.capitalize(), result.balanced
    change = f"{after.worst_s - before.worst_s:+z.0f} s" if np.isfinite(before.worst_s) else None
    return [
        Metric(f"{name}: worst response", phrases.minutes(after.worst_s), change),
        Metric(f"{name}: Gini of loads", f"{after.gini:.2f}", f"{after.gini - before.gini:+z.2f}"),
    ]


def _charts(result: ServicePlan, stages: dict[str, Stage]) -> list[Chart]:
    before, after = stages.values()
    curves = pd.concat([series(stage.lorenz[0], {name: stage.lorenz[1]}) for name, stage in stages.items()])
    evenness = "more even" if after.gini < before.gini else "no more even"
    loads = f"Balanced {result.service} loads are {evenness}: Gini {after.gini:.2f}, from {before.gini:.2f}"
    bic = result.bases.bic
    scores = series(np.arange(1, len(bic) + 1), {result.service: bic - bic[0]})
    groups = phrases.plural(int(bic.argmax()) + 1, "group")
    best = f"Of the numbers tried, {result.service} demand clusters best in {groups}"
    return [
        Chart(loads, "line", curves.reset_index(drop=True), "Share of facilities", "Share of load", percent=True),
        Chart(best, "line", scores, "Bases", "BIC over one base"),
    ]


def _facility_tables(grid: Grid, result: ServicePlan, before: Stage) -> list[Table]:
    after = result.balanced
    facilities = result.facilities.assign(
        service=result.service,
        capacity=result.capacity,
        load_before=np.pad(before.loads, (0, len(after.loads) - len(before.loads))),
        load_after=after.loads,
    )
    facilities = drawing.with_points(facilities)
    lon, lat = grid.plane.lonlat(result.demand.xy)
    served = pd.DataFrame({"service": result.service, "lat": lat, "lon": lon}).assign(
        facility=facilities["name"].to_numpy()[after.facility], response_s=after.response_s.round()
    )
    return [
        Table("drone_bases", "Drone bases", facilities[facilities["kind"] == "drone"]),
        Table("facilities", "Every facility's load", facilities, in_report=False),
        Table("assignments", "Demand points and their facilities", drawing.with_points(served), in_report=False),
    ]


def _notes(result: ServicePlan) -> list[str]:
    service, ground, bases = result.service, result.ground, result.bases
    notes = []
    if result.demand.stand_in:
        notes.append(f"There are no {service} incidents, so {result.demand.stand_in} stands in for {service} demand.")
    if not len(ground):
        notes.append(f"No ground station can answer, so drones alone serve {service} demand.")
    elif service == "medical" and ground.are_fire_stations:
        notes.append("No ambulance stations were given, so fire stations stand in for them.")
    if ground.too_far:
        kind = "fire station" if ground.are_fire_stations else "ambulance station"
        notes.append(
            f"Left out of the {service} service for being too far away to be anyone's nearest: "
            f"{phrases.plural(ground.too_far, kind)}."
        )
    if ground.off_road:
        notes.append("Where there are no roads, vehicles are taken to drive a square street grid (Manhattan distance).")
    notes.append(
        f"Moving the {service} bases from the cluster centres takes the mean first response from "
        f"{bases.centres_s:.1f} to {bases.refined_s:.1f} s; that is {phrases.assurance(bases.gap)}."
    )
    if bases.at_cap:
        notes.append(f"The number of {service} bases is the cap of {len(bases.xy)}; X-means might choose more.")
    return notes


def _search_chart(search: CapacitySearch, unit: str) -> Chart:
    groups = {"trials": search.trials, "front": search.front, "chosen": [search.chosen]}
    dots = [(trial.worst, trial.gini, name) for name, trials in groups.items() for trial in trials]
    frame = pd.DataFrame(dots, columns=["x", "y", "series"])
    chosen = search.chosen
    return Chart(
        f"The chosen rule has a worst response of {chosen.worst:,.0f} {unit}, at a Gini of {chosen.gini:.2f}",
        "points",
        frame[np.isfinite(frame["x"])].reset_index(drop=True),
        f"Worst ({unit}), mean of both services",
        "Gini of loads",
    )


def _search_tables(search: CapacitySearch, unit: str) -> list[Table]:
    rules = [f"{service}_{part}" for part in ("factor", "minimum") for service in SERVICES]

    def frame(trials: list[Trial]) -> pd.DataFrame:
        rows = [(trial.worst, trial.gini, *trial.factors, *trial.minimums, trial is search.chosen) for trial in trials]
        return pd.DataFrame(rows, columns=[f"worst_{unit}", "gini", *rules, "chosen"]).replace(np.inf, np.nan)

    front = frame(search.front)
    front.insert(0, "point", np.arange(1, len(front) + 1))
    return [
        Table("front", "The front to pick from", front),
        Table("trials", "Every trial; blank if too tight", frame(search.trials), in_report=False),
    ]
