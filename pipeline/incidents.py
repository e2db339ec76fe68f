"""Incident logs: any number of files to one table with a row an incident."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import classes, clocks, places
from pipeline.columns import Reading, Roles, candidates, rank
from pipeline.files.source import Source
from pipeline.files.table import Batch, Table
from pipeline.geo import Array
from pipeline.records import Opened, Records, account, open_all
from pipeline.units import OTHER_UNIT, merge_units, unit_kind
from pipeline.values import Labels, each_distinct, flags, numbers

_LABELS = ("station", "district", "brigade")
_COUNTS = ("casualties", "squads", "ambulances")
ROLES = ("id", "type", *clocks.ROLES, *_LABELS, *_COUNTS, "unit_type")
_BLANK = {"type": -1, **dict.fromkeys(_LABELS, -1), "id": 0, "unit_type": OTHER_UNIT}


def _find_columns(table: Table, sample: Batch) -> Roles:
    def filled(role: str) -> list[str]:
        return [c for c in candidates(table.columns, role) if sample.text(c).null_count < len(sample.rows)]

    def counts(role: str) -> list[str]:
        return [c for c in filled(role) if np.isfinite(numbers(sample.text(c).drop_null())).mean() > 0.9]

    roles: Roles = {role: tuple(filled(role)[:1]) for role in ("id", *_LABELS, "unit_type")}
    roles |= {role: tuple(counts(role)[:1]) for role in _COUNTS}
    roles["casualties"] = roles["casualties"] or tuple(dict.fromkeys(counts("injured") + counts("dead")))
    return roles | {"type": _type_columns(table, sample)} | clocks.find_time_columns(table, sample)


def _type_columns(table: Table, sample: Batch) -> tuple[str, ...]:
    """Up to three columns, best first: by name, or failing that by how many values the vocabulary knows."""

    def recognised(column: str) -> float:
        text = pc.drop_null(sample.text(column))[:300]
        rules = each_distinct(text, lambda v: classes.incident_class(v, classes.Corrections({}))[1], "")
        return float(np.mean(rules != classes.UNRECOGNISED)) if len(text) else 0.0

    def repeats(column: str) -> bool:
        return bool(pc.count_distinct(sample.text(column)).as_py() <= max(len(sample.rows) / 2, 30))

    named = candidates(table.columns, "type")
    if named:
        return tuple(([c for c in named if repeats(c)] or named[:1])[:3])
    wordy = [c for c in table.columns if flags(pc.match_substring_regex(sample.text(c), r"\pL{2}")).mean() > 0.5]
    known = [
        c
        for c in wordy
        if not any(rank(c, role) for role in ("station", "address", "unit_type")) and recognised(c) > 0.6
    ]
    return tuple(sorted(known, key=recognised, reverse=True)[:1])


def _read_batch(batch: Batch, roles: Roles, labels: dict[str, Labels]) -> dict[str, Array]:
    read = {role: labels[role].encode(batch.text(roles[role][0])) for role in _LABELS if role in roles}
    if "type" in roles:
        texts = [batch.text(column) for column in roles["type"]]
        joined = pc.binary_join_element_wise(*(text.fill_null("") for text in texts), classes.SEPARATOR)
        read["type"] = labels["type"].encode(pc.if_else(pc.coalesce(*texts).is_valid(), joined, None))
    if "id" in roles:
        parts = [batch.text(column) for column in roles["id"]]
        number = pc.binary_join_element_wise(*parts, "|")
        hashed = pd.util.hash_array(number.fill_null("").to_numpy(zero_copy_only=False), categorize=False)
        read["id"] = np.where(flags(pc.match_substring_regex(number, "[^0]")), hashed, np.uint64(0))
    for role in _COUNTS:
        if role in roles:
            values = np.array([numbers(batch.text(column), counts=True) for column in roles[role]]).clip(0, 1e6)
            read[role] = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0)).astype(np.float32)
    if "unit_type" in roles:
        read["unit_type"] = each_distinct(batch.text(roles["unit_type"][0]), unit_kind, OTHER_UNIT).astype(np.int8)
    return read


def _read_table(
    item: Opened, reading: Reading, labels: dict[str, Labels]
) -> tuple[dict[str, Array], clocks.Timeline, list[str]]:
    reader = places.PlaceReader(item.table, item.roles, reading)
    timeline = clocks.Timeline(item.table, item.roles, item.sample)
    parts = defaultdict(list)
    for batch in item.table.batches():
        timeline.add(batch)
        read = dict(zip(("lon", "lat", "reason"), reader.read(batch), strict=True))
        for name, values in (
            read | _read_batch(batch, item.roles, labels) | {"row": batch.rows.astype(np.int32)}
        ).items():
            parts[name].append(values)
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    pa.default_memory_pool().release_unused()
    return (
        columns,
        timeline,
        reader.notes() + places.settle(columns["lon"], columns["lat"], columns["reason"], item.table.name),
    )


def read_incidents(sources: Iterable[Source], reading: Reading) -> Records:
    """Columns: `lon`, `lat`, `type`, `call`, `file`, `row`, and whichever of these the log has: `dispatch_s`,
    `enroute_s`, `arrival_s`, `clear_s` (seconds after the call), `casualties`, `squads`, `ambulances`,
    `station`, `district`, `brigade`. A log of units repeats the clocks for its squads, as `squad_arrival_s` etc.
    """
    opened, notes = open_all(sources, "incidents", reading, ROLES, _find_columns)
    labels = {role: Labels() for role in _LABELS} | {"type": Labels(_tidy_type)}
    read = [_read_table(item, reading, labels) for item in opened]
    votes = sum((timeline.votes for _, timeline, _ in read), Counter[str]())
    tables = []
    for number, (table, timeline, noticed) in enumerate(read):
        timing, more = timeline.finish(reading, votes)
        table |= timing | {"file": np.full(len(table["row"]), number, np.int16)}
        tables.append(table)
        notes += noticed + more
    sizes = [len(table["row"]) for table in tables]
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(["type", *(name for table in tables for name in table)]):
        kind = next((table[name].dtype for table in tables if name in table), np.int32)
        pieces = [
            t.pop(name) if name in t else np.full(n, _BLANK.get(name, np.nan), kind)
            for t, n in zip(tables, sizes, strict=True)
        ]
        columns[name] = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    reason = columns.pop("reason")
    places.mark_strays(columns["lon"], columns["lat"], reason)
    notes += _void_impossible(columns)
    merge_units(columns, reason)
    undated = int((np.isnan(columns["call"]) & (reason == 0)).sum())
    if undated:
        notes.append(f"{undated:,} incidents have no date. They count towards risk, but not in tests over time.")
    seconds = np.where(
        np.isnan(columns["call"]), np.iinfo(np.int64).min, np.nan_to_num(columns["call"]).astype(np.int64)
    )
    columns["call"] = seconds.view("datetime64[s]")
    columns |= {role: labels[role].decode(columns[role]) for role in labels if role in columns}
    return account(opened, columns, reason, notes)


def _tidy_type(text: str) -> str:
    return classes.SEPARATOR.join(re.sub(r"^(\d+)\.0$", r"\1", part) for part in text.split(classes.SEPARATOR) if part)


def _void_impossible(columns: dict[str, Array]) -> list[str]:
    early = int((columns["arrival_s"] < 0).sum()) if "arrival_s" in columns else 0
    for name in (f"{clock}_s" for clock in clocks.CLOCKS[1:]):
        if name in columns:
            columns[name][columns[name] < 0] = np.nan
    return [f"{early:,} rows arrive before the call. Their timing is void; the incidents still count."] * bool(early)


def classify(incidents: pd.DataFrame, corrections: Mapping[str, str]) -> tuple[pd.Categorical, pd.DataFrame]:
    """Each incident's class, and a table of the types found: `type`, `class`, `rule`, `incidents`."""
    types, rules = incidents["type"].cat, classes.Corrections(corrections)
    rows = [(label, *classes.incident_class(label, rules)) for label in types.categories]
    rows.append(("(no type)", rules.find("(no type)") or "other", classes.UNRECOGNISED))
    table = pd.DataFrame(rows, columns=["type", "class", "rule"])
    codes = types.codes.to_numpy().astype(np.int32) % len(table)
    table["incidents"] = np.bincount(codes, minlength=len(table))
    kinds = pd.Index(classes.INCIDENT_CLASSES)
    result = pd.Categorical.from_codes(kinds.get_indexer(table["class"]).astype(np.int8)[codes], kinds)
    return result, table[table["incidents"] > 0].sort_values(
        "incidents", ascending=False, kind="stable", ignore_index=True
    )
