"""Joining tables that describe the same incidents, such as one of incidents and one of their units."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pipeline import known_formats, reasons, time_columns
from pipeline.columns import candidates, tokens
from pipeline.doubts import Doubt
from pipeline.files.pages import open_doubts
from pipeline.files.table import Batch
from pipeline.geo import Array
from pipeline.mapping.schema import Join
from pipeline.mapping.shapes import end_to_end, in_memory, set_aside, take_or_blank, whole
from pipeline.mapping.survey import MOST, NEARLY_ALL, Survey
from pipeline.records import Opened, alike
from pipeline.time_columns import TimeColumn
from pipeline.values import flags, share_matching

NO_INCIDENT = "no such incident in the table that it joins"

_FEW_UNMATCHED = 0.02
_KEYS_TRIED, _ROWS_COMPARED = 3, 200


@dataclass(frozen=True)
class _KeyedTables:
    """Like tables, read whole, with each row's key."""

    items: list[Opened]
    rows: Batch
    sizes: list[int]
    keys: pd.Index

    @classmethod
    def of(cls, items: list[Opened], key: Sequence[str]) -> "_KeyedTables":
        parts = [whole(item.table) for item in items]
        rows = end_to_end(parts)
        return cls(items, rows, [len(part.rows) for part in parts], pd.Index(_keys(rows, key)))

    @property
    def name(self) -> str:
        return " and ".join(item.table.name for item in self.items)

    def positions(self, keys: pd.Index) -> Array:
        """The first row with each of some keys, or -1."""
        firsts = np.flatnonzero(~self.keys.duplicated() & self.keys.notna())
        return np.asarray(np.append(firsts, -1)[self.keys[firsts].get_indexer(keys)])


@dataclass
class Joined:
    """Tables after joining.

    Attributes:
        tables: Each table that is left. One that others were joined to keeps its name and its rows' numbers.
        set_aside: The rows of the tables that were joined to others, as `Records.dropped` lists them.
    """

    tables: list[Opened]
    joins: list[Join] = field(default_factory=list)
    set_aside: list[pd.DataFrame] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def join_tables(tables: list[Opened], stated: Sequence[Join], *, may_guess: bool) -> Joined:
    """Make the stated joins, and with `may_guess` those that a known format or the tables' own numbers show."""
    result = Joined(tables)
    while _join_one(result, stated, may_guess):
        pass
    return result


def _join_one(result: Joined, stated: Sequence[Join], may_guess: bool) -> bool:
    """Make the first join that can be made, in `result`, and return whether there was one."""
    groups = sorted(alike(result.tables).values(), key=_main_first)
    for mains, others in itertools.combinations(groups, 2):
        turned = [Join(key=join.other_key, other_key=join.key) for join in stated if join.other_key]
        for join in (*stated, *turned, *(_possible_joins(mains[0], others[0]) if may_guess else ())):
            key, other_key, is_stated = join.key, join.other_key or join.key, join in (*stated, *turned)
            has_keys = set(key) <= set(mains[0].table.columns) and set(other_key) <= set(others[0].table.columns)
            if not has_keys or _are_two_exports(mains[0], others[0], join, is_stated):
                continue
            ours, theirs = _KeyedTables.of(mains, key), _KeyedTables.of(others, other_key)
            owner = ours.positions(theirs.keys)
            if (owner >= 0).any() and (is_stated or _keys_really_match(ours, theirs, owner, join)):
                _apply(result, join, ours, theirs, owner)
                return True
    return False


