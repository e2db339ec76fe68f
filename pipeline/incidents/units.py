"""Logs with a row for each responding unit: the table of responses, and what each incident takes from its units."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.geo import Array
from pipeline.incidents.merging import Groups
from pipeline.mapping.model import UNIT_KINDS
from pipeline.unit_kinds import (
    AMBULANCE,
    OTHER,
    SQUAD,
    UNRECOGNISED,
    YOUR_RULE,
    kinds_table,
)
from pipeline.values import NO_LABEL, Labels

_UNIT_CLOCKS = ("dispatch_s", "enroute_s", "arrival_s", "clear_s")
_SEVERAL_UNITS = 1.05  # responses an incident, from which a log is one of units
_KNOWN_IDS_SHARE = 0.6  # of the rows, before the letters of unit ids are trusted to give the kind
_OWN_STATION_SHARE = 0.2  # of an incident's further rows naming another station, which an area never would


def is_log_of_units(columns: dict[str, Array], groups: Groups) -> bool:
    """Whether the rows of one incident are the responses of different units."""
    telling = [name for name in ("unit", "unit_type", "arrival_s", "first_station") if name in columns]
    if not telling:
        return False
    rows = pd.DataFrame({name: columns[name][groups.rows] for name in telling} | {"group": groups.group})
    further_units = len(rows.drop_duplicates()) - len(groups.starts)
    incidents = len(columns["call"]) - len(groups.merged)
    return bool(incidents + further_units >= _SEVERAL_UNITS * incidents)


def kinds(
    columns: dict[str, Array], labels: dict[str, Labels], rules: Mapping[str, str], has_units: bool
) -> tuple[Array | None, pd.DataFrame | None]:
    """Each row's place in UNIT_KINDS, from its unit's type or else its id, and the table of kinds behind that.

    The first is None when the log tells no squad apart, and the second when it has no units.
    """
    table = None
    for field in ("unit_type", "unit"):
        if field not in columns or (field == "unit" and not has_units):
            continue
        table = kinds_table(labels[field].names, columns[field], rules, are_types=field == "unit_type")
        known = table["responses"][table["rule"] != UNRECOGNISED].sum()
        is_trusted = field == "unit_type" or (table["rule"] == YOUR_RULE).any()
        if (table["kind"] == "squad").any() and (is_trusted or known >= _KNOWN_IDS_SHARE * len(columns[field])):
            kind = np.array([*map(UNIT_KINDS.index, table["kind"]), OTHER], np.int8)[columns[field]]
            if field == "unit_type" and rules and "unit" in columns:  # a rule for one unit beats that for its type
                by_id = kinds_table(labels["unit"].names, columns["unit"], rules, are_types=False)
                own = np.where(by_id["rule"] == YOUR_RULE, by_id["kind"].map(UNIT_KINDS.index), NO_LABEL)
                own = np.append(own, NO_LABEL)[columns["unit"]]
                kind = np.where(own == NO_LABEL, kind, own).astype(np.int8)
            return kind, table
    return None, table


def station_is_the_units(columns: dict[str, Array], groups: Groups) -> bool:
    """Whether `station` changes from unit to unit within an incident, so that it cannot be the incident's area."""
    if "station" not in columns or "first_station" in columns:
        return False
    station = columns["station"]
    differing = (station[groups.rows] != station[groups.keepers[groups.group]]).sum()
    return bool(differing > _OWN_STATION_SHARE * len(groups.merged))


def responses(columns: dict[str, Array], groups: Groups, kind: Array | None) -> dict[str, Array]:
    """A row for each unit's response, with its clocks as recorded, in seconds after the incident's start.

    `keeper` is the row that stands for the incident. A response that two exports both hold counts once.
    """
    keeper = np.arange(len(columns["call"]))
    keeper[groups.rows] = groups.keepers[groups.group]
    delay_s = np.zeros(len(keeper), np.float32)
    delay_s[groups.rows] = _delay_s(columns["call"], groups)
    table: dict[str, Array] = {"keeper": keeper, "call_s": delay_s}
    table |= {name: columns[name] + delay_s for name in _UNIT_CLOCKS if name in columns}
    table |= {name: columns[name] for name in ("unit", "unit_type", "priority", "people") if name in columns}
    if "first_station" in columns:
        table["station"] = columns["first_station"]
    if kind is not None:
        table["kind"] = kind
    is_repeat = _repeated_responses(columns, groups)
    return {name: values[~is_repeat] for name, values in table.items()}


