"""Telling when two labels mean one station: "07", "Station 7" and "Fire Station #7 - Headquarters"."""

import functools
import re

from pipeline import words
from pipeline.unit_kinds import without_agency

_GENERIC_WORDS = frozenset(
    ("fire", "station", "stn", "sta", "fs", "firehouse", "house", "hall", "no", "nr", "number", "area", "ground",
     "feuerwache", "wache", "caserne", "parque", "estacion", "kazerne")
)  # fmt: skip
_NUMBER = re.compile(r"\d+")
_STATION_DIGITS = (slice(-2, None), slice(-1, None), slice(None, -1), slice(None, -2))


@functools.lru_cache(maxsize=4096)
def key(label: str) -> str:
    """A label without case, punctuation, leading zeros and words such as "station"."""
    plain = words.plain(re.sub(r"^(\d+)\.0$", r"\1", label.strip()))
    spaced = _NUMBER.sub(lambda digits: f" {digits[0].lstrip('0') or '0'} ", plain).split()
    return " ".join(word for word in spaced if word not in _GENERIC_WORDS) or plain


def number(label: str) -> str:
    """The first number in a label, or "" for none."""
    found = _NUMBER.search(key(without_agency(label)))
    return found[0] if found else ""


def letters(label: str) -> str:
    """What comes before a unit's number: "e" for "E03"."""
    return _NUMBER.split(words.plain(label))[0].strip()


def is_call_sign(label: str) -> bool:
    """Whether a unit is called by digits alone, such as 2513, of which only some stand for its station."""
    return bool(re.fullmatch(r"\d{3,}", key(label)))


def station_marks(units: list[str]) -> list[list[str]]:
    """For each way of reading a station from a unit's name, the usual one first, every unit's mark; "" for none.

    Usually the number does (Engine 3). Otherwise the letters may (OAK1, OAK12), or some digits of a call sign.
    """
    readings = [[number(unit) for unit in units], [letters(unit).upper() for unit in units]]
    for digits in _STATION_DIGITS:
        readings.append([key(unit)[digits] if is_call_sign(unit) else number(unit) for unit in units])
    return readings


def alike(first: str, second: str) -> bool:
    """Whether two labels have the same number or, where one has none, its words are all in the other."""
    if number(first) and number(second):
        return number(first) == number(second)
    shorter, longer = sorted((key(first), key(second)), key=len)
    return bool(shorter) and f" {shorter} " in f" {longer} "


def station_name(label: str) -> str:
    """A log's label as a name: a bare number or short code is called a station."""
    if key(label).isdigit():
        return f"Station {key(label)}"
    is_code = re.fullmatch(r"[A-Za-z]{0,2}\d+[A-Za-z]?|[A-Za-z]", label.strip())
    return f"Station {label.strip()}" if is_code else label.strip()
