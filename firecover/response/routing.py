"""Drive times before any calibration: on the roads, or on their stand-in."""

from dataclasses import replace

import numpy as np
import shapely

from firecover import phrases
from firecover.demand.evidence import incident_xy
from firecover.geography import city, incidents
from firecover.geography.streets import network
from firecover.reading import inputs, openstreetmap
from firecover.response import standards
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.osm.tables import OSM, date_in
from pipeline.geo import Array
from pipeline.grid import spacing_m
from pipeline.roads.lines import OSM_ID_COLUMNS
from pipeline.roads.network import Network
from pipeline.roads.router import Router
from pipeline.roads.speeds import KPH_PER_M_PER_S, Driving
from pipeline.roads.travel import Spots, Travel

_MAPPED_ROLES = ("roads", "pois", "stations", "ambulances", "candidates", "sites", "boundary", "districts")
# A place is stranded when its own road is cut off and the nearest connected one is this much farther away.
_STRANDED_M = 200  # over half a minute at the speed off the road
# The shares of the calls (or cells) stranded, and far from any road, that could move a site or the headline.
_MANY_STRANDED, _MANY_OFF_ROAD = 0.03, 0.05
_MUCH_CUT_OFF = 0.25  # of the road length; the edge of an extract loses less


def driving(work: Workspace) -> Driving:
    """The study's speeds and other assumptions about driving."""
    given = work.study.travel
    return Driving(
        speeds=given.speeds or standards.chosen(work).speeds,
        flat_kph=given.flat_kph,
        class_kph={str(name): kph for name, kph in given.class_kph.items()},
        obey_oneway=given.obey_oneway,
        congestion=given.congestion,
        detour=given.detour,
        access_kph=given.access_kph,
        max_snap_m=given.max_snap_m,
        slowed=given.slowed,
        closed_area=city.zone(work, "closures"),
    )


@step()
def modelled(work: Workspace) -> Travel:
    """Drive times before any calibration."""
    roads, how = network(work), driving(work)
    if roads is None and (how.slowed or how.closed_area is not None):
        raise InputError(
            "Roads can be closed or slowed only when there are roads. Add a road file, or remove the closures."
        )
    return Travel(how) if roads is None else Router(roads, how)


@step(slots=2)
def metres(work: Workspace, two_way: bool = False, blocks: bool = False) -> Travel:
    """A travel model that gives distances: its `seconds` are metres of road.

    Args:
        work: The study.
        two_way: Whether to ignore one-way streets.
        blocks: Without roads, whether to measure along a square street grid and not the straight line.
    """
    usual = driving(work)
    how = replace(
        usual,
        speeds="flat",
        flat_kph=KPH_PER_M_PER_S,
        access_kph=KPH_PER_M_PER_S,
        class_kph={},
        congestion=1,
        obey_oneway=usual.obey_oneway and not two_way,
        slowed={name: factor for name, factor in usual.slowed.items() if factor == 0},
    )
    roads = network(work)
    return Travel(how, blocks=blocks) if roads is None else Router(roads, how)


def locate_cells(work: Workspace, model: Travel) -> Spots:
    area = city.grid(work)
    return model.locate(area.xy, spacing_m(area.resolution) / 2)


@step()
def cell_spots(work: Workspace) -> Spots:
    """Where on the travel network each cell is."""
    return locate_cells(work, modelled(work))


@step()
def incident_spots(work: Workspace) -> Spots:
    """Where on the travel network each incident is."""
    return modelled(work).locate(incident_xy(work))


@step()
def notes(work: Workspace) -> list[str]:
    """How travel was modelled, what was mended, and what the roads leave out.

    Raises InputError if no road comes near the study area.
    """
    model = modelled(work)
    if not isinstance(model, Router):
        how = model.driving
        return [
            f"No roads were given: travel is straight-line distance x {how.detour:g} (a detour factor) at "
            f"{how.even_kph:.0f} km/h."
        ]
    found, spots = inputs.required(work, "roads", "This"), cell_spots(work)
    snap_m = spots.snap_m[spots.link >= 0]
    if not len(snap_m):
        raise InputError(f"No road in {found.name} comes near the study area. Check that it is for the same city.")
    length_m = model.network.links["length_m"].to_numpy()
    said = [
        f"Travel follows {phrases.distance(length_m[model.connected].sum(), work.study.units)} of road at "
        f"{model.driving.speeds} speeds, {_one_way_clause(model)}; {_share_cut_off(model):.1%} of the road length is "
        f"cut off and unused. Cells are a median {np.median(snap_m):.0f} m and at most {snap_m.max():.0f} m from a "
        "road.",
        *_repair_notes(model.network),
    ]
    if off_road := len(spots) - len(snap_m):
        said.append(f"Counted as unreachable for being far from any road: {phrases.plural(off_road, 'cell')}.")
    if OSM in found.files[0].how:
        said.append(f"Roads are {found.files[0].how}.")
    return said


