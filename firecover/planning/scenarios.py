"""The user's own plans, and which plan an analysis sets beside today."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.geography import city
from firecover.planning.optimum import optimum
from firecover.planning.plan import Plan, today, with_late_start
from firecover.response import fleet, routing
from firecover.response.fleet import Stations
from firecover.settings import Scenario
from firecover.settings.siting import Move
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError

_ROUNDING_M = 0.1


@step()
def scenario_plan(work: Workspace, scenario: Scenario) -> Plan:
    """Today, changed as the scenario says. Raises InputError for a station that does not exist or may not change."""
    start = today(work)
    _refuse_unknown(start.standing, scenario)
    standing, moving = _restaffed_stations(work, start.standing, scenario), [move.station for move in scenario.move]
    added = _added_stations(work, scenario.add, scenario.move)
    vacated, purpose = [*scenario.close, *moving], f"The scenario {scenario.name}"
    plan = replace(
        _with_added(work, scenario.name, added),
        standing=standing,
        closing=fleet.to_close(work, vacated, purpose) if vacated else start.closing,
        faster_turnout_s=scenario.faster_turnout_s,
        turnout_factors=dict(scenario.turnout_factors),
        faster_handling_s=scenario.faster_handling_s,
    )
    return plan.with_moves({name: f"{name}, moved" for name in moving if f"{name}, moved" in added.names})


@step(slots=6)  # packages of options build on the same few sites again and again
def _added_stations(work: Workspace, add: tuple[tuple[float, float], ...], moves: tuple[Move, ...]) -> Stations:
    """The stations that a scenario builds: its new ones, then the new places of those that move."""
    table = pd.DataFrame([*add, *(move.to for move in moves)], columns=["lat", "lon"], dtype=float)
    names = [*(f"Yours {n + 1}" for n in range(len(add))), *(f"{move.station}, moved" for move in moves)]
    sites = fleet.placed(work, table.assign(name=names), new=True)
    return with_late_start(work, _on_cell_centres(work, sites) if work.study.siting.snap_to_cells else sites)


def _on_cell_centres(work: Workspace, sites: Stations) -> Stations:
    """The sites, with any that misses a cell's centre only by rounding moved onto it, where a plan's own stand."""
    centres = routing.cell_spots(work)
    spots = sites.spots[:0]
    for number, cell in enumerate(city.grid(work).locate(sites.frame["lon"].to_numpy(), sites.frame["lat"].to_numpy())):
        is_centre = cell >= 0 and np.linalg.norm(centres.xy[cell] - sites.spots.xy[number]) < _ROUNDING_M
        spots += centres[[cell]] if is_centre and centres.link[cell] >= 0 else sites.spots[[number]]
    return Stations(sites.frame, spots, sites.notes)


def _with_added(work: Workspace, name: str, added: Stations) -> Plan:
    none_committed = np.zeros(len(added), dtype=bool)
    return replace(today(work), name=name, added=added, is_committed=none_committed)


def _refuse_unknown(stations: Stations, scenario: Scenario) -> None:
    ours, neighbours = set(stations.names[stations.own]), set(stations.names[~stations.own])
    changed = {*scenario.units, *scenario.peak_units, *scenario.staff, *(move.station for move in scenario.move)}
    if unknown := {*changed, *scenario.aid, *dict(scenario.turnout_factors)} - ours - neighbours:
        raise InputError(
            f"The scenario {scenario.name} names {phrases.listed(sorted(unknown))}, which today's stations lack. "
            f"They are {phrases.listed(stations.names)}. Edit the scenario."
        )
    if theirs := changed & neighbours:
        raise InputError(
            f"The scenario {scenario.name} changes {phrases.listed(sorted(theirs))}, which is a neighbour's and is "
            "never moved or restaffed. Edit the scenario."
        )
    if own := set(scenario.aid) & ours:
        raise InputError(
            f"The scenario {scenario.name} asks for aid from {phrases.listed(sorted(own))}, which is your own. "
            'Name a station whose kind is "neighbour".'
        )


def _restaffed_stations(work: Workspace, stations: Stations, scenario: Scenario) -> Stations:
    """The stations with the scenario's added units, career crews and undelayed aid."""
    if not (scenario.units or scenario.peak_units or scenario.staff or scenario.aid):
        return stations
    frame = stations.frame.copy()
    frame["units"] += frame["name"].map(Counter(scenario.units))
    frame["peak_units"] = frame["name"].map(Counter(scenario.peak_units))
    career = {"kind": "career", "turnout_s": np.nan, "staffed_from_h": 0, "staffed_to_h": 24}
    if scenario.staff:
        frame.loc[frame["name"].isin(scenario.staff), list(career)] = list(career.values())
    if scenario.aid:
        frame.loc[frame["name"].isin(scenario.aid), "delay_s"] = 0
    return with_late_start(work, Stations(frame, stations.spots, stations.notes))


def names_a_plan(work: Workspace) -> bool:
    """Whether the user has chosen the plan to examine, by --sites or --scenario."""
    return work.has("sites") or work.study.scenario != "optimum"


@step()
def examined(work: Workspace) -> Plan:
    """The plan that analyses set beside today: the user's sites, a scenario, today itself, or else the optimum."""
    name, scenarios = work.study.scenario, {scenario.name: scenario for scenario in work.study.scenarios}
    known = ["optimum", "today", *scenarios]
    if name not in known:
        raise InputError(f"The study has no scenario named {name}. Choose from {phrases.listed(known, 20)}.")
    if work.has("sites"):
        return _with_added(work, "Your sites", with_late_start(work, fleet.stations(work, "sites")))
    if name == "today":
        return today(work)
    return optimum(work) if name == "optimum" else scenario_plan(work, scenarios[name])


def before_and_after(work: Workspace) -> list[Plan]:
    """Today and the examined plan, less whichever has no stations or changes nothing."""
    plans = [today(work)] if examined(work).is_today else [today(work), examined(work)]
    plans = [plan for plan in plans if len(plan.stations)]
    if not plans:
        raise InputError(
            "There are no stations to examine. Give a file of stations (--stations), or ask for new ones (--new)."
        )
    return plans
