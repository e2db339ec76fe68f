"""What every kind of file shares: opening its tables, and accounting for each row that is dropped."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline import reasons
from pipeline.columns import FileReport, Reading, Roles, candidates, corrected, listing, refuse_unknown
from pipeline.coordinates import gazetteer
from pipeline.coordinates.choice import choose_coordinates
from pipeline.coordinates.sources import ROLES
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.formats import open_tables
from pipeline.files.pages import open_doubts
from pipeline.files.source import Source
from pipeline.files.table import Batch, TextTable, pooled
from pipeline.geo import Array
from pipeline.mapping.schema import LogMapping

_SAMPLE_VALUES, _ROWS_SHOWN = 3, 200
_FEWEST_ADDRESSES = 30


@dataclass(frozen=True)
class Timing:
    """What a log's clocks are.

    `start` is the clock that its seconds count from: "call", "dispatch" or "enroute". `recorded` are the clocks that
    it really holds, in order; a stage is known only when both its ends are among them.
    """

    start: str = "call"
    recorded: tuple[str, ...] = ()
    to_the_minute: bool = False


@dataclass(frozen=True)
class Records:
    """Clean rows, and the account of how they came about: rows read = rows kept + rows dropped.

    The fields from `timing` on are a log's. `units` has a row for each unit's response, where the log has: `incident`,
    and any of `unit`, `kind`, `unit_type`, `station` (the unit's own), `priority`, `emergency`, `people`, and the
    clocks `call_s` to `clear_s` exactly as recorded, in seconds after the incident's start. Where rows without a
    point were kept, each of `zone_columns` could name their zone, and is in the frame as "zone:<its name>".
    `why_unplaced` says, where no row has a point, what would give them one. `mapping` reads the log again as it was
    read, and `unit_kinds` is the table of `pipeline.unit_kinds.kinds_table`.
    """

    frame: pd.DataFrame
    files: tuple[FileReport, ...]
    dropped: pd.DataFrame  # file, row, reason
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()
    timing: Timing = Timing()
    units: pd.DataFrame | None = None
    emergency_priorities: tuple[str, ...] = ()
    zone_columns: tuple[str, ...] = ()
    why_unplaced: str = ""
    mapping: LogMapping | None = None
    unit_kinds: pd.DataFrame | None = None

    @property
    def name(self) -> str:
        return ", ".join(file.name for file in self.files)

    @property
    def rows_read(self) -> int:
        return len(self.frame) + len(self.dropped)

    @property
    def near(self) -> str:
        """Where the rows lie, by town and country; blank when none has a point."""
        lon, lat = self.frame[["lon", "lat"]].dropna().to_numpy().T
        return gazetteer.near(lon, lat) if len(lon) else ""

    def without(self, mask: Array, reason: str | Array) -> "Records":
        """These records, with the rows in `mask` dropped for `reason`: one for all, or one for each."""
        leaving = self.frame[mask]
        names = np.array([file.name for file in self.files], dtype=object)
        more = pd.DataFrame({"file": names[leaving["file"]], "row": leaving["row"].to_numpy(), "reason": reason})
        dropped = pd.concat([self.dropped, more], ignore_index=True).astype({"reason": "category"})
        frame = self.frame[~mask].reset_index(drop=True)
        if self.units is None:
            return replace(self, frame=frame, dropped=dropped)
        position = np.cumsum(~mask, dtype=np.int32) - 1
        units = self.units[~mask[self.units["incident"]]].reset_index(drop=True)
        frame["incident"], units["incident"] = position[~mask], position[units["incident"]]
        return replace(self, frame=frame, dropped=dropped, units=units)

    def dropped_counts(self) -> dict[str, int]:
        return {str(reason): int(n) for reason, n in self.dropped["reason"].value_counts().items() if n}


@dataclass(frozen=True)
class Opened:
    """A table, its columns' roles, and a sample of its rows."""

    table: TextTable
    roles: Roles
    sample: Batch

    @property
    def has_places(self) -> bool:
        return self.sample.shapes is not None or any(role in self.roles for role in ROLES)

    @property
    def report(self) -> FileReport:
        rows = self.sample.spread(_ROWS_SHOWN)
        samples = {
            name: tuple(rows.text(name).drop_null().unique()[:_SAMPLE_VALUES].to_pylist()) for name in rows.cells
        }
        return FileReport(self.table.name, self.table.how, self.table.columns, self.roles, samples)


def open_all(
    sources: Iterable[Source],
    wanted: str,
    reading: Reading,
    roles: Sequence[str],
    find: Callable[[TextTable, Batch], Roles],
) -> tuple[list[Opened], list[str]]:
    """Each table with its columns' roles, and notes. `find` chooses the `roles`; coordinates are found here.

    A sheet or zip member without places is passed over. Raises InputError when a file has no other.
    """
    known_roles = (*ROLES, *roles)
    files = [[sampled(table) for table in open_tables(source, wanted, reading.encoding)] for source in sources]
    found: dict[tuple[frozenset[str], bool], Roles] = {}
    for header, items in alike(item for file in files for item in file if isinstance(item, Opened)).items():
        table, sample = items[0].table, pooled([item.sample for item in items])
        proposed = choose_coordinates(table.name, sample).roles | find(table, sample)
        found[header] = corrected(proposed, table, reading)

    opened: list[Opened] = []
    notes: list[str] = []
    for file in files:
        failures = [item for item in file if isinstance(item, InputError)]
        items = [replace(item, roles=found[_layout(item)]) for item in file if isinstance(item, Opened)]
        # Beside sheets that have places, one that has none is a legend or a summary.
        needs_places = not reading.keep_unplaced or any(item.has_places for item in items)
        for item in items:
            if needs_places and not item.has_places:
                failures.append(_misnamed_column_error(item, reading, known_roles) or no_coordinates(item))
                continue
            opened.append(item)
            notes += item.table.notes
        if len(failures) == len(file):
            raise failures[0]
        notes += [f"Passed over: {error}" for error in failures]
    refuse_unknown([item.table for item in opened], reading, known_roles)
    return opened, notes


def sampled(table: TextTable, awaited: Iterable[str] = ()) -> Opened | InputError:
    """A table with its sample and no roles yet, or the error that stops it from being sampled."""
    try:
        return Opened(table, {}, table.sample(awaited))
    except InputError as error:
        return error


def alike(items: Iterable[Opened]) -> dict[tuple[frozenset[str], bool], list[Opened]]:
    """Tables grouped by their columns. Those of a group are judged together, so that they are read alike."""
    groups = defaultdict(list)
    for item in items:
        groups[_layout(item)].append(item)
    return groups


def _layout(item: Opened) -> tuple[frozenset[str], bool]:
    return frozenset(item.table.columns), item.sample.shapes is None


def _misnamed_column_error(item: Opened, reading: Reading, known_roles: Sequence[str]) -> InputError | None:
    """The error for a column that the user named and the table lacks, if there is one."""
    try:
        refuse_unknown([item.table], reading, known_roles)
    except InputError as error:
        return error
    return None


def no_coordinates(item: Opened, other_remedy: str = "or say which columns hold them") -> InputError:
    """The error for a table without places. A column counts as addresses only if its values vary as theirs do."""
    cause = "has no coordinates"
    for column in candidates(item.table.columns, "address"):
        values = item.sample.text(column).drop_null()
        if len(values.unique()) > min(len(values) / 2, _FEWEST_ADDRESSES):
            cause = f"has addresses ({column}) but no coordinates"
            break
    return InputError(
        f"{item.table.name} {cause}. Add latitude and longitude columns, {other_remedy}. "
        f"Its columns are: {listing(item.table)}."
    )


def account(
    opened: list[Opened], columns: dict[str, Any], reason: Array, notes: Iterable[str], doubts: Iterable[Doubt] = ()
) -> Records:
    """Split rows into kept and dropped. `columns` must hold `file` (a position in `opened`) and `row`.

    The tables' own doubts come before `doubts`. Raises InputError when no row is kept.
    """
    names = np.array([item.table.name for item in opened], dtype=object)
    kept = reason == reasons.KEPT
    why = pd.Categorical.from_codes(reason[~kept], pd.Index(reasons.REASONS))
    dropped = pd.DataFrame({"file": names[columns["file"][~kept]], "row": columns["row"][~kept], "reason": why})
    if not kept.any():
        causes = ", ".join(f"{n:,} {cause}" for cause, n in why.value_counts().items() if n)
        raise InputError(
            f"{', '.join(names)}: no row can be used ({causes}). Check the coordinates, and which columns hold them."
        )
    frame = pd.DataFrame({name: columns.pop(name)[kept] for name in list(columns)}, copy=False)
    all_doubts = (*open_doubts([item.table for item in opened]), *doubts)
    return Records(frame, tuple(item.report for item in opened), dropped, tuple(notes), all_doubts)
