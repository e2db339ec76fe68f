"""Which rows are one incident: those of several units, of exposures, or of overlapping exports.

Rows are one incident when they share a number and are close in time and place, since numbers are reused. A number
that a stream of different calls shares is a placeholder, and counts as none. Rows without a number are joined only
when many of them repeat both the time and the place of another.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import geo, reasons
from pipeline.doubts import Doubt
from pipeline.geo import Array
from pipeline.timestamps import DAY_S
from pipeline.values import flags

NO_ID = np.uint64(0)

_SAME_CALL_S = 12 * 3600
_SAME_PLACE_M = 2000
_MOST_CALLS = 3  # a number with more different times, and as many places, in one run of rows is a placeholder
_SPARE_USES = 3  # a number that starts afresh each year recurs once a year; one that recurs more is a placeholder
_YEAR_S = 365 * DAY_S
_MANY_TWINS = 0.1  # two calls to one place in one minute do happen, but not this often
_EXACT_SHARE = 0.5  # of the calls, that have seconds
_FEW_REPEATS = 0.01
_LOOSE_S, _LOOSE_M = 1800, 300  # rows further apart than this may well be different calls
_MANY_LOOSE = 0.05
_MANY_MERGED = 0.2
_SETTING = "reading.columns.incidents.id"


@dataclass(frozen=True)
class Groups:
    """The rows of the incidents that have several, an incident's together, with the one to keep first.

    `group` numbers the incident of each of `rows`, and `starts` says where in `rows` each incident begins.
    """

    rows: Array
    group: Array
    starts: Array
    by_time_and_place: int = 0  # how many rows were joined without a number

    @property
    def keepers(self) -> Array:
        return np.asarray(self.rows[self.starts])

    @property
    def merged(self) -> Array:
        return np.delete(self.rows, self.starts)


def hashed(parts: list[pa.Array], department: pa.Array | None = None) -> Array:
    """A number for each row's id, the same in every batch and file; NO_ID where it is blank or all zeros."""
    text = parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, "|")
    whole = text if department is None else pc.binary_join_element_wise(text, department.fill_null(""), "|")
    number = pd.util.hash_array(whole.fill_null("").to_numpy(zero_copy_only=False), categorize=False)
    return np.where(flags(pc.not_equal(pc.ascii_ltrim(text, "0"), "")), number, NO_ID)


def group_rows(columns: dict[str, Array], reason: Array, *, may_guess: bool) -> Groups:
    """Find the rows that belong together. Takes `id` out of `columns`, and reads `call`, `lon` and `lat`.

    `may_guess` allows rows without a number to be joined by their time and place.
    """
    number = columns.pop("id") if "id" in columns else np.full(len(reason), NO_ID)
    number[reason == reasons.RAGGED] = NO_ID
    has_point = (reason == reasons.KEPT) & np.isfinite(columns["lon"])
    number[_placeholder_rows(number, columns, has_point)] = NO_ID
    _number_parts_of_rows(number, columns)
    twins = _number_twins(number, columns, has_point) if may_guess else 0

    rows, run = _runs(number, columns["call"])
    if not len(rows):
        return Groups(rows, rows, rows)
    group = _split_by_place(run, *(np.where(has_point[rows], columns[axis][rows], np.nan) for axis in ("lon", "lat")))
    order = np.lexsort((rows, ~has_point[rows], reason[rows] != reasons.KEPT, group))
    rows, group = rows[order], group[order]
    return Groups(rows, group, np.flatnonzero(np.diff(group, prepend=-1)), twins)


def _number_parts_of_rows(number: Array, columns: dict[str, Array]) -> None:
    """Give one shared number, in place, to unnumbered rows that joining or unpacking made from one row of a file."""
    origin = (columns["file"].astype(np.uint64) << np.uint64(32)) + columns["row"].astype(np.uint64)
    is_repeat = origin[1:] == origin[:-1]
    is_part = (np.r_[is_repeat, False] | np.r_[False, is_repeat]) & (number == NO_ID)
    number[is_part] = origin[is_part]


def _runs(number: Array, call: Array) -> tuple[Array, Array]:
    """The rows whose number repeats, by number and time, and the run of each: one ends at a long pause."""
    ordered = np.sort(number)
    repeated = np.unique(ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != NO_ID)])
    if not len(repeated):
        return np.zeros(0, int), np.zeros(0, int)
    rows = np.flatnonzero(pd.Series(number).isin(repeated).to_numpy())
    rows = rows[np.lexsort((call[rows], number[rows]))]
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (number[rows][1:] != number[rows][:-1]) | (np.diff(call[rows]) > _SAME_CALL_S)
    return rows, np.cumsum(is_first) - 1


