"""The study area: its cells, and the people, places and polygons in it."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from firecover import phrases
from firecover.reading import developments, extent, inputs
from firecover.study.workspace import Workspace, step
from pipeline import geo
from pipeline import grid as cells
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.grid import Grid
from pipeline.land import grid_of_boundary
from pipeline.records import Records

# A file whose nearest point is farther than this from the study area is for some other place.
_ELSEWHERE_M = 30_000


@step()
def grid(work: Workspace) -> Grid:
    """The study's cells: its own land, cut to the central ellipse on request, with any districts not yet built."""
    whole = extent.own_grid(work)
    kept = whole.cells
    if work.study.risk.ellipse:
        log = inputs.required(work, "incidents", "The ellipse").frame[whole.index(extent.incident_h3(work)) >= 0]
        ellipse = cells.deviational_ellipse(log["lon"].to_numpy(), log["lat"].to_numpy())
        kept = kept[shapely.intersects(ellipse, whole.shapes)]
    if (unbuilt := inputs.frame(work, "unbuilt")) is not None:
        kept = np.r_[kept, grid_of_boundary(unbuilt["shape"].to_numpy(), whole.resolution).cells]
    if len(planned := developments.h3_cells(work, whole.resolution)):
        kept = np.r_[kept, planned]
    return whole if kept is whole.cells else Grid.of(kept, whole.resolution)


def refuse_elsewhere(work: Workspace, found: Records, within_m: float = _ELSEWHERE_M) -> None:
    """Raise InputError when a whole file lies farther than `within_m` from the study area."""
    area = grid(work)
    shapes = found.frame["shape"].dropna().to_numpy() if "shape" in found.frame else np.zeros(0, dtype=object)
    frame = geo.cut_at_180(shapely.box(*geo.bounding_box(area.lon, area.lat)))
    if shapely.intersects(frame, shapes).any():
        return
    lon, lat = shapely.get_coordinates(shapes).T if len(shapes) else found.frame[["lon", "lat"]].dropna().to_numpy().T
    middle = area.plane.lon, area.plane.lat
    reach = geo.great_circle_m(area.lon, area.lat, *middle).max()
    distance_m = geo.great_circle_m(lon, lat, *middle).min() - reach
    if distance_m <= within_m:
        return
    remedy = "Check that it is for the same city, and its coordinate system."
    if geo.great_circle_m(lat, lon, *middle).min() - reach < within_m:
        remedy = "Latitude and longitude seem to be swapped, in this file or the other; set which column is which."
    distance = phrases.distance(distance_m, work.study.units)
    raise InputError(f"{found.name} lies {distance} from the study area. {remedy}")


@step()
def pois(work: Workspace) -> pd.DataFrame | None:
    """The places inside the study area, each with its `cell`; None if there are none."""
    if (found := inputs.records(work, "pois")) is None:
        return None
    refuse_elsewhere(work, found)
    table = found.frame.assign(cell=grid(work).locate(found.frame["lon"], found.frame["lat"]))
    inside = table[table["cell"] >= 0].reset_index(drop=True)
    return inside if len(inside) else None


@step()
def people(work: Workspace) -> Array | None:
    """The people in each cell; None without a population file."""
    if (found := inputs.records(work, "population")) is None:
        return None
    refuse_elsewhere(work, found)
    return grid(work).share_out(found.frame)


@step(slots=3)
def planar_areas(work: Workspace, role: str) -> Array | None:
    """One file's polygons in metres, one for each name; None without the file."""
    if (table := inputs.areas(work, role)) is None:
        return None
    refuse_elsewhere(work, inputs.required(work, role, "This"))
    return np.asarray(shapely.make_valid(grid(work).plane.project(table["shape"].to_numpy())))


def zone(work: Workspace, role: str) -> Any:
    """All the polygons of the file of this role as one planar shape; None without the file."""
    shapes = planar_areas(work, role)
    return None if shapes is None else shapely.union_all(shapes)
