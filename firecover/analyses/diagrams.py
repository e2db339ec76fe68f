"""Service areas as polygons: Morita's four Voronoi diagrams, and Chen's hulls, circles and isochrones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from firecover.analyses.evaluate import CHEN_MINUTES
from firecover.geography import city
from firecover.planning.plan import Plan
from firecover.planning.scenarios import before_and_after
from firecover.response import routing, standards, timing
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.regions import Raster, ranking, voronoi
from pipeline.roads.travel import Spots, Travel

NO_ROUTE = "(no route)"
M2_PER_KM2 = 1e6
# Enough for edges that look smooth on a city map, and few enough to route in a second.
_PIXELS = 70_000
# Pixels are routed in slices of about this many trips, to bound memory.
_TRIPS_AT_ONCE = 8_000_000
# Chen's baseline gives each station a circle of 7 km².
_CIRCLE_RADIUS_M = float(np.sqrt(7 * M2_PER_KM2 / np.pi))
_MAY_OVERLAP = ("hulls", "circles")


@dataclass(frozen=True)
class Overlap:
    """For areas that need not tile the plane: their union, what they count twice, and the union inside the study."""

    union_km2: float
    overlap_km2: float
    inside_km2: float


@dataclass(frozen=True)
class ServiceAreas:
    """One plan's diagram.

    `areas` has a `name`, a `shape` in degrees and its `area_km2`. It is indexed by station, by set of stations or by
    band of minutes. The time diagram adds each area's slowest point: `slowest_s`, `slowest_lat` and `slowest_lon`.
    """

    plan: Plan
    areas: pd.DataFrame
    overlap: Overlap | None


@step(slots=3)
def diagram(work: Workspace, kind: str) -> tuple[ServiceAreas, ...]:
    """One kind of diagram, for today and for the examined plan.

    Args:
        work: The study.
        kind: "time", "network", "order", "ordinary", "isochrones", "hulls" or "circles".
    """
    plans = before_and_after(work)
    work.progress(f"Drawing service areas ({kind})")
    return tuple(_service_areas(work, plan, kind) for plan in plans)


def _service_areas(work: Workspace, plan: Plan, kind: str) -> ServiceAreas:
    area = city.grid(work)
    frame = _PLANAR_AREAS[kind](work, plan)
    planar = frame["shape"].to_numpy()
    frame = frame.assign(
        area_km2=shapely.area(planar) / M2_PER_KM2,
        shape=shapely.make_valid(area.plane.unproject(planar), method="structure", keep_collapsed=False),
    )
    if kind not in _MAY_OVERLAP:
        return ServiceAreas(plan, frame, None)
    union = shapely.union_all(planar)
    union_km2 = union.area / M2_PER_KM2
    overlap = Overlap(union_km2, frame["area_km2"].sum() - union_km2, (union & area.outline).area / M2_PER_KM2)
    return ServiceAreas(plan, frame, overlap)


def _named_shapes(shapes: dict[int, Any], names: Sequence[str] | Array) -> pd.DataFrame:
    return pd.DataFrame({"name": [names[key] for key in shapes], "shape": list(shapes.values())}, index=list(shapes))


def _station_names(plan: Plan) -> Array:
    """The names, with one more at -1, where `ranking` puts a place that no station reaches."""
    return np.append(plan.stations.names, NO_ROUTE)


@step()
def _raster(work: Workspace) -> tuple[Raster, Spots]:
    """The study area as pixels, and each pixel's spot on the roads.

    Every pixel is tied to its nearest link however far that is, since the diagrams divide the whole plane.
    """
    work.progress("Tying the area to the roads")
    raster = Raster.over(city.grid(work).outline, _PIXELS)
    return raster, routing.modelled(work).locate(raster.xy, np.inf)


def _nearest(model: Travel, plan: Plan, pixels: Spots, depth: int, late_s: Array | float = 0) -> tuple[Array, Array]:
    """Each pixel's `depth` nearest stations, and the trip from the first."""
    slices = len(pixels) * len(plan.stations) // _TRIPS_AT_ONCE + 1
    ranks, first = [], []
    for rows in np.array_split(np.arange(len(pixels)), slices):
        trips = model.seconds(plan.stations.spots, pixels[rows]) + late_s
        ranks.append(ranking(trips, depth))
        first.append(trips.min(axis=1))
    return np.concatenate(ranks), np.concatenate(first)


