"""Streaming a log's rows into arrays, one for each field of the model, less the rows that filters leave out."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.columns import Reading, Roles
from pipeline.coordinates.orientation import settle
from pipeline.coordinates.reader import PlaceReader
from pipeline.doubts import Doubt, Remarks
from pipeline.errors import InputError
from pipeline.files.table import Batch
from pipeline.geo import Array
from pipeline.incident_types.labels import tidy_label, type_labels
from pipeline.incidents import merging, placing, zone_columns
from pipeline.incidents.timeline import Timeline, Times
from pipeline.mapping import filters
from pipeline.mapping.model import CLOCKS, FIELDS, fields_of, setting_of
from pipeline.mapping.resolve import Mapped
from pipeline.mapping.schema import Filter, LogMapping, TableMapping
from pipeline.records import Opened, Timing
from pipeline.unit_kinds import first_listed
from pipeline.values import NO_LABEL, Labels, label, numbers

NO_RECORD = "no date or place, like a total or a footer"

_MOST_NO_RECORDS = 60  # in one file, which may have a heading for each month
_DATED_SHARE = 0.9
_LABELS = tuple(field for field in fields_of("label") if field not in ("aid", "department"))
_TEXTS = ("id_text", *placing.ADDRESS_FIELDS)
_FILTER_PREFIX = "filtered:"  # before the name of a column that filters look at
_WHOLE_MINUTES_SHARE = 0.95
_FEWEST_TIMES = 5  # fewer can be whole minutes by chance


@dataclass(frozen=True)
class LogRows:
    """Every row of every table that the filters keep.

    Attributes:
        columns: An array for each field, blank where a table lacks it; and `file`, `row` and `reason`.
        labels: The meaning of the codes in each column of labels.
        refusals: Why some tables place no row.
        left_out: The `file`, `row` and `reason` of each row that a filter left out.
        mapping: The mapping, with what only the whole log could settle: filters, day orders and coordinate systems.
    """

    columns: dict[str, Any]
    labels: dict[str, Labels]
    timing: Timing
    refusals: list[str]
    left_out: pd.DataFrame
    mapping: LogMapping


def read_rows(mapped: Mapped, reading: Reading, remarks: Remarks) -> LogRows:
    """Read the tables of a mapped log. What was noticed is added to `remarks`."""
    mapping, pairs = mapped.mapping, list(zip(mapped.opened, mapped.layouts, strict=True))
    labels = {field: Labels() for field in _LABELS} | {"type": Labels(tidy_label)}
    labels["unit"] = Labels(lambda text: first_listed(text, mapping.unit_kinds))
    labels["station"] = Labels(lambda text: label(first_listed(text)))
    labels["second_station"] = labels["first_station"] = labels["station"]
    reading = replace(reading, hemisphere=mapping.hemisphere)
    timelines = [Timeline(item.table.name, layout, item.sample, mapping.time_zone) for item, layout in pairs]
    readers = [PlaceReader(item.table, item.roles, replace(reading, crs=layout.crs)) for item, layout in pairs]
    watched = filters.watched_columns(mapping)
    tables, refusals = [], []
    for item, timeline, reader in zip(mapped.opened, timelines, readers, strict=True):
        zones = zone_columns.zone_columns(item.sample, item.roles) if reading.keep_zones or not item.has_places else []
        as_written = {zone_columns.PREFIX + column: column for column in zones}
        as_written |= {_FILTER_PREFIX + column: column for column in watched if column in item.table.columns}
        table = _read_table(item, timeline, reader, labels, as_written)
        try:
            remarks.notes += reader.notes()
        except InputError as error:
            refusals.append(str(error))
        remarks.notes += settle(table["lon"], table["lat"], table["reason"], item.table.name)
        remarks.doubts += reader.doubts
        tables.append(table)
    votes = sum((timeline.votes for timeline in timelines), Counter[str]())
    times = [timeline.finish(votes, remarks) for timeline in timelines]
    timing = _timing(times, remarks)
    columns = _stack_tables(tables, times)
    used, left_out = _filter(columns, labels, mapped, reading, remarks)
    placing.settle_log(columns, readers, replace(reading, crs=mapped.layouts[0].crs), remarks)

    settled: dict[int, TableMapping] = {}
    for layout, reader, own in zip(mapped.layouts, readers, times, strict=True):
        found = {
            "date_order": own.date_order or layout.date_order,
            "crs": layout.crs or reader.found_crs,
        }
        settled.setdefault(id(layout), layout.model_copy(update=found))
    mapping = mapping.model_copy(update={"layouts": tuple(settled.values()), "filters": used})
    return LogRows(columns, labels, timing, refusals, left_out, mapping)


def _read_table(
    item: Opened, timeline: Timeline, reader: PlaceReader, labels: dict[str, Labels], as_written: dict[str, str]
) -> dict[str, Array]:
    """One table's columns but the times. `as_written` names further columns to keep, as labels."""
    parts = defaultdict(list)
    for batch in item.table.batches():
        timeline.add(batch)
        lon, lat, reason = reader.read(batch)
        read = {"lon": lon, "lat": lat, "reason": reason} | _read_batch(batch, item.roles, labels)
        for name, column in as_written.items():
            read[name] = labels.setdefault(name, Labels(str)).encode(batch.text(column))
        for name, values in read.items():
            parts[name].append(values)
    columns = {name: (pa.chunked_array if name in _TEXTS else np.concatenate)(parts.pop(name)) for name in list(parts)}
    pa.default_memory_pool().release_unused()
    return columns


