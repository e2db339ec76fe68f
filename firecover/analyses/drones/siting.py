"""Where drone bases go: clusters of demand, refined by a p-median. None stands on excluded land or in a no-fly area."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.drones.demand import Service, demand_points, equal_points
from firecover.analyses.drones.ground import KPH_PER_M_S, ground
from firecover.demand import risk
from firecover.geography import city
from firecover.planning.candidates import on_excluded_land
from firecover.response import standards
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.flight import Airspace
from pipeline.geo import Array
from solver.assignment.clustering import x_means
from solver.siting.median import p_median

# Cells are thinned to about this many candidates; a few hundred metres more or less hardly change a flight.
_MOST_CANDIDATES = 1200
# Being out of all reach is charged as this many of the longest flights, so that bases go there first.
_OUT_OF_REACH_FLIGHTS = 10


@dataclass(frozen=True)
class Bases:
    """One service's bases.

    Attributes:
        xy: Where they stand.
        bic: X-means's score for each number of bases, from one up.
        at_cap: Whether their number is `drones.max_bases`, so that X-means might have chosen more.
        centres_s, refined_s: The mean first response by ground or air, from the cluster centres and from the bases.
        gap: How far the latter may be from the best possible, as a share.
    """

    xy: Array
    bic: Array
    at_cap: bool
    centres_s: float
    refined_s: float
    gap: float


@step()
def airspace(work: Workspace) -> Airspace:
    return Airspace(city.zone(work, "no_fly"))


def flights(work: Workspace, bases: Array, points: Array) -> tuple[Array, Array]:
    """The metres and the response seconds of each flight, as point x base arrays; inf beyond the range."""
    settings = work.study.drones
    places, place_of_point = np.unique(points, axis=0, return_inverse=True)
    metres = airspace(work).metres(bases, places)[place_of_point]
    metres[metres > 1000 * settings.range_km] = np.inf
    return metres, settings.launch_s + metres * KPH_PER_M_S / settings.speed_kph


def bases_frame(work: Workspace, xy: Array, label: str) -> pd.DataFrame:
    """Planar bases as `name`, `lat` and `lon`."""
    lon, lat = city.grid(work).plane.lonlat(xy)
    names = [f"{label.capitalize()} base {number}" for number in range(1, len(xy) + 1)]
    return pd.DataFrame({"name": names, "lat": lat.round(6), "lon": lon.round(6)})


def _open_cells(work: Workspace) -> Array:
    """The centres of the cells in which a base may stand."""
    xy = city.grid(work).xy
    return xy[~airspace(work).forbids(xy) & ~on_excluded_land(work, xy)]


def _moved_to_open_land(work: Workspace, centres: Array) -> Array:
    """Each centre where it is if a base may stand there; else nearby. One is dropped if no open cell is left for it."""
    centres = airspace(work).outside(centres)
    unused = _open_cells(work)
    moved = []
    for centre, excluded in zip(centres, on_excluded_land(work, centres), strict=True):
        if not excluded:
            moved.append(centre)
        elif len(unused):
            nearest = np.linalg.norm(unused - centre, axis=1).argmin()
            moved.append(unused[nearest])
            unused = np.delete(unused, nearest, axis=0)
    return np.reshape(moved, (-1, 2))


@step()
def first_look(work: Workspace) -> pd.DataFrame:
    """Cluster centres for the study's own risk, as the plan's map shows them: `name`, `lat` and `lon`."""
    settings = work.study.drones
    points = equal_points(city.grid(work).xy, risk.risk(work).values, settings.points)
    centres = x_means(points, max_k=settings.max_bases, seed=work.study.seed).centres
    return bases_frame(work, _moved_to_open_land(work, centres), "drone")


@step(slots=2)
def bases(work: Workspace, service: Service) -> Bases:
    """Place a service's bases for the least mean first response, by ground or air.

    Raises:
        InputError: If no land is left for a base, or only slow demand is to be served and there is none.
    """
    work.progress(f"Placing {service} drone bases")
    settings = work.study.drones
    points, by_ground_s = _to_serve(work, service)
    count = settings.fire_bases if service == "fire" else settings.medical_bases
    clusters = x_means(points, k=count, max_k=settings.max_bases, seed=work.study.seed)
    centres = _moved_to_open_land(work, clusters.centres)
    if not len(centres):
        raise InputError("No land is left for a drone base. Exclude less land, or shrink the no-fly areas.")

    # The columns are the centres, the other candidates, and last the ground units as one site that is always open.
    cells = _open_cells(work)
    candidates = np.r_[centres, cells[:: len(cells) // _MOST_CANDIDATES + 1]]
    places, first, weight = np.unique(points, axis=0, return_index=True, return_counts=True)
    cost = np.c_[flights(work, candidates, places)[1], by_ground_s[first]]
    at_centres, by_ground = range(len(centres)), len(candidates)
    best = p_median(
        cost,
        weight,
        p=len(centres),
        fixed=[by_ground],
        start=at_centres,
        time_limit_s=work.study.time_limit,
        seed=work.study.seed,
        prove=False,
    )
    return Bases(
        candidates[list(best.new_sites)],
        clusters.bic,
        at_cap=count is None and len(centres) == settings.max_bases,
        centres_s=float(np.average(cost[:, [*at_centres, by_ground]].min(axis=1), weights=weight)),
        refined_s=best.objective / weight.sum(),
        gap=best.gap,
    )


def _to_serve(work: Workspace, service: Service) -> tuple[Array, Array]:
    """The demand points that bases are placed for, and what each is charged if left to the ground units."""
    settings, stations = work.study.drones, ground(work, service)
    points = demand_points(work, service).xy
    drive_s = stations.travel_s.min(axis=1, initial=np.inf)
    longest_flight_s = settings.launch_s + settings.range_km * 3600 / settings.speed_kph
    response_s = np.where(np.isfinite(drive_s), drive_s + stations.turnout_s, _OUT_OF_REACH_FLIGHTS * longest_flight_s)
    if not settings.only_where_slow:
        return points, response_s
    area = city.grid(work)
    slow = drive_s > standards.cell_limits_s(work)[area.locate(*area.plane.lonlat(points))]
    if not slow.any():
        raise InputError(
            f"Vehicles reach all {service} demand {standards.in_time(work)}, so none is slow. Lower the minutes, "
            "or serve all demand."
        )
    return points[slow], response_s[slow]
