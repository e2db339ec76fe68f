"""Code schemes. A scheme must fit a column as a whole before any value is read by it.

A scheme fits when enough of the column has the form of its codes, nearly all of those are codes that it defines,
and the words beside the codes, if there are any, mostly agree. So "211 FIRE" among free text is not NFIRS 211.
"""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import data
from pipeline.incident_types.wording import Meaning, read_words

_DEFINED_SHARE = 0.75  # departments add codes of their own, but most of their calls have standard ones
_AGREEING_SHARE = 0.5  # the vocabulary and a scheme draw some borders differently; a wrong scheme agrees by chance only
_WORDED_SHARE = 0.2  # with fewer readable descriptions than this, their agreement proves nothing
_CODE_ENDS = r"(?:$|\s|[:–-](?!\d))"  # more digits would make it a date or an incident number
_NERIS_LEVELS = re.compile(r"\s*(?:\|\||:|>)\s*")


@dataclass(frozen=True)
class Scheme:
    """A family of codes.

    Attributes:
        name: Its name in vocabulary/type_codes.csv.
        form: Matches at the start of a value; the first group is the part of the code that decides the class.
        least_share: The share of a column's rows that must have this form.
        words_first: Whether its codes are so broad that clear words beside them say more.
        among_words: Whether plain words (FIRE, EMS) have the form of its codes, and so do not count against it.
        short_form: A code's short form, which is read once the scheme fits, but is no evidence for it.
    """

    name: str
    form: re.Pattern[str]
    least_share: float
    words_first: bool = False
    among_words: bool = False
    short_form: re.Pattern[str] | None = None

    def code(self, value: str) -> str | None:
        """The code that a value starts with, if it has this scheme's form."""
        found = self.form.match(value)
        return found[1].lower().lstrip("0") if found else None

    def read(self, value: str) -> Meaning | None:
        """A value's meaning by its code, or None if the scheme does not know it."""
        is_short = self.short_form is not None and self.short_form.fullmatch(value)
        code = value.lstrip("0") if is_short else self.code(value) or ""
        kind = _class_by_code(self.name, "codes").get(code) or _class_by_code(self.name, "local_codes").get(code)
        return Meaning(kind, clear=True, rule=f"{self.name} code") if kind else None


SCHEMES = (
    # Some departments add a digit to every NFIRS code; other countries' codes have the same form, so words go first.
    Scheme("NFIRS", re.compile(r"(\d{3})\d{1,2}" + _CODE_ENDS), 0.9, words_first=True),
    Scheme("NFIRS", re.compile(r"(\d{3})(?:\d{0,2}|[A-Za-z]|\.\d+)" + _CODE_ENDS), 0.6),
    Scheme("ANEPC", re.compile(r"(\d{2})\d{2}" + _CODE_ENDS), 0.8, words_first=True),
    # Priority dispatch (medical and fire protocols) usually shares its column with the centre's own types.
    Scheme(
        "MPDS",
        re.compile(r"(\d{1,3})[ -]?[A-EOΩ](?:[ -]?\d{1,2}[A-Za-z]?\b|$)"),
        0.2,
        short_form=re.compile(r"\d{1,2}"),  # the protocol alone, where questioning was cut short
    ),
    Scheme("Ontario", re.compile(r"(\d{2,3}) ?- ?[A-Za-z]"), 0.8),  # only beside their words, which must agree
    Scheme("NEMSIS", re.compile(r"(2301\d{3})\b"), 0.2),
    Scheme("SWD", re.compile(r"(P|MZ|AF)(?:$|[ /-]+[A-Z]{1,2}$)"), 0.9, words_first=True),
    Scheme("Stichwort", re.compile(r"(?i)([a-z]{1,3})[ _:-]?\d{1,2}\b"), 0.6, words_first=True),
    Scheme("dispatch", re.compile(r"(?i)([a-z]{2,6})\d?$"), 0.6, words_first=True, among_words=True),
)


@functools.cache
def _class_by_code(scheme: str, field: str) -> dict[str, str]:
    """The class of each code that one field of the vocabulary lists, with ranges such as 110-118 spelt out."""
    classes: dict[str, str] = {}
    for row in data.vocabulary("type_codes"):
        if row["scheme"] != scheme:
            continue
        for item in row[field].split():
            first, _, last = item.partition("-")
            codes = map(str, range(int(first), int(last) + 1)) if last else [first]
            for code in codes:
                classes.setdefault(code, row["class"])
    return classes


def _rows_defined(scheme: Scheme, counts: Mapping[str, int]) -> int:
    """The number of rows whose codes a scheme defines; 0 if it does not fit the column."""
    formed = defined = plain_words = worded = agreeing = 0
    for value, count in counts.items():
        code = scheme.code(value)
        if code is None:
            continue
        formed += count
        kind, by_words = _class_by_code(scheme.name, "codes").get(code), read_words(value)
        if kind:
            defined += count
        elif by_words.clear and scheme.among_words:
            plain_words += count
        if kind and by_words.clear:
            worded += count
            agreeing += count if by_words.kind == kind else 0
    if formed < scheme.least_share * sum(counts.values()) or defined + plain_words < _DEFINED_SHARE * formed:
        return 0
    contradicted = worded >= _WORDED_SHARE * defined and agreeing < _AGREEING_SHARE * worded
    return 0 if contradicted else defined


def _read_neris(value: str) -> Meaning | None:
    """The meaning of a NERIS type, or None for any other value.

    NERIS types spell out their path, FIRE||STRUCTURE_FIRE||CHIMNEY_FIRE, which no other text resembles.
    """
    if "||" not in value and "_" not in value and not value.startswith(("PUBSERV", "NOEMERG", "HAZSIT", "LAWENFORCE")):
        return None
    path = _NERIS_LEVELS.sub("||", value.upper()) + "||"
    for row in data.vocabulary("neris"):
        if path.startswith(row["prefix"] + "||"):
            return Meaning(row["class"], clear=True, rule="NERIS type")
    return None


def read_column(counts: Mapping[str, int]) -> dict[str, Meaning]:
    """The meaning of each value of one column, by the scheme that fits it best and by the vocabulary.

    Args:
        counts: The number of rows with each value.
    """
    meanings = {value: found for value in counts if (found := _read_neris(value))}
    rest = {value: count for value, count in counts.items() if value not in meanings}
    fits = {scheme: _rows_defined(scheme, rest) for scheme in SCHEMES}
    scheme = max(fits, key=fits.__getitem__)
    for value in rest:
        by_words = read_words(value)
        by_code = scheme.read(value) if fits[scheme] else None
        meanings[value] = by_words if by_code is None or (scheme.words_first and by_words.clear) else by_code
    return _confirm_bare_fire(meanings)


def _confirm_bare_fire(meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    """The meanings, with a bare "Fire" as a real fire if the column has a separate value for false alarms."""
    if not any(meaning.kind == "false_alarm" for meaning in meanings.values()):
        return meanings
    return {value: replace(m, service=False) if m.service and m.clear else m for value, m in meanings.items()}
