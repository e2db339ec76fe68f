"""Reading a log: its rows are streamed into arrays, then placed, timed and merged into incidents."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline import priorities, reasons, unit_kinds
from pipeline.columns import Reading
from pipeline.coordinates import gazetteer, precision
from pipeline.doubts import Doubt, Remarks
from pipeline.files.source import Source
from pipeline.geo import Array
from pipeline.incidents import losses, merging, placing, rows, units
from pipeline.incidents.code_pages import code_page_doubts
from pipeline.mapping.model import UNIT_KINDS
from pipeline.mapping.resolve import Mapped, resolve
from pipeline.records import Records, account
from pipeline.values import Labels

_MANY_UNTIMED = 0.1
_FEWEST_EARLY = 5


def read_log(sources: Iterable[Source], reading: Reading) -> Records:
    """Any number of log files as one table with a row an incident.

    The frame has `lon`, `lat`, `type`, `call`, `file` and `row`, and whichever of these the log gives:

    - `dispatch_s`, `enroute_s`, `arrival_s`, `clear_s`, `second_arrival_s`: seconds after `Records.timing.start`.
      A log of units repeats the first four for its squads, as `squad_arrival_s` and so on;
    - `first_dispatch_s`, in a log of units that starts at dispatch: when its first fire unit was alerted;
    - `station` (the first-due area), `first_station` and `second_station` (those that came), `first_unit`;
    - `priority`, and `emergency` for a response with lights and sirens;
    - `casualties`, `squads`, `ambulances`, `district`, `brigade`;
    - `incident`, the key that `Records.units` refers to.

    `id` is the log's own number, as text. A row without a usable point is kept, with NaN for it. If there is one, the
    frame also has `point_fault` (a code of `pipeline.reasons`), whichever of `placing.ADDRESS_FIELDS` the log gives,
    and with `reading.keep_zones` the `Records.zone_columns`.

    Raises InputError when a file cannot be read, or no row of the log can be used.
    """
    with ThreadPoolExecutor(1) as meanwhile:
        meanwhile.submit(gazetteer.towns)  # needed once the rows are read
        mapped = resolve(sources, reading, is_read_next=True)
    remarks = Remarks(list(mapped.notes), list(mapped.doubts))
    read = rows.read_rows(mapped, reading, remarks)
    opened, columns, labels, refusals = list(mapped.opened), read.columns, read.labels, read.refusals
    reason = columns.pop("reason")
    zones = placing.keep_unplaced(columns, reason)
    merger = _merge(columns, reason, labels, mapped, remarks)
    _remark_on_undated(columns["call"][reason == reasons.KEPT], remarks)

    for role in columns.keys() & placing.ADDRESS_FIELDS:
        columns[role] = pd.Categorical(columns[role])
    if "id_text" in columns:
        columns["id"] = columns.pop("id_text")
    columns["call"] = _as_datetimes(columns["call"])
    labels["first_unit"] = labels["unit"]
    _decode(columns, labels)
    _remark_on_places(columns, reason, remarks)
    remarks.doubts += code_page_doubts(opened, columns["type"], replace(reading, encoding=mapped.stated_encoding))
    found = account(opened, columns, reason, remarks.notes, remarks.doubts)
    found = replace(found, timing=read.timing, zone_columns=zones, unit_kinds=merger.kinds)
    are_rows_repeated = bool(mapped.mapping.joins) or any(layout.packed for layout in mapped.layouts)
    found = _with_rows_set_aside(found, [*mapped.set_aside, read.left_out], are_rows_repeated)
    if found.frame["lon"].isna().all():
        refusals += [str(placing.refusal(item)) for item in opened if not item.has_places]
        why = refusals[0] if refusals else placing.why_unplaced(found.name, found.frame["point_fault"].to_numpy())
        found = replace(found, why_unplaced=why)
    if merger.responses is not None:
        found = _with_units(found, merger.responses, reason, labels)
    found = _with_emergencies(found, mapped, reading)
    settled = {
        "same_time_merges": merger.is_by_time_and_place or mapped.mapping.same_time_merges,
        "unit_kinds": merger.rules,
        "emergency_priorities": found.emergency_priorities,
    }
    return replace(found, mapping=read.mapping.model_copy(update=settled))


@dataclass(frozen=True)
class _Merger:
    """How rows became incidents.

    Attributes:
        responses: The units' responses, if that is what the rows were.
        kinds: The table of kinds of unit, and `rules` those that give the same kinds again.
        is_by_time_and_place: Whether rows were joined without a number.
    """

    responses: dict[str, Array] | None
    kinds: pd.DataFrame | None
    rules: dict[str, str]
    is_by_time_and_place: bool


def _merge(
    columns: dict[str, Array], reason: Array, labels: dict[str, Labels], mapped: Mapped, remarks: Remarks
) -> _Merger:
    """Merge each incident's rows into one, in place, and return how that was done."""
    mapping = mapped.mapping
    groups = merging.group_rows(columns, reason, may_guess=mapping.same_time_merges is not False)
    has_units = units.is_log_of_units(columns, groups)
    is_confirmed = mapping.same_time_merges is not None
    remarks.doubts += merging.merging_doubts(groups, columns, has_units=has_units, is_confirmed=is_confirmed)
    kind, table = units.kinds(columns, labels, mapping.unit_kinds, has_units)
    rules: dict[str, str] = dict(mapping.unit_kinds)
    if table is not None and has_units and "arrival_s" in columns and not (mapped.is_confirmed or rules):
        remarks.doubts += unit_kinds.unrecognised_doubts(table, all_count=kind is None)
    if table is not None and kind is not None:
        remarks.doubts += unit_kinds.rescue_doubts(table)
        guessed = table[~table["rule"].isin([unit_kinds.UNRECOGNISED, unit_kinds.YOUR_RULE])]
        rules |= dict(guessed[["name", "kind"]].to_numpy())
    if has_units and units.station_is_the_units(columns, groups):
        columns["first_station"] = columns.pop("station")
    responses = units.responses(columns, groups, kind) if has_units else None
    _void_impossible(columns, remarks)
    units.combine(columns, groups, kind, has_units)
    reason[groups.merged] = reasons.MERGED
    return _Merger(responses, table, rules, groups.by_time_and_place > 0)