def _keys_really_match(ours: _KeyedTables, theirs: _KeyedTables, owner: Array, join: Join) -> bool:
    """Whether most keys of the smaller table are the other's too, and not by chance, as serial numbers would be."""
    matched = np.flatnonzero(owner >= 0)
    fewer, more = sorted(side.keys.nunique() for side in (ours, theirs))
    if len(np.unique(owner[matched])) <= max(MOST * fewer, (1 - NEARLY_ALL) * more):
        return False
    matched = matched[:: len(matched) // _ROWS_COMPARED + 1]
    our_dates, their_dates = _dates(ours.rows.take(owner[matched])), _dates(theirs.rows.take(matched))
    if our_dates and their_dates:
        return any(_are_of_one_day(*pair) for pair in itertools.product(our_dates, their_dates))
    is_serial = ours.keys.is_unique and "1" in ours.keys and theirs.keys.is_unique and "1" in theirs.keys
    return not is_serial or len(ours.keys) == len(theirs.keys) or len(tokens(join.key[0]).split()) > 1


def _are_of_one_day(ours: TimeColumn, theirs: TimeColumn) -> bool:
    """Whether most rows' dates are the same or neighbours, under either order of day and month."""
    orders = itertools.product(("dmy", "mdy"), repeat=2)
    days = np.fmin.reduce([np.abs(ours.stamps.days(first) - theirs.stamps.days(second)) for first, second in orders])
    return bool(np.sum(days <= 1) > MOST * np.isfinite(days).sum())


def _dates(rows: Batch) -> list[TimeColumn]:
    survey = Survey("", rows, {})
    times = (column.time for column in survey.free() if column.looks_like_time)
    return [time for time in times if time and time.has_date]


def _main_first(items: list[Opened]) -> tuple[bool, bool, int]:
    """A sort key that puts the table of incidents first.

    That is one whose numbers do not repeat; of two such, the one with types, or else the wider.
    """
    columns = items[0].table.columns
    numbers = candidates(columns, "id")[:1]
    return bool(numbers and _repeats(items[0].sample, numbers)), not _has_type(items[0]), -len(columns)


def _has_type(item: Opened) -> bool:
    return bool(candidates(item.table.columns, "type"))


def _repeats(sample: Batch, key: Sequence[str]) -> bool:
    keys = pd.Series(_keys(sample, key)).dropna()
    return bool(keys.nunique() < NEARLY_ALL * len(keys))


def _possible_joins(main: Opened, other: Opened) -> Iterator[Join]:
    """The joins to try: a known format's, then columns named as ids, then shared columns of unique numbers."""
    ours, theirs = main.table.columns, other.table.columns
    if known := known_formats.known_join(ours, theirs):
        yield known
    for name, other_name in itertools.product(
        candidates(ours, "id")[:_KEYS_TRIED], candidates(theirs, "id")[:_KEYS_TRIED]
    ):
        yield Join(key=(name,), other_key=() if other_name == name else (other_name,))
    for name in (name for name in ours if name in theirs):
        is_number = share_matching(main.sample.text(name), r"^[\w#/|-]*\d[\w#/|-]*$") > NEARLY_ALL
        if is_number and not _repeats(main.sample, [name]) and not time_columns.looks_like_time(main.sample.text(name)):
            yield Join(key=(name,))


def _are_two_exports(main: Opened, other: Opened, join: Join, is_stated: bool) -> bool:
    """Whether two tables are the same sort of export, whose columns drift: their rows go end to end."""
    is_alike = _repeats(main.sample, join.key) == _repeats(other.sample, join.other_key or join.key)
    ours, theirs = ({*item.table.columns} - {*join.key} for item in (main, other))
    are_dated = all(candidates(columns, "call") for columns in (ours, theirs))
    has_same_fields = not is_stated and are_dated and _has_type(main) == _has_type(other)
    return is_alike and (has_same_fields or len(ours & theirs) > MOST * max(len(ours), len(theirs)))


def _keys(rows: Batch, key: Sequence[str]) -> Array:
    """Each row's key as one text, without the leading zeros or ".0" that spreadsheets change; None if blank."""
    parts = [pc.replace_substring_regex(rows.text(name), r"^0*(\d+?)(\.0+)?$", r"\1") for name in key]
    text = parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*(part.fill_null("") for part in parts), "|")
    return np.asarray(text.to_numpy(zero_copy_only=False))


