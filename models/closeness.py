"""NQPDA angular closeness, as the sDNA program computes it. Importing this module loads numba.

A line's closeness is the sum of W(y) / (d(y) + 180) over the lines y, itself included, whose centre is within the
radius along the network. d is the least turning in degrees from centre to centre, and W is y's share of the length of
its junction-to-junction link. A line's centre is where half its curvature is reached.

Each line takes two searches over directed lines: one by length finds what is within the radius, and one by turning,
through those lines alone, finds d.
"""

import contextlib
import heapq
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from models.base import Array, ModelError

# sDNA adds this to every turning, which its documented formula omits.
_BASE_DEGREES = 180
# Enough pieces of work to keep every core busy, although lines in the centre take far longer than the rest.
_CHUNKS = 32


def _turn(before: Array, after: Array) -> Array:
    return np.asarray(np.abs((after - before + 180) % 360 - 180))


def angular_closeness(lines: Any, radius_m: float) -> Array:
    """How well connected each street is: the lines within the radius, each over its turning + 180°.

    Args:
        lines: A GeoSeries, or any sequence of lines, in metres. They join where their ends meet.
        radius_m: How far along the network a line counts.

    Returns:
        One value a line; NaN for a missing or zero-length one.

    Raises:
        ModelError: If the lines are in degrees or in several parts, or the radius is not above zero.
    """
    crs = getattr(lines, "crs", None)
    if crs is not None and crs.is_geographic:
        raise ModelError("The lines are in degrees. Project them to metres first, for example with to_crs().")
    if not radius_m > 0:
        raise ModelError(f"radius_m must be above zero; it is {radius_m}.")
    given = np.array(getattr(lines, "geometry", lines), dtype=object)
    usable = shapely.length(given) > 0
    shapes = given[usable]
    several = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    shapes[several] = shapely.line_merge(shapes[several])
    if (shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING).any():
        raise ModelError("Every geometry must be one unbroken line. Split multi-part lines with explode().")
    result = np.full(len(given), np.nan)
    if len(shapes):
        tables = _tables(shapely.remove_repeated_points(shapes))
        chunks = np.array_split(np.arange(len(shapes)), _CHUNKS)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            result[usable] = np.concatenate(
                list(pool.map(lambda rows: _closeness(rows, float(radius_m), *tables), chunks))
            )
    return result


def _tables(shapes: Array) -> tuple[Array, ...]:
    """The arrays that `_closeness` takes. Directed line 2i runs along line i, and 2i + 1 against it.

    By directed line: its `tail` and `head` node, the heading at which it `sets_off`, and the length `to_centre`.
    `leaving` lists the directed lines by tail, and `starts` is where each node's begin in it. By line: its `length`,
    `curvature` and `weight`.
    """
    n = len(shapes)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    inner = owner[1:] == owner[:-1]
    step, line = np.diff(xy, axis=0)[inner], owner[1:][inner]
    heading, piece = np.degrees(np.arctan2(step[:, 1], step[:, 0])), np.hypot(*step.T)
    first = np.searchsorted(line, np.arange(n + 1))
    length = np.bincount(line, piece)
    bend = np.r_[np.where(line[1:] == line[:-1], _turn(heading[:-1], heading[1:]), 0), 0]
    curvature, centre = np.bincount(line, bend), length / 2
    for i in np.flatnonzero(curvature > 1e-6):
        bends, along = bend[first[i] : first[i + 1]], np.cumsum(piece[first[i] : first[i + 1]])
        turned = np.cumsum(bends) / curvature[i]
        centre[i] = along[[np.searchsorted(turned, 0.5 - 1e-9), np.searchsorted(turned, 0.5 + 1e-9)]].mean()

    ends = xy[np.c_[np.searchsorted(owner, np.arange(n)), np.searchsorted(owner, np.arange(n), "right") - 1].ravel()]
    tail = np.unique(ends.round(4) @ [1, 1j], return_inverse=True)[1]
    head, degree = tail[np.arange(2 * n) ^ 1], np.bincount(tail)
    leaving = np.argsort(tail, kind="stable")
    starts = np.r_[0, np.cumsum(degree)]
    through = starts[:-1][degree == 2]
    joins = sparse.coo_array((np.ones(len(through)), (leaving[through] // 2, leaving[through + 1] // 2)), shape=(n, n))
    link = connected_components(joins, directed=False)[1]
    sets_off = np.c_[heading[first[:-1]], heading[first[1:] - 1] + 180].ravel()
    to_centre = np.c_[centre, length - centre].ravel()
    return (
        tail,
        head,
        starts,
        leaving,
        sets_off,
        to_centre,
        length,
        curvature,
        length / np.bincount(link, length)[link],
    )


@numba.njit(nogil=True)
def _closeness(
    sources: Array,
    radius: float,
    tail: Array,
    head: Array,
    starts: Array,
    leaving: Array,
    sets_off: Array,
    to_centre: Array,
    length: Array,
    curvature: Array,
    weight: Array,
) -> Array:
    """The angular closeness of each of the lines `sources`. The other arrays are those of `_tables`."""
    result = np.zeros(len(sources))
    # By directed line: the distance to its start, and the turning to its end. By line: turning to its centre.
    metres, degrees, least = (np.full(len(tail), np.inf), np.full(len(tail), np.inf), np.full(len(length), np.inf))
    for position, source in enumerate(sources):
        # By length: the directed lines that start within the radius.
        ways = []
        queue = [(to_centre[way ^ 1], way) for way in (2 * source, 2 * source + 1)]
        heapq.heapify(queue)
        while queue:
            far, way = heapq.heappop(queue)
            if far > radius:
                break
            for onward in leaving[starts[head[way]] : starts[head[way] + 1]]:
                if onward != way ^ 1 and metres[onward] == np.inf:  # no route turns back on itself
                    metres[onward] = far
                    ways.append(onward)
                    heapq.heappush(queue, (far + length[onward >> 1], onward))

        # By turning: a route may pass only through lines that lie wholly within the radius.
        queue = [(curvature[source] / 2, way) for way in (2 * source, 2 * source + 1)]
        while queue:
            turned, way = heapq.heappop(queue)
            if turned > degrees[way]:
                continue
            for onward in leaving[starts[head[way]] : starts[head[way] + 1]]:
                if onward == way ^ 1 or metres[onward] == np.inf:
                    continue
                line = onward >> 1
                entered = turned + abs((sets_off[onward] - sets_off[way ^ 1] + 720) % 360 - 180)
                least[line] = min(least[line], entered + curvature[line] / 2)
                if metres[onward] + length[line] <= radius and entered + curvature[line] < degrees[onward]:
                    degrees[onward] = entered + curvature[line]
                    heapq.heappush(queue, (degrees[onward], onward))

        # Add up each line once, and leave the arrays clean for the next source.
        result[position] = weight[source] / (curvature[source] / 3 + _BASE_DEGREES)
        for way in ways:
            if way >> 1 != source and metres[way] + to_centre[way] < radius:
                result[position] += weight[way >> 1] / (least[way >> 1] + _BASE_DEGREES)
                least[way >> 1] = np.inf
        for way in ways:
            metres[way] = degrees[way] = least[way >> 1] = np.inf
    return result


with contextlib.suppress(RuntimeError):  # where no cache folder is writable, each process compiles it anew
    _closeness.enable_caching()
