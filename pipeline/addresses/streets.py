"""The spot on a street that a house number, a cross street or its name alone points to. All is in plane metres."""

import bisect
import functools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipeline.addresses import spelling
from pipeline.addresses.directory import Directory
from pipeline.addresses.parsing import BLOCK_SIZE, HYPHENATED, HouseNumber
from pipeline.addresses.spelling import StreetName, Words
from pipeline.geo import Array, Plane
from pipeline.words import plain

ADDRESS_POINT, RANGE, INTERSECTION, NEARBY_NUMBER, STREET = (
    "address_point", "range", "intersection", "nearby_number", "street",
)  # fmt: skip

SHORT_STREET_M = 800  # from end to end, so that its middle is within a cell or so of any house
_NEIGHBOURS_M = 400  # two address points, or the ends of a block, are near enough to place a number between them
_NEARBY_M = 250  # how far beyond the known numbers a house may be expected, and still be put at the last of them
_USUAL_M_A_NUMBER = 10.0  # where a street's own numbers are too few to tell
_TOUCHING_M, _LINES_MEET_M, _HOUSES_MEET_M = 1, 40, 90
_NUMBERS_A_PAGE = 200  # ranges are indexed by pages of this many numbers
_MOST_PAGES = 500


class Location(NamedTuple):
    """A place that an address may mean, how it was found, and its postcode and town where the directory has them."""

    x: float
    y: float
    way: str
    postcode: str = ""
    town: Words = ()


class _Range(NamedTuple):
    low: float
    high: float
    row: int


@functools.lru_cache(maxsize=4096)
def postcode_key(text: str) -> str:
    """A postcode as it is compared: without spaces, leading zeros or the four digits after a ZIP code."""
    return plain(text.split("-")[0] if len(text) > len("12-345") else text).replace(" ", "")[:7].lstrip("0")


class StreetIndex:
    """A directory, indexed by street."""

    def __init__(self, directory: Directory) -> None:
        points, lines = directory.points.sort_values("number", kind="stable"), directory.lines
        corners = shapely.bounds(lines["shape"].to_numpy())[:, :2].reshape(-1, 2)
        self.plane = Plane.around(np.r_[points["lon"], corners[:, 0]], np.r_[points["lat"], corners[:, 1]])
        self.points = _columns(points) | {"xy": self.plane.xy(points["lon"], points["lat"])}
        self.lines = _columns(lines) | {"shape": self.plane.project(lines["shape"].to_numpy())}
        of_points, of_lines, none = _rows_by_name(points["street"]), _rows_by_name(lines["street"]), np.zeros(0, int)
        self.named = {
            name: Street(self, of_points.get(name, none), of_lines.get(name, none)) for name in (*of_points, *of_lines)
        }
        self.postcodes = {*self.points["postcode"], *self.lines["postcode"]} - {""}
        self.towns = {*self.points["town"], *self.lines["town"]} - {()}
        self._corners: dict[tuple[StreetName, StreetName], list[Location]] = {}

    def corners(self, one: StreetName, other: StreetName) -> list[Location]:
        """Where two streets meet, or very nearly."""
        if (found := self._corners.get((one, other))) is None:
            found = self._corners[one, other] = self._corners[other, one] = self.named[one].corners(self.named[other])
        return found


def _columns(frame: pd.DataFrame) -> dict[str, Array]:
    """A directory's numbers, postcodes and towns as arrays, the last two in the form in which they are compared."""
    columns = {name: frame[name].to_numpy(float) for name in ("number", "first", "last") if name in frame}
    for name, key in (("postcode", postcode_key), ("town", spelling.words_of)):
        codes, distinct = frame[name].factorize()
        columns[name] = np.fromiter(map(key, distinct), dtype=object, count=len(distinct))[codes]
    return columns


def _rows_by_name(streets: pd.Series) -> dict[StreetName, Array]:
    found = defaultdict(list)
    codes, texts = streets.factorize()
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum())
    for text, rows in zip(texts, groups, strict=False):
        if words := spelling.words_of(text):
            found[spelling.name_of(words)].append(rows)
    return {name: np.sort(np.concatenate(parts)) for name, parts in found.items()}


