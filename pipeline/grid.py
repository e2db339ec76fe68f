"""The study area as H3 cells, and everything that is counted into them."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import h3.api.basic_int as h3
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from pipeline import geo, limits
from pipeline.errors import InputError
from pipeline.geo import Array, Plane


def cells_of(lon: Array, lat: Array, resolution: int) -> Array:
    cells = np.empty(len(lon), dtype=np.int64)
    for start in range(0, len(lon), 100_000):
        part = slice(start, start + 100_000)
        cells[part] = list(map(h3.latlng_to_cell, lat[part].tolist(), lon[part].tolist(), itertools.repeat(resolution)))
    return cells


def centres(cells: Array) -> tuple[Array, Array]:
    lat, lon = np.array([h3.cell_to_latlng(cell) for cell in cells.tolist()]).T
    return lon, lat


def spacing_m(resolution: int) -> float:
    """The usual distance between neighbouring cells' centres."""
    return float(h3.average_hexagon_edge_length(resolution, "m") * 3**0.5)


@dataclass(frozen=True)
class Grid:
    """`cells` are sorted H3 indices; `xy` are their centres on `plane`."""

    resolution: int
    cells: Array
    lon: Array
    lat: Array
    plane: Plane
    xy: Array

    @classmethod
    def of(cls, cells: Any, resolution: int) -> "Grid":
        ordered = np.unique(np.fromiter(cells, dtype=np.int64))
        _refuse_too_many(len(ordered), resolution)
        lon, lat = centres(ordered)
        plane = Plane(round(float(np.median(lon)), 3), round(float(np.median(lat)), 3))
        return cls(resolution, ordered, lon, lat, plane, plane.xy(lon, lat))

    def __len__(self) -> int:
        return len(self.cells)

    @functools.cached_property
    def names(self) -> Array:
        return np.array([h3.int_to_str(cell) for cell in self.cells.tolist()], dtype=object)

    @functools.cached_property
    def shapes(self) -> Array:
        """Each cell's outline, in degrees."""
        rings = [h3.cell_to_boundary(cell) for cell in self.cells.tolist()]
        owner = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
        return np.asarray(shapely.polygons(shapely.linearrings(np.concatenate(rings)[:, ::-1], indices=owner)))

    @functools.cached_property
    def planar_shapes(self) -> Array:
        return np.asarray(self.plane.project(self.shapes))

    @functools.cached_property
    def area_km2(self) -> Array:
        return np.asarray(shapely.area(self.planar_shapes) / 1e6)

    def merged(self, chosen: Array | slice) -> Any:
        """Some of the cells as one shape, in degrees."""
        cells = self.cells[chosen].tolist()
        return shapely.geometry.shape(h3.cells_to_geo(cells)) if cells else shapely.MultiPolygon()

    @functools.cached_property
    def outline(self) -> Any:
        """The whole study area, in metres."""
        return geo.polygonal(self.plane.project(self.merged(slice(None))))

    def index(self, cells: Array) -> Array:
        """Each cell's position in the grid, or -1 outside it."""
        return np.asarray(pd.Index(self.cells).get_indexer(cells), dtype=np.int32)

    def locate(self, lon: Any, lat: Any) -> Array:
        return self.index(cells_of(np.asarray(lon), np.asarray(lat), self.resolution))

    def total(self, position: Array, weight: Array | None = None) -> Array:
        inside = position >= 0
        return np.bincount(position[inside], None if weight is None else weight[inside], len(self)).astype(float)

    def coarser(self, steps: int) -> Array:
        """Each cell's ancestor, numbered from 0."""
        parents = [h3.cell_to_parent(cell, max(self.resolution - steps, 0)) for cell in self.cells.tolist()]
        return np.unique(parents, return_inverse=True)[1]

    def share_out(self, people: pd.DataFrame) -> Array:
        """Counts at points go to their cell; a polygon's count is split by area. What lies outside is left out."""
        is_area = people["shape"].notna().to_numpy()
        points, areas = people[~is_area], people[is_area]
        shapes = shapely.make_valid(self.plane.project(areas["shape"].to_numpy()))
        area, cell = shapely.STRtree(self.planar_shapes).query(shapes, "intersects")
        share = shapely.area(shapely.intersection(shapes[area], self.planar_shapes[cell])) / shapely.area(shapes)[area]
        spread = self.total(cell, areas["count"].to_numpy()[area] * share)
        return spread + self.total(self.locate(points["lon"], points["lat"]), points["count"].to_numpy())


