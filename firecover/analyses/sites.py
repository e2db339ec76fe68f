"""A plan's sites: where each is, in words, and what each adds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.outcome import district_name
from firecover.demand import risk
from firecover.geography import city, streets
from firecover.geography.districts import district_at
from firecover.planning import measures
from firecover.planning.plan import Plan, today
from firecover.reading import inputs
from firecover.study.workspace import Workspace
from pipeline.geo import Array

_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
# Nearer than this, a direction from a landmark says nothing.
_BESIDE_M = 100


def sites_table(work: Workspace, plan: Plan) -> pd.DataFrame:
    """The added sites in build order, with the share of risk that each brings into reach."""
    added = plan.added
    in_reach = np.c_[np.zeros(len(plan.seconds), dtype=bool), plan.seconds <= plan.baseline.limit_s[:, None]]
    running = (risk.risk(work).share @ np.logical_or.accumulate(in_reach, axis=1))[len(plan.kept) :]
    moved_from = {site: station for station, site in plan.moved.items()}
    table = added.frame[["name", "lat", "lon"]].assign(
        district=district_at(work, added.spots.xy),
        gain=np.diff(running),
        coverage=running[1:],
        place=places(work, added.spots.xy),
        committed=plan.is_committed,
        replaces=[moved_from.get(name, "") for name in added.names],
    )
    table.insert(0, "build_order", np.arange(1, len(table) + 1))
    return table


def calls_added(work: Workspace, plan: Plan) -> Array:
    """The calls on time a year that each added site brings, after those before it in build order."""
    if not len(plan.added):
        return np.zeros(0)
    # A site that takes a station's place is credited with the move as a whole, the loss of the old place included.
    origin = {site: plan.standing.names.tolist().index(station) for station, site in plan.moved.items()}
    on_time = []
    for count in range(len(plan.added) + 1):
        not_yet_moved = [origin[site] for site in plan.added.names[count:] if site in origin]
        closing = np.setdiff1d(plan.closing, not_yet_moved).astype(int)
        stage = replace(plan, added=plan.added[:count], is_committed=plan.is_committed[:count], closing=closing)
        on_time.append(measures.service_of(work, stage).calls_on_time if len(stage.stations) else 0)
    return np.diff(on_time)


def places(work: Workspace, xy: Array) -> list[str]:
    """Each planar point in words: "near Main St and 5th Ave, in Riverside", or by its distance from a landmark."""
    if not len(xy):
        return []
    found = []
    for point, street, district in zip(xy, streets.street_names_at(work, xy), district_at(work, xy), strict=True):
        parts = [f"near {street}" if street else _from_landmark(work, point)]
        if district and not district.startswith("("):
            parts.append(f"in {district_name(district)}")
        found.append(", ".join(parts))
    return found


def _from_landmark(work: Workspace, point: Array) -> str:
    """The distance and direction from the nearest of today's stations, or else from the middle of the demand."""
    stations = today(work).stations
    if len(stations):
        nearest = np.linalg.norm(stations.spots.xy - point, axis=1).argmin()
        name, offset = stations.names[nearest], point - stations.spots.xy[nearest]
    else:
        town = inputs.required(work, "incidents", "This").near if work.has("incidents") else ""
        name = f"the middle of the calls ({town})" if town else "the middle of the study area"
        offset = point - risk.risk(work).share @ city.grid(work).xy
    metres = float(np.linalg.norm(offset))
    if metres < _BESIDE_M:
        return f"beside {name}"
    eighths = round(np.arctan2(offset[1], offset[0]) / (np.pi / 4))
    return f"{phrases.distance(metres, work.study.units)} {_COMPASS[eighths % len(_COMPASS)]} of {name}"