def _one_way_clause(model: Router) -> str:
    links = model.network.links[model.connected]
    share = links["length_m"][links["oneway"] != 0].sum() / links["length_m"].sum()
    if not share:
        return "all driven both ways, as no one-way street was read"
    verb = "obeying" if model.driving.obey_oneway else "ignoring"
    return f"{verb} one-way streets ({max(share, 0.001):.1%} of that length)"


def _share_cut_off(model: Router) -> float:
    length_m = model.network.links["length_m"].to_numpy()
    return float(length_m[~model.connected].sum() / length_m.sum())


def _repair_notes(roads: Network) -> list[str]:
    """A note of the repairs that were made to the road network, if there were any."""
    repairs = (
        (roads.gaps_closed, "road end", "joined to the road just beside"),
        (roads.crossings_joined, "crossing", "without a shared vertex made junctions"),
        (roads.flyovers, "shared point", "kept apart as being on different levels"),
    )
    done = [f"{phrases.plural(count, noun)} {what}" for count, noun, what in repairs if count]
    return [f"Mended in the roads: {phrases.listed(done)}."] if done else []


@step()
def doubts(work: Workspace) -> list[Doubt]:
    """Failed downloads, and roads that leave much of the study unserved. A road file's own are in its records."""
    model, found = modelled(work), openstreetmap.doubts(work)
    if not isinstance(model, Router):
        return found
    name, spots = inputs.required(work, "roads", "This").name, cell_spots(work)
    weight, things = _demand(work)
    stranded = _stranded_cells(model, spots, spacing_m(city.grid(work).resolution) / 2)
    share_stranded, cut_off = np.average(stranded, weights=weight), _share_cut_off(model)
    if share_stranded > _MANY_STRANDED or cut_off > _MUCH_CUT_OFF:
        found.append(_cut_off_doubt(model, f"{name}: {cut_off:.0%} of the road length", share_stranded, things))
    share_off_road = np.average((spots.link < 0) & ~stranded, weights=weight)
    # Without a log, cells far from a road are as likely to be water or forest.
    if work.has("incidents") and share_off_road > _MANY_OFF_ROAD:
        message = (
            f"{share_off_road:.0%} of the calls are more than {model.driving.max_snap_m:g} m from any road in {name}, "
            "and count as never reached. Give roads that cover the whole area, or raise travel.max_snap_m."
        )
        found.append(Doubt("roads", message, "travel.max_snap_m"))
    return found


def _demand(work: Workspace) -> tuple[Array, str]:
    """A weight for each cell, and what it counts."""
    area = city.grid(work)
    if work.has("incidents") and (calls := area.total(incidents.log(work).frame["cell"].to_numpy())).any():
        return calls, "calls"
    return np.ones(len(area)), "cells"


def _stranded_cells(model: Router, spots: Spots, cell_radius_m: float) -> Array:
    """Which cells lie on roads that are cut off, well away from the connected ones."""
    cut_off = model.network.links["shape"].to_numpy()[~model.connected]
    far = np.flatnonzero(spots.snap_m > _STRANDED_M)
    (spot, _), metres = shapely.STRtree(cut_off).query_nearest(
        shapely.points(spots.xy[far]), cell_radius_m, return_distance=True, all_matches=False
    )
    stranded = np.zeros(len(spots), dtype=bool)
    stranded[far[spot]] = metres + _STRANDED_M < spots.snap_m[far[spot]]
    return stranded


def _cut_off_doubt(model: Router, how_much: str, share_stranded: float, things: str) -> Doubt:
    """The doubt about roads that are cut off. It blames one-way streets if most of the loss goes without them."""
    loss = f"{how_much} is cut off from the rest and unused"
    if share_stranded > _MANY_STRANDED:
        loss += f", so {share_stranded:.0%} of the {things} are timed from another road or never reached"
    two_way = Router(model.network, replace(model.driving, obey_oneway=False))
    if _share_cut_off(two_way) < _share_cut_off(model) / 2:
        remedy = "One-way streets cause most of it. Check the one-way column, or turn off travel.obey_oneway."
        return Doubt("roads", f"{loss}. {remedy}", "travel.obey_oneway")
    return Doubt("roads", f"{loss}. Add the roads that link the parts, or study each part with its own --boundary.")


def credits(work: Workspace) -> list[str]:
    """The credit that every report, map and export must carry if any layer came from OpenStreetMap; else nothing."""
    read = (inputs.records(work, role) for role in _MAPPED_ROLES)
    files = [file for found in read if found is not None for file in found.files]
    mapped = [file.how for file in files if OSM in file.how or not OSM_ID_COLUMNS.isdisjoint(file.columns)]
    if not mapped:
        return []
    dates = sorted(filter(None, map(date_in, mapped)))
    credit = "Map data © OpenStreetMap contributors (ODbL)"
    return [f"{credit}, as of {dates[0]}." if dates else f"{credit}."]