def area_of(xy: Array, shapes: Array, within_m: float = 0.0) -> Array:
    """Which of the planar shapes holds each point, or is nearest within a distance; -1 for none."""
    points, tree = shapely.points(xy), shapely.STRtree(shapes)
    found = np.full(len(xy), -1)
    shape, point = shapely.STRtree(points).query(shapes, "intersects")
    found[point[::-1]] = shape[::-1]
    if within_m and len(rest := np.flatnonzero(found < 0)):
        point, shape = tree.query_nearest(points[rest], within_m, all_matches=False)
        found[rest[point]] = shape
    return found


def _refuse_too_many(count: float, resolution: int) -> None:
    if count > limits.CELLS:
        steps = int(np.ceil(np.log(count / limits.CELLS) / np.log(7)))
        raise InputError(
            f"The study area needs about {count:,.0f} cells at resolution {resolution}; the limit is {limits.CELLS:,}. "
            f"Use --resolution {resolution - steps} or lower, or give a smaller boundary."
        )


def _cells_in(area: Any, plane: Plane, resolution: int, contain: str) -> list[int]:
    _refuse_too_many(area.area / h3.average_hexagon_area(resolution, "m^2"), resolution)
    simple = geo.polygonal(plane.unproject(area.simplify(spacing_m(resolution) / 100)))
    return [
        c
        for part in shapely.get_parts(simple)
        for c in h3.h3shape_to_cells_experimental(h3.geo_to_h3shape(part), resolution, contain)
    ]


def grid_of_boundary(shapes: Array, resolution: int) -> Grid:
    """Every cell that touches the polygons (in degrees)."""
    plane = Plane(*np.median(shapely.get_coordinates(shapes), axis=0))
    area = shapely.union_all(shapely.make_valid(plane.project(shapes)))
    return Grid.of(_cells_in(area, plane, resolution, "overlap"), resolution)


def grid_around(cells: Array, resolution: int) -> Grid:
    """The occupied cells, their neighbours and the gaps between them. A lone far-off point is left outside."""
    counts = pd.Series(cells).value_counts(sort=False).sort_index()
    occupied = Grid.of(counts.index, resolution)
    xy, step = occupied.xy, spacing_m(resolution)
    apart = cKDTree(xy).query(xy, k=2)[0][:, 1] if len(xy) > 1 else np.zeros(1)
    reach = float(np.clip(2 * np.quantile(apart, 0.9), 1.5 * step, max(10 * step, 3000)))
    seeds = shapely.points(np.unique(np.round(xy / (reach / 2)), axis=0) * (reach / 2))
    parts = shapely.get_parts(shapely.union_all(shapely.buffer(seeds, reach, quad_segs=3)))
    parts = shapely.polygons(shapely.get_exterior_ring(parts))
    part = area_of(xy, parts)
    size = np.bincount(part, counts.to_numpy(), len(parts))
    solid = (size > max(2, min(0.001 * len(cells), 10))) | (len(cells) < 50)
    if size[solid].sum() > 0.98 * len(cells):
        solid |= shapely.dwithin(parts, shapely.multipolygons(parts[solid]), max(2000, reach))
    else:  # a scattered rural log: its lone incidents are the rule
        solid[:] = True
    inner = shapely.union_all(parts[solid]).buffer(-reach, quad_segs=3)
    filling = [] if inner.is_empty else _cells_in(inner, occupied.plane, resolution, "center")
    rings = (near for cell in occupied.cells[solid[part]].tolist() for near in h3.grid_disk(cell, 1))
    return Grid.of(itertools.chain(filling, rings), resolution)


def deviational_ellipse(lon: Array, lat: Array, share: float = 0.68) -> Any:
    """The standard deviational ellipse, in degrees, scaled until it holds the share of the points."""
    plane = Plane(float(np.median(lon)), float(np.median(lat)))
    xy = plane.xy(lon, lat)
    middle = xy.mean(axis=0)
    variance, axes = np.linalg.eigh((xy - middle).T @ (xy - middle) / len(xy))
    sigma = np.sqrt(np.maximum(variance, 100))
    scale = max(np.quantile(np.linalg.norm((xy - middle) @ axes / sigma, axis=1), share), 0.1)
    turn = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    return plane.unproject(shapely.Polygon(middle + (np.c_[np.cos(turn), np.sin(turn)] * sigma * scale) @ axes.T))
