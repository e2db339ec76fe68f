"""Directed graphs of travel seconds: built from arcs, and thinned for many searches."""

import numpy as np
from scipy import sparse

from pipeline.geo import Array

_ROUNDS = 4  # on city networks, further rounds cost about what they save


def quickest_arcs(tail: Array, head: Array, seconds: Array, size: int) -> tuple[sparse.csr_array, Array]:
    """The graph of the quickest finite arc for each pair of nodes, and which arc each stored entry is."""
    order = np.flatnonzero(np.isfinite(seconds))
    pair = tail[order].astype(np.int64) * size + head[order]
    # Sorting by pair alone and then picking each minimum is quicker than sorting by the seconds too.
    by_pair = np.argsort(pair, kind="stable")
    order, new = order[by_pair], np.diff(pair[by_pair], prepend=-1) != 0
    group = np.cumsum(new) - 1
    best = np.flatnonzero(seconds[order] == np.minimum.reduceat(seconds[order], np.flatnonzero(new))[group])
    order = order[best[np.diff(group[best], prepend=-1) != 0]]
    starts = np.r_[0, np.cumsum(np.bincount(tail[order], minlength=size))].astype(np.int32)
    return sparse.csr_array((seconds[order], head[order].astype(np.int32), starts), shape=(size, size)), order


def thinned(graph: sparse.csr_array, keep: Array) -> sparse.csr_array:
    """The same times between the nodes marked `keep`, with plain junctions between them replaced by through arcs."""
    size = len(keep)
    luck = np.random.default_rng(0).permutation(size)
    for _ in range(_ROUNDS):
        outs, head, seconds = np.diff(graph.indptr), graph.indices, graph.data
        tail, ins = np.repeat(np.arange(size), outs), np.bincount(head, minlength=size)
        goes = ~keep & (ins * outs <= ins + outs + 3)  # up to a T of two-way streets, which adds no arcs
        both = np.flatnonzero(goes[tail] & goes[head])  # of two neighbours only one may go in a round
        goes[np.where(luck[tail[both]] < luck[head[both]], tail[both], head[both])] = False
        stays, entering = np.flatnonzero(~goes[tail] & ~goes[head]), np.flatnonzero(goes[head])
        ways = outs[head[entering]]
        first = np.repeat(entering, ways)
        second = np.repeat(graph.indptr[head[entering]] - (np.cumsum(ways) - ways), ways) + np.arange(len(first))
        through = np.where(tail[first] == head[second], np.inf, seconds[first] + seconds[second])
        graph = quickest_arcs(
            tail[np.r_[stays, first]], head[np.r_[stays, second]], np.r_[seconds[stays], through], size
        )[0]
    return graph
