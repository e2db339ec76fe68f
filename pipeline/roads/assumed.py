"""Streets that are assumed on land which is still to be built."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pipeline.geo import Array
from pipeline.roads.network import GROUND, Network

# A cell has a road if one passes this near its middle, in cell widths.
_ROAD_WITHIN = 0.6
_NEIGHBOUR_WITHIN = 1.4


def with_assumed_streets(network: Network, xy: Array, spacing_m: float) -> Network:
    """The network with local two-way streets through those of some cells that have no road.

    A street joins each such cell to its neighbours. Each group of them has one way in, from the nearest junction of
    the main network, so it shortens no trip between today's places. The added links are marked `assumed`.

    Args:
        network: Today's roads.
        xy: The cells' middles, in metres.
        spacing_m: The distance between neighbouring cells.
    """
    links = network.links
    part = _parts(links["start"].to_numpy(), links["end"].to_numpy(), len(network.nodes))[links["start"]]
    main = links[part == np.bincount(part, links["length_m"]).argmax()]
    at_grade = main[(main["class"] != "motorway") & (main["structure"] == GROUND)]
    streets = at_grade if len(at_grade) else main
    served = shapely.STRtree(streets["shape"]).query(shapely.points(xy), "dwithin", _ROAD_WITHIN * spacing_m)[0]
    if not len(bare := np.delete(xy, served, axis=0)):
        return network

    pairs = cKDTree(bare).query_pairs(_NEIGHBOUR_WITHIN * spacing_m, output_type="ndarray")
    junctions = np.unique(streets[["start", "end"]])
    metres, nearest = cKDTree(network.nodes[junctions]).query(bare)
    gates = pd.Series(metres).groupby(_parts(pairs[:, 0], pairs[:, 1], len(bare))).idxmin().to_numpy()
    first, nodes = len(network.nodes), np.r_[network.nodes, bare]
    ends = np.r_[first + pairs, np.c_[junctions[nearest[gates]], first + gates]]
    shapes = shapely.linestrings(nodes[ends])
    added = streets.iloc[np.zeros(len(ends), dtype=int)].assign(
        start=ends[:, 0],
        end=ends[:, 1],
        shape=shapes,
        length_m=shapely.length(shapes),
        forward_kph=np.nan,
        backward_kph=np.nan,
        oneway=0,
        name="",
        structure=GROUND,
        ramp=False,
        assumed=True,
        **{"class": "local"},
    )
    return replace(network, links=pd.concat([links.assign(assumed=False), added], ignore_index=True), nodes=nodes)


def cells_with_assumed_streets(network: Network) -> Array:
    """The middles of the cells that `with_assumed_streets` gave a street."""
    if "assumed" not in network.links:
        return np.zeros((0, 2))
    ends, assumed = network.links[["start", "end"]].to_numpy(), network.links["assumed"].to_numpy()
    return np.asarray(network.nodes[np.setdiff1d(ends[assumed], ends[~assumed])])


def _parts(start: Array, end: Array, nodes: int) -> Array:
    """The connected component of each node, as a number, given the links' end nodes."""
    graph = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1])
