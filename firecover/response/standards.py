"""The standard that a study is held to: its targets, its zones, and the limit that follows on each clock."""

from typing import get_args

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

import data
from firecover import phrases
from firecover.geography import city, incidents
from firecover.reading import inputs
from firecover.settings.standards import ARRIVAL_CLOCKS, Arrival, Clock, StandardSettings, Target
from firecover.study.workspace import Workspace, step
from pipeline import words
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.grid import area_of, spacing_m

Standard = StandardSettings

CLOCK_NAMES: dict[Clock, str] = {
    "handling": "call handling",
    "turnout": "turnout",
    "travel": "travel",
    "response": "dispatch to arrival",
    "total": "call to arrival",
}
NO_ZONE = "(no zone)"
# Density is taken over a circle of one square mile: a single cell's would make every hamlet urban and every park rural.
DENSITY_RADIUS_M = 908.0
# The area of a hexagon, over the square of the distance between neighbours' centres.
_HEXAGON_AREA = np.sqrt(3) / 2


@step()
def chosen(work: Workspace) -> Standard:
    """The study's standard. Raises InputError if the user's own leaves some place without a limit on arrival."""
    if work.study.standard != "custom":
        return Standard.model_validate(data.presets()["standards"][work.study.standard])
    own = Standard(**{name: getattr(work.study.own_standard, name) for name in Standard.model_fields})
    for zone in _zone_names(own):
        if not any(target.clock in ARRIVAL_CLOCKS for target in _targets_in(own, zone)):
            place = f" for the zone '{zone}'" if zone else ""
            raise InputError(
                f"Your own standard has no limit on arrival{place}. Under own_standard.targets, add one whose clock is "
                "travel, response or total (docs/standards.md has an example), or choose another standard."
            )
    return own


def turnout_s(work: Workspace, *, medical: bool = False) -> float:
    """The usual turnout: the study's, or else the standard's allowance."""
    given = work.study.travel.turnout_s
    if given is not None:
        return float(given)
    return float(chosen(work).turnout_ems_s if medical else chosen(work).turnout_s)


def _zone_names(rules: Standard) -> list[str | None]:
    return [zone.name for zone in rules.zones] or [None]


def zone_names(work: Workspace) -> list[str | None]:
    """The standard's zones; just None for a standard that is the same everywhere."""
    return _zone_names(chosen(work))


def _targets_in(rules: Standard, zone: str | None) -> list[Target]:
    """The targets that hold in a zone, its own before those for everywhere."""
    holding = [target for target in rules.targets if target.zone in (None, zone)]
    return sorted(holding, key=lambda target: target.zone is None)


def planned_target(work: Workspace, zone: str | None = None) -> Target:
    """The target that plans try to meet in a zone with their first unit.

    It is the standard's target for the earliest arrival that it counts, a share before an average. `minutes`
    replaces its limit with one on travel.
    """
    arrivals = get_args(Arrival)
    on_arrival = [target for target in _targets_in(chosen(work), zone) if target.clock in ARRIVAL_CLOCKS]
    target = min(on_arrival, key=lambda each: (arrivals.index(each.arrival), each.statistic == "mean"))
    if work.study.minutes:
        return Target(clock="travel", limit_s=60 * work.study.minutes, share=target.share, zone=target.zone)
    return target


def targets(work: Workspace, zone: str | None = None) -> list[Target]:
    """Every target in a zone, with `minutes` in place of the standard's limit for the first unit's arrival."""
    holding = _targets_in(chosen(work), zone)
    if not work.study.minutes:
        return holding
    others = [each for each in holding if each.arrival != "first" or each.clock not in ARRIVAL_CLOCKS]
    return [planned_target(work, zone), *others]


def limit_on(work: Workspace, target: Target, clock: Clock, *, medical: bool = False) -> float:
    """A target's limit on another clock that ends with the arrival.

    A longer clock adds the standard's own allowances, so that the limit does not slacken when crews are slower. A
    shorter one takes off the study's turnout, since slower crews have less time left to drive.

    Args:
        work: The study.
        target: A target whose own clock ends with the arrival.
        clock: The clock wanted: "travel", "response" or "total".
        medical: Whether to use the limit and the turnout for medical calls.

    Raises:
        InputError: If call handling and turnout alone use up the limit.
    """
    rules = chosen(work)
    limit = (target.medical_limit_s if medical else None) or target.limit_s
    own, wanted = ARRIVAL_CLOCKS.index(target.clock), ARRIVAL_CLOCKS.index(clock)
    if wanted >= own:
        allowances = (rules.turnout_ems_s if medical else rules.turnout_s, rules.handling_s)
        return float(limit + sum(allowances[own:wanted]))
    spent = (turnout_s(work, medical=medical), work.study.travel.handling_s or rules.handling_s)
    left = limit - sum(spent[wanted:own])
    if left <= 0:
        raise InputError(
            f"The standard allows {limit:g} s from {CLOCK_NAMES[target.clock]}, which leaves no time to drive. Lower "
            "travel.turnout_s or travel.handling_s, or raise the standard's limit."
        )
    return float(left)


