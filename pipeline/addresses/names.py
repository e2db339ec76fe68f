"""Which of a town's streets some typed words may mean, and how much has to be assumed for each."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from rapidfuzz import process
from rapidfuzz.distance import OSA

from pipeline.addresses import spelling
from pipeline.addresses.spelling import StreetName, Words

# What each assumption costs. A name that agrees in every part costs nothing.
_NUMBER_LEFT_OVER = 1
_PART_MISSING = 2  # one side has no type, or no direction
_BOTH_MISSING = 3
_WORDS_LEFT_OVER = 3
_DIRECTION_IN_PART = 3  # N for NE
_LETTER_WRONG = 5
_PART_DIFFERS = 6  # St for Ave, or N for E
_WORDS_MISSING = 7
OPPOSITE = 12  # N for S: only a cross street can show that to be a slip
PLAIN = _BOTH_MISSING + _NUMBER_LEFT_OVER  # up to here, nothing that was typed is taken to be wrong
ONE_SLIP = _LETTER_WRONG

_LETTERS_FOR_ONE_SLIP, _LETTERS_FOR_TWO_SLIPS = 4, 8
_LETTERS_OF_A_SHORT_NAME = 7
_MOST_WORDS = 12
_NOT_DIGITS = re.compile(r"\D")
_OPPOSITES = ({"n", "s"}, {"e", "w"})

Costs = dict[StreetName, int]


class NameIndex:
    """A town's street names, to be looked up as people type them.

    Args:
        names: The streets.
        towns: The names of the places around, which may follow a street without a comma.
        renamed: The user's word on what some typed names mean.
    """

    def __init__(self, names: Iterable[StreetName], towns: Iterable[Words], renamed: Mapping[Words, Words]) -> None:
        self._by_stem: dict[str, list[StreetName]] = defaultdict(list)
        for name in names:
            self._by_stem[name.stem].append(name)
        self._stems = list(self._by_stem)
        self._towns, self._renamed = frozenset(towns), renamed
        self._found: dict[tuple[str, bool], tuple[Costs, Words]] = {}
        self._by_length: dict[int, list[str]] = {}
        self._likes: dict[str, list[tuple[str, int]]] = {}

    def find(self, text: str, *, misspelt: bool) -> tuple[Costs, Words]:
        """The streets that a text may begin with, cheapest first; and the town that follows, if one does."""
        if (known := self._found.get((text, misspelt))) is None:
            words = spelling.words_of(text)[:_MOST_WORDS]
            for length in range(len(words), 0, -1):
                if words[:length] in self._renamed:
                    words = self._renamed[words[:length]] + words[length:]
                    break
            costs: Costs = {}
            for street, assumed in self._guesses(words, misspelt):
                costs[street] = min(assumed, costs.get(street, assumed))
            town = next(filter(None, (self.town_at(words[cut:]) for cut in range(2, len(words)))), ())
            known = self._found[text, misspelt] = dict(sorted(costs.items(), key=lambda item: item[1])), town
        return known

    def town_at(self, words: Words) -> Words:
        """The town that some words begin with, or none."""
        return next((words[:length] for length in range(len(words), 0, -1) if words[:length] in self._towns), ())

    def _guesses(self, words: Words, misspelt: bool) -> Iterator[tuple[StreetName, int]]:
        """Each street that the words may name, with the cost of assuming so. A street may come more than once."""
        versions = [(words, 0), *((mended, _LETTER_WRONG) for mended in (self._respellings(words) if misspelt else ()))]
        for version, mending in versions:
            for kept, cutting in self._cuts(version):
                for typed in {spelling.name_of(kept), spelling.name_of(kept, typed=False)}:
                    stems = self._similar_stems(typed.stem) if misspelt and not mending else [(typed.stem, 0)]
                    for stem, slips in stems:
                        for street in self._by_stem.get(stem, ()):
                            yield street, mending + cutting + slips + _difference(typed, street)

    def _cuts(self, words: Words) -> Iterator[tuple[Words, int]]:
        """The runs of words that could be the name, each with the cost of passing over the rest."""
        if not words:
            return
        yield words, 0
        if len(words) > 2 and len(words[0]) == 1 and words[0].isalpha():
            yield words[1:], _WORDS_LEFT_OVER  # 12 B Main St
        for cut in range(1, len(words)):
            rest = words[cut:]
            ends_a_name = cut > 1 and spelling.is_type_or_direction(words[cut - 1])
            if self.town_at(rest):
                yield words[:cut], 0 if ends_a_name else _NUMBER_LEFT_OVER
            elif spelling.is_type_or_direction(rest[0]):
                continue
            elif rest[0][0].isdigit() or rest[0] in spelling.spellings("unit"):
                is_named = words[cut - 1] not in spelling.standard_words("direction") or cut > 1
                if is_named and not any(word in spelling.standard_words("type") for word in rest):
                    yield words[:cut], _NUMBER_LEFT_OVER
            elif ends_a_name and rest[-1] not in spelling.standard_words("type"):
                # A word that is nearly a direction may be one, and then it must not be passed over lightly.
                yield words[:cut], _PART_DIFFERS if _words_one_slip_away(rest[0]) else _WORDS_LEFT_OVER

    def _respellings(self, words: Words) -> Iterator[Words]:
        """The words with one taken for a misspelt type, direction or number, or for a name joined to its type."""
        for position, word in enumerate(words):
            endings = [word[:-size] + "strasse" for size in (6, 7, 8) if OSA.distance(word[-size:], "strasse") == 1]
            for other in (*_words_one_slip_away(word), *endings):
                yield spelling.respelt(words, position, other)
            for end in (position + 1, position + 2):
                if parted := _split_off_type("".join(words[position:end])):
                    yield words[:position] + parted + words[end:]

    def _similar_stems(self, stem: str) -> list[tuple[str, int]]:
        """The stems that this one could be a slip for, or a short form of. Numbers must agree: 26th is not 28th."""
        if stem not in self._likes:
            self._likes[stem] = self._search(stem)
        return self._likes[stem]

    def _of_like_length(self, length: int) -> list[str]:
        if length not in self._by_length:
            self._by_length[length] = [stem for stem in self._stems if abs(len(stem) - length) <= 2]
        return self._by_length[length]

    def _search(self, stem: str) -> list[tuple[str, int]]:
        """The stems within two slips of this one, or else the longer ones that contain it; each with its cost."""
        if stem.isdecimal():
            return [(stem, 0)]
        near = process.extract(stem, self._of_like_length(len(stem)), scorer=OSA.distance, score_cutoff=2, limit=None)
        digits, found = _NOT_DIGITS.sub("", stem), []
        for other, slips, _ in near:
            needed = (0, _LETTERS_FOR_ONE_SLIP, _LETTERS_FOR_TWO_SLIPS)[slips]
            if max(len(stem), len(other)) >= needed and _NOT_DIGITS.sub("", other) == digits:
                found.append((other, slips * _LETTER_WRONG))
        if not found and len(stem) >= _LETTERS_OF_A_SHORT_NAME and not digits:
            longer = (other for other in self._stems if stem in other and len(other) < 2 * len(stem))
            return [(other, _WORDS_MISSING) for other in longer]
        return found


@functools.lru_cache(maxsize=2**14)
def _split_off_type(word: str) -> Words:
    """A name and the type that has run into it, as in "mainst"; none if the word ends in no type."""
    types = spelling.spellings("type")
    cut = next((cut for cut in range(_LETTERS_FOR_ONE_SLIP - 1, len(word)) if word[cut:] in types), None)
    return (word[:cut], types[word[cut:]]) if cut else ()


@functools.lru_cache(maxsize=2**14)
def _words_one_slip_away(word: str) -> list[str]:
    """The vocabulary's words that are one slip from this one."""
    known = spelling.spellings("type", "direction", "word", "number")
    if len(word) < 2 or not word.isalpha() or word in known:
        return []
    near = process.extract(word, list(known), scorer=OSA.distance, score_cutoff=1, limit=None)
    return [other for other, _, _ in near if len(other) > 2 or sorted(other) == sorted(word)]


def _difference(typed: StreetName, street: StreetName) -> int:
    """The cost of the differences in type and direction between a typed name and a street's."""
    cost = 0
    if typed.type != street.type:
        both = {typed.type, street.type}
        if street.stem[0].isdigit() and all(both) and not both <= spelling.route_types():
            return OPPOSITE  # 5th St, 5th Ave and Highway 5 are three roads
        cost += _PART_DIFFERS if typed.type and street.type else _PART_MISSING
    if typed.compass == street.compass:
        return cost
    if not typed.compass or not street.compass:
        # "5th" is hardly more likely to be 5th Ave than E 5th St.
        return _BOTH_MISSING if cost == _PART_MISSING else cost + _PART_MISSING
    if typed.compass < street.compass or street.compass < typed.compass:
        return cost + _DIRECTION_IN_PART
    return cost + (OPPOSITE if any(pair <= typed.compass ^ street.compass for pair in _OPPOSITES) else _PART_DIFFERS)