def _quickest(work: Workspace, plan: Plan) -> tuple[Array, Array]:
    """Each pixel's quickest station, and its time."""
    late_s = plan.stations.frame["late_s"].to_numpy(dtype=float)
    ranks, seconds = _nearest(timing.times(work), plan, _raster(work)[1], 1, late_s)
    return ranks[:, 0], seconds


def _by_time(work: Workspace, plan: Plan) -> pd.DataFrame:
    raster, pixels = _raster(work)
    station, seconds = _quickest(work, plan)
    near_a_road = raster.inside & np.isfinite(seconds) & (pixels.snap_m <= work.study.travel.max_snap_m)
    slowest_pixel = pd.Series(seconds)[near_a_road].groupby(station[near_a_road]).idxmax()
    lon, lat = city.grid(work).plane.lonlat(raster.xy[slowest_pixel])
    slowest = {"slowest_s": seconds[slowest_pixel], "slowest_lat": lat, "slowest_lon": lon}
    return _named_shapes(raster.regions(station), _station_names(plan)).join(pd.DataFrame(slowest, slowest_pixel.index))


def _by_minutes(work: Workspace, plan: Plan) -> pd.DataFrame:
    minutes = np.unique([*CHEN_MINUTES, standards.limit_s(work) / 60])
    band = np.searchsorted(minutes * 60, _quickest(work, plan)[1])
    return _named_shapes(_raster(work)[0].regions(band), [*(f"up to {mark:g} min" for mark in minutes), "more"])


def _by_road(work: Workspace, plan: Plan, depth: int = 1) -> pd.DataFrame:
    """Areas that share their `depth` nearest stations by road, driven either way."""
    raster, pixels = _raster(work)
    nearest = _nearest(routing.metres(work, True), plan, pixels, depth)[0]
    sets, set_of_pixel = np.unique(np.sort(nearest, axis=1), axis=0, return_inverse=True)
    names = [" + ".join(dict.fromkeys(members)) for members in _station_names(plan)[sets]]
    return _named_shapes(raster.regions(set_of_pixel), names)


def _by_nearest_few(work: Workspace, plan: Plan) -> pd.DataFrame:
    return _by_road(work, plan, min(work.study.service.order, len(plan.stations)))


def _by_straight_line(work: Workspace, plan: Plan) -> pd.DataFrame:
    return _named_shapes(voronoi(plan.stations.spots.xy, city.grid(work).outline), plan.stations.names)


def _hulls(work: Workspace, plan: Plan) -> pd.DataFrame:
    """For each station, the convex hull of the first-due cells that it reaches in time."""
    first_due = ranking(plan.seconds, 1)[:, 0]
    hulls = {}
    for station in range(len(plan.stations)):
        hull = shapely.convex_hull(shapely.multipoints(city.grid(work).xy[plan.reached & (first_due == station)]))
        if hull.area > 0:
            hulls[station] = hull
    return _named_shapes(hulls, plan.stations.names)


def _circles(work: Workspace, plan: Plan) -> pd.DataFrame:
    circles = shapely.buffer(shapely.points(plan.stations.spots.xy), _CIRCLE_RADIUS_M, quad_segs=32)
    return _named_shapes(dict(enumerate(circles)), plan.stations.names)


_PLANAR_AREAS: dict[str, Callable[[Workspace, Plan], pd.DataFrame]] = {
    "time": _by_time,
    "network": _by_road,
    "order": _by_nearest_few,
    "ordinary": _by_straight_line,
    "isochrones": _by_minutes,
    "hulls": _hulls,
    "circles": _circles,
}
