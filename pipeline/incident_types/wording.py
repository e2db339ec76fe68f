"""The class that the words of one call type name.

Every phrase of the vocabulary is looked for. A phrase inside a longer one does not count ("animal" in "animal bite"),
nor does one after a negation ("no fire"). Of those left, the one that stands first in the vocabulary decides. Under a
general heading ("Rescue: chest pain") the detail is read alone.
"""

import functools
import re
from dataclasses import dataclass, replace

import data
from pipeline import words

_EXCLUSION = re.compile(r"(?i)\b(exc|excl|excluding|except)\b[^()]*")  # a list of what the type is not
_SERVICE = "fire"  # at the start of a type this word may name the service that was sent: "Fire: GAS LEAK"
_SERVICE_PREFIX = re.compile(r"(?i)fire\s*[-–:,]\s*(?=\w)")
_HEADING_AND_DETAIL = re.compile(r"[\d\W]*(?P<heading>[^\d:(\[>|–-]+)[:(\[>|–-]+(?P<detail>.+)")
_CAPITALS = re.compile(r"\b[A-Z]{5,24}\b")
_SERVICE_LETTERS = "ef"
_SHORTEST_PART = 3  # of a word that was run together; shorter words turn up by chance
_LONGEST_TEXT = 200  # a narrative names its incident early, and goes on to words about other things
_REMEMBERED_TEXTS = 2**14


@dataclass(frozen=True)
class Meaning:
    """What one value of a type column says.

    Attributes:
        kind: The incident class, or None if the value names none.
        clear: Whether the class is stated. A vague one ("Special service") yields to a clear one in another column.
        rule: What gave the class, for the table of types.
        service: Whether the class rests only on a leading "Fire", which may be the name of the service.
        has_fire_prefix: Whether the value has the form "Fire: ...", and the rest gave the class.
        can_burn: Whether the value names something that burns ("Vehicle"), which makes a fire of a "Fire" beside it.
        is_test: Whether the value names a test, an exercise or a unit out of service, and so no real call.
        is_police: Whether the value names a call that only the police answer.
    """

    kind: str | None = None
    clear: bool = False
    rule: str = "vocabulary"
    service: bool = False
    has_fire_prefix: bool = False
    can_burn: bool = False
    is_test: bool = False
    is_police: bool = False


@functools.lru_cache(maxsize=_REMEMBERED_TEXTS)
def read_words(text: str) -> Meaning:
    """What the vocabulary makes of one value of a type column."""
    text = text[:_LONGEST_TEXT]
    meaning = _read_type(text)
    if meaning.clear and meaning.kind != "other":
        return meaning
    parted = _CAPITALS.sub(lambda word: _part_capitals(word[0]), text)
    return meaning if parted == text else _read_type(parted)


def is_test_entry(text: str) -> bool:
    """Whether a call type, or a name such as a district's, marks a test, an exercise or a unit out of service."""
    return read_words(text).is_test


def _read_type(text: str) -> Meaning:
    """A type's meaning, by what follows a "Fire:" prefix or a general heading, or else by all its phrases."""
    if prefix := _SERVICE_PREFIX.match(text):
        rest = _read_phrases(text[prefix.end() :])
        if rest.clear:
            return replace(rest, has_fire_prefix=True, service=False)
        if rest.can_burn:
            return Meaning("fire", clear=True, has_fire_prefix=True)
        return Meaning("fire", service=True)
    parts = _HEADING_AND_DETAIL.match(text)
    if parts and set(words.plain(parts["heading"]).split()) <= _listed_words("heading"):
        detail = _read_phrases(parts["detail"])
        # The words of "other" (assist, police, check) are too common to overrule a heading.
        if detail.clear and detail.kind != "other" and not detail.service:
            return detail
    return _read_phrases(text)


