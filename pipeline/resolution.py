"""Choosing the size of the cells: the finest that keeps their number small enough to plan in seconds.

Resolution 9 is tried first. Where even resolution 8 needs too many cells, as for a country, the land far from any
incident is left out before the cells are made larger still, since large cells blur who is reached in time.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from pipeline import grid as cells
from pipeline.geo import Array
from pipeline.grid import Grid
from pipeline.land import Land, land_around, land_of_boundary

# About 350 m across. Finer cells hold too few incidents each, and the coordinates of many logs are no better.
FINEST = 9
# Keeps the default plan, its comparisons and its report within seconds on two cores. Greater London needs 17,000.
MOST_CELLS = 30_000
# A cell has this many descendants two levels down. Times the occupied cells two levels up, it is the land's rough size.
_DESCENDANTS = 49
# The rough size can be this many times too high, for towns far apart.
_ROUGHNESS = 3


@dataclass(frozen=True)
class Extent:
    """A study area.

    Attributes:
        grid: Its cells.
        occupied_only: Whether it holds just the cells with a point and their neighbours, without the land between.
        point_cells: The H3 index of each point that it was laid around; None if they were not needed.
    """

    grid: Grid
    occupied_only: bool = False
    point_cells: Array | None = None


def extent_of(points: pd.DataFrame | None, boundary: Array | None, resolution: int | None) -> Extent:
    """The cells of a boundary, or else of the land around some points.

    Args:
        points: With `lon` and `lat`. It may be None if there is a boundary.
        boundary: Polygons in degrees.
        resolution: None chooses it.

    Raises:
        InputError: If a given resolution needs more cells than the limit.
    """
    if resolution is not None:
        indexed = _cells_of_points(points, resolution) if boundary is None else None
        return Extent(_land(indexed, boundary, resolution).grid(), False, indexed)
    for size in range(FINEST, 0, -1):
        needs_points = boundary is None or size < FINEST
        indexed = _cells_of_points(points, size) if needs_points else None
        if boundary is not None or _may_fit(indexed, size):
            land = _land(indexed, boundary, size)
            if land.size <= MOST_CELLS:
                return Extent(land.grid(), False, indexed)
        if size < FINEST and indexed is not None and (sparse := _grid_of_occupied(indexed, boundary, size)) is not None:
            return Extent(sparse, True, indexed)
    return extent_of(points, boundary, 0)


def _cells_of_points(points: pd.DataFrame | None, resolution: int) -> Array | None:
    """The H3 index of each point; None without points."""
    return None if points is None else cells.cells_of(points["lon"].to_numpy(), points["lat"].to_numpy(), resolution)


def _land(indexed: Array | None, boundary: Array | None, resolution: int) -> Land:
    if boundary is not None:
        return land_of_boundary(boundary, resolution)
    assert indexed is not None
    return land_around(indexed, resolution)


def _may_fit(indexed: Array | None, resolution: int) -> bool:
    """Whether the land around the points is worth tracing, which is slow for many scattered ones."""
    assert indexed is not None
    occupied = pd.unique(indexed)
    rough = _DESCENDANTS * len(pd.unique(cells.parents_of(occupied, max(resolution - 2, 0))))
    return len(occupied) <= MOST_CELLS and rough <= _ROUGHNESS * MOST_CELLS


def _grid_of_occupied(indexed: Array, boundary: Array | None, resolution: int) -> Grid | None:
    """The occupied cells and their neighbours, within the boundary if any; None if they are none or too many."""
    if len(pd.unique(indexed)) > MOST_CELLS or len(near := cells.with_neighbours(indexed)) > MOST_CELLS:
        return None
    whole = Grid.of(near, resolution)
    if boundary is None:
        return whole
    inside = np.unique(shapely.STRtree(whole.shapes).query(boundary, "intersects")[1])
    return Grid.of(whole.cells[inside], resolution) if len(inside) else None
