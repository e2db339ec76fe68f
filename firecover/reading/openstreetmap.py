"""Downloading what a study's own files lack."""

from dataclasses import dataclass

from firecover.reading import extent, files
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.osm.tables import NothingMappedError
from pipeline.records import Records
from pipeline.roads.download import Box, Download, Layer, download
from pipeline.roads.overpass import DownloadError

_MARGIN_DEGREES = 0.01  # routes near the edge may leave the area
_LAYERS: dict[str, Layer] = {"roads": "roads", "stations": "places", "pois": "places"}
ROLES = tuple(_LAYERS)
# For each role: what users call it, what a study is left with when it lacks it, and the remedy.
_LOSSES = {
    "roads": ("roads", "travel times are straight-line estimates", "a road file"),
    "stations": ("fire stations", "today's stations are missing unless the log shows them", "a file of stations"),
    "pois": ("places", "risk is judged without them", "a file of places"),
}


@dataclass(frozen=True)
class _Delivery:
    """What OpenStreetMap gave for one role, and what is doubtful about it."""

    records: Records | None
    doubt: Doubt | None = None


def records(work: Workspace, role: str) -> Records | None:
    """What OpenStreetMap has for one of ROLES around the study; None if nothing, or if the download failed."""
    return _delivery(work, role).records


def doubts(work: Workspace) -> list[Doubt]:
    """What the study asked OpenStreetMap for and did not get, or did not get afresh."""
    if not work.study.osm:
        return []
    deliveries = [_delivery(work, role) for role in ROLES if not work.has(role)]
    return [delivery.doubt for delivery in deliveries if delivery.doubt is not None]


def _bounds(work: Workspace) -> Box:
    grid = extent.own_grid(work)
    lon = grid.plane.lon + (grid.lon - grid.plane.lon + 180) % 360 - 180  # continuous across the 180th meridian
    west, south = lon.min() - _MARGIN_DEGREES, grid.lat.min() - _MARGIN_DEGREES
    return west, south, lon.max() + _MARGIN_DEGREES, grid.lat.max() + _MARGIN_DEGREES


@step(slots=2)
def _downloaded_layer(work: Workspace, layer: Layer) -> Download | str:
    """A layer, or why there is none. A failure holds for this run, so that it is not retried at every use."""
    try:
        found = download(_bounds(work), layer, refresh=work.study.travel.refresh_osm, progress=work.progress)
    except DownloadError as error:
        work.for_this_run_only()
        return str(error)
    if found.stale:
        work.for_this_run_only()
    return found


@step(slots=3)
def _delivery(work: Workspace, role: str) -> _Delivery:
    things, consequence, remedy = _LOSSES[role]

    def doubt(message: str, setting: str) -> Doubt:
        return Doubt("stations" if role == "stations" else "roads", message, setting)

    found = _downloaded_layer(work, _LAYERS[role])
    if isinstance(found, str):
        message = f"No {things} could be downloaded from OpenStreetMap: {found}. So {consequence}."
        return _Delivery(None, doubt(f"{message} Try again, or give {remedy}.", "osm"))
    try:
        read = files.read(work, role, [found.source])
    except NothingMappedError:
        message = f"OpenStreetMap has no {things} in this area, so {consequence}. Give {remedy}."
        return _Delivery(None, None if role == "pois" else doubt(message, "osm"))
    except InputError as error:
        work.for_this_run_only()
        message = f"The downloaded {things} cannot be used, so {consequence}. {error}"
        return _Delivery(None, doubt(f"{message} Refresh the download, or give {remedy}.", "travel.refresh_osm"))
    if found.stale:
        message = f"The {things} from OpenStreetMap could not be refreshed: {found.stale}. An older copy is used."
        return _Delivery(read, doubt(f"{message} Try again later.", "travel.refresh_osm"))
    return _Delivery(read)
