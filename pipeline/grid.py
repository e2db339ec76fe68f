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

# Points are indexed this many at a time, since each becomes a Python object on the way.
_BATCH = 100_000
_DEGREE_KM = 111
_SQUARES_AN_EDGE = 6  # leaves about a fifth of the squares on a cell's edge
_SQUARES_A_POINT = 0.4  # with more, looking up their corners saves nothing
# An H3 index holds its resolution in four bits, then three bits for each of 15 levels; unused levels are all ones.
_RESOLUTION_SHIFT, _LEVELS = 52, 15
# Lines are measured in pieces of this length, or of this part of a cell's width if that is more.
_PIECE_M, _PIECE_OF_CELL = 100, 0.1


def cells_of(lon: Array, lat: Array, resolution: int) -> Array:
    """The H3 index, at this `resolution`, of each point in degrees.

    h3 takes one point at a time. So where points are dense, small squares are laid over them: a cell is convex, and
    holds the whole of a square whose corners it holds. Only the points in other squares are looked up singly.
    """
    if len(lon) < _BATCH:
        return _cells_singly(lon, lat, resolution)
    side = h3.average_hexagon_edge_length(resolution, "km") / _DEGREE_KM / _SQUARES_AN_EDGE
    square, squares = pd.factorize(np.floor(lon / side) + 1j * np.floor(lat / side))
    if len(squares) > _SQUARES_A_POINT * len(lon):
        return _cells_singly(lon, lat, resolution)
    corner, corners = pd.factorize((squares[:, None] + np.array([0, 1, 1j, 1 + 1j])).ravel())
    corner_cells = _cells_singly(corners.real * side, corners.imag * side, resolution)[corner].reshape(-1, 4)
    cells = corner_cells[square, 0]
    on_edge = (corner_cells != corner_cells[:, :1]).any(axis=1)[square]
    cells[on_edge] = _cells_singly(lon[on_edge], lat[on_edge], resolution)
    return np.asarray(cells)


def _cells_singly(lon: Array, lat: Array, resolution: int) -> Array:
    cells = np.empty(len(lon), dtype=np.int64)
    for start in range(0, len(lon), _BATCH):
        part = slice(start, start + _BATCH)
        cells[part] = list(map(h3.latlng_to_cell, lat[part].tolist(), lon[part].tolist(), itertools.repeat(resolution)))
    return cells


def parents_of(cells: Array, resolution: int) -> Array:
    """Each cell's ancestor at a resolution no finer than its own. h3 offers this only for one cell at a time."""
    unused_levels = (1 << 3 * (_LEVELS - resolution)) - 1
    return np.asarray(cells & ~(0b1111 << _RESOLUTION_SHIFT) | resolution << _RESOLUTION_SHIFT | unused_levels)


def with_neighbours(cells: Array) -> Array:
    """The cells and the ring around each, sorted and without repeats."""
    rings = (h3.grid_disk(cell, 1) for cell in pd.unique(cells).tolist())
    return np.unique(np.fromiter(itertools.chain.from_iterable(rings), dtype=np.int64))


def cell_area_m2(resolution: int) -> float:
    return float(h3.average_hexagon_area(resolution, "m^2"))


