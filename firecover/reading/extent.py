"""The land that a study's own files cover, as cells."""

import numpy as np
import pandas as pd

from firecover.reading import files, zoning
from firecover.study.workspace import Workspace, step
from pipeline import grid as cells
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.grid import Grid
from pipeline.land import grid_of_boundary
from pipeline.resolution import Extent, extent_of


@step()
def extent(work: Workspace) -> Extent:
    """The boundary if there is one; otherwise the land around the incidents, or the people, or the places.

    Raises:
        InputError: If the study has none of those files, or its resolution needs too many cells.
        NoPlacesError: If there is no boundary, and no call of the log has a place.
    """
    boundary = files.given(work, "boundary")
    shapes = None if boundary is None else boundary.frame["shape"].to_numpy()
    if shapes is None:
        zoning.require_places(work)
    points, own_shapes = _own_places(work)
    if shapes is None and points is None and own_shapes is None:
        raise InputError(
            "There is no data to study. Give an incident file (--incidents FILE), or try the demo (--demo)."
        )
    work.progress("Laying out cells")
    if shapes is not None:
        # Where zones hold incidents too, the points alone do not show which of the boundary's cells are occupied.
        return extent_of(points if own_shapes is None else None, shapes, work.study.resolution)
    if points is None:
        return extent_of(None, own_shapes, work.study.resolution)
    found = extent_of(points, None, work.study.resolution)
    if own_shapes is None:
        return found
    return _with_zones(found, own_shapes, points, work.study.resolution)


def _own_places(work: Workspace) -> tuple[pd.DataFrame | None, Array | None]:
    """The points and the polygons that show where the study is; either may be None."""
    if work.has("incidents"):
        log = zoning.placed(work)
        frame = log.records.frame
        points = frame.loc[frame["placed_by"].notna() & (frame["placed_by"] != "zone"), ["lon", "lat"]]
        return (points if len(points) else None), log.zones
    for role in ("population", "pois"):
        if (found := files.given(work, role)) is not None:
            if "shape" in found.frame and found.frame["shape"].notna().all():
                return None, found.frame["shape"].to_numpy()
            return found.frame, None
    return None, None


def _with_zones(around_points: Extent, zones: Array, points: pd.DataFrame, resolution: int | None) -> Extent:
    """The land around the points, and the zones that hold the incidents which have none."""
    size = min(around_points.grid.resolution, extent_of(None, zones, resolution).grid.resolution)
    if size != around_points.grid.resolution:
        around_points = extent_of(points, None, size)
    both = [*around_points.grid.cells, *grid_of_boundary(zones, size).cells]
    return Extent(Grid.of(both, size), around_points.occupied_only)


def own_grid(work: Workspace) -> Grid:
    """The study's own cells, before the ellipse cuts any and unbuilt districts add any."""
    return extent(work).grid


@step()
def incident_h3(work: Workspace) -> Array:
    """The H3 index of each incident of the log; 0, which is no cell, for one without a place.

    Raises:
        NoPlacesError: If none has a place.
    """
    zoning.require_places(work)
    found, log = extent(work), zoning.placed(work)
    lon, lat = (log.records.frame[axis].to_numpy() for axis in ("lon", "lat"))
    has_place, indexes = np.isfinite(lon), np.zeros(len(lon), dtype=np.int64)
    if found.point_cells is not None and log.zones is None:
        indexes[has_place] = found.point_cells
    else:
        indexes[has_place] = cells.cells_of(lon[has_place], lat[has_place], found.grid.resolution)
    return indexes