def _read_batch(batch: Batch, roles: Roles, labels: dict[str, Labels]) -> dict[str, Array]:
    """The labels, the id and the counts of some rows."""
    read = {role: labels[role].encode(batch.text(roles[role][0])) for role in _LABELS if role in roles}
    if "type" in roles:
        read["type"] = labels["type"].encode(type_labels(batch, roles["type"]))
    if "id" in roles:
        parts = [batch.text(column) for column in roles["id"]]
        # Departments number their own reports; the units of several share the number of their dispatch centre.
        is_own = "department" in roles and "unit" not in roles
        read["id"] = merging.hashed(parts, batch.text(roles["department"][0]) if is_own else None)
        read["id_text"] = parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, "-")
    read |= {role: _joined_text(batch, roles[role]) for role in placing.ADDRESS_FIELDS if role in roles}
    for role in fields_of("count"):
        if role in roles:
            values = np.array([numbers(batch.text(column), counts=True) for column in roles[role]])
            total = np.nansum(values.clip(0, FIELDS[role].largest), axis=0)
            read[role] = np.where(np.isnan(values).all(axis=0), np.nan, total).astype(np.float32)
    return read | {"row": batch.rows.astype(np.int32)}


def _joined_text(batch: Batch, columns: tuple[str, ...]) -> pa.Array:
    """Several columns' values with a space between them; null where all are blank."""
    parts = [batch.text(column) for column in columns]
    text = parts[0]
    for part in parts[1:]:
        text = pc.coalesce(pc.binary_join_element_wise(text, part, " "), text, part)
    return text


def _stack_tables(tables: list[dict[str, Any]], times: list[Times]) -> dict[str, Any]:
    """The tables' columns and times end to end. Both are emptied on the way, to save memory."""
    sizes = [len(table["row"]) for table in tables]
    for number, table in enumerate(tables):
        table |= times[number].columns | {"file": np.full(sizes[number], number, np.int16)}
        times[number].columns.clear()
    columns = {}
    for name in dict.fromkeys(["type", *(name for table in tables for name in table)]):
        if name in _TEXTS:
            texts = [
                table.pop(name, pa.chunked_array([pa.nulls(n, pa.string())]))
                for table, n in zip(tables, sizes, strict=True)
            ]
            columns[name] = pd.array(pa.chunked_array([chunk for text in texts for chunk in text.chunks]), dtype="str")
            continue
        dtype = next((table[name].dtype for table in tables if name in table), np.int32)
        pieces = [
            table.pop(name) if name in table else np.full(size, _blank(name), dtype)
            for table, size in zip(tables, sizes, strict=True)
        ]
        columns[name] = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    return columns