def _apply(result: Joined, join: Join, ours: _KeyedTables, theirs: _KeyedTables, owner: Array) -> None:
    """Replace both tables in `result` by their join. `owner` is the row of ours for each of theirs, or -1."""
    alone = np.setdiff1d(np.arange(len(ours.keys)), owner)
    ours_at = np.concatenate([owner[owner >= 0], alone])
    theirs_at = np.concatenate([np.flatnonzero(owner >= 0), np.full(len(alone), -1)])
    order = np.argsort(ours_at, kind="stable")
    ours_at, theirs_at = ours_at[order], theirs_at[order]
    own_columns = [name for name in theirs.rows.cells if name not in (join.other_key or join.key)]
    both = _with_other_columns(ours.rows.take(ours_at), theirs.rows, theirs_at, own_columns)

    joined, others = {}, [item.table for item in theirs.items]
    parts = np.split(np.arange(len(ours_at)), np.searchsorted(ours_at, np.cumsum(ours.sizes)[:-1]))
    for item, part in zip(ours.items, parts, strict=True):
        table = replace(
            in_memory(item.table, both.take(part)),
            how=f"{item.table.how}, joined with {theirs.name} on {', '.join(join.key)}",
            crs=item.table.crs or others[0].crs,
            notes=(*item.table.notes, *(note for other in others for note in other.notes)),
            doubts=(*item.table.doubts, *open_doubts(others)),
        )
        joined[id(item)] = Opened(table, {}, table.sample())
    gone = {id(item) for item in theirs.items}
    result.tables = [joined.get(id(item), item) for item in result.tables if id(item) not in gone]
    result.joins.append(join)

    files = np.repeat(np.array([other.name for other in others], dtype=object), theirs.sizes)
    why = np.where(owner >= 0, reasons.REASONS[reasons.MERGED], NO_INCIDENT)
    result.set_aside.append(set_aside(files, theirs.rows.rows, why))
    result.doubts += _doubts(ours.name, theirs.name, ours.keys, owner, alone)


def _with_other_columns(ours: Batch, theirs: Batch, positions: Array, columns: list[str]) -> Batch:
    """Rows with the columns of the other table's rows at `positions`.

    Where both have a column of one name, a unit's own time replaces the incident's, and anything else is "unit ...".
    """
    cells = dict(ours.cells)
    for name in columns:
        text = take_or_blank(theirs.text(name), positions)
        if name not in cells:
            cells[name] = text
        elif time_columns.looks_like_time(text) or not flags(pc.not_equal(text, ours.text(name))).any():
            cells[name] = pc.coalesce(text, ours.cells[name])
        else:
            cells[f"unit {name}"] = text
    shapes = ours.shapes
    if shapes is None and theirs.shapes is not None:
        shapes = np.append(theirs.shapes, np.array([None]))[positions]
    return replace(ours, cells=cells, shapes=shapes)


def _doubts(name: str, other_name: str, keys: pd.Index, owner: Array, alone: Array) -> list[Doubt]:
    """A doubt if many rows of either table have no match, or many rows of incidents repeat a number."""
    lost, reused = int((owner < 0).sum()), int(keys.dropna().duplicated().sum())
    bare = len(alone) - reused
    problems = {
        f"{lost:,} of the {len(owner):,} rows of {other_name} match no incident, and were left out": lost / len(owner),
        f"{reused:,} rows of {name} repeat a number, so that its first row took all that match": reused / len(keys),
    }
    found = [problem for problem, share in problems.items() if share > _FEW_UNMATCHED]
    if bare > (1 - NEARLY_ALL) * len(keys):
        found.append(f"{bare:,} of the {len(keys):,} rows of {name} have no match in {other_name}")
    remedy = "Export both for the same period, or correct `joins` in the mapping."
    return [Doubt("merging", f"{'; '.join(found)}. {remedy}", "mapping")] if found else []
