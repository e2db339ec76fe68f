"""Tables that do not have a row for each incident or response, and turning them into ones that do."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import reasons
from pipeline.columns import rank, says
from pipeline.files.table import Batch, TextTable
from pipeline.geo import Array
from pipeline.mapping.evidence.clocks import clock_named
from pipeline.mapping.schema import Statuses, TableMapping
from pipeline.mapping.survey import MOST, NEARLY_ALL, SampledColumn, Survey, codes
from pipeline.timestamps import DAY_S, TimeParser
from pipeline.values import flags

UNIT_IN_CELL, ROW_OF_CELL = "unit in cell", "row of cell"

_TIME = r"(?:[\d/.-]{6,10}[ T])?\d\d?:\d\d[\d:. APMapm]*"
_ENTRY = rf"^\s*(?P<unit>\w[\w -]*?)\s*(?:=|@|: |\()\s*(?P<time>{_TIME})\)?\s*$"
_ENTRY_MARK = r"[,;|\n]"
_MOST_STATUSES, _LONGEST_STATUS = 40, 40
_FEWEST_STATUSES, _LONGEST_CODE = 3, 3


def with_shape(layout: TableMapping, survey: Survey) -> TableMapping:
    """A layout with the shape that its table's sample shows."""
    listed = [name for name, column in survey.columns.items() if _is_packed(column.timed_text)]
    packed = tuple(sorted(listed, key=lambda name: clock_named(name) != "dispatch"))  # units go in the first's order
    if any(clock_named(name) in ("dispatch", "arrival") for name in packed):
        return layout.model_copy(update={"packed": packed})
    return layout.model_copy(update={"fill_down": _written_once(survey), "statuses": _statuses(survey)})


def made_columns(layout: TableMapping) -> set[str]:
    """The columns that reshaping adds."""
    return {
        *((UNIT_IN_CELL, ROW_OF_CELL) if layout.packed else ()),
        *(layout.statuses.values if layout.statuses else ()),
    }


def needed_columns(layout: TableMapping) -> set[str]:
    """The columns that reshaping reads."""
    statuses = layout.statuses
    keys = (statuses.column, statuses.time, statuses.incident, statuses.unit) if statuses else ()
    return {*layout.packed, *layout.fill_down, *filter(None, keys)}


def reshaped(table: TextTable, layout: TableMapping) -> tuple[TextTable, list[pd.DataFrame]]:
    """A table with a row for each incident or response, and the rows that were folded into others."""
    folded = []
    if layout.fill_down:
        table = in_memory(table, _filled_down(whole(table), layout.fill_down))
    if layout.statuses:
        rows = whole(table)
        wide = _by_response(rows, layout.statuses)
        folded.append(set_aside(table.name, np.setdiff1d(rows.rows, wide.rows), reasons.REASONS[reasons.MERGED]))
        table = in_memory(table, wide)
    if layout.packed:
        packed = table

        def reader() -> Iterator[Batch]:
            return (_unpack_units(batch, layout.packed, packed.name) for batch in packed.batches())

        table = replace(table, columns=(*table.columns, UNIT_IN_CELL, ROW_OF_CELL), reader=reader)
    return table, folded


def whole(table: TextTable) -> Batch:
    """Every row of a table."""
    return end_to_end(list(table.batches()))


def end_to_end(batches: list[Batch]) -> Batch:
    """The rows of some batches with the same columns."""
    cells = {name: pa.concat_arrays([batch.cells[name] for batch in batches]) for name in batches[0].cells}
    shapes = [batch.shapes for batch in batches if batch.shapes is not None]
    ragged = [np.zeros(len(batch.rows), bool) if batch.ragged is None else batch.ragged for batch in batches]
    rows = np.concatenate([batch.rows for batch in batches])
    return Batch(cells, rows, np.concatenate(shapes) if shapes else None, np.concatenate(ragged))


def in_memory(table: TextTable, rows: Batch) -> TextTable:
    """A table under the same name, with other rows and columns."""
    return replace(table, columns=tuple(rows.cells), reader=lambda: [rows])