def zone_limits_s(work: Workspace, clock: Clock = "travel") -> dict[str | None, float]:
    """The first unit's limit in each of the standard's zones; the only key is None where it has none."""
    return {zone: limit_on(work, planned_target(work, zone), clock) for zone in zone_names(work)}


def cell_limits_s(work: Workspace, clock: Clock = "travel") -> Array:
    """The first unit's limit in each cell, on the clock "travel", "response" or "total"."""
    limits = zone_limits_s(work, clock)
    if len(set(limits.values())) == 1:
        return np.full(len(city.grid(work).cells), next(iter(limits.values())))
    return np.asarray(pd.Series(cell_zones(work)).map(limits), dtype=float)


@step()
def limit_s(work: Workspace) -> float:
    """The limit on travel alone. Where zones differ, it is that of the zone with most incidents, or else most cells."""
    limits = set(zone_limits_s(work).values())
    if len(limits) == 1:
        return limits.pop()
    by_cell = cell_limits_s(work)
    counted = by_cell[incidents.log(work).frame["cell"].to_numpy()] if work.has("incidents") else by_cell
    return float(pd.Series(counted).mode()[0])


def in_time(work: Workspace) -> str:
    """The limit on travel, as the end of a sentence: "reached ..."."""
    if len(set(zone_limits_s(work).values())) > 1 and np.ptp(cell_limits_s(work)) > 0:
        return "within each zone's limit"
    minutes = round(limit_s(work) / 60, 2)
    return "in 1 minute" if minutes == 1 else f"in {minutes:g} minutes"


@step()
def cell_zones(work: Workspace) -> Array | None:
    """Each cell's zone, from the zones file or else from the density of people; None when there are no zones.

    Raises:
        InputError: If the standard has zones and nothing says where they are, or the file names another.
    """
    rules, area = chosen(work), city.grid(work)
    shapes, drawn = city.planar_areas(work, "zones"), inputs.areas(work, "zones")
    if shapes is not None and drawn is not None:
        names = [_zone_named(rules, name) for name in drawn["name"]]
        outside = rules.zones[-1].name if rules.zones else NO_ZONE
        return np.array([*names, outside], dtype=object)[area_of(area.xy, shapes, 0)]
    if not rules.zones:
        return None
    floors = {zone.name: zone.people_per_km2 for zone in rules.zones if zone.people_per_km2 is not None}
    people = city.people(work)
    if people is None or not floors:
        by_density = " Or add a population file (--population)." if floors else ""
        raise InputError(
            f"{rules.label} sets a limit for each zone, and nothing says where the zones are. Add polygons named "
            f"{phrases.listed(zone.name for zone in rules.zones)} (--zones).{by_density}"
        )
    rising = sorted(floors, key=floors.__getitem__)
    level = np.searchsorted([floors[name] for name in rising], _density_per_km2(work, people), side="right")
    return np.array(rising, dtype=object)[np.maximum(level - 1, 0)]


def _zone_named(rules: Standard, given: str) -> str:
    """The standard's zone that a polygon's name stands for: "Urban core" is urban."""
    if not rules.zones:
        return given
    fitting = [zone.name for zone in rules.zones if f" {words.plain(zone.name)} " in f" {words.plain(given)} "]
    if not fitting:
        raise InputError(
            f"The zones file has a polygon named '{given}', which is no zone of {rules.label}. Name each polygon for "
            f"one of {phrases.listed(zone.name for zone in rules.zones)}, or set which column holds the names."
        )
    return max(fitting, key=len)


def _density_per_km2(work: Workspace, people: Array) -> Array:
    area = city.grid(work)
    first, second = cKDTree(area.xy).query_pairs(DENSITY_RADIUS_M, output_type="ndarray").T
    centre, neighbour = np.r_[first, second], np.r_[second, first]
    around = people + np.bincount(centre, people[neighbour], len(people))
    cells = 1 + np.bincount(centre, minlength=len(people))
    return np.asarray(around / (cells * _HEXAGON_AREA * (spacing_m(area.resolution) / 1000) ** 2))


def notes(work: Workspace) -> list[str]:
    """How plans read the standard, where that is not plain."""
    if work.study.minutes:
        return []
    rules, said = chosen(work), []
    planned = [planned_target(work, zone) for zone in _zone_names(rules)]
    if rules.zones:
        source = "the zones file" if work.has("zones") else "the density of people within a square mile"
        limits = [f"{zone} {phrases.clock(seconds)}" for zone, seconds in zone_limits_s(work).items()]
        said.append(f"Zones come from {source}. Travel allowed: {phrases.listed(limits)}.")
    if any(target.clock != "travel" for target in planned):
        said.append(
            f"The limit on travel is the standard's limit less what comes before the drive: {_stages(work, planned)}."
        )
    if any(target.arrival != "first" for target in planned):
        said.append(f"{rules.label} counts a later arrival than the first. Plans hold the first unit to its limits.")
    return said


def _stages(work: Workspace, planned: list[Target]) -> str:
    """The seconds of turnout, and of call handling if a target's clock includes it, as a phrase."""
    stages = [f"{turnout_s(work):g} s of turnout"]
    if any(target.clock == "total" for target in planned):
        stages.append(f"{work.study.travel.handling_s or chosen(work).handling_s:g} s of call handling")
    return phrases.listed(stages)
