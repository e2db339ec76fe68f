"""Which of the lines that share a point meet there, and which only pass over or under it.

The vertices at a point fall into decks: by level, and a motorway apart from the streets, since many files draw an
overpass flat. A deck that carries a road through the point stands alone. Any other deck ends there, as a bridge does
at its approach or a ramp at its motorway, and joins the nearest deck that goes on.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.geo import Array
from pipeline.roads.vertices import Vertices

_STRAIGHT_ON = np.cos(np.radians(135))  # two arms at least this far apart are one road passing through
_SIDE_BY_SIDE = np.cos(np.radians(25))  # two roads nearer in bearing than this merge; they do not cross


@dataclass(frozen=True)
class _Deck:
    """`heading` is the direction, as a unit complex number, of the road that passes through; None if none does."""

    vertices: list[int]
    level: float
    is_motorway: bool
    arms: int
    heading: complex | None


def junction_numbers(vertices: Vertices, lines: pd.DataFrame) -> tuple[Array, int]:
    """A number for each vertex, the same for those that meet; and at how many points some do not."""
    line = vertices.line
    stated = np.where(vertices.first, lines["start_level"].to_numpy()[line], lines["end_level"].to_numpy()[line])
    is_end = vertices.first | vertices.last
    is_stated = is_end & ~np.isnan(stated)
    level = np.where(is_stated, stated, lines["level"].to_numpy()[line])
    # A ramp ends on streets and motorways alike, and a stated level needs no help from the class.
    is_motorway = (lines["class"].to_numpy() == "motorway")[line] & ~is_stated
    is_motorway &= ~(is_end & lines["ramp"].to_numpy()[line])
    if not lines["ramp"].any():
        is_motorway &= ~is_end  # a file without slip roads splits its motorways at their exits
    deck = np.where(lines["noded"].to_numpy()[line], 0, 2 * level + is_motorway)

    example = np.zeros(len(vertices.xy))
    example[vertices.point] = deck
    is_mixed = np.bincount(vertices.point, deck != example[vertices.point], len(vertices.xy)) > 0
    at_point: dict[int, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for vertex in np.flatnonzero(is_mixed[vertices.point]).tolist():
        at_point[vertices.point[vertex]][deck[vertex]].append(vertex)

    position = (vertices.xy @ np.array([1, 1j]))[vertices.point]
    names = lines["name"].to_numpy()[line]

    def deck_of(members: list[int]) -> _Deck:
        arms = [(vertex, vertex - 1) for vertex in members if not vertices.first[vertex]]
        arms += [(vertex, vertex + 1) for vertex in members if not vertices.last[vertex]]
        headings = np.array([position[towards] - position[vertex] for vertex, towards in arms])
        heading = _through_heading(headings / np.maximum(np.abs(headings), 1e-9))
        is_flat_motorway = is_motorway[members[0]] and level[members[0]] == 0
        if is_flat_motorway and is_end[members].all() and len(set(names[members])) == len(members):
            heading = None  # two different roads that end at a street are its slip roads
        return _Deck(members, level[members[0]], is_motorway[members[0]], len(arms), heading)

    numbers, separated = vertices.point.astype(np.int64), 0
    for by_deck in at_point.values():
        decks = [deck_of(members) for members in by_deck.values()]
        is_exact = all(is_stated[members].all() for members in by_deck.values())
        groups = _by_stated_level(decks) if is_exact else _by_shape(decks)
        for group in groups[1:]:
            numbers[group] = len(vertices.xy) + group[0]
        separated += len(groups) > 1
    return numbers, separated


def junctions_as_drawn(vertices: Vertices, lines: pd.DataFrame) -> Array:
    """A number for each vertex, the same for those that meet when the lines are taken as drawn.

    An end joins whatever it touches, and lines that pass through join only those on their deck.
    """
    by_line = np.where(lines["noded"], 0, 2 * lines["level"] + (lines["class"] == "motorway"))
    decks, deck = np.unique(by_line, return_inverse=True)
    has_end = np.bincount(vertices.point, vertices.first | vertices.last)[vertices.point] > 0
    key = vertices.point.astype(np.int64) * (len(decks) + 1) + np.where(has_end, 0, deck[vertices.line] + 1)
    return np.asarray(np.unique(key, return_inverse=True)[1])


def _through_heading(headings: Array) -> complex | None:
    """The direction of the straightest way through some arms, if any is straight enough."""
    cosines = (headings[:, None] * headings.conj()).real
    one, other = np.unravel_index(cosines.argmin(), cosines.shape)
    if cosines[one, other] > _STRAIGHT_ON:
        return None
    return complex((headings[one] - headings[other]) / abs(headings[one] - headings[other]))


def _by_stated_level(decks: list[_Deck]) -> list[list[int]]:
    """The groups of vertices that meet at a point, by the levels that the file gives the lines' ends.

    The levels are believed, unless that leaves a road ending in the air.
    """
    alone = [deck for deck in decks if deck.arms == 1]
    groups = {deck.level: list(deck.vertices) for deck in decks if deck.arms > 1}
    if len(alone) == 1 and alone[0].level != 0:
        groups[min(groups, key=lambda level: abs(level - alone[0].level))] += alone[0].vertices
    elif alone:
        groups[alone[0].level] = [vertex for deck in alone for vertex in deck.vertices]
    return list(groups.values())


def _by_shape(decks: list[_Deck]) -> list[list[int]]:
    """The groups of vertices that meet at a point: one for each road through it, with the nearest decks that end."""
    passing: list[tuple[_Deck, list[int]]] = []
    ending = []
    for deck in decks:
        if deck.heading is None:
            ending.append(deck)
        elif merged := [group for other, group in passing if _run_together(deck, other)]:
            merged[0] += deck.vertices
        else:
            passing.append((deck, list(deck.vertices)))
    if not passing:
        return [[vertex for deck in decks for vertex in deck.vertices]]
    for deck in ending:
        distances = [(abs(other.level - deck.level), other.is_motorway != deck.is_motorway) for other, _ in passing]
        passing[distances.index(min(distances))][1].extend(deck.vertices)
    return [group for _, group in passing]


def _run_together(one: _Deck, other: _Deck) -> bool:
    """Whether two roads that pass through a point run into each other, as slip roads do with their motorway."""
    if one.heading is None or other.heading is None or one.level != other.level:
        return False
    return bool(abs((one.heading * other.heading.conjugate()).real) > _SIDE_BY_SIDE)
