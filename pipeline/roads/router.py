"""Travel times over a road network, by bounded Dijkstra between points anywhere on its links.

A trip is an access leg from the origin to its link, a part of that link, whole links, a part of the scene's link and
an access leg; or, when both lie on one link, the stretch between them. Each origin becomes a node from which arcs
lead only outwards, so no trip passes through another's origin.

Places are tied to the roads as they are when all are open. A what-if changes only the times of links, so closing or
slowing a road never shortens a trip, and a place that it cuts off is unreachable.
"""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from shapely.ops import substring

from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.roads.graphs import quickest_arcs, thinned
from pipeline.roads.network import Network
from pipeline.roads.snapping import Snapper
from pipeline.roads.speeds import ACCESS, TRIP_PARTS, Driving, closed_stretches, delays, link_seconds
from pipeline.roads.travel import Spots, Travel, batches

_THIN_FROM = 200  # origins; thinning the graph costs about as much as 100 searches
_NO_DISTANCE = 1e-9  # of a link's length: rounding error


class Router(Travel):
    """Uses the largest part in which every place can reach every other; `connected` marks its links.

    `forward_s` and `backward_s` are the times to drive each whole link, inf where that cannot be done.
    Raises InputError if no road is left to drive on.
    """

    def __init__(self, network: Network, driving: Driving) -> None:
        super().__init__(driving)
        links = network.links
        self.network, self._width = network, len(network.nodes)
        self._start, self._end = links["start"].to_numpy(), links["end"].to_numpy()
        self._shapes = links["shape"].to_numpy()
        forward, backward = link_seconds(links, driving)
        self.connected = self._largest_part(forward, backward)
        # Closures come second: closing the only bridge must not erase the far bank.
        delay = np.where(self.connected, delays(links, driving), np.inf)
        self._open_forward_s, self._open_backward_s = forward * delay, backward * delay
        self._closed_from, self._closed_to = closed_stretches(self._shapes, driving.closed_area)
        blocked = np.isfinite(self._closed_from)
        if np.all(np.isinf(delay) | ((self._closed_from == 0) & (self._closed_to == 1))):
            raise InputError("No open, connected road is left. Check that the road lines meet, and the closures.")
        self.forward_s = np.where(blocked, np.inf, self._open_forward_s)
        self.backward_s = np.where(blocked, np.inf, self._open_backward_s)
        self._graph, self._arc = self._arcs(self.forward_s, self.backward_s)

    def scaled(self, time_factors: Mapping[str, float]) -> "Router":
        """The same roads with the time in some of TRIP_PARTS multiplied. Spots of either model serve the other."""
        factors = dict(self.driving.time_factors)
        for part, factor in time_factors.items():
            factors[part] = factors.get(part, 1.0) * factor
        return Router(self.network, replace(self.driving, time_factors=factors))

    def _largest_part(self, forward: Array, backward: Array) -> Array:
        """Which links are in the longest strongly connected part."""
        part = connected_components(self._arcs(forward, backward)[0], connection="strong")[1]
        inside = part[self._start] == part[self._end]
        main = np.bincount(part[self._start], self.network.links["length_m"].to_numpy() * inside).argmax()
        return np.asarray(inside & (part[self._start] == main))

    def _arcs(self, forward: Array, backward: Array) -> tuple[sparse.csr_array, Array]:
        """The quickest arc for each pair of nodes, and the link behind each stored entry."""
        tail, head = np.r_[self._start, self._end], np.r_[self._end, self._start]
        graph, order = quickest_arcs(tail, head, np.r_[forward, backward], self._width)
        return graph, order % len(forward)

    @functools.cached_property
    def _snapper(self) -> Snapper:
        return Snapper(self.network.links, self.connected, self.driving.max_snap_m)

    def locate(self, xy: Array, max_snap_m: float | None = None) -> Spots:
        return self._snapper.locate(xy, max_snap_m)

    def _along_link_s(self, link: Array, start: Array | float, end: Array | float) -> Array:
        """Seconds along links between two shares of their length.

        No distance takes no time, even against a one-way street.
        """
        share = np.abs(np.subtract(end, start))
        whole_s = np.where(np.greater(end, start), self._open_forward_s[link], self._open_backward_s[link])
        seconds = np.where(share > _NO_DISTANCE, whole_s, 0) * share
        closed = (np.maximum(start, end) >= self._closed_from[link]) & (np.minimum(start, end) <= self._closed_to[link])
        return np.where(closed | (link < 0), np.inf, seconds)

    def _leaving_s(self, origins: Spots) -> Array:
        """2 x origin: seconds to the start and to the end of each one's link, access leg included."""
        along = [self._along_link_s(origins.link, origins.fraction, end) for end in (0.0, 1.0)]
        return np.asarray(np.array(along) + self.driving.access_s(origins.snap_m) + self.driving.start_s)

    def _arriving_s(self, scenes: Spots) -> Array:
        """2 x scene: seconds from the start and from the end of each one's link, access leg included."""
        along = [self._along_link_s(scenes.link, end, scenes.fraction) for end in (0.0, 1.0)]
        return np.asarray(np.array(along) + self.driving.access_s(scenes.snap_m))

    def _direct_s(self, origins: Spots, scenes: Spots) -> Array:
        """Seconds between paired spots without passing a node; inf unless they are on one link."""
        along = np.where(
            origins.link == scenes.link, self._along_link_s(scenes.link, origins.fraction, scenes.fraction), np.inf
        )
        return np.asarray(along + self.driving.access_s(origins.snap_m + scenes.snap_m) + self.driving.start_s)

    def _ends(self, spots: Spots) -> Array:
        """2 x spot: the nodes at the start and at the end of each one's link."""
        return np.array([self._start[spots.link], self._end[spots.link]])

    def _with_origins(self, graph: sparse.csr_array, origins: Spots) -> sparse.csr_array:
        """The graph plus a node for each origin."""
        size = self._width + len(origins)
        times = np.r_[graph.data, self._leaving_s(origins).T.ravel()]
        heads = np.r_[graph.indices, self._ends(origins).T.ravel()].astype(np.int32)
        starts = np.r_[graph.indptr, graph.nnz + 2 * np.arange(1, len(origins) + 1)].astype(np.int32)
        return sparse.csr_array((times, heads, starts), shape=(size, size))

    def _blocks_of(self, origins: Spots, scenes: Spots, limit_s: float | Array) -> Iterator[tuple[Array, Array]]:
        longest_s = float(np.max(limit_s, initial=0))
        graph, ends, arriving = self._graph, self._ends(scenes), self._arriving_s(scenes)
        if len(origins) >= _THIN_FROM:
            keep = np.zeros(self._width, dtype=bool)
            keep[self._ends(origins)] = keep[ends] = True
            graph = thinned(graph, keep)
        for some in batches(origins, max(self._width, len(scenes))):
            yield self._block(self._with_origins(graph, some), some, scenes, arriving, longest_s)

    def _block(
        self, graph: sparse.csr_array, origins: Spots, scenes: Spots, arriving: Array, limit_s: float
    ) -> tuple[Array, Array]:
        """The positions of the scenes that may be within the limit, and origin x those scenes' seconds."""
        sources = self._width + np.arange(len(origins))
        which, ends = np.arange(len(scenes)), self._ends(scenes)
        has_origin = np.zeros(len(self._start) + 1, dtype=bool)  # the last entry stands for "no link"
        has_origin[origins.link[origins.link >= 0]] = True
        if limit_s < np.inf:
            # Each search fills a row for the whole graph, so first cut it down to what any of them can reach.
            near = np.isfinite(dijkstra(graph, indices=sources, limit=limit_s, min_only=True))
            which = np.flatnonzero(near[ends].any(axis=0) | has_origin[scenes.link])
            near[ends[:, which]] = True
            nodes, renumbered = np.flatnonzero(near), np.cumsum(near) - 1
            graph, sources, ends = graph[nodes][:, nodes], renumbered[sources], renumbered[ends[:, which]]
            scenes, arriving = scenes[which], arriving[:, which]
        reached = dijkstra(graph, indices=sources, limit=limit_s)
        times, by_end = (reached.take(nodes, axis=1, mode="clip") for nodes in ends)
        times += arriving[0]
        by_end += arriving[1]
        np.minimum(times, by_end, out=times)
        sharing = np.flatnonzero(has_origin[scenes.link])
        origin, scene = np.nonzero(origins.link[:, None] == scenes.link[sharing])
        scene = sharing[scene]
        times[origin, scene] = np.minimum(times[origin, scene], self._direct_s(origins[origin], scenes[scene]))
        return which, times

    @functools.cached_property
    def _arc_keys(self) -> Array:
        """A rising number for each arc of the graph, from its two nodes."""
        tails = np.repeat(np.arange(self._width, dtype=np.int64), np.diff(self._graph.indptr))
        return np.asarray(tails * self._width + self._graph.indices)

    def _tree(self, origin: Spots, limit_s: float = np.inf) -> tuple[Array, Array]:
        """One origin's shortest-path tree: the seconds to each node, and the node before it (-1 for the first)."""
        graph = self._with_origins(self._graph, origin)
        reached, before = dijkstra(graph, indices=self._width, limit=limit_s, return_predecessors=True)
        return reached, np.where((before < 0) | (before == self._width), -1, before).astype(np.int64)

    def _arcs_between(self, tails: Array, heads: Array) -> Array:
        """The position among the graph's stored entries of the arc from each tail to its head."""
        return np.searchsorted(self._arc_keys, tails * self._width + heads)

    def seconds_by_class(self, origins: Spots, scenes: Spots, origin_of: Array) -> Array:
        """Where each trip's time is spent, on its quickest route.

        Args:
            origins: The stations. One search is made for each that is used.
            scenes: One spot for each trip.
            origin_of: For each scene, the position of its origin.

        Returns:
            Scene x TRIP_PARTS seconds. A row sums to the trip's time, with any fixed start counted as access.
            It is all inf where there is no way.
        """
        link_class = pd.Index(TRIP_PARTS).get_indexer(pd.Index(self.network.links["class"]))
        parts = np.full((len(scenes), len(TRIP_PARTS)), np.inf)
        for origin in np.unique(origin_of):
            trips = np.flatnonzero(origin_of == origin)
            parts[trips] = self._parts_from(origins[[origin]], scenes[trips], link_class)
        return parts

    def _parts_from(self, origin: Spots, scenes: Spots, link_class: Array) -> Array:
        """Scene x TRIP_PARTS seconds from one origin, as `seconds_by_class` returns them."""
        reached, before = self._tree(origin)
        trips, ends = np.arange(len(scenes)), self._ends(scenes)
        totals = reached[ends] + self._arriving_s(scenes)
        direct = self._direct_s(origin, scenes)
        total = np.minimum(totals.min(axis=0), direct)
        parts = np.zeros((len(scenes), len(TRIP_PARTS)))

        # Walk back up the tree from all the last nodes at once, each node once however many trips end there.
        by_nodes = trips[totals.min(axis=0) < direct]
        nodes, shared = np.unique(ends[totals.argmin(axis=0), trips][by_nodes], return_inverse=True)
        on_links = np.zeros((len(nodes), len(TRIP_PARTS)))
        walking = np.flatnonzero(before[nodes] >= 0)
        while len(walking):
            arcs = self._arcs_between(before[nodes[walking]], nodes[walking])
            on_links[walking, link_class[self._arc[arcs]]] += self._graph.data[arcs]
            nodes[walking] = before[nodes[walking]]
            walking = walking[before[nodes[walking]] >= 0]
        to_road_s = self.driving.access_s(origin.snap_m)[0] + self.driving.start_s
        on_links[:, link_class[origin.link[0]]] += reached[nodes] - to_road_s
        parts[by_nodes] = on_links[shared]

        possible = trips[np.isfinite(total)]
        parts[possible, TRIP_PARTS.index(ACCESS)] = to_road_s + self.driving.access_s(scenes.snap_m[possible])
        on_last_link = total[possible] - parts[possible].sum(axis=1)
        parts[possible, link_class[scenes.link[possible]]] += on_last_link
        parts[np.isinf(total)] = np.inf
        return np.maximum(parts, 0)

    def route(self, origin: Spots, scene: Spots, limit_s: float = np.inf) -> Any:
        reached, before = self._tree(origin, limit_s + 1)
        ends = self._ends(scene)[:, 0]
        totals = reached[ends] + self._arriving_s(scene)[:, 0]
        (first,), (last,) = origin.link, scene.link
        if first == last and self._direct_s(origin, scene)[0] <= totals.min():
            pieces = [(first, origin.fraction[0], scene.fraction[0])]
        else:
            node = ends[totals.argmin()]
            pieces = [(last, float(totals.argmin()), scene.fraction[0])]
            while (earlier := before[node]) >= 0:
                link = self._arc[self._arcs_between(earlier, node)]
                pieces.append((link, 0.0, 1.0) if self._start[link] == earlier else (link, 1.0, 0.0))
                node = earlier
            pieces.append((first, origin.fraction[0], float(self._end[first] == node)))
        drawn = [
            shapely.get_coordinates(substring(self._shapes[link], start, end, normalized=True))
            for link, start, end in reversed(pieces)
        ]
        return shapely.linestrings(np.concatenate([origin.xy, *drawn, scene.xy]))
