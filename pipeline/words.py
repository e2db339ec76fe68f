"""Matching people's words, in any case or script, against the vocabularies."""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import data

_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "đ": "d", "ı": "i"})
_UNSPACED = re.compile(r"[\u2e80-\u9fff\uac00-\ud7af]")
_PUNCTUATION = re.compile(r"[\W_]+")
_LONGEST_WORD = 40  # longer runs of letters are not words
_REMEMBERED_WORDS = 4096
_SHORTEST_MIDDLE = 6  # a shorter run of letters turns up inside unrelated words


def plain(text: str) -> str:
    """Lower case, without accents, with single spaces for all punctuation."""
    if text.isascii():
        return _PUNCTUATION.sub(" ", text.lower()).strip()
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    bare = unicodedata.normalize("NFC", "".join(c for c in parts if not "\u0300" <= c <= "\u036f"))
    return _PUNCTUATION.sub(" ", bare).strip()


def is_unspaced(text: str) -> bool:
    """Whether a text has East Asian script, which puts no spaces between words, so that its phrases match anywhere."""
    return bool(_UNSPACED.search(text))


def phrase_pattern(phrases: str) -> re.Pattern[str]:
    """A pattern for whole-word phrases separated by |, in which * stands for any letters and ? for one."""
    options = []
    for phrase in phrases.split("|"):
        pieces = [{"*": r"\w*", "?": r"\w"}.get(p) or re.escape(plain(p)) for p in re.split(r"([*?])", phrase)]
        if body := "".join(pieces):
            options.append(body if is_unspaced(phrase) else rf"\b{body}\b")
    return re.compile("|".join(options) or "(?!)")


def first_match(text: str, rules: Iterable[tuple[re.Pattern[str], dict[str, str]]]) -> dict[str, str] | None:
    """The row of the first rule that has a phrase in the text."""
    cleaned = plain(text)
    return next((row for pattern, row in rules if pattern.search(cleaned)), None)


@functools.cache
def rules(vocabulary: str) -> tuple[tuple[re.Pattern[str], dict[str, str]], ...]:
    """A small vocabulary's rows, each with the pattern of its phrases."""
    return tuple((phrase_pattern(row["phrases"]), row) for row in data.vocabulary(vocabulary))


@dataclass(frozen=True, order=True)
class Match:
    """A phrase in a text: its row of the vocabulary, that row's `priority`, and the words from `start` to `end`."""

    priority: int
    start: int
    end: int
    row: dict[str, str] = field(compare=False)


class PhraseBook:
    """A large vocabulary, indexed by word so that the cost of a search does not grow with its size.

    A word of a phrase may start or end with *, which stands for any letters.
    """

    def __init__(self, rows: Sequence[dict[str, str]]) -> None:
        self._rows = rows
        self._by_first_word: defaultdict[str, list[tuple[int, list[str]]]] = defaultdict(list)
        self._unspaced: list[tuple[int, str]] = []
        for priority, row in enumerate(rows):
            for phrase in row["phrases"].split("|"):
                if is_unspaced(phrase):
                    self._unspaced.append((priority, plain(phrase)))
                else:
                    first, *rest = ("*".join(map(plain, word.split("*"))) for word in phrase.split())
                    self._by_first_word[first].append((priority, rest))

    def find(self, tokens: Sequence[str]) -> list[Match]:
        """The phrases in a text, given as plain words, by priority. One that lies inside a longer one is left out."""
        spellings = [_spellings(token) for token in tokens]
        found = []
        for start, forms in enumerate(spellings):
            for first in self._by_first_word.keys() & forms:
                for priority, rest in self._by_first_word[first]:
                    end = start + 1 + len(rest)
                    if end <= len(tokens) and all(word in spellings[n] for n, word in enumerate(rest, start + 1)):
                        found.append(Match(priority, start, end, self._rows[priority]))
            if is_unspaced(tokens[start]):
                inside = {phrase: priority for priority, phrase in self._unspaced if phrase in tokens[start]}
                for phrase, priority in inside.items():
                    if not any(phrase in longer for longer in inside if longer != phrase):
                        found.append(Match(priority, start, start + 1, self._rows[priority]))
        return sorted(match for match in found if not any(_encloses(other, match) for other in found))


def _encloses(outer: Match, inner: Match) -> bool:
    longer = outer.end - outer.start > inner.end - inner.start
    return longer and outer.start <= inner.start and inner.end <= outer.end


@functools.lru_cache(maxsize=_REMEMBERED_WORDS)
def _spellings(word: str) -> frozenset[str]:
    """Every way in which a vocabulary could write a word: whole, or as its start, its end or its middle with stars."""
    forms = {word}
    if word.isalpha() and len(word) <= _LONGEST_WORD:
        for start in range(len(word)):
            forms.add(f"{word[: start + 1]}*")
            forms.add(f"*{word[start:]}")
            forms.update(f"*{word[start:end]}*" for end in range(start + _SHORTEST_MIDDLE, len(word) + 1))
    return frozenset(forms)


@functools.cache
def phrase_book(vocabulary: str) -> PhraseBook:
    """The index of one of the vocabularies that ship with firecover."""
    return PhraseBook(data.vocabulary(vocabulary))
