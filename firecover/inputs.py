"""A study's files as clean tables, each read once."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from firecover.workspace import Workspace, step
from pipeline import incidents, layers, places
from pipeline.columns import Reading, Roles
from pipeline.errors import InputError
from pipeline.files.formats import open_tables
from pipeline.files.source import Source
from pipeline.records import Records
from pipeline.roads import lines
from pipeline.roads.download import DownloadError, download

_POINTS = {"stations": "Station", "ambulances": "Ambulance station", "candidates": "Candidate", "sites": "Site"}
_AREAS = {"brigades": "Brigade", "first_due": "Station"}
_FROM_OSM = ("roads", "pois", "stations")


def _read(work: Workspace, role: str, sources: list[Source]) -> Records:
    settings = work.study.reading
    columns = settings.columns.get(role, {}) if work.has(role) else {}  # type: ignore[call-overload]
    reading = Reading(work.study.crs, settings.encoding, columns=columns)
    work.progress(f"Reading {', '.join(source.name for source in sources)}")
    if role == "incidents":
        return incidents.read_incidents(
            sources, Reading(reading.crs, reading.encoding, settings.date_order, settings.timezone, columns)
        )
    if role == "pois":
        return layers.read_pois(sources, reading, settings.poi_classes)
    if role == "population":
        return layers.read_population(sources[0], reading, settings.density_per)
    if role == "roads":
        return lines.read_lines(sources[0], reading, settings.speed_unit)
    if role in _POINTS:
        return layers.read_stations(sources[0], reading, _POINTS[role])
    return layers.read_areas(sources[0], reading, _AREAS.get(role, "District"))


@step(slots=6)
def records(work: Workspace, role: str) -> Records | None:
    """One role's files, or on request what OpenStreetMap has for it; None when there is neither."""
    if sources := work.sources(role):
        return _read(work, role, sources)
    if role in _FROM_OSM and work.study.osm and isinstance(found := downloaded(work), Source):
        try:
            return _read(work, role, [found])
        except InputError:
            return None  # the area has none of these; the result names the stand-in
    return None


@step()
def downloaded(work: Workspace) -> Source | str:
    """OpenStreetMap data around the study's own, or the reason why there is none."""
    from firecover.city import own_grid

    grid = own_grid(work)
    work.progress("Downloading from OpenStreetMap")
    margin = 0.01  # routes near the edge may leave the area
    try:
        path = download(
            (grid.lon.min() - margin, grid.lat.min() - margin, grid.lon.max() + margin, grid.lat.max() + margin)
        )
    except DownloadError as error:
        return str(error)
    source = Source.of_path(path)
    return Source("OpenStreetMap", source.opener, source.room)


def header(work: Workspace, role: str) -> tuple[list[str], list[str], Roles]:
    """A role's column names, the parts that columns can play, and who plays which now (as far as is known)."""
    tables = [
        table for source in work.sources(role) for table in open_tables(source, role, work.study.reading.encoding)
    ]
    names = list(dict.fromkeys(name for table in tables for name in table.columns))
    kinds = layers.ROLES | {"incidents": incidents.ROLES, "roads": lines.ROLES}
    try:
        found = required(work, role, "This").files[0].roles
    except InputError:
        found = work.study.reading.columns.get(role, {})  # type: ignore[call-overload]
    parts = [*places.ROLES, *kinds.get(role, kinds["stations" if role in _POINTS else "areas"])]
    return names, parts, {part: tuple(c for c in columns if c in names) for part, columns in found.items()}


def frame(work: Workspace, role: str) -> pd.DataFrame | None:
    found = records(work, role)
    return None if found is None else found.frame


def required(work: Workspace, role: str, purpose: str) -> Records:
    found = records(work, role)
    if found is None:
        raise InputError(f"{purpose} needs a file of {role}. Add one on the Data page, or with --{role}.")
    return found


@step()
def incident_classes(work: Workspace) -> tuple[pd.Categorical, pd.DataFrame]:
    """Each incident's class, and the table of types behind them."""
    return incidents.classify(required(work, "incidents", "This").frame, work.study.reading.types)


def call_seconds(log: pd.DataFrame) -> Any:
    """Call times as seconds since 1970, NaN where there is none."""
    calls = log["call"].to_numpy()
    return np.where(np.isnat(calls), np.nan, calls.view(np.int64))


@step(slots=3)
def areas(work: Workspace, role: str) -> pd.DataFrame | None:
    """One row a name: `name`, `shape`, and `brigade` if the file has it."""
    table = frame(work, role)
    if table is None:
        return None
    rules: dict[str, Any] = {"shape": shapely.union_all} | ({"brigade": "first"} if "brigade" in table else {})
    return table.groupby("name", sort=False, as_index=False).agg(rules)