def set_aside(file: str | Array, rows: Array, reason: str | Array) -> pd.DataFrame:
    """Rows as `Records.dropped` lists them."""
    return pd.DataFrame({"file": file, "row": rows, "reason": reason})


def take_or_blank(text: pa.Array, positions: Array) -> pa.Array:
    """The values at some positions, and null for -1."""
    return text.take(pa.array(positions, mask=positions < 0))


def _entries(text: pa.Array) -> tuple[Array, pa.StructArray]:
    """The position of each listed entry's cell, and its `unit` and `time`, which are null where it has another form."""
    listed = pc.split_pattern_regex(text, _ENTRY_MARK)
    return pc.list_parent_indices(listed).to_numpy(), pc.extract_regex(pc.list_flatten(listed), _ENTRY)


def _is_packed(text: pa.Array) -> bool:
    """Whether a column's cells list units with their times, as "E1=08:35:46, L2=08:36:02"."""
    if not pc.any(pc.match_substring_regex(text, r"(=|@|: |\().*\d:\d\d")).as_py():
        return False
    entries = _entries(text)[1]
    return bool(entries.null_count < (1 - NEARLY_ALL) * len(entries))


def _unpack_units(batch: Batch, columns: Iterable[str], file: str) -> Batch:
    """A row for each unit that a row's cells name, as they are listed. Of its several times the first counts."""
    parsed = {name: _entries(batch.text(name)) for name in columns}
    parsed = {name: (cell[flags(entries.is_valid())], entries.drop_null()) for name, (cell, entries) in parsed.items()}
    units = pa.concat_arrays([entries.field("unit") for _, entries in parsed.values()]).dictionary_encode()
    width = len(units.dictionary) + 1  # the last code is for the rows that name no unit
    cell = np.concatenate([cell for cell, _ in parsed.values()]).astype(np.int64)
    keys = cell * width + units.indices.to_numpy()
    bare = np.setdiff1d(np.arange(len(batch.rows)), cell) * width + width - 1
    responses = pd.unique(np.concatenate([keys, bare]))
    responses = responses[np.argsort(responses // width, kind="stable")]
    rows = batch.take(responses // width)
    cells, done = dict(rows.cells), 0
    for name, (_, entries) in parsed.items():
        own, first = np.unique(keys[done : done + len(entries)], return_index=True)
        cells[name] = take_or_blank(entries.field("time"), np.append(first, -1)[pd.Index(own).get_indexer(responses)])
        done += len(entries)
    cells[UNIT_IN_CELL] = take_or_blank(
        units.dictionary, np.where(responses % width == width - 1, -1, responses % width)
    )
    cells[ROW_OF_CELL] = pc.binary_join_element_wise(file, pa.array(rows.rows).cast(pa.string()), " row ")
    return replace(rows, cells=cells)


def _statuses(survey: Survey) -> Statuses | None:
    """The columns of a table with a row for each change of status; None for any other table.

    It has a column of statuses, beside one time for each row and a number that repeats.
    """
    for column in survey.free():
        if not 2 <= column.distinct <= _MOST_STATUSES or column.filled < MOST or rank(column.name, "type"):
            continue
        worded = _worded_statuses(column, survey)
        if not (worded or says(column.name, "status")):
            continue
        numbers = [c for c in survey.named("id") if 0 < c.distinct <= len(c.values) / 2 + 1]
        times = [c for c in survey.free() if c.looks_like_time and c.time and c.time.has_time] if numbers else []
        if not times or any(clock_named(c.name) == "arrival" for c in times):
            continue
        number, time = (max(columns, key=lambda c: c.distinct) for columns in (numbers, times))
        unit = next((c.name for c in survey.named("unit") if len(c.values)), None)
        values = worded or _passed_by_most(column, number, survey)
        if values and time.distinct > number.distinct:
            return Statuses(column=column.name, values=values, time=time.name, incident=number.name, unit=unit)
    return None


def _worded_statuses(column: SampledColumn, survey: Survey) -> tuple[str, ...]:
    """The values that name clocks, if they are most of a column and include an arrival and a start."""
    values = [value for value in column.counts if value not in survey.columns and len(value) <= _LONGEST_STATUS]
    if column.is_numeric or not any(len(value) <= _LONGEST_CODE or rank(value, "arrival") for value in values):
        return ()
    clocks = {value: clock for value in values if (clock := clock_named(value))}
    is_most = sum(column.counts[value] for value in clocks) > MOST * len(column.values)
    if not is_most or "arrival" not in clocks.values() or not {"call", "dispatch"} & set(clocks.values()):
        return ()
    return tuple(value for value, clock in clocks.items() if clock != "elsewhere")


def _passed_by_most(column: SampledColumn, number: SampledColumn, survey: Survey) -> tuple[str, ...]:
    """The codes that most incidents have a row for, if there are several: a centre's own statuses."""
    pairs = pd.DataFrame({"status": column.text.to_pandas(), "incident": codes(number.text)}).drop_duplicates()
    common = [str(value) for value, count in pairs["status"].value_counts().items() if count > MOST * number.distinct]
    return tuple(value for value in common if value not in survey.columns) if len(common) >= _FEWEST_STATUSES else ()


def _by_response(rows: Batch, statuses: Statuses) -> Batch:
    """A row for each unit at each incident, with each status's earliest time. One without a unit counts for all."""
    time = rows.text(statuses.time)
    stamps = TimeParser().parse(time)
    table = pd.DataFrame({"incident": codes(rows.text(statuses.incident)), "position": np.arange(len(time))})
    table["incident"] = table["incident"].where(table["incident"] >= 0, -1 - table["position"])
    table["unit"] = codes(rows.text(statuses.unit)) if statuses.unit else -1
    table["status"] = pc.utf8_lower(rows.text(statuses.column)).to_pandas()
    table["moment"] = np.nan_to_num(stamps.any_day) * DAY_S + stamps.clock_s
    has_units = table.groupby("incident")["unit"].transform("max") >= 0
    responses = table[(table["unit"] >= 0) | ~has_units].drop_duplicates(["incident", "unit"])
    wide = rows.take(responses["position"].to_numpy())
    cells = {}
    for name in (name for name in rows.cells if name not in (statuses.column, statuses.time)):
        text = rows.text(name)
        first = table[flags(text.is_valid())].groupby("incident")["position"].first()
        own = text.take(responses["position"].to_numpy())
        cells[name] = pc.coalesce(
            own, take_or_blank(text, first.reindex(responses["incident"], fill_value=-1).to_numpy())
        )
    in_order = table.sort_values("moment", kind="stable")
    for value in statuses.values:
        first = in_order[in_order["status"] == value.lower()].groupby(["incident", "unit"])["position"].first()
        own, shared = (
            first.reindex(pd.MultiIndex.from_frame(responses[["incident"]].assign(unit=unit)), fill_value=-1).to_numpy()
            for unit in (responses["unit"], -1)
        )
        cells[value] = take_or_blank(time, np.where(own >= 0, own, shared))
    return replace(wide, cells=cells)


def _written_once(survey: Survey) -> tuple[str, ...]:
    """The columns that are blank in the rows of further units, where those rows lack both the date and the type."""
    units, types = survey.named("unit"), [column for column in survey.named("type") if len(column.values)]
    if not (units and types) or types[0].filled > NEARLY_ALL:
        return ()
    dates = [c for c in survey.named("call") if c.looks_like_time and c.time and c.time.has_date]
    if not dates:
        return ()
    is_further = flags(dates[0].text.is_null()) & flags(types[0].text.is_null()) & flags(units[0].text.is_valid())
    if is_further[0] or is_further.mean() < 1 - NEARLY_ALL:
        return ()
    further = pa.array(is_further)
    return tuple(
        name for name, c in survey.columns.items() if len(c.values) and not len(c.text.filter(further).drop_null())
    )


def _filled_down(rows: Batch, columns: tuple[str, ...]) -> Batch:
    """The rows, where those that are blank in all of `columns` take them from the nearest filled row above."""
    is_own = np.any([flags(rows.text(name).is_valid()) for name in columns], axis=0)
    source = np.maximum.accumulate(np.where(is_own, np.arange(len(is_own)), 0))
    return replace(rows, cells=rows.cells | {name: rows.cells[name].take(source) for name in columns})
