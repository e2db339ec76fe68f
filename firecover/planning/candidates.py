"""Where a station may be built."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from firecover import phrases
from firecover.geography import city, incidents, streets
from firecover.response import fleet, routing
from firecover.response.fleet import Stations
from firecover.response.roster import staffing
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.grid import spacing_m
from pipeline.roads.travel import Spots

_MOST_JUNCTIONS = 20_000
# Beyond this many cells, neighbouring candidates differ little and a plan no longer follows a slider.
_MOST_CELLS = 6_000
# A cell is a candidate when a road passes through it, or for small cells close by.
_ROAD_WITHIN_SPACINGS = 0.6
_ROAD_WITHIN_M = 100


@dataclass(frozen=True)
class Candidates:
    """The sites at which a station may be built.

    `committed` marks the sites that are built whatever the plan; `priced` says whether any has its own `cost`.
    """

    sites: Stations
    committed: Array
    cost: Array
    priced: bool
    notes: Sequence[str]
    warnings: Sequence[str]


@step()
def candidates(work: Workspace) -> Candidates:
    """The user's list, or junctions, or the cells that have a road; less those on excluded land."""
    sites, notes = _offered_sites(work)
    committed, excluded = marked_fixed(sites), on_excluded_land(work, sites.spots.xy)
    warnings = []
    if (committed & excluded).any():
        names = phrases.listed(sites.names[committed & excluded])
        warnings.append(f"Kept on excluded land, because the candidates file marks them as fixed: {names}.")
    if work.has("candidates") and (excluded & ~committed).any():
        notes.append(
            f"Candidates left out for lying on excluded land: {phrases.listed(sites.names[excluded & ~committed])}."
        )
    rows = np.flatnonzero(committed | ~excluded)
    if not len(rows):
        raise InputError(
            "There is no candidate site left to build on. Exclude less land, or give a file of candidates."
        )
    cost = sites.frame["cost"] if "cost" in sites.frame else pd.Series(np.nan, sites.frame.index)
    filled = cost.fillna(work.study.siting.site_cost).to_numpy(dtype=float)
    return Candidates(sites[rows], committed[rows], filled[rows], "cost" in sites.frame, notes, warnings)


def marked_fixed(stations: Stations) -> Array:
    if "fixed" not in stations.frame:
        return np.zeros(len(stations), dtype=bool)
    return np.asarray(stations.frame["fixed"].eq(True))


def on_excluded_land(work: Workspace, xy: Array) -> Array:
    """Whether each planar point lies where the study forbids building."""
    excluded = city.zone(work, "exclude")
    if excluded is None:
        return np.zeros(len(xy), dtype=bool)
    return np.asarray(shapely.intersects_xy(excluded, *xy.T))


def _offered_sites(work: Workspace) -> tuple[Stations, list[str]]:
    """The candidate sites before excluded land is taken out, and the notes on them."""
    if work.has("candidates"):
        sites = fleet.stations(work, "candidates")
        return sites, list(sites.notes)
    if work.study.siting.sites == "junctions":
        return _new_stations_at(work, _junctions(work)), []
    area, spots = city.grid(work), routing.cell_spots(work)
    near_m = max(_ROAD_WITHIN_SPACINGS * spacing_m(area.resolution), _ROAD_WITHIN_M)
    cells = np.flatnonzero((spots.link >= 0) & (spots.snap_m <= near_m))
    if work.study.siting.sites == "cells" or len(cells) <= _MOST_CELLS:
        return _new_stations_at(work, spots[cells]), []
    kept = _thinned_cells(work, cells)
    note = (
        f"Sites were chosen among {len(kept):,} of the {len(cells):,} cells: the busiest of each small neighbourhood. "
        'Set siting.sites = "cells" to try them all.'
    )
    return _new_stations_at(work, spots[kept]), [note]


def _thinned_cells(work: Workspace, cells: Array) -> Array:
    """The busiest cell of each square, with squares just large enough that few enough are left.

    Every call counts, whatever the weighting, so that plans for different weightings share their candidates.
    """
    area = city.grid(work)
    calls = area.total(incidents.log(work).frame["cell"].to_numpy()) if work.has("incidents") else np.zeros(len(area))
    busiest_first = cells[np.argsort(-calls[cells], kind="stable")]
    kept, side_m = cells, spacing_m(area.resolution)
    while len(kept) > _MOST_CELLS:
        side_m *= 1.1
        square = pd.DataFrame(area.xy[busiest_first] // side_m)
        kept = busiest_first[~square.duplicated().to_numpy()]
    return np.sort(kept)


def _junctions(work: Workspace) -> Spots:
    area, roads = city.grid(work), streets.network(work)
    if roads is None:
        raise InputError("Building at junctions needs roads. Add a road file, or build at cells.")
    xy = roads.junctions()
    xy = xy[area.locate(*area.plane.lonlat(xy)) >= 0]
    spots = routing.modelled(work).locate(xy[:: len(xy) // _MOST_JUNCTIONS + 1])
    return spots[spots.snap_m < 1]


def _new_stations_at(work: Workspace, spots: Spots) -> Stations:
    """Unnamed new stations at these spots."""
    lon, lat = city.grid(work).plane.lonlat(spots.xy)
    table = pd.DataFrame({"name": "", "lon": lon.round(6), "lat": lat.round(6)})
    return Stations(staffing.completed(work, table).assign(new=True), spots)
