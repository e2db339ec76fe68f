"""Flight distances: straight, or the shortest way around no-fly areas."""

from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

from pipeline.geo import Array, prepared

_MARGIN_M = 15.0


class Airspace:
    """Shortest flights bend only at the convex corners of the zones, so those form a visibility graph."""

    def __init__(self, zones: Any = None) -> None:
        self._zones = shapely.Polygon() if zones is None else zones
        # Simplifying inside a wider margin keeps the corners few and every leg clear of the real zones.
        padded = self._zones.buffer(_MARGIN_M, join_style="mitre", mitre_limit=2).simplify(_MARGIN_M / 2)
        corners = [np.zeros((0, 2))]
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(padded))):
            xy = shapely.get_coordinates(ring)[:-1]
            before, after = xy - np.roll(xy, 1, axis=0), np.roll(xy, -1, axis=0) - xy
            corners.append(xy[before[:, 0] * after[:, 1] > before[:, 1] * after[:, 0]])
        self._corners, self._padded = np.concatenate(corners), padded

    def forbids(self, xy: Array) -> Array:
        return np.asarray(shapely.intersects_xy(prepared(self._zones), *xy.T))

    def outside(self, xy: Array) -> Array:
        """The points, with any inside a zone moved to just beyond its edge."""
        moved, inside = xy.copy(), self.forbids(xy)
        lines = shapely.shortest_line(self._padded.boundary, shapely.points(xy[inside]))
        moved[inside] = shapely.get_coordinates(lines)[::2]
        return moved

    def _straight(self, a: Array, b: Array) -> Array:
        metres, zones = np.asarray(cdist(a, b)), prepared(self._zones)
        for row, start in enumerate(a if len(self._corners) else ()):
            legs = shapely.linestrings(np.stack([np.broadcast_to(start, b.shape), b], axis=1))
            metres[row, shapely.intersects(zones, legs)] = np.inf
        return metres

    def metres(self, bases: Array, scenes: Array) -> Array:
        """Scene x base; inf for a scene or a base inside a zone."""
        metres = self._straight(bases, scenes)
        if len(self._corners) and len(bases):
            n = len(self._corners)
            legs = self._straight(np.r_[self._corners, bases], self._corners)
            graph = csgraph_from_dense(np.c_[legs, np.full((len(legs), len(bases)), np.inf)], null_value=np.inf)
            to_corner = dijkstra(sparse.csr_array(graph), indices=n + np.arange(len(bases)))[:, :n]
            for corner, onward in enumerate(self._straight(self._corners, scenes)):
                np.minimum(metres, to_corner[:, corner, None] + onward, out=metres)
        return metres.T