class Street:
    """All that bears one name, which may be several streets in as many towns. Its indexes are made at first use."""

    def __init__(self, streets: StreetIndex, point_rows: Array, line_rows: Array) -> None:
        self._points, self._lines, self._point_rows, self._line_rows = (
            streets.points,
            streets.lines,
            point_rows,
            line_rows,
        )
        self._paths: dict[int, tuple[list[float], list[list[float]]]] = {}
        self._found: dict[HouseNumber, list[Location]] = {}
        self._middles: dict[tuple[str, Words], Location | None] = {}

    @functools.cached_property
    def _house_numbers(self) -> Array:
        """The number of each address point, in rising order."""
        return np.asarray(self._points["number"][self._point_rows])

    def _houses(self, number: float) -> list[Location]:
        """The address points with a number."""
        if not len(self._point_rows):
            return []
        first, last = self._house_numbers.searchsorted((number, number + 1))
        xy, postcodes, towns = (self._points[name] for name in ("xy", "postcode", "town"))
        return _distinct_spots(
            Location(xy.item(row, 0), xy.item(row, 1), ADDRESS_POINT, postcodes[row], towns[row])
            for row in self._point_rows[first:last].tolist()
        )

    @functools.cached_property
    def _sides(self) -> tuple[Array, Array]:
        """The distinct even numbers of the address points, and the odd ones."""
        numbers = np.unique(self._house_numbers)
        return numbers[numbers % 2 == 0], numbers[numbers % 2 == 1]

    @functools.cached_property
    def ranges(self) -> list[_Range]:
        first, last = (self._lines[end][self._line_rows] for end in ("first", "last"))
        every = zip(
            np.minimum(first, last).tolist(), np.maximum(first, last).tolist(), self._line_rows.tolist(), strict=True
        )
        return [_Range(*each) for each in every if not math.isnan(each[0])]

    @functools.cached_property
    def _pages(self) -> dict[int, list[_Range]]:
        pages = defaultdict(list)
        for each in self.ranges:
            for page in range(int(each.low // _NUMBERS_A_PAGE), int(each.high // _NUMBERS_A_PAGE) + 1)[:_MOST_PAGES]:
                pages[page].append(each)
        return dict(pages)

    @functools.cached_property
    def _m_a_number(self) -> float:
        """How far along the street one usually goes for each house number."""
        spans = [each for each in self.ranges if each.high > each.low]
        if spans:
            lengths = shapely.length(self._lines["shape"][[each.row for each in spans]])
            return float(np.median(lengths / [each.high - each.low for each in spans]))
        numbers, xy = self._house_numbers, self._points["xy"][self._point_rows]
        half = len(numbers) // 2
        steps = numbers[half : 2 * half] - numbers[:half]
        apart = np.hypot(*(xy[half : 2 * half] - xy[:half]).T)
        return max(float(np.median(apart[steps > 0] / steps[steps > 0])), 1.0) if steps.any() else _USUAL_M_A_NUMBER

    @functools.cached_property
    def _is_hyphenated(self) -> bool:
        return any(each.low > HYPHENATED for each in self.ranges)

    def at_number(self, number: HouseNumber) -> list[Location]:
        """Every spot that the number fits, by the most exact way that gives one."""
        if number not in self._found:
            self._found[number] = self._at_number(number)
        return self._found[number]

    def _at_number(self, number: HouseNumber) -> list[Location]:
        value = number.value
        if number.hyphenated and (self._is_hyphenated or self._houses(number.hyphenated)):
            value = number.hyphenated
        if not number.is_block:
            return (
                self._houses(value)
                or self._in_ranges(value)
                or self._between_houses(value)
                or self._at_nearest_number(value, 0)
            )
        spots = self._in_ranges(value) or self._between_houses(value) or self._at_nearest_number(value, BLOCK_SIZE // 2)
        way = RANGE if self._m_a_number * BLOCK_SIZE <= _NEIGHBOURS_M else NEARBY_NUMBER
        return [spot._replace(way=way) for spot in spots]

    def _in_ranges(self, value: int) -> list[Location]:
        """The number's spot in each address range that holds it; only on its side of the street, if any is."""
        holding = [each for each in self._pages.get(value // _NUMBERS_A_PAGE, ()) if each.low <= value <= each.high]
        on_its_side = [each for each in holding if value % 2 in (each.low % 2, each.high % 2)]
        return [self._spot_on_line(each.row, value, RANGE) for each in on_its_side or holding]

    def _spot_on_line(self, row: int, value: float, way: str) -> Location:
        """The spot of a house number on one line, interpolated between the numbers at its ends."""
        if row not in self._paths:
            xy = shapely.get_coordinates(self._lines["shape"][row])
            self._paths[row] = [0.0, *np.hypot(*(xy[1:] - xy[:-1]).T).cumsum().tolist()], xy.tolist()
        reached, vertices = self._paths[row]
        first, last = self._lines["first"].item(row), self._lines["last"].item(row)
        metres = reached[-1] * ((value - first) / (last - first) if last != first else 0.5)
        end = min(bisect.bisect_right(reached, metres), len(reached) - 1)
        part = (metres - reached[end - 1]) / (reached[end] - reached[end - 1] or 1)
        (x0, y0), (x1, y1) = vertices[end - 1 : end + 1]
        return Location(
            x0 + part * (x1 - x0), y0 + part * (y1 - y0), way, self._lines["postcode"][row], self._lines["town"][row]
        )

    def _between_houses(self, value: int) -> list[Location]:
        """The number's spots, interpolated between the address points before and after on its side of the street."""
        side = self._sides[value % 2]
        after = int(side.searchsorted(value, "right"))
        if not 0 < after < len(side):
            return []
        low, high = side[after - 1 : after + 1].tolist()
        part = (value - low) / (high - low)
        return [
            Location(a.x + part * (b.x - a.x), a.y + part * (b.y - a.y), RANGE, a.postcode, a.town)
            for a in self._houses(low)
            for b in self._houses(high)
            if math.hypot(b.x - a.x, b.y - a.y) <= _NEIGHBOURS_M
        ]

    def _at_nearest_number(self, value: int, slack: int) -> list[Location]:
        """The spots of the nearest known number, if it is within `slack` numbers or the house cannot be far off."""
        pages = {(value + step) // _NUMBERS_A_PAGE for step in (-BLOCK_SIZE, BLOCK_SIZE)}
        around = [each for page in pages for each in self._pages.get(page, ())]
        ends = [(end, each.row) for each in around for end in (each.low, each.high)]
        for side in self._sides:
            after = int(side.searchsorted(value, "right"))
            ends += [(number, -1) for number in side[max(after - 1, 0) : after + 1].tolist()]
        gap = min((abs(end - value) for end, _ in ends), default=math.inf)
        if gap > slack and (gap > BLOCK_SIZE or gap * self._m_a_number > _NEARBY_M):
            return []
        spots: list[Location] = []
        for end, row in ends:
            if abs(end - value) <= gap + 1:
                spots += self._houses(end) if row < 0 else [self._spot_on_line(row, end, RANGE)]
        return [spot._replace(way=NEARBY_NUMBER) for spot in spots]

    @functools.cached_property
    def _shapes(self) -> tuple[Array, Array, Array]:
        """The street's lines, or failing those its address points; then the postcode of each, and its town."""
        columns, rows = (self._lines, self._line_rows) if len(self._line_rows) else (self._points, self._point_rows)
        shapes = columns["shape"][rows] if len(self._line_rows) else shapely.points(columns["xy"][rows])
        return shapes, columns["postcode"][rows], columns["town"][rows]

    @functools.cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(self._shapes[0])

    @functools.cached_property
    def _bounds(self) -> Array:
        return np.asarray(shapely.total_bounds(self._shapes[0]))

    def corners(self, other: "Street") -> list[Location]:
        """Where this street meets another."""
        shapes, postcodes, towns = self._shapes
        within_m = _LINES_MEET_M if len(self._line_rows) and len(other._line_rows) else _HOUSES_MEET_M
        near = self._tree.query(shapely.box(*other._bounds + np.array([-1, -1, 1, 1]) * within_m))
        (mine, theirs), gaps = other._tree.query_nearest(
            shapes[near], within_m, return_distance=True, all_matches=False
        )
        if not len(gaps):
            return []
        # Where they really meet, a place where they only come close is no corner.
        pairs = (
            np.flatnonzero(gaps <= gaps.min() + _TOUCHING_M)
            if gaps.min() < _TOUCHING_M
            else np.argsort(gaps, kind="stable")
        )
        mine, theirs = near[mine[pairs]], theirs[pairs]
        links = shapely.get_coordinates(shapely.shortest_line(shapes[mine], other._shapes[0][theirs]))
        middles = links.reshape(-1, 2, 2).mean(axis=1).tolist()
        return _distinct_spots(
            Location(x, y, INTERSECTION, postcodes[row], towns[row]) for (x, y), row in zip(middles, mine, strict=True)
        )

    def middle(self, postcode: str, town: Words) -> Location | None:
        """The middle of the street, or of its part in a postcode or town; None unless that is short."""
        if (postcode, town) not in self._middles:
            self._middles[postcode, town] = self._middle(postcode, town)
        return self._middles[postcode, town]

    def _middle(self, postcode: str, town: Words) -> Location | None:
        shapes, postcodes, towns = self._shapes
        for wanted, given in ((postcode, postcodes), (town, towns)):
            if wanted and (inside := np.array([each == wanted for each in given])).any():
                shapes, postcodes, towns = shapes[inside], postcodes[inside], towns[inside]
                break
        west, south, east, north = shapely.total_bounds(shapes)
        if math.hypot(east - west, north - south) > SHORT_STREET_M:
            return None
        centre = shapely.Point((west + east) / 2, (south + north) / 2)
        nearest = shapes[np.argmin(shapely.distance(centre, shapes))]
        x, y = shapely.get_coordinates(shapely.shortest_line(nearest, centre))[0].tolist()
        return Location(x, y, STREET, postcodes[0], towns[0])


def _distinct_spots(spots: Iterable[Location]) -> list[Location]:
    """The spots less those that repeat an earlier one, as the flats of a building or the lanes of a junction do."""
    kept: list[Location] = []
    for spot in spots:
        if not any(math.hypot(spot.x - k.x, spot.y - k.y) <= _LINES_MEET_M and spot[3:] == k[3:] for k in kept):
            kept.append(spot)
    return kept
