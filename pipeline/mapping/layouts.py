"""One group of like tables' layout: the user's, else a known format's, else a proposal; then the user's corrections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline import known_formats, stages, time_columns, timestamps
from pipeline.columns import Reading, Roles, candidates, corrected, listing
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.table import TextTable, pooled
from pipeline.mapping import matcher, shapes
from pipeline.mapping.evidence import clocks, lengths
from pipeline.mapping.model import DATE_PARTS, FIELDS, fields_of, setting_of
from pipeline.mapping.schema import LogMapping, TableMapping, parsed
from pipeline.mapping.survey import MOST, Survey
from pipeline.records import Opened
from pipeline.values import numbers

DURATION = "duration"  # in a study's columns: the time to the first arrival, from where its name says

# A long log may have begun to record these only in later years.
_AWAITED_ROLES = ("dispatch", "enroute", "arrival", DURATION, "station", "first_station", "unit")


@dataclass(frozen=True)
class Laid:
    """Like tables, reshaped, with their layout.

    Attributes:
        known: The rest of a known format's mapping, if they are in one.
        set_aside: The rows that reshaping folded into others.
    """

    tables: list[Opened]
    layout: TableMapping
    known: LogMapping | None
    set_aside: list[pd.DataFrame]
    doubts: list[Doubt]
    notes: list[str]


def awaited(table: TextTable) -> list[str]:
    """The columns that a sample should have values of, if the table has any."""
    return [name for role in _AWAITED_ROLES for name in candidates(table.columns, role)[:1]]


def lay_out(items: list[Opened], stored: Sequence[TableMapping], reading: Reading) -> Laid:
    """The layout of some tables with the same columns.

    Args:
        items: The tables.
        stored: The layouts of the user's mapping. With any, nothing is guessed.
        reading: The user's corrections.

    Raises:
        InputError: If no stored layout fits, or a column that the user named cannot be used.
    """
    name, known = items[0].table.name, None
    if stored:
        layout = _best_stored_layout(items[0].table, stored, reading)
    else:
        survey = Survey(name, pooled([item.sample for item in items]), {})
        known = known_formats.recognise({column.name: column.filled for column in survey.columns.values()})
        layout = shapes.with_shape(known.layouts[0] if known else TableMapping(propose_rest=True), survey)
    set_aside = []
    if shapes.needed_columns(layout):
        reshaped = [shapes.reshaped(item.table, layout) for item in items]
        items = [Opened(table, {}, table.sample(awaited(table))) for table, _ in reshaped]
        set_aside = [rows for _, folded in reshaped for rows in folded]

    table = items[0].table
    own, doubts = _users_columns(table, reading)
    given = {
        field: columns
        for field, columns in _without_reassigned(layout.fields, own).items()
        if set(columns) <= set(table.columns)
    }
    if layout.packed and not stored:
        given["unit"] = (shapes.UNIT_IN_CELL,)
    units, zones = layout.time_units | dict(reading.time_units), layout.time_zones | dict(reading.time_zones)
    units = {field: unit for field, unit in units.items() if field not in own or field in reading.time_units}
    ignore = (*layout.ignore, shapes.ROW_OF_CELL)
    survey = Survey(name, pooled([item.sample for item in items]), given | own, ignore, units, zones)
    named = {*own, *(given if stored else ())}
    _take_out(survey, _unreadable_fields(survey, named), named)
    if layout.propose_rest:
        matcher.propose(survey)
    is_vague = DURATION in reading.columns and not reading.columns.keys() & set(stages.TO_ARRIVAL)
    lengths.settle(survey, named - set(stages.TO_ARRIVAL if is_vague else ()))
    if is_vague and reading.columns[DURATION]:
        survey.given |= set(stages.TO_ARRIVAL)
    _take_out(survey, _untied_fields(survey), named)
    if layout.propose_rest:
        doubts += matcher.doubts(survey)
        zones = zones or clocks.utc_clocks(survey)
    doubts += _blank_doubts(survey, named)

    fields = {field: survey.fields[field] for field in FIELDS if field in survey.fields}
    used = {column for columns in fields.values() for column in columns} | shapes.made_columns(layout)
    unused = tuple(column for column in table.columns if column not in used)
    new = [column for column in unused if column not in layout.ignore] if stored and layout.ignore else []
    settled = layout.model_dump() | {
        "fields": fields,
        "ignore": unused,
        "propose_rest": False,
        "time_units": {field: lengths.time_unit(field, survey) for field in fields_of("length") if field in fields},
        "time_zones": zones,
        "date_order": reading.date_order or layout.date_order,
        "crs": reading.crs or layout.crs,
    }
    (layout,) = parsed({"layouts": [settled]}, "The study's reading settings").layouts
    notes = [f"{name} has columns that the mapping does not know, and does not use: {', '.join(new)}."] if new else []
    return Laid([replace(item, roles=fields) for item in items], layout, known, set_aside, doubts, notes)


def _best_stored_layout(table: TextTable, stored: Sequence[TableMapping], reading: Reading) -> TableMapping:
    """The stored layout that is most like a table, of those whose columns it has."""

    def lacking(layout: TableMapping) -> list[str]:
        named = [
            column for field, columns in layout.fields.items() if field not in reading.columns for column in columns
        ]
        there = {*table.columns, *shapes.made_columns(layout)}
        return [column for column in dict.fromkeys((*named, *shapes.needed_columns(layout))) if column not in there]

    def unlike(layout: TableMapping) -> tuple[bool, int]:
        listed = {*layout.ignore, *(column for columns in layout.fields.values() for column in columns)}
        return bool(lacking(layout)), len(listed ^ set(table.columns))

    best = min(stored, key=unlike)
    if missing := lacking(best):
        raise InputError(
            f"{table.name} lacks columns that {best.source} names: {', '.join(missing)}. Correct the mapping, or write "
            f"a new one with `check --out`. Its columns are: {listing(table)}."
        )
    return best


def _users_columns(table: TextTable, reading: Reading) -> tuple[Roles, list[Doubt]]:
    """The fields that the settings give columns of this table, or switch off; and a doubt where they give too many."""
    own = {field: () for field, names in reading.columns.items() if not names} | corrected({}, table, reading)
    if DURATION in own:
        columns = own.pop(DURATION)
        own = (
            {lengths.field_of_duration(columns[0]): columns} if columns else dict.fromkeys(stages.TO_ARRIVAL, ())
        ) | own
    own = {field: columns for field, columns in own.items() if field in FIELDS}
    doubts = []
    for field, columns in own.items():
        if extra := columns[FIELDS[field].most_columns :]:
            own[field] = columns[: -len(extra)]
            message = f"{field} takes only {', '.join(own[field])}, so {', '.join(extra)} was not used. Remove it."
            doubts.append(Doubt(matcher.about(field), message, setting_of(field)))
    return own, doubts


def _without_reassigned(fields: Roles, own: Roles) -> Roles:
    """Fields less those whose column the user has given to another field of the same kind."""
    moved = {(FIELDS[field].kind, columns[-1]) for field, columns in own.items() if columns and field != "zone"}
    return {
        field: columns
        for field, columns in fields.items()
        if columns and (FIELDS[field].kind, columns[-1]) not in moved
    }


def _take_out(survey: Survey, faults: dict[str, str], named: set[str]) -> None:
    """Empty the fields that cannot be used. Raises InputError for one that the user named."""
    for field, fault in faults.items():
        if field in named:
            raise InputError(
                f"{survey.file}: {', '.join(survey.fields[field])} is set as {field}, but {fault}. Choose another "
                "column, or switch the field off."
            )
        del survey.fields[field]
        survey.given.discard(field)


def _unreadable_fields(survey: Survey, named: set[str]) -> dict[str, str]:
    """The fields whose values fail the checks of their kind, each with its fault."""
    faults = {}
    for field, columns in survey.fields.items():
        kind, values = FIELDS[field].kind, survey.columns[columns[-1]].values
        if not len(values):
            if kind in ("clock", "length") and field not in named:
                faults[field] = "it is blank"
        elif kind == "clock" and (held := time_columns.kind_of(values)) in (None, "date"):
            if held is None or field not in stages.STARTS:
                faults[field] = f"values such as '{values[0]}' have no time of day"
        elif kind in ("length", "count"):
            read = timestamps.durations_s(values, 1.0) if kind == "length" else numbers(values, counts=True)
            if np.isfinite(read).mean() < MOST:
                faults[field] = f"values such as '{values[int(np.isnan(read).argmax())]}' are not {kind}s"
    return faults


def _untied_fields(survey: Survey) -> dict[str, str]:
    """The fields that nothing ties to the rest of the log's times, each with what it lacks."""
    fields, faults = survey.fields, {}
    has_start = any(map(survey.clock, stages.STARTS)) or {"hour", "minute"} <= fields.keys()
    for field in ("arrival", "second_arrival"):
        if survey.clock(field) and not has_start:
            faults[field] = "no clock before it has a time of day"
    known = lengths.sampled_clocks(survey)
    for field in (field for field in stages.LENGTHS if field in fields):
        if FIELDS[field].span[1] not in known:
            ends = " or ".join(filter(None, FIELDS[field].span))
            faults[field] = f"nothing ties it to the arrival: that needs the time of {ends}, or another stage"
    if (parts := fields.keys() & set(DATE_PARTS)) and len(parts) < len(DATE_PARTS):
        faults |= dict.fromkeys(parts, "a date needs all of year, month and day")
    return faults


def _blank_doubts(survey: Survey, named: set[str]) -> list[Doubt]:
    """A doubt for each field that a result rests on, and whose column the user named but the log leaves blank."""
    watched = [field for field in ("type", "call", "arrival", *stages.LENGTHS) if field in named & survey.fields.keys()]
    return [
        Doubt(
            matcher.about(field), f"{survey.file}: {name}, set as {field}, is blank. Choose another.", setting_of(field)
        )
        for field in watched
        if not len(survey.columns[name := survey.fields[field][0]].values)
    ]
