"""Which of the candidate columns are a table's coordinates.

Sources in degrees compete: each scores for the number of different values on its poorer axis, and for its name.
The winner is read first. Another fills its gaps only if the two agree where both have a value.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline import geo
from pipeline.columns import Choice, rank
from pipeline.coordinates import gazetteer
from pipeline.coordinates.candidates import named_sources, names_elsewhere, unnamed_sources
from pipeline.coordinates.points import holds_shapes
from pipeline.coordinates.sources import CoordinateSource, is_given, is_projected, roles_of
from pipeline.doubts import Doubt
from pipeline.files.table import Batch
from pipeline.geo import Array

_NAME_BONUS = 1.5  # a score is the natural logarithm of the distinct values, so a name is worth 4.5 times as many
_OTHER_PLACE_PENALTY = -2.0
_SPREAD_COST = 0.5  # for each natural logarithm of spread beyond a region's; only unnamed columns pay it
_REGION_M = 50_000
_CLOSE_SCORE = 0.7
_AGREE_M = 600  # rounding to a block or to two decimals stays within this
_INHABITED_M = 25_000
_MOST_ELONGATION = 12  # no service's area is this many times longer than it is wide
SETTING = "reading.columns.incidents.lat"


@dataclass(frozen=True, eq=False)
class _Entrant:
    """A source with its values in the sample, NaN where it has none."""

    source: CoordinateSource
    x: Array
    y: Array
    named: bool

    @classmethod
    def of(cls, source: CoordinateSource, sample: Batch, *, named: bool) -> "_Entrant":
        x, y = source.read(sample)
        given = is_given(x, y)
        return cls(source, np.where(given, x, np.nan), np.where(given, y, np.nan), named)

    @property
    def points(self) -> tuple[Array, Array]:
        given = np.isfinite(self.x)
        return self.x[given], self.y[given]

    def swapped(self) -> "_Entrant":
        source = self.source
        if source.form != "point":
            source = replace(source, x=source.y, y=source.x)
        return _Entrant(source, self.y, self.x, self.named)

    def town_m(self) -> float:
        """How far its middle is from a town; infinite if it is not on the globe."""
        x, y = gazetteer.middle(*self.points)
        return gazetteer.nearest_town_m(x, y) if abs(y) <= 90 else math.inf

    def score(self) -> float:
        """The logarithm of the distinct values on its poorer axis, adjusted for its name or else its spread."""
        x, y = self.points
        score = math.log(min(len(np.unique(x)), len(np.unique(y))))
        if _is_elsewhere(self.source):
            return score + _OTHER_PLACE_PENALTY
        if self.named:
            return score + _NAME_BONUS
        spread_m = float(np.median(geo.great_circle_m(x, y, *gazetteer.middle(x, y))))
        return score - _SPREAD_COST * math.log(max(spread_m / _REGION_M, 1))


def choose_coordinates(file: str, sample: Batch) -> Choice:
    """The coordinate roles of a table, none if it has no coordinates, and any doubt about them."""
    named = named_sources(sample)
    outlines = [source for source in named if source.form == "point" and holds_shapes(sample.text(source.x[0]))]
    entrants = [_Entrant.of(source, sample, named=True) for source in named if source not in outlines]
    in_degrees = [entrant for entrant in entrants if len(entrant.points[0]) and not is_projected(*entrant.points)]
    # Projected and blank sources cannot be compared here, so they wait as fillers.
    fillers = [entrant.source for entrant in entrants if entrant not in in_degrees]
    if sample.shapes is None and not outlines:
        taken = {column for source in named for column in source.columns}
        in_degrees += _unnamed_entrants(
            sample, taken, must_be_inhabited=any(not _is_elsewhere(source) for source in named)
        )
    if in_degrees or sample.shapes is not None or not all(map(_is_elsewhere, fillers)):
        fillers = [source for source in fillers if not _is_elsewhere(source)]
    if not in_degrees:
        return Choice(roles_of(fillers + outlines))

    top = max(entrant.score() for entrant in in_degrees)
    close = [entrant for entrant in in_degrees if entrant.score() >= top - _CLOSE_SCORE]
    best = _settle_rivals(close, in_degrees)
    others = [entrant for entrant in in_degrees if not set(entrant.source.columns) & set(best.source.columns)]
    agreeing = [entrant.source for entrant in others if _may_fill(best, entrant)]
    rivals = [entrant for entrant in close if entrant is not best and _apart_m(best, entrant) > _AGREE_M]
    doubt = _doubt(file, best, [rival for rival in rivals if set(rival.source.columns) != set(best.source.columns)])
    return Choice(roles_of([best.source, *agreeing, *fillers, *outlines]), {"lat": doubt} if doubt else {})


def _is_elsewhere(source: CoordinateSource) -> bool:
    return any(map(names_elsewhere, source.columns))


def _unnamed_entrants(sample: Batch, taken: set[str], *, must_be_inhabited: bool) -> list[_Entrant]:
    """Unnamed pairs that are shaped like a service's area.

    Which column is the latitude goes by a name that says so, or else by which order lies nearer a town.
    """
    entrants = []
    for source in unnamed_sources(sample, taken):
        entrant = _Entrant.of(source, sample, named=False)
        if not len(entrant.points[0]) or not _is_area(*entrant.points):
            continue
        half_named = [way for way in (entrant, entrant.swapped()) if _names_an_axis(way.source)]
        if half_named:
            entrants.append(replace(half_named[0], named=True))
            continue
        entrant = min(entrant, entrant.swapped(), key=_Entrant.town_m)
        if entrant.town_m() <= (_INHABITED_M if must_be_inhabited else gazetteer.FARTHEST_M):
            entrants.append(entrant)
    inhabited = [entrant for entrant in entrants if entrant.named or entrant.town_m() <= _INHABITED_M]
    return inhabited or entrants


def _names_an_axis(source: CoordinateSource) -> bool:
    return rank(source.x[0], "lon") is not None or rank(source.y[0], "lat") is not None


def _is_area(x: Array, y: Array) -> bool:
    """Whether points spread both ways, as two measurements or two versions of one axis would not."""
    narrow, wide = sorted(float(np.ptp(np.quantile(np.abs(axis), [0.1, 0.9]))) for axis in (x, y))
    is_one_axis = np.median(np.abs(np.abs(x) - np.abs(y))) < 0.01
    return wide <= _MOST_ELONGATION * narrow and not is_one_axis


def _settle_rivals(close: list[_Entrant], entrants: list[_Entrant]) -> _Entrant:
    """The first of the best, unless another source has the same numbers, swapped or signed, and lies nearer a town."""
    best = close[0]
    for other in entrants:
        is_variant = _apart_m(best, other) <= _AGREE_M < _apart_m(best, other, as_written=True)
        if is_variant and (other.town_m() < best.town_m() or _has_lost_signs(best, other)):
            best = other if other in close else _turned_like(best, other)
    return best


def _has_lost_signs(entrant: _Entrant, other: _Entrant) -> bool:
    def minus_signs(one: _Entrant) -> int:
        return sum(np.median(axis) < 0 for axis in one.points)

    return minus_signs(entrant) < minus_signs(other)


def _turned_like(entrant: _Entrant, model: _Entrant) -> _Entrant:
    """The entrant with its axes swapped, if it then agrees with `model`; otherwise as it is."""
    turned = entrant.swapped()
    return turned if _apart_m(turned, model, as_written=True) <= _AGREE_M else entrant


def _apart_m(first: _Entrant, second: _Entrant, *, as_written: bool = False) -> float:
    """The usual distance between two sources in the rows that have both, NaN if none has.

    Unless `as_written`, signs and the order of the axes are forgiven, as single rows are put right later.
    """
    both = np.isfinite(first.x + second.x)
    if not both.any():
        return math.nan
    axes = [axis[both] for axis in (first.x, first.y, second.x, second.y)]
    if as_written:
        return float(np.median(geo.great_circle_m(*axes)))
    x, y, other_x, other_y = np.abs(axes)
    degrees = min(np.median(np.hypot(x - other_x, y - other_y)), np.median(np.hypot(x - other_y, y - other_x)))
    return float(degrees * gazetteer.DEGREE_M)


def _may_fill(best: _Entrant, other: _Entrant) -> bool:
    """Whether another source may fill the best one's gaps: it is named as coordinates, and does not disagree."""
    apart_m = _apart_m(best, other)
    if math.isnan(apart_m):
        return other.named and not _is_elsewhere(other.source)
    # Pairs are read before other forms, so one that is merely a variant would displace a better source.
    if other.source.form == "pair" and best.source.form != "pair":
        return other.named and _apart_m(best, other, as_written=True) <= _AGREE_M
    return other.named and apart_m <= _AGREE_M


def _doubt(file: str, best: _Entrant, rivals: list[_Entrant]) -> Doubt | None:
    """A doubt if the best source has a rival, is named for another place, or is unnamed and could be misread."""
    remedy = "Set which columns are the incident's latitude and longitude."
    read = f"{file}: every place was read from {best.source.name}"
    if rivals:
        apart_km = _apart_m(best, rivals[0], as_written=True) / 1000
        rival = f"{rivals[0].source.name} fit as well, and usually lie {apart_km:,.1f} km away"
        return Doubt("places", f"{read}, but {rival}. {remedy}", SETTING)
    if _is_elsewhere(best.source):
        return Doubt("places", f"{read}, whose names suggest some other place than the incident's. {remedy}", SETTING)
    if not best.named:
        is_either_way = best.swapped().town_m() <= _INHABITED_M
        if is_either_way or best.town_m() > _INHABITED_M:
            near = gazetteer.near(*best.points)
            return Doubt("places", f"{read}, by their values alone, which gives: {near}. {remedy}", SETTING)
    return None
