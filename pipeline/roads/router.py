"""Travel times over a road network, by bounded Dijkstra between points anywhere on its links."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from shapely.ops import substring

from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.roads.graphs import quickest_arcs, thinned
from pipeline.roads.network import Network
from pipeline.roads.speeds import Driving, delays, link_seconds
from pipeline.roads.travel import Spots, Travel, batches

_THIN_FROM = 200  # origins; thinning the graph costs about as much as 100 searches


class Router(Travel):
    """Uses the largest part in which every place can reach every other; `connected` marks its links."""

    def __init__(self, network: Network, driving: Driving) -> None:
        super().__init__(driving)
        links = network.links
        self.network, self._width = network, len(network.nodes)
        self._start, self._end = links["start"].to_numpy(), links["end"].to_numpy()
        self._shapes = links["shape"].to_numpy()
        forward, backward = link_seconds(links, driving)
        part = connected_components(self._arcs(forward, backward)[0], connection="strong")[1]
        inside = part[self._start] == part[self._end]
        main = np.bincount(part[self._start], links["length_m"].to_numpy() * inside).argmax()
        self.connected = inside & (part[self._start] == main)
        # Closures come second: closing the only bridge must not erase the far bank.
        delay = np.where(self.connected, delays(links, driving), np.inf)
        if np.isinf(delay).all():
            raise InputError(
                "No open, connected road is left. Check that the road lines meet at shared vertices, and the closures."
            )
        self.forward_s, self.backward_s = forward * delay, backward * delay
        self._graph, self._arc_link = self._arcs(self.forward_s, self.backward_s)
        # A station or a cell beside a motorway is not on it; a motorway is used only where no street is near.
        fast = links["class"].to_numpy() == "motorway"
        groups = (np.flatnonzero(np.isfinite(delay) & kind) for kind in (~fast, fast))
        self._trees = [(group, shapely.STRtree(self._shapes[group], 4)) for group in groups if len(group)]

    def _arcs(self, forward: Array, backward: Array) -> tuple[sparse.csr_array, Array]:
        """The quickest arc for each pair of nodes, and the link behind each stored entry."""
        tail, head, time = (np.r_[self._start, self._end], np.r_[self._end, self._start], np.r_[forward, backward])
        graph, order = quickest_arcs(tail, head, time, self._width)
        return graph, order % len(forward)

    def locate(self, xy: Array, max_snap_m: float | None = None) -> Spots:
        places, position = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
        points = shapely.points(places.real, places.imag)
        link, distance = np.full(len(points), -1), np.full(len(points), np.inf)
        cap = max(max_snap_m or 0, self.driving.max_snap_m)
        for group, tree in self._trees:
            rest = np.flatnonzero(distance > self.driving.max_snap_m)
            (point, found), metres = tree.query_nearest(points[rest], return_distance=True, all_matches=False)
            nearer = metres < distance[rest[point]]
            link[rest[point[nearer]]], distance[rest[point[nearer]]] = group[found[nearer]], metres[nearer]
        fraction = shapely.line_locate_point(self._shapes[link], points, normalized=True)
        return Spots(xy, np.where(distance <= cap, link, -1)[position], fraction[position], distance[position])

    def _legs(self, spots: Spots, to_start: Array, to_end: Array) -> tuple[Array, Array]:
        """Seconds between each spot and its link's two ends, access leg included."""
        access = np.where(spots.link >= 0, spots.snap_m * 3.6 / self.driving.access_kph, np.inf)
        start, end = _part(to_start[spots.link], spots.fraction), _part(to_end[spots.link], 1 - spots.fraction)
        return start + access, end + access

    def _with_origins(self, graph: sparse.csr_array, origins: Spots) -> sparse.csr_array:
        """The graph plus a node for each origin, from which arcs lead only outwards."""
        size = self._width + len(origins)
        times = np.column_stack(self._legs(origins, self.backward_s, self.forward_s)).ravel() + self.driving.start_s
        heads = np.c_[self._start[origins.link], self._end[origins.link]].ravel()
        starts = np.r_[graph.indptr, graph.nnz + 2 * np.arange(1, len(origins) + 1)].astype(np.int32)
        return sparse.csr_array(
            (np.r_[graph.data, times], np.r_[graph.indices, heads].astype(np.int32), starts), shape=(size, size)
        )

    def _direct(self, origins: Spots, scenes: Spots) -> Array:
        """Seconds between paired spots on one link, without passing a node."""
        ahead = scenes.fraction - origins.fraction
        along = _part(np.where(ahead > 0, self.forward_s[scenes.link], self.backward_s[scenes.link]), np.abs(ahead))
        return np.asarray(
            along + (origins.snap_m + scenes.snap_m) * 3.6 / self.driving.access_kph + self.driving.start_s
        )

    def _blocks_of(self, origins: Spots, scenes: Spots, limit_s: float) -> Iterator[tuple[Array, Array]]:
        graph = self._graph
        if len(origins) >= _THIN_FROM:
            keep, links = np.zeros(self._width, dtype=bool), np.r_[origins.link, scenes.link]
            keep[self._start[links]] = keep[self._end[links]] = True
            graph = thinned(graph, keep)
        return (self._block(graph, some, scenes, limit_s) for some in batches(origins, max(self._width, len(scenes))))

    def _block(self, graph: sparse.csr_array, origins: Spots, scenes: Spots, limit_s: float) -> tuple[Array, Array]:
        graph, sources = self._with_origins(graph, origins), self._width + np.arange(len(origins))
        which, ends = np.arange(len(scenes)), np.array([self._start[scenes.link], self._end[scenes.link]])
        occupied = np.zeros(len(self._start) + 1, dtype=bool)  # the last entry stands for "no link"
        occupied[origins.link[origins.link >= 0]] = True
        if limit_s < np.inf:
            # Each search fills a row for the whole graph, so first cut it down to what any of them can reach.
            near = np.isfinite(dijkstra(graph, indices=sources, limit=limit_s, min_only=True))
            which = np.flatnonzero(near[ends].any(axis=0) | occupied[scenes.link])
            near[ends[:, which]] = True
            nodes, renumbered = np.flatnonzero(near), np.cumsum(near) - 1
            graph, sources, ends = graph[nodes][:, nodes], renumbered[sources], renumbered[ends[:, which]]
            scenes = scenes[which]
        reached = dijkstra(graph, indices=sources, limit=limit_s)
        times, other = (reached.take(nodes, axis=1, mode="clip") for nodes in ends)
        from_start, from_end = self._legs(scenes, self.forward_s, self.backward_s)
        np.minimum(np.add(times, from_start, out=times), np.add(other, from_end, out=other), out=times)
        sharing = np.flatnonzero(occupied[scenes.link])
        origin, scene = np.nonzero(origins.link[:, None] == scenes.link[sharing])
        scene = sharing[scene]
        times[origin, scene] = np.minimum(times[origin, scene], self._direct(origins[origin], scenes[scene]))
        return which, times

    def route(self, origin: Spots, scene: Spots, limit_s: float = np.inf) -> Any:
        reached, before = dijkstra(
            self._with_origins(self._graph, origin), indices=self._width, limit=limit_s + 1, return_predecessors=True
        )
        ends = np.r_[self._start[scene.link], self._end[scene.link]]
        totals = reached[ends] + np.concatenate(self._legs(scene, self.forward_s, self.backward_s))
        (first,), (last,) = origin.link, scene.link
        if first == last and self._direct(origin, scene)[0] <= totals.min():
            pieces = [(first, origin.fraction[0], scene.fraction[0])]
        else:
            node = ends[totals.argmin()]
            pieces = [(last, float(totals.argmin()), scene.fraction[0])]
            while 0 <= (earlier := before[node]) < self._width:
                span = slice(*self._graph.indptr[earlier : earlier + 2])
                link = self._arc_link[span][self._graph.indices[span] == node][0]
                pieces.append((link, float(self._start[link] != earlier), float(self._start[link] == earlier)))
                node = earlier
            pieces.append((first, origin.fraction[0], float(self._end[first] == node)))
        drawn = [
            shapely.get_coordinates(substring(self._shapes[link], a, b, normalized=True))
            for link, a, b in reversed(pieces)
        ]
        return shapely.linestrings(np.concatenate([origin.xy, *drawn, scene.xy]))


def _part(seconds: Array, fraction: Array) -> Array:
    """A share of a link's time. No distance takes no time, even against a one-way street."""
    return np.where(fraction > 1e-9, seconds, 0) * fraction
