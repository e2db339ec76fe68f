"""The files that a study names, as clean tables. Each is read once."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd

from firecover.settings import TABLE_ROLES
from firecover.study.workspace import Workspace, step
from pipeline import layers
from pipeline.columns import Reading
from pipeline.developments import read_developments
from pipeline.errors import InputError
from pipeline.files.source import Source
from pipeline.incidents.placing import only_placed
from pipeline.incidents.read import read_log
from pipeline.mapping.resolve import Mapped, resolve
from pipeline.mapping.schema import LogMapping, from_toml
from pipeline.records import Records
from pipeline.roads import lines

POINTS = {"stations": "Station", "ambulances": "Ambulance station", "candidates": "Candidate", "sites": "Site"}
_AREAS = {"brigades": "Brigade", "first_due": "Station"}


def _reading(work: Workspace, role: str) -> Reading:
    settings = work.study.reading
    columns = settings.columns.get(role, {}) if work.has(role) else {}  # type: ignore[call-overload]
    return Reading(work.study.crs, settings.encoding, columns=columns, hemisphere=settings.hemisphere)


@step()
def given_mapping(work: Workspace) -> LogMapping | None:
    """The study's `mapping.toml`, or None when it names none."""
    sources = work.sources("mapping")
    return from_toml(sources[0].whole(), sources[0].name) if sources else None


def _log_reading(work: Workspace) -> tuple[list[Source], Reading]:
    """The log's files, and the settings by which they are read. Raises InputError without a log."""
    sources, settings = work.sources("incidents"), work.study.reading
    if not sources:
        raise missing("incidents", "This")
    return sources, replace(
        _reading(work, "incidents"),
        date_order=settings.date_order,
        timezone=settings.timezone,
        emergency_priorities=settings.emergency_priorities,
        keep_zones=work.has("districts"),
        mapping=given_mapping(work),
        filters=settings.filters,
        aid_given=settings.aid_given,
        test_entries=settings.test_entries,
        departments=settings.departments,
        unit_kinds=settings.unit_kinds,
        time_units=settings.time_units,
        time_zones=settings.time_zones,
    )


@step()
def mapped(work: Workspace) -> Mapped:
    """Which of the log's columns is which, from a sample. It is there even if the rows then cannot be read."""
    return resolve(*_log_reading(work))


def values_of(work: Workspace, column: str) -> "pd.Series[int]":
    """How many of the log's sampled rows have each value of a column, commonest first."""
    samples = [item.sample for item in mapped(work).opened if column in item.sample.cells]
    values = [value for sample in samples for value in sample.text(column).to_pylist()]
    return pd.Series(values, dtype="str").value_counts()


@step()
def log(work: Workspace) -> Records:
    """Every incident of the study's log, with or without a point; see `pipeline.incidents.read_log`."""
    sources, reading = _log_reading(work)
    work.progress(f"Reading {', '.join(source.name for source in sources)}")
    return read_log(sources, reading)


def corrections(work: Workspace) -> dict[str, str]:
    """The user's classes for types of call: the study's, then its mapping's."""
    stored, own = given_mapping(work), work.study.reading.types
    return {**own, **{name: kind for name, kind in (stored.types if stored else {}).items() if name not in own}}


def mapping(work: Workspace) -> LogMapping:
    """The whole mapping by which the log was read, as `mapping.toml` holds it."""
    return (log(work).mapping or LogMapping()).model_copy(update={"types": corrections(work)})


def read(work: Workspace, role: str, sources: list[Source]) -> Records:
    """These sources as the records of one role, by that role's reader. For "incidents" it is the study's own log."""
    if role == "incidents":
        return log(work) if work.has("districts") else only_placed(log(work))
    settings, reading = work.study.reading, _reading(work, role)
    work.progress(f"Reading {', '.join(source.name for source in sources)}")
    if role == "pois":
        return layers.read_pois(sources, reading, settings.poi_classes)
    if role == "population":
        return layers.read_population(sources[0], reading, settings.density_per)
    if role == "developments":
        return read_developments(sources[0], reading)
    if role == "roads":
        return lines.read_lines(sources[0], reading, settings.speed_unit, work.study.travel.oneway_values)
    if role in POINTS:
        return layers.read_stations(sources[0], reading, POINTS[role], existing=role in ("stations", "ambulances"))
    return layers.read_areas(sources[0], reading, _AREAS.get(role, "District"))


@step(slots=6)
def given(work: Workspace, role: str) -> Records | None:
    """One role's files, or None when the study names none."""
    sources = work.sources(role)
    return read(work, role, sources) if sources else None


def required(work: Workspace, role: str, purpose: str) -> Records:
    found = given(work, role)
    if found is None:
        raise missing(role, purpose)
    return found


def missing(role: str, purpose: str) -> InputError:
    return InputError(f"{purpose} needs a file of {role}. Add one on the Data page, or with --{role}.")


def read_ahead(work: Workspace) -> None:
    """Read the study's other files on a second core, while the log is read on the first.

    Raises:
        InputError: If the log cannot be read. Another file's error is raised by the first step that needs that file.
    """
    aside = work.for_another_thread()
    helper = ThreadPoolExecutor(1)
    try:
        for role in TABLE_ROLES:
            if role != "incidents":
                helper.submit(given, aside, role)
        if work.has("incidents"):
            log(work)
        if work.has("roads"):
            work.progress("Reading the roads")
        helper.shutdown()
    finally:
        helper.shutdown(cancel_futures=True)  # after an error or an interrupt, no further file is begun