def _read_phrases(text: str) -> Meaning:
    """The meaning of the vocabulary's first phrase in a text, of those that are neither negated nor ignored."""
    tokens = words.plain(_part_mixed_case(_EXCLUSION.sub("", text))).split()
    found = words.phrase_book("incident_types").find(tokens)
    negated = [match for match in found if _is_negated(match, tokens)]
    stated = [match for match in found if match not in negated and not _is_ignored(match, found)]
    if any(tokens[match.start : match.end] == [_SERVICE] for match in negated):  # "Pot on stove (no fire)"
        stated = [match for match in stated if match.row["class"] != "fire"]
    leading_fire = [match for match in stated if (match.start, match.end) == (0, 1) and tokens[0] == _SERVICE]
    stated = [match for match in stated if match not in leading_fire]
    can_burn = any(match.row["strength"] in ("fuel", "subject") for match in stated)
    if not can_burn:
        stated = [match for match in stated if not _is_service_suffix(match, stated, tokens)]
    best = next((match.row for match in stated if match.row["strength"] != "subject"), None)

    if best and best["strength"] in ("clear", "test", "police"):
        strength = best["strength"]
        return Meaning(best["class"], clear=True, is_test=strength == "test", is_police=strength == "police")
    if leading_fire and can_burn:
        return Meaning("fire", clear=True)
    if leading_fire:
        return Meaning("fire", clear=len(tokens) == 1, service=True)
    if best:
        return Meaning(best["class"], can_burn=can_burn)
    if negated:
        return Meaning("other")
    return Meaning(can_burn=can_burn)


@functools.cache
def _listed_words(use: str) -> frozenset[str]:
    """The words of one row of vocabulary/type_words.csv."""
    return frozenset(next(row["words"] for row in data.vocabulary("type_words") if row["use"] == use).split())


@functools.cache
def _english_words() -> frozenset[str]:
    """Every word of the vocabulary's English phrases, less those of the police."""
    rows = (row for row in data.vocabulary("incident_types") if row["language"] == "en")
    phrases = " ".join(row["phrases"] for row in rows if row["strength"] != "police")
    return frozenset(words.plain(phrases).split())


def _part_mixed_case(text: str) -> str:
    """The text with spaces where case or digits show a word's end: EFall, FIRE2, BrushFire. Ordinals stay whole."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=\b[EFM])(?=[A-Z][a-z]{2})", " ", text)
    return re.sub(r"(?<=[A-Za-z]{2})(?=\d)|(?<=\d)(?=[A-Za-z]{3})", " ", text)


def _part_capitals(word: str) -> str:
    """An unknown word as two: both known (CHESTPAIN), a stem and the rest (MVAFLIP), or a service's letter (EFALL)."""
    lower, known = word.lower(), _english_words()
    if lower in known or words.phrase_book("incident_types").find([lower]):
        return word
    cuts = range(
        len(word) - 2, _SHORTEST_PART - 1, -1
    )  # one last letter is a centre's own grade: FIREA may be an alarm
    both_known = [cut for cut in cuts if len(word) - cut >= _SHORTEST_PART and {lower[:cut], lower[cut:]} <= known]
    after_stem = [cut for cut in cuts if lower[:cut] in _listed_words("stem")]
    is_lettered = lower[0] in _SERVICE_LETTERS and (lower[1:] in known or read_words(lower[1:]).clear)
    return next((f"{word[:cut]} {word[cut:]}" for cut in both_known + after_stem + [1] * is_lettered), word)


def _is_negated(match: words.Match, tokens: list[str]) -> bool:
    before = [token for token in tokens[: match.start] if token not in _listed_words("after negation")]
    return bool(before) and before[-1] in _listed_words("negation")


def _is_service_suffix(match: words.Match, stated: list[words.Match], tokens: list[str]) -> bool:
    """Whether this is a last "fire" after a call that cannot burn, so that it names who went: "PUBLIC SERVICE FIRE"."""
    if tokens[match.start :] != [_SERVICE]:
        return False
    before = (other.row for other in stated if other.end == match.start)
    return any(row["class"] in ("other", "ems") and row["strength"] == "clear" for row in before)


def _is_ignored(match: words.Match, found: list[words.Match]) -> bool:
    """Whether these words are listed as saying nothing: "fire dept", or the Dutch "brandweer" beside "brand*"."""
    same_words = (other for other in found if (other.start, other.end) == (match.start, match.end))
    return any(other.row["strength"] == "ignored" for other in same_words)