def _with_rows_set_aside(found: Records, set_aside: list[pd.DataFrame], are_rows_repeated: bool) -> Records:
    """Add the rows that reshaping and filters took out. A row that reshaping made several of counts once."""
    parts = [part for part in (found.dropped, *set_aside) if len(part)]
    if not parts:
        return found
    dropped = pd.concat(parts, ignore_index=True)
    if are_rows_repeated:
        names = np.array([file.name for file in found.files], dtype=object)
        kept = pd.DataFrame({"file": names[found.frame["file"]], "row": found.frame["row"]})
        is_counted = pd.concat([kept, dropped[["file", "row"]]]).duplicated().to_numpy()[len(kept) :]
        dropped = dropped[~is_counted].reset_index(drop=True)
    return replace(found, dropped=dropped.astype({"reason": "category"}))


def _void_impossible(columns: dict[str, Array], remarks: Remarks) -> None:
    """Blank the clocks that come before the start."""
    if "arrival_s" in columns and (early := int((columns["arrival_s"] < 0).sum())):
        message = f"{early:,} rows arrive before the call. Their timing is void; the incidents still count."
        timed = int(np.isfinite(columns["arrival_s"]).sum())
        if early > max(_MANY_UNTIMED * timed, _FEWEST_EARLY):
            message += f" That is {early / timed:.0%} of the arrivals. Check the call and arrival columns."
            remarks.doubts.append(Doubt("times", message, "reading.columns.incidents.arrival"))
        else:
            remarks.notes.append(message)
    for name, seconds in columns.items():
        if name.endswith("_s"):
            seconds[seconds < 0] = np.nan