def _placeholder_rows(number: Array, columns: dict[str, Array], has_point: Array) -> Array:
    """The rows whose number is a placeholder: one that many different calls share, or that recurs too often."""
    rows, run = _runs(number, columns["call"])
    if not len(rows):
        return rows
    spot = np.round(columns["lon"][rows], 3) + 1j * np.round(columns["lat"][rows], 3)
    table = pd.DataFrame({"number": number[rows], "run": run, "call": columns["call"][rows]})
    table["spot"] = np.where(has_point[rows], pd.factorize(spot)[0], np.nan)
    runs = table.groupby("run").agg(
        number=("number", "first"),
        calls=("call", "nunique"),
        spots=("spot", "nunique"),
        first=("call", "min"),
        last=("call", "max"),
    )
    # Without times of day, or without places, the other has to tell alone.
    is_untimed = ~(runs["first"] % DAY_S > 0)
    many_calls = (runs["calls"] > _MOST_CALLS) | is_untimed
    many_spots = (runs["spots"] > _MOST_CALLS) | ((runs["spots"] == 0) & (runs["last"] - runs["first"] > DAY_S))
    uses = runs.groupby("number")["first"].agg(["size", "min", "max"])
    is_overused = uses["size"] > _SPARE_USES + (uses["max"] - uses["min"]) / _YEAR_S
    placeholders = np.r_[runs["number"][many_calls & many_spots], uses.index[is_overused]]
    return np.asarray(rows[table["number"].isin(placeholders).to_numpy()])


def _number_twins(number: Array, columns: dict[str, Array], has_point: Array) -> int:
    """Where many rows repeat another's time and place but not its number, give them one. Returns how many that joins.

    If hardly any number repeats, the numbers are mere row counters, and are replaced. Otherwise only the rows without a
    number are changed.
    Without a point, a row's place is its address; without that too, its type and the very second must repeat.
    """
    call = np.nan_to_num(columns["call"])
    has_address = pd.notna(columns["address"]) if "address" in columns else False
    is_told_by_time = not has_point.any() and np.mean(call % 60 != 0) > _EXACT_SHARE
    rows = np.flatnonzero((has_point | has_address | is_told_by_time) & (call % 3600 != 0))
    if len(rows) - len(pd.unique(columns["call"][rows])) <= _MANY_TWINS * len(rows):
        return 0
    events = pd.DataFrame({name: columns[name][rows] for name in ("call", "lon", "lat")}, copy=False)
    for name in filter(columns.__contains__, ("house_number", "address", "type")):
        events[name] = np.where(has_point[rows], 0, pd.factorize(columns[name][rows])[0])
    event = pd.util.hash_pandas_object(events, index=False).to_numpy()
    if len(event) - len(pd.unique(event)) <= _MANY_TWINS * len(rows):
        return 0
    own = number[rows]
    if pd.Series(own[own != NO_ID]).duplicated().sum() <= _FEW_REPEATS * len(rows):
        own[:] = NO_ID
    is_numbered = own != NO_ID
    twins_number = pd.Series(own).groupby(event).transform("max").to_numpy()
    made = np.where(twins_number == NO_ID, event, twins_number)
    joined = int((~is_numbered).sum()) - len(pd.unique(event[twins_number == NO_ID]))
    if joined <= _MANY_TWINS * (~is_numbered).sum():
        return 0
    number[rows] = np.where(is_numbered, own, made)
    return joined


def _split_by_place(run: Array, lon: Array, lat: Array) -> Array:
    """An incident number for each row: one for its run, and others for rows far from the run's first place."""
    anchor = pd.DataFrame({"lon": lon, "lat": lat}).groupby(run).transform("first")
    elsewhere = geo.great_circle_m(lon, lat, anchor["lon"].to_numpy(), anchor["lat"].to_numpy()) > _SAME_PLACE_M
    spot = np.where(elsewhere, np.round(lon, 2) * 1e5 + np.round(lat, 2), 0)
    return np.asarray(pd.Series(run).groupby([run, spot]).ngroup())


def merging_doubts(groups: Groups, columns: dict[str, Array], *, has_units: bool, is_confirmed: bool) -> list[Doubt]:
    """A doubt if a merger is large and rests on a guess. Call it before the rows are combined.

    `is_confirmed` is whether the user has said how rows are joined; then only rows that differ are doubted.
    """
    total, merged = len(columns["call"]), len(groups.merged)
    rows, keeper = groups.rows, groups.keepers[groups.group]
    lon, lat, call = columns["lon"], columns["lat"], columns["call"]
    apart_m = geo.great_circle_m(lon[rows], lat[rows], lon[keeper], lat[keeper])
    is_later, is_elsewhere = np.abs(call[rows] - call[keeper]) > _LOOSE_S, apart_m > _LOOSE_M
    loose = int((is_later & is_elsewhere).sum() if has_units else (is_later | is_elsewhere).sum())
    size = f"{merged:,} of {total:,} rows ({merged / total:.0%}) were merged into other incidents"
    copies = int(((call[rows] == call[keeper]) & (call[rows] % DAY_S > 0) & (rows != keeper)).sum())
    are_explained = is_confirmed or (has_units and "unit" in columns)
    if groups.by_time_and_place > _MANY_LOOSE * total and not are_explained:
        cause = "they repeat another row's time and its place or type, and no incident number joins them"
    elif loose > _MANY_LOOSE * total:
        cause = f"they share a number, though {loose:,} of them differ in time or place"
    elif merged - copies > _MANY_MERGED * total and not (has_units or is_confirmed):
        cause = "they share a number, though the log names no units that would explain it"
    else:
        return []
    remedy = "If they are separate calls, set the column that numbers the incidents, or switch it off."
    return [Doubt("merging", f"{size}: {cause}. {remedy}", _SETTING)]
