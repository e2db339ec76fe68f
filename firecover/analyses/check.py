"""What a study's files hold, and what became of each row. Nothing is fitted, so it is quick for any log."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses import doubts
from firecover.demand import weighting
from firecover.geography import caveats, incidents
from firecover.reading import inputs, zoning
from firecover.settings import TABLE_ROLES
from firecover.study.workspace import Workspace, step
from pipeline import geo
from pipeline import grid as cells
from pipeline.classes import INCIDENT_CLASSES, UNRECOGNISED
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.grid import Grid
from pipeline.records import Records
from pipeline.resolution import FINEST
from pipeline.span import Span

# The overview map counts at most this many incidents, into at most this many cells.
_MOST_MAPPED, _MOST_MAP_CELLS = 30_000, 500


@dataclass(frozen=True)
class RecordedClock:
    """One clock of the log.

    Attributes:
        name: "call", "dispatch", "enroute", "arrival" or "clear".
        share: Of the incidents, how many have it.
        median_s: Its usual time after the log's first clock; None for that one.
    """

    name: str
    share: float
    median_s: float | None


@dataclass(frozen=True)
class LogPlaces:
    """Where a log's incidents lie.

    Attributes:
        placed: How many have a place.
        bbox: West, south, east and north.
        near: A town and country.
        grid: Large cells that hold incidents, and `counts` about how many.
    """

    placed: int
    bbox: tuple[float, float, float, float]
    near: str
    grid: Grid
    counts: Array


@dataclass(frozen=True)
class LogCheck:
    """An incident log in outline.

    Attributes:
        first: The earliest date, and `last` the latest, strays included; None without dates.
        span: The time that the log covers.
        places: None when no incident has a place.
        unplaced: How many incidents have no place, by the reason.
        is_synthetic: Whether it is the demo's log.
        types: `type`, `class`, `rule` and `incidents`, commonest first.
        months: `month`, and the incidents of each class in it.
    """

    records: Records
    by_class: dict[str, int]
    first: pd.Timestamp | None
    last: pd.Timestamp | None
    span: Span
    places: LogPlaces | None
    unplaced: dict[str, int]
    is_synthetic: bool
    types: pd.DataFrame
    months: pd.DataFrame
    clocks: tuple[RecordedClock, ...]


@dataclass(frozen=True)
class FilesRead:
    """The study's files as read.

    Attributes:
        records: Those of each role that has any, from a file or a download.
        given: The roles that have a file.
        unrecognised: The incident types that no rule knew, with their counts; none where the log has no types at all.
    """

    records: dict[str, Records]
    given: tuple[str, ...]
    unrecognised: dict[str, int]


@dataclass(frozen=True)
class DataCheck:
    """All that `check` reports. `place_classes` counts the points of interest by category."""

    read: FilesRead
    log: LogCheck | None
    place_classes: pd.DataFrame | None
    doubts: tuple[Doubt, ...]


def files_read(work: Workspace) -> FilesRead:
    """Every file of the study, as read.

    Raises:
        InputError: If there are none, or a file cannot be read.
    """
    read = {role: found for role in TABLE_ROLES if (found := inputs.records(work, role)) is not None}
    if not read:
        raise InputError("There is no file to check. Name one, or try the demo (--demo).")
    return FilesRead(read, tuple(filter(work.has, read)), _unrecognised_types(work))


def _unrecognised_types(work: Workspace) -> dict[str, int]:
    """The incident types that no rule knew, with their counts; empty if the log has no types at all."""
    if not work.has("incidents") or inputs.required(work, "incidents", "This").frame["type"].isna().all():
        return {}
    types = inputs.incident_classes(work)[1]
    unknown = types[types["rule"] == UNRECOGNISED]
    return dict(zip(unknown["type"], unknown["incidents"].tolist(), strict=True))


@step()
def check(work: Workspace) -> DataCheck:
    """The study's files, its log in outline, and the doubts about them."""
    read = files_read(work)
    log = _log_check(work) if "incidents" in read.records else None
    place_classes = None
    if "pois" in read.records:
        categories = read.records["pois"].frame[["category", "class", "group", "rule"]]
        place_classes = categories.value_counts().rename("places").reset_index()
    return DataCheck(
        read, log, place_classes, tuple(doubts.doubts(work, (inputs.doubts, caveats.doubts, weighting.doubts)))
    )


@step()
def _log_check(work: Workspace) -> LogCheck:
    found, (kinds, types) = inputs.required(work, "incidents", "This"), inputs.incident_classes(work)
    calls = found.frame["call"]
    counts = np.bincount(kinds.codes, minlength=len(INCIDENT_CLASSES))
    dated = calls.notna().any()
    return LogCheck(
        records=found,
        by_class=dict(zip(INCIDENT_CLASSES, counts.tolist(), strict=True)),
        first=calls.min() if dated else None,
        last=calls.max() if dated else None,
        span=incidents.span(work),
        places=_places(found),
        unplaced=zoning.unplaced_counts(found),
        is_synthetic=work.study.demo and not work.study.incidents,
        types=types,
        months=_by_month(calls.to_numpy(), kinds.codes),
        clocks=_clocks(found),
    )


def _places(found: Records) -> LogPlaces | None:
    lon, lat = found.frame[["lon", "lat"]].dropna().to_numpy().T
    if not len(lon):
        return None
    return LogPlaces(len(lon), geo.bounding_box(lon, lat), found.near, *_overview(lon, lat))


def _by_month(calls: Array, kind: Array) -> pd.DataFrame:
    dated, classes = ~np.isnat(calls), len(INCIDENT_CLASSES)
    month, months = pd.factorize(calls[dated].astype("datetime64[M]").view(np.int64), sort=True)
    counts = np.bincount(month * classes + kind[dated], minlength=len(months) * classes)
    table = pd.DataFrame(counts.reshape(-1, classes), columns=list(INCIDENT_CLASSES))
    table.insert(0, "month", months.astype("datetime64[M]").astype(str))
    return table


def _clocks(found: Records) -> tuple[RecordedClock, ...]:
    clocks = []
    for name in found.timing.recorded:
        if name == found.timing.start:
            clocks.append(RecordedClock(name, float(found.frame["call"].notna().mean()), None))
        elif f"{name}_s" in found.frame and (seconds := found.frame[f"{name}_s"]).notna().any():
            clocks.append(RecordedClock(name, float(seconds.notna().mean()), float(seconds.median())))
    return tuple(clocks)


def _overview(lon: Array, lat: Array) -> tuple[Grid, Array]:
    """A grid of occupied cells, few enough for a small map, and about how many incidents each holds."""
    rows = np.random.default_rng(0).choice(len(lon), min(len(lon), _MOST_MAPPED), replace=False)
    resolution, indexed = FINEST, cells.cells_of(lon[rows], lat[rows], FINEST)
    while len(pd.unique(indexed)) > _MOST_MAP_CELLS:
        resolution -= 1
        indexed = cells.parents_of(indexed, resolution)
    grid = Grid.of(pd.unique(indexed), resolution)
    return grid, grid.total(grid.index(indexed)) * len(lon) / len(rows)
