"""Looking up one address: from exact to coarse, and never by choosing between two distant places."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pipeline.addresses import names, parsing, spelling
from pipeline.addresses.directory import Directory
from pipeline.addresses.names import Costs, NameIndex
from pipeline.addresses.parsing import HouseNumber, Parse
from pipeline.addresses.spelling import Words
from pipeline.addresses.streets import NEARBY_NUMBER, Location, StreetIndex, postcode_key
from pipeline.coordinates import gazetteer

BY_HAND = "by_hand"
NO_ADDRESS = "no address"
UNKNOWN_STREET = "street not found"
UNKNOWN_NUMBER = "house number not found"
NO_NUMBER = "long street, and no house number"
NO_CORNER = "streets do not meet"
AMBIGUOUS = "fits two distant places"
ELSEWHERE = "in another town"

ONE_PLACE_M = 300  # spots within this of the likeliest are the same place for planning
_RIVAL = 1  # a spot that costs no more than this beyond the cheapest could as well be the one
_NEARBY_COST = 1
# Streets that cost up to this much more than the cheapest are tried too: for a number, and for a corner.
_ALSO_NUMBERED, _ALSO_CROSSING = 3, names.OPPOSITE
_TOWNS_AROUND_M = 40_000
_POINT = re.compile(r"\s*(-?\d{1,2}\.\d+)\s*[, ]\s*(-?\d{1,3}\.\d+)\s*")


class Lookup(NamedTuple):
    """What became of an address.

    Attributes:
        spots: One if it was placed, several if it is AMBIGUOUS, otherwise none.
        cause: Why it was not placed, or "".
        fits: Whether the directory has it as typed, which shows that they are of one town; None if it cannot show that.
        street: The street as typed, if that is what was not found.
        postcode: As typed, in the form of `postcode_key`, and `town` as standard words; blank if not given.
    """

    spots: Sequence[Location]
    cause: str = ""
    fits: bool | None = None
    street: str = ""
    postcode: str = ""
    town: Words = ()


class _StreetMatch(NamedTuple):
    """The reading of a text that best fits the directory's names."""

    number: HouseNumber | None
    costs: Costs
    typed: str
    town: Words = ()
    cost: float = math.inf


def point_in(text: str) -> tuple[float, float] | None:
    """The longitude and latitude of a correction such as "44.97, -93.26"; None if it is anything else."""
    found = _POINT.fullmatch(text)
    return (float(found[2]), float(found[1])) if found and abs(float(found[1])) <= 90 else None


