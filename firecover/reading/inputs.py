"""A study's inputs as clean tables, from its files or else from OpenStreetMap."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd
import shapely

from firecover.reading import files, openstreetmap, zoning
from firecover.settings import TABLE_ROLES
from firecover.study.workspace import Workspace, step
from pipeline import developments, layers
from pipeline.columns import Roles
from pipeline.coordinates.sources import ROLES
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.formats import open_tables
from pipeline.incident_types.classify import classify, type_doubts
from pipeline.mapping.model import FIELDS
from pipeline.records import Records
from pipeline.roads import lines


@step(slots=6)
def records(work: Workspace, role: str) -> Records | None:
    """One role's files, or on request what OpenStreetMap has for it; None when there is neither."""
    if work.has(role):
        return zoning.located(work, role)
    if role in openstreetmap.ROLES and work.study.osm:
        return openstreetmap.records(work, role)
    return None


def header(work: Workspace, role: str) -> tuple[list[str], list[str], Roles]:
    """A role's column names, the fields that a column can fill, and each field's columns as far as they are known.

    Args:
        work: The study.
        role: The kind of file, such as "incidents" or "roads".
    """
    if role == "incidents":
        with contextlib.suppress(InputError):
            reports = files.mapped(work).files
            return (
                list(dict.fromkeys(name for file in reports for name in file.columns)),
                list(FIELDS),
                reports[0].roles,
            )
    tables = [
        table for source in work.sources(role) for table in open_tables(source, role, work.study.reading.encoding)
    ]
    names = list(dict.fromkeys(name for table in tables for name in table.columns))
    kinds = layers.ROLES | {
        "incidents": tuple(name for name in FIELDS if name not in ROLES),
        "roads": lines.ROLES,
        "developments": developments.ROLES,
    }
    try:
        found = required(work, role, "This").files[0].roles
    except InputError:
        found = work.study.reading.columns.get(role, {})  # type: ignore[call-overload]
    parts = [*ROLES, *kinds.get(role, kinds["stations" if role in files.POINTS else "areas"])]
    return names, parts, {part: tuple(c for c in columns if c in names) for part, columns in found.items()}


def frame(work: Workspace, role: str) -> pd.DataFrame | None:
    """The table of the study's file of this role; None without one."""
    found = records(work, role)
    return None if found is None else found.frame


def required(work: Workspace, role: str, purpose: str) -> Records:
    """The records of the file of this role. Without one, raises InputError, which says that `purpose` needs it.

    Args:
        work: The study.
        role: The kind of file, such as "incidents" or "stations".
        purpose: The subject of the error's sentence, such as "Comparing options".
    """
    found = records(work, role)
    if found is None:
        raise files.missing(role, purpose)
    return found


@step()
def incident_classes(work: Workspace) -> tuple[pd.Categorical, pd.DataFrame]:
    """Each incident's class, and the table of types behind them."""
    return classify(required(work, "incidents", "This").frame, files.corrections(work))


def call_seconds(log: pd.DataFrame) -> Any:
    """Call times as seconds since 1970, NaN where there is none."""
    calls = log["call"].to_numpy()
    return np.where(np.isnat(calls), np.nan, calls.view(np.int64))


@step(slots=3)
def areas(work: Workspace, role: str) -> pd.DataFrame | None:
    """The polygons of this role, merged into one row a name: `name`, `shape`, and `brigade` if the file has it.

    None without the file.
    """
    table = frame(work, role)
    if table is None:
        return None
    rules: dict[str, Any] = {"shape": shapely.union_all} | ({"brigade": "first"} if "brigade" in table else {})
    return table.groupby("name", sort=False, as_index=False).agg(rules)


def doubts(work: Workspace) -> list[Doubt]:
    """What is doubtful in how the study's files were read."""
    read = (records(work, role) for role in TABLE_ROLES if work.has(role))
    found = [doubt for file in read if file is not None for doubt in file.doubts]
    if work.has("incidents"):
        found += type_doubts(incident_classes(work)[1])
    return found
