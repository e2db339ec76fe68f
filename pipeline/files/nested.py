"""Incident records that hold lists of objects, as flat rows: one for each unit's response."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from pipeline.files.wrappers import Record, flattened, is_list_of

_UNIT_LIST = re.compile(r"(?i)(units?|unit_?responses|responses|apparatus(es)?|appliances|resources)")
_UNIT_NAME = re.compile(r"(?i).*(unit.*id|id_unit|call_?sign)")
_IDENTIFIER = re.compile(r"(?i:(.*[ _])?(id|no|number))|.*[a-z](Id|ID|Number)")
_PRIMARY_FLAGS = ("primary", "is_primary", "isPrimary")
_ADDED_IDENTIFIER = "incident id"


def response_rows(file: str, records: Sequence[Record]) -> tuple[list[Record], list[str]]:
    """Flat rows for a log's records, and notes on how their lists were read.

    An incident's fields are repeated beside each of its units, and one without units keeps a row. Of any other list of
    objects, the item marked as primary is kept, or else the first.
    """
    shortened: Counter[str] = Counter()
    split = [_split(flattened(record), shortened) for record in records]
    notes = [
        f'{count:,} records of {file} list several "{name}". The one marked as primary was read, or else the first.'
        for name, count in shortened.items()
    ]
    incidents = [incident for incident, _ in split]
    if any(len(units) > 1 for _, units in split) and not _has_identifier(incidents):
        for number, incident in enumerate(incidents, 1):
            incident[_ADDED_IDENTIFIER] = f"{file} {number}"
    return [incident | unit for incident, units in split for unit in units or [{}]], notes


def is_read(path: str, value: Any) -> bool:
    """Whether a field is a list that says more than its first item does: of units, or with one marked as primary."""
    if not is_list_of(value, dict):
        return False
    return bool(_UNIT_LIST.fullmatch(path.rpartition(" ")[2])) or any(flag in value[0] for flag in _PRIMARY_FLAGS)


def _split(record: Record, shortened: Counter[str]) -> tuple[Record, list[Record]]:
    """An incident's own fields and its units' fields. Lists that lose items are counted in `shortened`."""
    incident: Record = {}
    unit_lists = []
    for path, value in record.items():
        name = path.rpartition(" ")[2]
        if value == []:
            continue
        if not is_list_of(value, dict):
            incident[path] = value
        elif _UNIT_LIST.fullmatch(name):
            unit_lists.append((path.count(" "), [_without_lists(flattened(unit, f"{name} ")) for unit in value]))
        else:
            primary = next((item for item in value if any(item.get(flag) is True for flag in _PRIMARY_FLAGS)), value[0])
            incident |= _without_lists(flattened(primary, f"{path} "))
            if len(value) > 1:
                shortened[path] += 1
    # NERIS lists the units twice: as the department reports them, and deeper down as the dispatch centre does.
    units: list[Record] = []
    for _, listed in sorted(unit_lists, key=lambda depth_and_units: depth_and_units[0]):
        units = _merge_units(units, listed)
    return incident, units


def _without_lists(record: Record) -> Record:
    return {name: value for name, value in record.items() if value != [] and not is_list_of(value, dict)}


def _merge_units(units: list[Record], others: list[Record]) -> list[Record]:
    """The units of both lists. One that is in both keeps its own values, and takes the other's where it has none."""
    merged = [dict(unit) for unit in units]
    unmatched = list(merged)
    for other in others:
        names = _names(other)
        position = next((n for n, unit in enumerate(unmatched) if names & _names(unit)), None)
        if position is None:
            merged.append(other)
        else:
            unit = unmatched.pop(position)
            unit |= {field: value for field, value in other.items() if unit.get(field) is None}
    return merged


def _names(unit: Record) -> set[str]:
    return {str(value) for field, value in unit.items() if value and _UNIT_NAME.fullmatch(field.rpartition(" ")[2])}


def _has_identifier(incidents: list[Record]) -> bool:
    """Whether a field named as an identifier has a value of its own in every record."""

    def is_distinct(values: list[Any]) -> bool:
        return None not in values and len(set(map(str, values))) == len(values)

    named = filter(_IDENTIFIER.fullmatch, incidents[0])
    return any(is_distinct([incident.get(field) for incident in incidents]) for field in named)
