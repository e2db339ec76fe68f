"""From a log's files to its mapping: the one way by which a file reaches the model."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from pipeline import known_formats
from pipeline.columns import FileReport, Reading, refuse_unknown
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.formats import open_tables
from pipeline.files.source import Source
from pipeline.mapping import filters, layouts
from pipeline.mapping.joins import join_tables
from pipeline.mapping.layouts import Laid
from pipeline.mapping.model import CLOCKS, FIELDS, fields_of
from pipeline.mapping.schema import LogMapping, TableMapping, known_zone
from pipeline.mapping.unfolding import unfolded
from pipeline.records import Opened, alike, sampled


@dataclass(frozen=True)
class Mapped:
    """A log's tables, and what their columns mean.

    Attributes:
        mapping: The mapping with the user's corrections, as far as a sample can settle it.
        opened: Each table, joined and reshaped; and `layouts` the layout of each.
        set_aside: The rows that joining and reshaping folded into others, or could not use.
        is_confirmed: Whether the layouts are the user's, so that nothing more is to be guessed.
        stated_encoding: The code page that the user or the mapping gave.
    """

    mapping: LogMapping
    opened: tuple[Opened, ...]
    layouts: tuple[TableMapping, ...]
    set_aside: tuple[pd.DataFrame, ...]
    doubts: tuple[Doubt, ...]
    notes: tuple[str, ...]
    is_confirmed: bool
    stated_encoding: str | None

    @property
    def files(self) -> tuple[FileReport, ...]:
        return tuple(item.report for item in self.opened)


def resolve(sources: Iterable[Source], reading: Reading, *, is_read_next: bool = False) -> Mapped:
    """Open a log's files and map them: by the user's mapping, else by a known format, else by a proposal.

    Args:
        sources: The log's files.
        reading: What the user said about how to read them.
        is_read_next: Keep a lone table's first rows for the reading that follows, so that they are not parsed twice.

    Raises:
        InputError: If a file holds no records, does not fit the user's mapping, or lacks a column that the user named.
    """
    stored = reading.mapping or LogMapping()
    is_confirmed = bool(stored.layouts) and not any(layout.propose_rest for layout in stored.layouts)
    encoding = reading.encoding or stored.encoding
    if unknown := reading.time_units.keys() - fields_of("length"):
        raise InputError(f"reading.time_units has '{unknown.pop()}', but takes only: {', '.join(fields_of('length'))}.")
    contents = [open_tables(source, "incidents", encoding) for source in sources]
    if is_read_next and [len(file) for file in contents] == [1]:
        contents = [[contents[0][0].resumable()]]
    unused = known_formats.other_tables({table.name: table.columns for file in contents for table in file})
    contents = [[table for table in file if table.name not in unused] for file in contents]
    files = [[(table.name, sampled(table, layouts.awaited(table))) for table in file] for file in contents]
    failures = {name: item for file in files for name, item in file if isinstance(item, InputError)}
    tables = [unfolded(item) for file in files for _, item in file if isinstance(item, Opened)]
    joined = join_tables(tables, stored.joins, may_guess=not is_confirmed)
    laid: list[Laid] = []
    for items in alike(joined.tables).values():
        try:
            laid.append(layouts.lay_out(items, stored.layouts, reading))
        except InputError as error:
            failures |= {item.table.name: error for item in items}

    by_name = {item.table.name: item for group in laid for item in group.tables}
    passed_over = _why_passed_over([[name for name, _ in file] for file in files], by_name, failures)
    position = {item.table.name: number for number, item in enumerate(joined.tables)}
    pairs = [(item, group) for group in laid for item in group.tables if item.table.name not in passed_over]
    pairs.sort(key=lambda pair: position[pair[0].table.name])
    laid = [group for group in laid if any(group is other for _, other in pairs)]
    opened = [item for item, _ in pairs]
    refuse_unknown([item.table for item in opened], reading, (*FIELDS, layouts.DURATION))

    notes = [note for item in opened for note in item.table.notes] + [note for group in laid for note in group.notes]
    notes += [f"Passed over: {why}" for why in (unused | passed_over).values()]
    doubts = [
        *joined.doubts,
        *(doubt for group in laid for doubt in group.doubts),
        *_unjoined_doubts(by_name, passed_over),
    ]
    guessed = next((item.table.encoding for item in opened if not item.table.encoding.startswith("utf")), None)
    mapping = _corrected_mapping(stored, laid, reading, is_confirmed)
    mapping = mapping.model_copy(update={"joins": tuple(joined.joins), "encoding": encoding or guessed})
    _refuse_unknown_filters(mapping, opened)
    return Mapped(
        mapping,
        tuple(opened),
        tuple(group.layout for _, group in pairs),
        (*joined.set_aside, *(rows for group in laid for rows in group.set_aside)),
        tuple(dict.fromkeys(doubts)),
        tuple(notes),
        is_confirmed,
        encoding,
    )


def _why_passed_over(
    files: list[list[str]], tables: dict[str, Opened], failures: dict[str, InputError]
) -> dict[str, str]:
    """Why each sheet or member of an archive is not read. One without dates or places is a legend or a summary.

    Raises:
        InputError: If a file has no table that can be read.
    """
    why: dict[str, str] = {}
    for names in files:
        own = [tables[name] for name in names if name in tables]
        failed = [name for name in names if name in failures]
        if failed and not own:
            raise failures[failed[0]]
        why |= {name: str(failures[name]) for name in failed}
        for lack, has in (("no dates", _lists_calls), ("no coordinates", lambda item: item.has_places)):
            if kept := [item for item in own if has(item)]:
                why |= {item.table.name: f"{item.table.name} has {lack}." for item in own if not has(item)}
                own = kept
    return why


def _lists_calls(item: Opened) -> bool:
    return bool(item.roles.keys() & {*CLOCKS, "year"}) or (item.has_places and "type" in item.roles)


def _unjoined_doubts(tables: dict[str, Opened], passed_over: dict[str, str]) -> list[Doubt]:
    """A doubt for each table of calls or arrivals that is neither read as a log of its own nor joined to one."""
    doubts = []
    has_types = any("type" in item.roles for item in tables.values())
    for name, item in tables.items():
        is_partial = has_types and "type" not in item.roles and not item.has_places
        if name in passed_over and "arrival" not in item.roles and {"call", "type"} <= item.roles.keys():
            message = f"{name} lists calls, but was passed over: it has no coordinates. Give it as a file of its own."
            doubts.append(Doubt("places", message, "incidents"))
        elif "arrival" in item.roles and (name in passed_over or is_partial):
            outcome = "was passed over" if name in passed_over else "counts as further incidents"
            message = (
                f"{name} has times of arrival, but no number that joins it to the other tables, so it {outcome}. "
                "Name the columns that join them under `joins` in a mapping."
            )
            doubts.append(Doubt("merging", message, "mapping"))
    return doubts


def _corrected_mapping(stored: LogMapping, laid: list[Laid], reading: Reading, is_confirmed: bool) -> LogMapping:
    """The whole log's mapping: the settings win over the user's mapping, and that over a known format."""
    known = [group.known for group in laid if group.known]
    found = tuple(dict.fromkeys(each for mapping in known for each in mapping.filters))
    if "aid" in reading.columns:
        found = tuple(each for each in found if each.column in reading.columns["aid"])
    zone = reading.timezone or stored.time_zone or next((each.time_zone for each in known if each.time_zone), None)
    urgent = stored.emergency_priorities or tuple(name for each in known for name in each.emergency_priorities)
    merges = False if "id" in reading.columns else stored.same_time_merges
    return stored.model_copy(
        update={
            "layouts": tuple(group.layout for group in laid),
            "filters": filters.combined(filters.combined(found, stored.filters), reading.filters),
            "time_zone": zone and known_zone(zone),
            "hemisphere": reading.hemisphere or stored.hemisphere,
            "emergency_priorities": urgent,
            "same_time_merges": bool(merges) if is_confirmed else merges,
            "unit_kinds": stored.unit_kinds | dict(reading.unit_kinds),
        }
    )


def _refuse_unknown_filters(mapping: LogMapping, opened: list[Opened]) -> None:
    columns = dict.fromkeys(column for item in opened for column in item.table.columns)
    for each in mapping.filters:
        if each.column is not None and each.column not in columns:
            raise InputError(
                f"A filter is on the column '{each.column}', which {opened[0].table.name} does not have. Choose from: "
                f"{', '.join(list(columns)[:25])}."
            )
