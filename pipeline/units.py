"""Logs with one row a responding unit: the rows of one incident become one."""

import numpy as np
import pandas as pd

from pipeline import geo, places, words
from pipeline.geo import Array

OTHER_UNIT, SQUAD, AMBULANCE = 0, 1, 2
# Numbers are reused, so rows of one incident must also be close in time and place.
_SAME_CALL_S = 12 * 3600
_SAME_PLACE_M = 2000


def unit_kind(text: str) -> int:
    match = words.first_match(text, words.rules("unit_types"))
    return {"squad": SQUAD, "ambulance": AMBULANCE}.get(match["class"], OTHER_UNIT) if match else OTHER_UNIT


def merge_units(columns: dict[str, Array], reason: Array) -> None:
    """Keep each incident's first placed row, give it the first arrival's clocks, and mark the other rows."""
    kind = columns.pop("unit_type", None)
    if kind is not None and (kind == SQUAD).any():
        columns["squads"], columns["ambulances"] = ((kind == k).astype(np.float32) for k in (SQUAD, AMBULANCE))
        for name in [name for name in columns if name.endswith("_s")]:
            columns[f"squad_{name}"] = np.where(kind == SQUAD, columns[name], np.float32("nan"))
    else:
        kind = None
    number = columns.pop("id", None)
    if number is None:
        return
    ordered = np.sort(number)
    repeated = np.unique(ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != 0)])
    rows = np.flatnonzero(pd.Series(number).isin(repeated).to_numpy() & (reason != places.RAGGED))
    if not len(rows):
        return
    rows = rows[np.lexsort((columns["call"][rows], number[rows]))]
    group = _incidents(number[rows], columns, rows, reason[rows] == 0)
    order = np.lexsort((rows, reason[rows] != 0, group))
    rows, group = rows[order], group[order]
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    keeper = rows[starts]

    call = np.fmin.reduceat(columns["call"][rows], starts)
    shift = np.nan_to_num(columns["call"][rows] - call[group])
    timing = {name: columns[name][rows] + shift for name in columns if name.endswith("_s")}
    first = {
        prefix: np.lexsort((timing.get(f"{prefix}arrival_s", 0 * group), group))[starts] for prefix in ("", "squad_")
    }
    columns["call"][keeper] = call
    for name, values in timing.items():
        if name == "squad_clear_s":
            columns[name][keeper] = pd.Series(values).groupby(group).mean().to_numpy()
        elif name == "clear_s":
            columns[name][keeper] = np.fmax.reduceat(values, starts)
        else:
            columns[name][keeper] = values[first["squad_" if name.startswith("squad_") else ""]]
    for name in {"casualties", "squads", "ambulances"} & set(columns):
        combine = np.add if kind is not None and name != "casualties" else np.fmax
        columns[name][keeper] = combine.reduceat(columns[name][rows], starts)
    untyped = columns["type"][keeper] < 0
    columns["type"][keeper[untyped]] = np.maximum.reduceat(columns["type"][rows], starts)[untyped]
    reason[np.delete(rows, starts)] = places.MERGED


def _incidents(number: Array, columns: dict[str, Array], rows: Array, placed: Array) -> Array:
    """Group rows that are sorted by number and time."""
    fresh = np.r_[True, (number[1:] != number[:-1]) | (np.diff(columns["call"][rows]) > _SAME_CALL_S)]
    group = np.cumsum(fresh) - 1
    lon, lat = (np.where(placed, columns[axis][rows], np.nan) for axis in ("lon", "lat"))
    anchor = pd.DataFrame({"lon": lon, "lat": lat}).groupby(group).transform("first")
    elsewhere = geo.great_circle_m(lon, lat, anchor["lon"].to_numpy(), anchor["lat"].to_numpy()) > _SAME_PLACE_M
    spot = np.where(elsewhere, np.round(lon, 2) * 1e5 + np.round(lat, 2), 0)
    return np.asarray(pd.Series(group).groupby([group, spot]).ngroup())
