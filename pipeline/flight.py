"""Flight distances: straight, or the shortest way around no-fly areas.

A shortest flight bends only at convex corners of the areas. So the corners, joined wherever they see each other, make a
graph, and a flight is straight or else a leg to a corner, a shortest path in that graph, and a leg to the scene.
"""

from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

from pipeline.geo import Array, prepared

# Flights keep this far from an area. Simplifying by half of it keeps the corners few, and every leg still clear.
_MARGIN_M = 15.0


class Airspace:
    """The sky over planar no-fly `zones`, which are one shape; with None all flights are straight."""

    def __init__(self, zones: Any = None) -> None:
        self._zones = shapely.Polygon() if zones is None else zones
        self._padded = self._zones.buffer(_MARGIN_M, join_style="mitre", mitre_limit=2).simplify(_MARGIN_M / 2)
        self._corners = _convex_corners(self._padded)

    def forbids(self, xy: Array) -> Array:
        """Which points lie in a zone."""
        return np.asarray(shapely.intersects_xy(prepared(self._zones), *xy.T))

    def outside(self, xy: Array) -> Array:
        """The points, with any inside a zone moved to just beyond its edge."""
        moved, inside = xy.copy(), self.forbids(xy)
        from_the_edge = shapely.shortest_line(self._padded.boundary, shapely.points(xy[inside]))
        moved[inside] = shapely.get_coordinates(from_the_edge)[::2]
        return moved

    def metres(self, bases: Array, scenes: Array) -> Array:
        """Scene x base lengths of the shortest flights; inf for a scene or a base inside a zone."""
        metres = self._straight_m(bases, scenes)
        if len(self._corners) and len(bases):
            to_corner = self._to_corners(bases)
            for corner, onward in enumerate(self._straight_m(self._corners, scenes)):
                np.minimum(metres, to_corner[:, corner, None] + onward, out=metres)
        return metres.T

    def _straight_m(self, starts: Array, ends: Array) -> Array:
        """Start x end distances; inf where a zone is in the way."""
        metres = np.asarray(cdist(starts, ends))
        if not len(self._corners):
            return metres
        zones = prepared(self._zones)
        for row, start in enumerate(starts):
            legs = shapely.linestrings(np.stack([np.broadcast_to(start, ends.shape), ends], axis=1))
            metres[row, shapely.intersects(zones, legs)] = np.inf
        return metres

    def _to_corners(self, bases: Array) -> Array:
        """Base x corner lengths. The graph's nodes are the corners, then the bases, which no leg leads to."""
        corners = len(self._corners)
        legs = self._straight_m(np.r_[self._corners, bases], self._corners)
        graph = csgraph_from_dense(np.c_[legs, np.full((len(legs), len(bases)), np.inf)], null_value=np.inf)
        return np.asarray(dijkstra(sparse.csr_array(graph), indices=corners + np.arange(len(bases)))[:, :corners])


def _convex_corners(shape: Any) -> Array:
    """The points at which a shape's outline is convex: where a ring, run with the area on its left, turns left."""
    corners = [np.zeros((0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
        xy = shapely.get_coordinates(ring)[:-1]
        arriving, leaving = xy - np.roll(xy, 1, axis=0), np.roll(xy, -1, axis=0) - xy
        corners.append(xy[arriving[:, 0] * leaving[:, 1] > arriving[:, 1] * leaving[:, 0]])
    return np.concatenate(corners)
