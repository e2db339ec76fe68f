"""Polygons that divide the study area: exact Voronoi cells, and regions traced from a fine raster."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from pipeline import geo
from pipeline.geo import Array, prepared


@dataclass(frozen=True)
class Raster:
    """Square pixels that cover an outline, row by row; `inside` marks those whose centre lies within it."""

    outline: Any
    step_m: float
    xy: Array
    inside: Array

    @classmethod
    def over(cls, outline: Any, pixels: int) -> "Raster":
        step = float(np.ceil(np.sqrt(outline.area / pixels)))
        cover = outline.buffer(step)
        rows = []
        for part in shapely.get_parts(cover):
            west, south, east, north = np.round(np.array(part.bounds) / step).astype(int)
            y, x = (axis.ravel() for axis in np.mgrid[south : north + 1, west : east + 1])
            rows.append(np.c_[y, x][shapely.contains_xy(part, x * step, y * step)])
        xy = np.unique(np.concatenate(rows), axis=0)[:, ::-1] * step
        return cls(outline, step, xy, shapely.contains_xy(prepared(outline), *xy.T))

    def regions(self, label: Array) -> dict[int, Any]:
        """One valid area for each label; together they tile the outline."""
        x, y = self.xy.T
        starts = np.flatnonzero(np.r_[True, (np.diff(label) != 0) | (np.diff(x) != self.step_m) | (np.diff(y) != 0)])
        ends, half = np.r_[starts[1:], len(x)] - 1, self.step_m / 2
        runs = shapely.box(x[starts] - half, y[starts] - half, x[ends] + half, y[starts] + half)
        outline = prepared(self.outline)
        found = {}
        for value in np.unique(label):
            area = shapely.union_all(runs[label[starts] == value]).simplify(0)
            found[int(value)] = area if outline.contains(area) else geo.polygonal(area & outline)
        return {value: area for value, area in found.items() if not area.is_empty}


def voronoi(xy: Array, outline: Any) -> dict[int, Any]:
    """Each site's straight-line area, by its index. Of several sites on one spot, the first gets it.

    Args:
        xy: The sites' planar points.
        outline: The planar polygon to divide.
    """
    first = np.sort(np.unique(xy.round(2), axis=0, return_index=True)[1])
    if len(first) == 1:
        return {0: outline}
    cells = shapely.voronoi_polygons(shapely.multipoints(xy[first]), extend_to=outline, ordered=True)
    clipped = (geo.polygonal(cell & outline) for cell in shapely.make_valid(shapely.get_parts(cells)))
    return {int(site): area for site, area in zip(first, clipped, strict=True) if not area.is_empty}


def ranking(seconds: Array, depth: int) -> Array:
    """For each row of `seconds`, the `depth` quickest columns in order; -1 where fewer arrive."""
    left, rows = np.c_[seconds, np.full(len(seconds), np.inf)], np.arange(len(seconds))
    order = np.empty((len(seconds), depth), dtype=int)
    for place in range(depth):
        quickest = left.argmin(axis=1)
        order[:, place] = np.where(np.isfinite(left[rows, quickest]), quickest, -1)
        left[rows, quickest] = np.inf
    return order
