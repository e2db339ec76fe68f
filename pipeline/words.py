"""Matching people's words, in any case or script, against the vocabularies."""

import functools
import re
import unicodedata
from collections.abc import Iterable

import data

_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "đ": "d"})
_UNSPACED = re.compile(r"[\u2e80-\u9fff\uac00-\ud7af]")


def plain(text: str) -> str:
    """Lower case, without accents, with single spaces for all punctuation."""
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    bare = unicodedata.normalize("NFC", "".join(c for c in parts if not "\u0300" <= c <= "\u036f"))
    return re.sub(r"[\W_]+", " ", bare).strip()


def is_unspaced(text: str) -> bool:
    """East Asian scripts put no spaces between words, so their phrases match anywhere."""
    return bool(_UNSPACED.search(text))


def phrase_pattern(phrases: str) -> re.Pattern[str]:
    """Whole-word phrases separated by |, in which * stands for any letters and ? for one."""
    options = []
    for phrase in phrases.split("|"):
        pieces = [{"*": r"\w*", "?": r"\w"}.get(p) or re.escape(plain(p)) for p in re.split(r"([*?])", phrase)]
        if body := "".join(pieces):
            options.append(body if is_unspaced(phrase) else rf"\b{body}\b")
    return re.compile("|".join(options) or "(?!)")


def first_match(text: str, rules: Iterable[tuple[re.Pattern[str], dict[str, str]]]) -> dict[str, str] | None:
    cleaned = plain(text)
    return next((row for pattern, row in rules if pattern.search(cleaned)), None)


@functools.cache
def rules(vocabulary: str) -> tuple[tuple[re.Pattern[str], dict[str, str]], ...]:
    return tuple((phrase_pattern(row["phrases"]), row) for row in data.vocabulary(vocabulary))
