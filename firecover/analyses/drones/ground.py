"""The ground stations that drones work beside, and their trips to the demand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.drones.demand import Service, demand_points
from firecover.geography import city, streets
from firecover.planning.plan import Plan
from firecover.planning.scenarios import examined, names_a_plan
from firecover.reading import inputs
from firecover.response import fleet, routing, standards, timing
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.roads.travel import Spots, Travel

KPH_PER_M_S = 3.6


@dataclass(frozen=True)
class Ground:
    """The stations that could matter to a service.

    Attributes:
        frame: Their `name`, `lat` and `lon`.
        travel_s, metres: Demand point x station; inf where a closure leaves no route.
        turnout_s: The service's usual turnout. A station's own lateness is part of `travel_s`.
        are_fire_stations: False when they come from a file of ambulance stations.
        too_far: How many were left out for being too far away to be anyone's nearest.
        off_road: Whether any trip begins or ends beyond the roads, and so follows a square street grid.
    """

    frame: pd.DataFrame
    travel_s: Array
    metres: Array
    turnout_s: float
    are_fire_stations: bool
    too_far: int
    off_road: bool

    def __len__(self) -> int:
        return len(self.frame)


def named_plan(work: Workspace) -> Plan | None:
    """The plan whose fire stations drones join, if the user names one; otherwise they join today's."""
    return examined(work) if names_a_plan(work) else None


@step(slots=2)
def ground(work: Workspace, service: Service) -> Ground:
    """The ground stations that could matter to a service, and their trips to its demand points."""
    role = "ambulances" if service == "medical" and work.has("ambulances") else "stations"
    plan = named_plan(work) if role == "stations" else None
    on_road = plan.stations if plan else fleet.stations(work, role)
    beyond = _beyond_the_roads(work, role, on_road)
    stations = on_road + beyond
    scenes = routing.modelled(work).locate(demand_points(work, service).xy)

    by_road = (scenes.link >= 0)[:, None] & (stations.spots.link >= 0) & (streets.network(work) is not None)
    grid_m, grid_s = _on_a_street_grid(work, stations.spots, scenes)
    metres = np.where(by_road, routing.metres(work).seconds(stations.spots, scenes), grid_m)
    travel_s = np.where(by_road, timing.times(work).seconds(stations.spots, scenes), grid_s)
    travel_s += np.r_[fleet.extra_s(work, on_road), np.zeros(len(beyond))]

    first_s = travel_s.min(axis=1, initial=np.inf)
    useful = travel_s.min(axis=0) <= first_s[np.isfinite(first_s)].max(initial=0)
    turnout_s = standards.turnout_s(work, medical=service == "medical")
    return Ground(
        stations.frame.loc[useful, ["name", "lat", "lon"]].reset_index(drop=True),
        travel_s[:, useful],
        metres[:, useful],
        turnout_s=max(turnout_s - plan.faster_turnout_s, 0) if plan else turnout_s,
        are_fire_stations=role == "stations",
        too_far=int((~useful).sum()),
        off_road=bool((~by_road[:, useful]).any()),
    )


def _beyond_the_roads(work: Workspace, role: str, on_road: Stations) -> Stations:
    """A file's stations that plans leave out for having no road near. They still answer calls, so here they count."""
    if (listed := inputs.frame(work, role)) is None:
        return on_road[:0]
    described = work.study.fleet.stations
    spots = routing.modelled(work).locate(city.grid(work).plane.xy(listed["lon"], listed["lat"]))
    settled = [name for name, station in described.items() if station.remove or station.lat is not None]
    rows = np.flatnonzero((spots.link < 0) & ~listed["name"].isin(settled).to_numpy())
    return Stations(listed[["name", "lat", "lon"]], spots)[rows]


def _on_a_street_grid(work: Workspace, stations: Spots, scenes: Spots) -> tuple[Array, Array]:
    """The metres and the seconds of each trip along a square street grid, as scene x station arrays."""
    driving = routing.modelled(work).driving
    metres = Travel(routing.metres(work).driving, blocks=True).seconds(stations, scenes)
    return metres, metres * KPH_PER_M_S / driving.even_kph * driving.congestion