def _remark_on_undated(call: Array, remarks: Remarks) -> None:
    undated = int(np.isnan(call).sum())
    message = f"{undated:,} incidents have no date. They count towards risk, but not in tests over time."
    if _MANY_UNTIMED * len(call) < undated < len(call):
        message += f" They are {undated / len(call):.0%} of the log, so yearly rates may be off. Check the call column."
        remarks.doubts.append(Doubt("times", message, "reading.columns.incidents.call"))
    elif undated:
        remarks.notes.append(message)


def _remark_on_places(columns: dict[str, Any], reason: Array, remarks: Remarks) -> None:
    has_point = (reason == reasons.KEPT) & np.isfinite(columns["lon"])
    precision.remark_on_precision(columns["lon"][has_point], columns["lat"][has_point], remarks)
    remarks.doubts += losses.loss_doubts(reason, columns["type"], {})


def _as_datetimes(seconds: Array) -> Array:
    whole = np.nan_to_num(seconds).astype(np.int64).view("datetime64[s]")
    whole[np.isnan(seconds)] = np.datetime64("NaT", "s")
    return whole


def _decode(columns: dict[str, Any], labels: dict[str, Labels]) -> None:
    """Replace the codes in each column of labels by a categorical of their names, in place."""
    for role in labels.keys() & columns.keys():
        columns[role] = labels[role].decode(columns[role]).remove_unused_categories()


def _with_units(found: Records, responses: dict[str, Any], reason: Array, labels: dict[str, Labels]) -> Records:
    """Add the responses to the incidents that were kept."""
    is_kept = reason == reasons.KEPT
    keeper = responses.pop("keeper")
    incident = (np.cumsum(is_kept, dtype=np.int32) - 1)[keeper]
    table = {name: values[is_kept[keeper]] for name, values in ({"incident": incident} | responses).items()}
    _decode(table, labels)
    if "kind" in table:
        table["kind"] = pd.Categorical.from_codes(table["kind"], pd.Index(UNIT_KINDS))
    frame = found.frame.assign(incident=np.arange(len(found.frame), dtype=np.int32))
    rows = pd.DataFrame(table, copy=False)
    if found.timing.start == "dispatch":
        fire_units = rows[rows["kind"] == "squad"] if "kind" in rows else rows
        frame["first_dispatch_s"] = fire_units.groupby("incident")["dispatch_s"].min()
    return replace(found, frame=frame, units=rows)


def _with_emergencies(found: Records, mapped: Mapped, reading: Reading) -> Records:
    """Mark the responses with lights and sirens, where the priorities tell them apart."""
    if "priority" not in found.frame:
        return found
    table = found.frame if found.units is None else found.units
    urgent = priorities.stated(reading.emergency_priorities, table["priority"].array)
    urgent = urgent or priorities.spelled(mapped.mapping.emergency_priorities, table["priority"].array)
    remedy = ""
    if not urgent and (not mapped.is_confirmed or "priority" in reading.columns):
        urgent = priorities.emergency_priorities(table["priority"].array, _trip_s(table))
        remedy = " Set reading.emergency_priorities if that is wrong."
    if not urgent:
        note = "Nothing shows which priorities are emergencies, so all calls count. Set reading.emergency_priorities."
        return replace(found, notes=(*found.notes, note))
    responses = None if found.units is None else found.units.assign(emergency=found.units["priority"].isin(urgent))
    return replace(
        found,
        frame=found.frame.assign(emergency=found.frame["priority"].isin(urgent)),
        units=responses,
        emergency_priorities=urgent,
        notes=(*found.notes, f"Emergency responses are those whose priority is {' or '.join(urgent)}.{remedy}"),
    )


def _trip_s(table: pd.DataFrame) -> Array | None:
    """Seconds to arrival from the latest clock before it."""
    if "arrival_s" not in table:
        return None
    start = next((table[name] for name in ("enroute_s", "dispatch_s") if name in table), 0)
    return np.asarray(table["arrival_s"] - start)
