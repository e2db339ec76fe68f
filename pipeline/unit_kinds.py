"""Whether a unit is an engine or truck (a squad), an ambulance or neither, from its type or its call sign."""

import functools
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

import data
from pipeline import words
from pipeline.doubts import Doubt
from pipeline.geo import Array
from pipeline.mapping.model import UNIT_KINDS
from pipeline.values import NO_LABEL

OTHER, SQUAD, AMBULANCE = range(len(UNIT_KINDS))
YOUR_RULE, UNRECOGNISED, _BUSY_RESCUE = "your rule", "not recognised", "a rescue that runs this often"

_LIST_LABEL = re.compile(r"^[^\d:,;]+:\s*(?=\S)")  # "Sent: E31, A38"
_LIST_MARK = re.compile(r"\s*[,;|]\s*")
_SPACED_IDS = re.compile(r"[A-Za-z]+\d+( +[A-Za-z]+\d+)+")
_AGENCY_NUMBER = re.compile(r"^\d{3,}[ -]?(?=[A-Za-z]+\d+$)")
_LAST_LETTERS = re.compile(r"([A-Za-z]+)[ -]?\d+$")
_MANY_UNRECOGNISED = 0.1  # of all responses
_UNITS_NAMED = 3
_BARE_RESCUE = re.compile(r"(?i)(rescue|res|rs|r)([ -]?\d+\w?)?( unit)?")
_MOST_HEAVY_RESCUES = 0.2  # of all responses: a heavy rescue truck runs seldom, and an ambulance often


@functools.lru_cache(maxsize=4096)
def kind_of_type(text: str) -> int:
    """A unit's place in UNIT_KINDS from the words of its type; NO_LABEL if unknown."""
    match = words.first_match(text, words.rules("unit_types"))
    return UNIT_KINDS.index(match["class"]) if match else NO_LABEL


def without_agency(text: str) -> str:
    """A unit's id without the number that a shared dispatch centre gives its agency: EN16 for 231EN16."""
    return _AGENCY_NUMBER.sub("", text)


def _letters(text: str) -> str:
    return re.split(r"[\W\d_]", without_agency(text).lower())[0]


@functools.lru_cache(maxsize=4096)
def kind_of_id(text: str) -> int:
    """A unit's place in UNIT_KINDS from the letters before its number, as in E12 or Ladder 7; NO_LABEL if unknown.

    A call sign may give its kind in a later word, as "Florian 3-HLF20-1" does, or after its station or its
    department: 41E1, SPFD-E1.
    """
    if (kind := _kind_of_letters(_letters(text))) != NO_LABEL:
        return kind
    kind, last = kind_of_type(re.sub(r"\d", " ", text)), _LAST_LETTERS.search(text)
    return _kind_of_letters(last[1].lower()) if kind == NO_LABEL and last else kind


def _kind_of_letters(letters: str) -> int:
    rows = (row for row in data.vocabulary("unit_types") if letters in row["prefixes"].split("|"))
    return next((UNIT_KINDS.index(row["class"]) for row in rows), NO_LABEL)


def _kind_by_rule(name: str, rules: Mapping[str, str]) -> int | None:
    """The kind that a rule for this name, or else for its letters, gives it."""
    spelled = {words.plain(key): kind for key, kind in rules.items()}
    kind = spelled.get(words.plain(name)) or spelled.get(_letters(name))
    return None if kind is None else UNIT_KINDS.index(kind)


def first_listed(text: str, rules: Mapping[str, str] | None = None) -> str:
    """Of a list of units or stations, such as "M2 E25 L10", the first squad, or else the first, or blank."""
    listed = text.split() if _SPACED_IDS.fullmatch(text) else _LIST_MARK.split(text)
    unlabelled = _LIST_LABEL.sub("", listed[0])
    if len(listed) == 1:
        return unlabelled if _SPACED_IDS.fullmatch(f"{unlabelled} E1") else text
    listed = [name for name in (unlabelled, *listed[1:]) if name]
    kinds = [
        kind if rules and (kind := _kind_by_rule(name, rules)) is not None else kind_of_id(name) for name in listed
    ]
    return listed[kinds.index(SQUAD)] if SQUAD in kinds else next(iter(listed), "")


def kinds_table(names: list[str], codes: Array, rules: Mapping[str, str], *, are_types: bool) -> pd.DataFrame:
    """A row for each of `names`, in order: `name`, `kind`, the `rule` that gave it, and `responses`.

    Args:
        names: Types of unit, or call signs.
        codes: Each response's position in `names`, or NO_LABEL.
        rules: The user's kinds, by type, call sign or its letters.
        are_types: Which of the two `names` are.
    """
    responses = np.bincount(codes[codes != NO_LABEL], minlength=len(names))
    is_rescue = np.array([bool(_BARE_RESCUE.fullmatch(without_agency(name))) for name in names], bool)
    are_ambulances = responses[is_rescue].sum() > _MOST_HEAVY_RESCUES * responses.sum()
    spelled = {words.plain(key): kind for key, kind in rules.items()}
    rows = []
    for name, rescue in zip(names, is_rescue, strict=True):
        if ruled := spelled.get(words.plain(name)) or (not are_types and spelled.get(_letters(name))):
            rows.append((name, ruled, YOUR_RULE))
        elif rescue and are_ambulances:
            rows.append((name, "ambulance", _BUSY_RESCUE))
        else:
            kind = kind_of_type(name) if are_types else kind_of_id(name)
            rows.append((name, UNIT_KINDS[max(kind, OTHER)], UNRECOGNISED if kind == NO_LABEL else "vocabulary"))
    return pd.DataFrame(rows, columns=["name", "kind", "rule"]).assign(responses=responses)


def rescue_doubts(table: pd.DataFrame) -> list[Doubt]:
    """A doubt if units called "Rescue" were taken for ambulances. `table` is from `kinds_table`."""
    rescues = table[table["rule"] == _BUSY_RESCUE]
    count, total = int(rescues["responses"].sum()), int(table["responses"].sum())
    if not count:
        return []
    message = (
        f'Units called "{rescues["name"].iloc[0]}" make {count:,} of {total:,} responses ({count / total:.0%}), so '
        "they were taken for ambulances, which do not count as an engine's arrival. Confirm or correct their kind "
        "(reading.unit_kinds)."
    )
    return [Doubt("stations", message, "reading.unit_kinds")]


def unrecognised_doubts(table: pd.DataFrame, *, all_count: bool) -> list[Doubt]:
    """A doubt if many responses are by units of no known kind.

    Args:
        table: From `kinds_table`.
        all_count: Whether so few kinds are known that any unit's arrival counts.
    """
    unknown = table[table["rule"] == UNRECOGNISED].sort_values("responses", ascending=False, kind="stable")
    count, total = int(unknown["responses"].sum()), int(table["responses"].sum())
    if count <= _MANY_UNRECOGNISED * total:
        return []
    outcome = (
        "the first unit of any kind counts as the arrival, even a chief's car"
        if all_count
        else "they do not count as an engine's arrival"
    )
    shown = ", ".join(f'"{name[:40]}"' for name in unknown["name"].iloc[:_UNITS_NAMED])
    message = (
        f"Units such as {shown} make {count:,} of {total:,} responses ({count / total:.0%}), and their kind is not "
        f"known, so {outcome}. Say which are engines or trucks (reading.unit_kinds)."
    )
    return [Doubt("stations", message, "reading.unit_kinds")]
