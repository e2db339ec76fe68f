"""The mapping by which a study's log is read, with what each of its parts finds."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from firecover.errors import USER_ERRORS
from firecover.reading import files
from firecover.study.workspace import Workspace, step
from pipeline import time_columns
from pipeline.columns import FileReport
from pipeline.mapping.schema import Filter, LogMapping
from pipeline.stages import STARTS


@dataclass(frozen=True)
class FilterCount:
    """A filter in force, and the rows counted under its reason; None if the log's rows could not be read."""

    filter: Filter
    rows: int | None


@dataclass(frozen=True)
class MappingCheck:
    """How a log is read.

    Attributes:
        mapping: With the study's corrections, so that it reads the next export alike.
        unit_kinds: `name`, `kind`, `rule` and `responses`; None if the log names no units.
    """

    mapping: LogMapping
    files: tuple[FileReport, ...]
    filters: tuple[FilterCount, ...]
    unit_kinds: pd.DataFrame | None


@step()
def mapping_check(work: Workspace) -> MappingCheck:
    """The log's mapping. Where its rows cannot be read, it is the one that was tried.

    Raises:
        InputError: If there is no log, or not even its columns can be read.
    """
    try:
        log = files.log(work)
    except USER_ERRORS:
        tried = files.mapped(work)
        return MappingCheck(tried.mapping, tried.files, _filter_counts(tried.mapping, None), None)
    used = files.mapping(work)
    return MappingCheck(used, log.files, _filter_counts(used, log.dropped_counts()), log.unit_kinds)


def columns_for(file: FileReport, field: str, column: str) -> tuple[str, ...]:
    """The columns that a field takes when it is given one: a time of day that starts a response needs a date too.

    Args:
        file: The log's file, as it was read.
        field: The mapping's field, such as "dispatch".
        column: The column that the user chose for it.
    """

    def kind(name: str) -> str | None:
        return time_columns.kind_of(pa.array(file.samples.get(name, ()), pa.string()))

    if field not in STARTS or kind(column) not in ("time", "digits"):
        return (column,)
    in_use = [name for clock in (field, *STARTS) for name in file.roles.get(clock, ())]
    return (*[name for name in in_use if kind(name) in ("date", "stamp")][:1], column)


def _filter_counts(mapping: LogMapping, dropped: dict[str, int] | None) -> tuple[FilterCount, ...]:
    """The filters in force, each with the rows `dropped` under its reason."""
    in_force = (each for each in mapping.filters if each.leave_out or each.keep or each.first or each.last)
    return tuple(FilterCount(each, None if dropped is None else dropped.get(each.reason, 0)) for each in in_force)