class Finder:
    """Looks addresses up in a directory.

    Args:
        directory: The town's streets.
        corrections: From an address or a street, as typed, to "latitude, longitude" or to what it should have been.
    """

    def __init__(self, directory: Directory, corrections: Mapping[str, str]) -> None:
        self.streets = StreetIndex(directory)
        self._corrections = {spelling.words_of(typed): meant for typed, meant in corrections.items()}
        renamed = {typed: spelling.words_of(meant) for typed, meant in self._corrections.items() if not point_in(meant)}
        around = gazetteer.towns().around(self.streets.plane.lon, self.streets.plane.lat, _TOWNS_AROUND_M)[0]
        towns = self.streets.towns | set(map(spelling.words_of, gazetteer.towns().name.take(around).to_pylist()))
        self._found: dict[tuple[str, str, str, str], Lookup] = {}
        self._towns_of_parts: dict[str, Words] = {}
        self._index = NameIndex(self.streets.named, towns, renamed)

    def find(self, address: str, cross_street: str = "", town: str = "", postcode: str = "") -> Lookup:
        """An address's spot, or why it has none, given whatever other columns say of it."""
        if self._corrections and (meant := self._corrections.get(spelling.words_of(label(address, cross_street)))):
            if point := point_in(meant):
                x, y = self.streets.plane.xy(*point)[0].tolist()
                return Lookup([Location(x, y, BY_HAND)])
            address, cross_street = meant, ""
        typed = (parsing.cleaned(address), cross_street and parsing.cleaned(cross_street), town, postcode)
        if (found := self._found.get(typed)) is None:
            found = self._found[typed] = self._find(*typed)
        return found

    def _find(self, text: str, crossing: str, town: str, postcode: str) -> Lookup:
        named = [self._match_street(side) for side in parsing.sides(text)]
        if len(named) > 1 and not all(side.costs for side in named) and (whole := self._match_street(text)).cost == 0:
            named = [whole]  # Lewis and Clark Road
        named += [self._match_street(side) for side in parsing.sides(crossing)] if crossing else []
        if not named:
            return Lookup((), NO_ADDRESS)
        code = postcode_key(postcode or parsing.postcode_in(text))
        place = spelling.words_of(town) or named[-1].town or self._town_after_comma(text)
        return Lookup(*self._locate(named, code, place)[:4], code, place)

    def _town_after_comma(self, text: str) -> Words:
        for part in parsing.parts(text)[1:]:
            if part not in self._towns_of_parts:
                words = tuple(word for word in spelling.words_of(part) if not word.isdecimal())
                self._towns_of_parts[part] = self._index.town_at(words)
            if town := self._towns_of_parts[part]:
                return town
        return ()

    def _match_street(self, text: str) -> _StreetMatch:
        """The reading of a text that best fits the street names: as spelt, else as misspelt, else by usaddress."""
        best = self._cheapest_parse(parsing.parses(text), misspelt=False)
        if best.cost > names.PLAIN:
            best = self._cheapest_parse(parsing.parses(text), misspelt=True)
        if not best.costs and re.match(r"\D+\d", text) and (parse := parsing.tagged(text)):
            found = self._cheapest_parse([parse], misspelt=True)
            return found if found.costs else best
        return best

    def _cheapest_parse(self, parses: Iterable[Parse], *, misspelt: bool) -> _StreetMatch:
        """The cheapest of some parses, stopping at the first that fits well. Of equals, one with a number wins."""
        best = None
        for number, street in parses:
            costs, town = self._index.find(street, misspelt=misspelt)
            found = _StreetMatch(number, costs, street, town, next(iter(costs.values()), math.inf))
            if best is None or found.cost < best.cost or (found.cost == best.cost and number and not best.number):
                best = found
            if best.cost == 0 or (best.number and best.cost <= names.PLAIN):
                break
        return best or _StreetMatch(None, {}, "")

    def _locate(self, named: list[_StreetMatch], postcode: str, town: Words) -> Lookup:
        """Where an address lies: by its house number, else at a corner, else by its street's name alone."""
        main = next((side for side in named if side.number and side.costs), named[0])
        others = [side for side in named if side is not main and side.costs]
        is_plain = main.cost <= names.PLAIN
        numbered = _likeliest_spots(self._at_number(main), postcode, town) if main.number else []
        if len(numbered) == 1 and (numbered[0].way != NEARBY_NUMBER or not others):
            return Lookup(numbered, fits=is_plain)
        corners = []
        for other in others if main.costs else ():
            corners = _likeliest_spots(self._at_corner(main, other), postcode, town)
            if len(numbered) > 1 and (beside := [s for s in numbered if any(_is_one_place(s, c) for c in corners)]):
                numbered = beside
                break
            if len(corners) == 1:
                return Lookup(corners, fits=is_plain and other.cost <= names.PLAIN)
        if spots := numbered or corners:
            return Lookup(spots, AMBIGUOUS if len(spots) > 1 else "", is_plain)
        return self._by_name_alone(main, named, postcode, town)

    def _at_number(self, side: _StreetMatch) -> list[tuple[int, Location]]:
        """The cost and the spot of the house number on each street that may be meant."""
        assert side.number is not None
        most = min(side.cost + _ALSO_NUMBERED, names.OPPOSITE - 1)
        return [
            (cost + _NEARBY_COST * (spot.way == NEARBY_NUMBER), spot)
            for street, cost in side.costs.items()
            if cost <= most
            for spot in self.streets.named[street].at_number(side.number)
        ]

    def _at_corner(self, one: _StreetMatch, other: _StreetMatch) -> list[tuple[int, Location]]:
        """The cost and the spot of each corner of two streets that may be meant."""
        pairs = [(a + b, first, second) for first, a in one.costs.items() for second, b in other.costs.items()]
        found: list[tuple[int, Location]] = []
        most = one.cost + other.cost + _ALSO_CROSSING
        for cost, first, second in sorted(pairs, key=lambda pair: pair[0]):
            if cost > most:
                break
            if first != second and (spots := self.streets.corners(first, second)):
                found += [(cost, spot) for spot in spots]
                most = min(most, cost + _RIVAL)
        return found

    def _by_name_alone(self, main: _StreetMatch, named: list[_StreetMatch], postcode: str, town: Words) -> Lookup:
        """The middle of a short street, or else why the address has no place."""
        unknown = next((side for side in named if side.cost >= names.OPPOSITE), None)
        if main.number and main.cost < names.OPPOSITE:
            # Ranges cover a whole street, whereas address points may be few.
            if self.streets.named[next(iter(main.costs))].ranges:
                return Lookup((), UNKNOWN_NUMBER, False)
            cause, fits = UNKNOWN_NUMBER, main.cost <= names.PLAIN
        elif unknown is not None:
            cause, fits = UNKNOWN_STREET, False
        else:
            cause, fits = (NO_CORNER, False) if len(named) > 1 else (NO_NUMBER, main.cost <= names.PLAIN)
        for side in [main] if main.number else named:
            rivals = [street for street, cost in side.costs.items() if cost <= side.cost + _RIVAL]
            is_clear = side.cost <= names.ONE_SLIP and len(rivals) == 1
            if is_clear and (middle := self.streets.named[rivals[0]].middle(postcode, town)):
                return Lookup([middle], fits=fits)
        return Lookup((), cause, fits, unknown.typed if unknown and cause == UNKNOWN_STREET else "")


def label(address: str, cross_street: str) -> str:
    """An address as it is shown to the user, and as a correction names it."""
    return f"{address} / {cross_street}" if address and cross_street else address or cross_street


def _is_one_place(a: Location, b: Location) -> bool:
    return math.hypot(a.x - b.x, a.y - b.y) <= ONE_PLACE_M


def _likeliest_spots(found: list[tuple[int, Location]], postcode: str, town: Words) -> list[Location]:
    """One spot for each distinct place that could be meant. A postcode or town rules out those that lie in others."""
    if len(found) < 2:
        return [spot for _, spot in found]
    found = [each for each in found if postcode and each[1].postcode == postcode] or found
    found = [each for each in found if town and each[1].town == town] or found
    found.sort(key=lambda each: each[0])
    places: list[Location] = []
    for cost, spot in found:
        if cost <= found[0][0] + _RIVAL and not any(_is_one_place(spot, place) for place in places):
            places.append(spot)
    return places
