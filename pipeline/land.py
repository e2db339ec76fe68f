"""The land of a study, from a boundary or from where its incidents are, and the cells that cover it."""

import itertools
from dataclasses import dataclass
from typing import Any

import h3.api.basic_int as h3
import numpy as np
import pandas as pd
import shapely

from pipeline import geo
from pipeline.geo import Array, Plane
from pipeline.grid import Grid, area_of, cell_area_m2, refuse_too_many, spacing_m, with_neighbours

# A study area that is laid around incidents closes the gaps narrower than twice its *reach*. That follows the usual
# distance between occupied cells, between these limits.
_LEAST_REACH_STEPS, _MOST_REACH_STEPS, _MOST_REACH_M = 1.5, 10, 3000
# A patch of land is a settlement when it holds more than this share of the incidents, or this many of them...
_SETTLEMENT_SHARE, _SETTLEMENT_INCIDENTS = 0.001, (2, 10)
# ...or when this many different cells are occupied within this distance, or when a settlement is this near.
_TOWN_CELLS, _TOWN_M, _OUTSKIRTS_M = 5, 3000, 2000
# In a shorter log, or one with less than this share in settlements, lone incidents are the rule and all are kept.
_FEWEST_TO_JUDGE, _SETTLED_SHARE = 50, 0.98


@dataclass(frozen=True)
class Land:
    """A planar area, with the cells that belong to it besides, before it is laid out as a grid."""

    area: Any
    plane: Plane
    resolution: int
    contain: str  # h3's rule for the cells on the area's edge
    besides: Array

    @property
    def size(self) -> float:
        """About how many cells it has."""
        return max(float(self.area.area) / cell_area_m2(self.resolution), len(self.besides))

    def grid(self) -> Grid:
        """The land's cells. Raises InputError when there would be too many."""
        refuse_too_many(self.size, self.resolution)
        simple = geo.polygonal(self.plane.unproject(self.area.simplify(spacing_m(self.resolution) / 100)))
        parts = [h3.geo_to_h3shape(part) for part in shapely.get_parts(simple) if not part.is_empty]
        filling = (h3.h3shape_to_cells_experimental(part, self.resolution, self.contain) for part in parts)
        return Grid.of(itertools.chain(self.besides.tolist(), *filling), self.resolution)


def land_of_boundary(shapes: Array, resolution: int) -> Land:
    """The land of a boundary: every cell that touches its polygons, which are in degrees."""
    plane = Plane.around(*shapely.get_coordinates(shapes).T)
    area = shapely.union_all(shapely.make_valid(plane.project(shapes)))
    return Land(area, plane, resolution, "overlap", np.zeros(0, dtype=np.int64))


def land_around(cells: Array, resolution: int) -> Land:
    """The occupied cells, their neighbours and the gaps between them. A lone far-off point is left outside."""
    counts = pd.Series(cells).value_counts(sort=False).sort_index()
    occupied = Grid.of(counts.index, resolution)
    xy, step = occupied.xy, occupied.spacing_m
    apart = occupied.tree.query(xy, k=2)[0][:, 1] if len(xy) > 1 else np.zeros(1)
    most_reach = max(_MOST_REACH_STEPS * step, _MOST_REACH_M)
    reach = float(np.clip(2 * np.quantile(apart, 0.9), _LEAST_REACH_STEPS * step, most_reach))
    patches = _patches(xy, reach)
    patch = area_of(xy, patches)
    kept = _patches_to_keep(patches, patch, occupied, counts.to_numpy(), reach)
    inner = shapely.union_all(patches[kept]).buffer(-reach, quad_segs=3)
    return Land(inner, occupied.plane, resolution, "center", with_neighbours(occupied.cells[kept[patch]]))


def _patches(xy: Array, reach_m: float) -> Array:
    """The land within reach of some points, as polygons without holes."""
    seeds = np.unique(np.round(xy / (reach_m / 2)) @ [1, 1j])
    # A seed with all four neighbours adds nothing to the outline, and merging the circles is the slow part.
    on_edge = ~np.all([np.isin(seeds + step, seeds) for step in (1, -1, 1j, -1j)], axis=0)
    centres = shapely.points(np.c_[seeds.real, seeds.imag][on_edge] * (reach_m / 2))
    rings = shapely.get_parts(shapely.union_all(shapely.buffer(centres, reach_m, quad_segs=3)))
    return np.asarray(shapely.get_parts(shapely.union_all(shapely.polygons(shapely.get_exterior_ring(rings)))))


def _patches_to_keep(patches: Array, patch: Array, occupied: Grid, counts: Array, reach_m: float) -> Array:
    """Which patches of land belong to the study. `patch` and `counts` have an entry for each occupied cell."""
    incidents = np.bincount(patch, counts, len(patches))
    settled = incidents > np.clip(_SETTLEMENT_SHARE * counts.sum(), *_SETTLEMENT_INCIDENTS)
    if counts.sum() < _FEWEST_TO_JUDGE or incidents[settled].sum() <= _SETTLED_SHARE * counts.sum():
        return np.ones(len(patches), dtype=bool)
    rest = np.flatnonzero(~settled[patch])
    company = occupied.tree.query_ball_point(occupied.xy[rest], _TOWN_M, return_length=True)
    settled |= shapely.dwithin(patches, shapely.multipolygons(patches[settled]), max(_OUTSKIRTS_M, reach_m))
    settled[patch[rest[company >= _TOWN_CELLS]]] = True
    return np.asarray(settled)


def grid_of_boundary(shapes: Array, resolution: int) -> Grid:
    """The cells of an H3 `resolution` that cover the polygons `shapes`, which are in degrees."""
    return land_of_boundary(shapes, resolution).grid()