def _blank(name: str) -> Any:
    """The value that stands for a blank in the column of this name."""
    if name == "id":
        return merging.NO_ID
    return NO_LABEL if name in ("type", *_LABELS) or name.startswith((zone_columns.PREFIX, _FILTER_PREFIX)) else np.nan


def _filter(
    columns: dict[str, Any], labels: dict[str, Labels], mapped: Mapped, reading: Reading, remarks: Remarks
) -> tuple[tuple[Filter, ...], pd.DataFrame]:
    """Take the rows that filters leave out from `columns`. Returns the filters, and those rows' reasons."""
    values = {
        name.removeprefix(_FILTER_PREFIX): labels[name].decode(columns.pop(name))
        for name in list(columns)
        if name.startswith(_FILTER_PREFIX)
    }
    used = filters.settle(mapped.mapping, values, reading, is_confirmed=mapped.is_confirmed)
    applies = {column: np.array([column in item.table.columns for item in mapped.opened]) for column in values}
    first = filters.first_to_leave_out(used, values, columns["call"], lambda column: applies[column][columns["file"]])
    first[_is_no_record(columns)] = len(used)
    is_out = first >= 0
    names = np.array([item.table.name for item in mapped.opened], dtype=object)
    why = np.array([*(each.reason for each in used), NO_RECORD], dtype=object)[first[is_out]]
    left_out = pd.DataFrame({"file": names[columns["file"][is_out]], "row": columns["row"][is_out], "reason": why})
    if is_out.all():
        raise InputError(f"{', '.join(names)}: the filters leave out every row ({why[0]}). Correct or remove them.")
    if is_out.any():
        for name in columns:
            columns[name] = columns[name][~is_out]
        counts = left_out["reason"].value_counts()
        remarks.notes += [f"{count:,} rows were left out: {reason}." for reason, count in counts.items()]
    kept = {column: rows[~is_out] for column, rows in values.items()}
    filters.remark_on_kept(mapped.mapping.model_copy(update={"filters": used}), kept, remarks)
    return used, left_out


def _is_no_record(columns: dict[str, Any]) -> Array:
    """Whether each row is one of the few without a date, a point, or a type or number that another row has too.

    Those are a report's totals, or a line of units under its header, in a log whose records all have dates.
    """
    is_odd = np.isnan(columns["call"]) & np.isnan(columns["lon"])
    if not is_odd.any() or np.isfinite(columns["call"]).mean() <= _DATED_SHARE:
        return np.zeros(len(is_odd), bool)
    for name, blank in (("type", NO_LABEL), ("id", merging.NO_ID)):
        if name in columns:
            is_odd &= (columns[name] == blank) | ~pd.Series(columns[name]).duplicated(keep=False).to_numpy()
    return np.asarray(is_odd & (np.bincount(columns["file"], is_odd)[columns["file"]] <= _MOST_NO_RECORDS))


def _timing(times: list[Times], remarks: Remarks) -> Timing:
    """What the tables' clocks have in common. Those with arrivals decide."""
    deciding = [table for table in times if "arrival" in table.recorded] or times
    starts = Counter[str]()
    for table in deciding:
        starts[table.start] += len(table.columns["call"])
    start, rows = starts.most_common(1)[0]
    if len(starts) > 1 and "arrival" in deciding[0].recorded:
        message = (
            f"The files time their arrivals from different moments: {starts.total() - rows:,} of {starts.total():,} "
            f"rows do not start at the {start} time. Study the files apart, or set the same clocks for all."
        )
        remarks.doubts.append(Doubt("times", message, setting_of("call")))
    alike = [table for table in deciding if table.start == start]
    recorded = tuple(clock for clock in CLOCKS if any(clock in table.recorded for table in alike))
    finest = "arrival_s" if "arrival" in recorded else "call"
    seconds = np.concatenate([table.columns[finest][:100_000] for table in alike])
    seconds = seconds[np.isfinite(seconds)]
    is_coarse = len(seconds) >= _FEWEST_TIMES and np.mean(seconds % 60 == 0) >= _WHOLE_MINUTES_SHARE
    return Timing(start, recorded, bool(recorded and is_coarse))