def centres(cells: Array) -> tuple[Array, Array]:
    """The longitudes and the latitudes of the cells' centres."""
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
        refuse_too_many(len(ordered), resolution)
        lon, lat = centres(ordered)
        plane = Plane.around(lon, lat)
        return cls(resolution, ordered, lon, lat, plane, plane.xy(lon, lat))

    def __len__(self) -> int:
        return len(self.cells)

    @functools.cached_property
    def names(self) -> Array:
        return np.array([h3.int_to_str(cell) for cell in self.cells.tolist()], dtype=object)

    @property
    def spacing_m(self) -> float:
        """The usual distance between neighbouring cells' centres, which is also a cell's width."""
        return spacing_m(self.resolution)

    @functools.cached_property
    def tree(self) -> cKDTree:
        """An index of the centres."""
        return cKDTree(self.xy)

    @functools.cached_property
    def _hexagons(self) -> Array:
        return np.asarray(shapely.polygons(_rings([h3.cell_to_boundary(cell) for cell in self.cells.tolist()])))

    @functools.cached_property
    def shapes(self) -> Array:
        """Each cell's outline, in degrees. One that crosses 180 degrees has a part on each side."""
        return np.asarray(geo.cut_at_180(self._hexagons))

    @functools.cached_property
    def planar_shapes(self) -> Array:
        return np.asarray(self.plane.project(self._hexagons))

    @functools.cached_property
    def area_km2(self) -> Array:
        return np.asarray(shapely.area(self.planar_shapes) / 1e6)

    def merged(self, chosen: Array | slice) -> Any:
        """Some of the cells as one shape, in degrees."""
        cells = self.cells[chosen].tolist()
        if not cells:
            return shapely.MultiPolygon()
        parts = [(part.outer, *part.holes) for part in h3.cells_to_h3shape(cells, tight=False)]
        rings = _rings(list(itertools.chain.from_iterable(parts)))
        polygons = shapely.polygons(rings, indices=np.repeat(np.arange(len(parts)), list(map(len, parts))))
        return geo.cut_at_180(polygons[0] if len(polygons) == 1 else shapely.multipolygons(polygons))

    @functools.cached_property
    def outline(self) -> Any:
        """The whole study area, in metres."""
        return geo.polygonal(self.plane.project(self.merged(slice(None))))

    def index(self, cells: Array) -> Array:
        """Each cell's position in the grid, or -1 outside it."""
        return np.asarray(pd.Index(self.cells).get_indexer(cells), dtype=np.int32)

    def locate(self, lon: Any, lat: Any) -> Array:
        """The position in the grid of each point's cell, or -1 outside it. The points are in degrees."""
        return self.index(cells_of(np.asarray(lon), np.asarray(lat), self.resolution))

    def total(self, position: Array, weight: Array | None = None) -> Array:
        """The count, or the sum of the weights, in each cell. A position of -1 is left out."""
        inside = position >= 0
        return np.bincount(position[inside], None if weight is None else weight[inside], len(self)).astype(float)

    def coarser(self, steps: int) -> Array:
        """Each cell's ancestor `steps` resolutions up, numbered from 0."""
        return np.unique(parents_of(self.cells, max(self.resolution - steps, 0)), return_inverse=True)[1]

    def pieces_of(self, lines: Array) -> pd.DataFrame:
        """Planar lines in short pieces: each one's `line`, its `cell` (-1 outside the grid) and its length in `km`."""
        piece_m = max(_PIECE_M, _PIECE_OF_CELL * self.spacing_m)
        xy, line = shapely.get_coordinates(shapely.segmentize(lines, piece_m), return_index=True)
        joined = line[1:] == line[:-1]
        middles = (xy[1:] + xy[:-1])[joined] / 2
        cell = self.locate(*self.plane.lonlat(middles))
        km = np.linalg.norm(np.diff(xy, axis=0)[joined], axis=1) / 1000
        return pd.DataFrame({"line": line[1:][joined], "cell": cell, "km": km})

    def overlaps(self, shapes: Array) -> pd.DataFrame:
        """Each `shape` (valid, planar) with each `cell` that it touches, and the `piece` that they share."""
        shape, cell = shapely.STRtree(self.planar_shapes).query(shapes, "intersects")
        piece = self.planar_shapes[cell]
        indexed = np.array([geo.prepared(one) for one in shapes], dtype=object)
        on_edge = ~shapely.contains_properly(indexed[shape], piece)
        piece[on_edge] = shapely.intersection(shapes[shape[on_edge]], piece[on_edge])
        return pd.DataFrame({"shape": shape, "cell": cell, "piece": piece})

    def share_out(self, people: pd.DataFrame) -> Array:
        """The people in each cell. A point's `count` goes to its cell, and a polygon's is split by area.

        What lies outside the grid is left out.
        """
        is_area = people["shape"].notna().to_numpy()
        points, areas = people[~is_area], people[is_area]
        counts = self.total(self.locate(points["lon"], points["lat"]), points["count"].to_numpy())
        if len(areas):
            shapes = shapely.make_valid(self.plane.project(areas["shape"].to_numpy()))
            density = areas["count"].to_numpy() / shapely.area(shapes)
            shared = self.overlaps(shapes)
            counts += self.total(
                shared["cell"].to_numpy(), density[shared["shape"]] * shapely.area(shared["piece"].to_numpy())
            )
        return counts


def _rings(corners: list[tuple[tuple[float, float], ...]]) -> Array:
    """Rings from h3's (latitude, longitude) corners."""
    numbers = np.fromiter(itertools.chain.from_iterable(itertools.chain.from_iterable(corners)), dtype=float)
    ring = np.repeat(np.arange(len(corners)), list(map(len, corners)))
    return np.asarray(shapely.linearrings(numbers.reshape(-1, 2)[:, ::-1], indices=ring))


def area_of(xy: Array, shapes: Array, within_m: float = 0.0) -> Array:
    """For each planar point of `xy`, the index of the shape that holds it or is nearest `within_m`; -1 for none."""
    points, tree = shapely.points(xy), shapely.STRtree(shapes)
    found = np.full(len(xy), -1)
    shape, point = shapely.STRtree(points).query(shapes, "intersects")
    found[point[::-1]] = shape[::-1]
    if within_m and len(rest := np.flatnonzero(found < 0)):
        point, shape = tree.query_nearest(points[rest], within_m, all_matches=False)
        found[rest[point]] = shape
    return found


def refuse_too_many(count: float, resolution: int) -> None:
    """Raise InputError, naming a resolution that fits, when a grid would have more cells than the limit."""
    if count > limits.CELLS:
        steps = int(np.ceil(np.log(count / limits.CELLS) / np.log(7)))
        raise InputError(
            f"The study area needs about {count:,.0f} cells at resolution {resolution}; the limit is {limits.CELLS:,}. "
            f"Use --resolution {resolution - steps} or lower, or give a smaller boundary."
        )


def deviational_ellipse(lon: Array, lat: Array, share: float = 0.68) -> Any:
    """The standard deviational ellipse, in degrees, scaled until it holds the share of the points."""
    plane = Plane.around(lon, lat)
    xy = plane.xy(lon, lat)
    middle = xy.mean(axis=0)
    variance, axes = np.linalg.eigh((xy - middle).T @ (xy - middle) / len(xy))
    sigma = np.sqrt(np.maximum(variance, 100))
    scale = max(np.quantile(np.linalg.norm((xy - middle) @ axes / sigma, axis=1), share), 0.1)
    turn = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    return plane.unproject(shapely.Polygon(middle + (np.c_[np.cos(turn), np.sin(turn)] * sigma * scale) @ axes.T))