def _repeated_responses(columns: dict[str, Array], groups: Groups) -> Array:
    """Whether each row repeats an earlier one's incident, unit and clocks, as overlapping exports do."""
    is_repeat = np.zeros(len(columns["call"]), bool)
    if "unit" in columns:
        same = {name: columns[name][groups.rows] for name in ("unit", *_UNIT_CLOCKS) if name in columns}
        is_repeat[groups.rows] = pd.DataFrame(same | {"group": groups.group}).duplicated() & (same["unit"] != NO_LABEL)
    return is_repeat


def _delay_s(call: Array, groups: Groups) -> Array:
    """How long after its incident's first row each grouped row starts."""
    if not len(groups.rows):
        return np.zeros(0)
    first = np.fmin.reduceat(call[groups.rows], groups.starts)
    return np.asarray(np.nan_to_num(call[groups.rows] - first[groups.group]))


def combine(columns: dict[str, Array], groups: Groups, kind: Array | None, has_units: bool) -> None:
    """Give each incident's kept row the first arrival's clocks and unit, and the counts of all its rows, in place."""
    if kind is not None:
        counts = ~_repeated_responses(columns, groups)
        columns["squads"] = ((kind == SQUAD) & counts).astype(np.float32)
        columns["ambulances"] = ((kind == AMBULANCE) & counts).astype(np.float32)
        for name in _UNIT_CLOCKS:
            if name in columns:
                columns[f"squad_{name}"] = np.where(kind == SQUAD, columns[name], np.float32("nan"))
    if len(groups.rows):
        _combine_clocks(columns, groups, has_units)
        _combine_counts(columns, groups, counted_by_row=kind is not None)
    if "unit" in columns:
        columns["first_unit"] = columns.pop("unit")
    for name in ("unit_type", "people"):
        columns.pop(name, None)


def _combine_clocks(columns: dict[str, Array], groups: Groups, has_units: bool) -> None:
    """Give each kept row its incident's clocks, in place: the first call, the first arrivals and the last clear.

    The squads' clear is their mean. A log of units also gains the second arrival and its station.
    """
    rows, group, starts, keepers = groups.rows, groups.group, groups.starts, groups.keepers
    delay_s = _delay_s(columns["call"], groups)
    columns["call"][keepers] = np.fmin.reduceat(columns["call"][rows], starts)
    clocks = {name: columns[name][rows] + delay_s for name in columns if name.endswith("_s")}
    arrival_s = clocks.get("arrival_s", np.zeros(len(rows)))
    squad_arrival_s = clocks.get("squad_arrival_s", arrival_s)
    first_unit = np.lexsort((arrival_s, group))[starts]
    squads_in_order = np.lexsort((arrival_s, squad_arrival_s, group))
    first_squad = squads_in_order[starts]
    for name, seconds in clocks.items():
        if name == "squad_clear_s":
            columns[name][keepers] = pd.Series(seconds).groupby(group).mean().to_numpy()
        elif name == "clear_s":
            columns[name][keepers] = np.fmax.reduceat(seconds, starts)
        else:
            columns[name][keepers] = seconds[first_squad if name.startswith("squad_") else first_unit]

    if has_units and "arrival_s" in columns and "second_arrival_s" not in columns:
        in_order = squads_in_order[~_repeated_responses(columns, groups)[rows][squads_in_order]]
        second = in_order[pd.Series(group[in_order]).groupby(group[in_order]).cumcount().to_numpy() == 1]
        second = second[np.isfinite(squad_arrival_s[second])]
        columns["second_arrival_s"] = np.full(len(columns["call"]), np.nan, np.float32)
        columns["second_arrival_s"][keepers[group[second]]] = squad_arrival_s[second]
        if "first_station" in columns:
            columns["second_station"] = np.full(len(columns["call"]), NO_LABEL, np.int32)
            columns["second_station"][keepers[group[second]]] = columns["first_station"][rows[second]]
    for name in ("unit", "first_station", "priority"):
        if name in columns:
            columns[name][keepers] = columns[name][rows[first_squad]]


def _combine_counts(columns: dict[str, Array], groups: Groups, *, counted_by_row: bool) -> None:
    """Give each kept row its incident's counts, in place, and another row's type or priority if it has none."""
    rows, starts, keepers = groups.rows, groups.starts, groups.keepers
    for name in {"casualties", "squads", "ambulances"} & set(columns):
        operation = np.add if counted_by_row and name != "casualties" else np.fmax
        columns[name][keepers] = operation.reduceat(columns[name][rows], starts)
    for name in {"type", "priority"} & set(columns):
        is_blank = columns[name][keepers] == NO_LABEL
        columns[name][keepers[is_blank]] = np.maximum.reduceat(columns[name][rows], starts)[is_blank]
