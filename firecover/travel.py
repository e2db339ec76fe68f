"""The study's travel model: roads or their stand-in, the stations on them, and the clocks of the standard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

import data
from firecover import city, inputs, style
from firecover.workspace import Workspace, step
from models.calibration import Calibration, conditions_of, fit_calibration
from pipeline.classes import INCIDENT_CLASSES
from pipeline.errors import InputError
from pipeline.files.osm import OSM
from pipeline.geo import Array
from pipeline.grid import spacing_m
from pipeline.roads.network import Network, build_network
from pipeline.roads.router import Router
from pipeline.roads.speeds import Driving
from pipeline.roads.travel import Rescaled, Spots, Travel

# Longer recorded times are nearly always an arrival that nobody logged.
LONGEST_RECORDED_S = 1800


def standard(work: Workspace) -> dict[str, Any]:
    return dict(data.presets()["standards"][work.study.standard])


def limit_s(work: Workspace) -> float:
    return 60 * float(work.study.minutes or standard(work)["minutes"])


def in_time(work: Workspace) -> str:
    return f"in {limit_s(work) / 60:g} minute{'' if limit_s(work) == 60 else 's'}"


def turnout_s(work: Workspace, *, medical: bool = False) -> float:
    given = work.study.travel.turnout_s
    return float(standard(work)["turnout_ems_s" if medical else "turnout_s"] if given is None else given)


@step()
def network(work: Workspace) -> Network | None:
    if (found := inputs.records(work, "roads")) is None:
        return None
    city.refuse_elsewhere(work, found, within_m=2000)
    work.progress("Building the road network")
    return build_network(found.frame, city.grid(work).plane)


def driving(work: Workspace) -> Driving:
    given = work.study.travel
    return Driving(
        speeds=given.speeds or standard(work).get("speeds", "posted"),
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
    """A model whose seconds are metres of road."""
    how = replace(driving(work), speeds="flat", flat_kph=3.6, access_kph=3.6, class_kph={}, congestion=1)
    how = replace(
        how, obey_oneway=how.obey_oneway and not two_way, slowed={n: f for n, f in how.slowed.items() if not f}
    )
    roads = network(work)
    return Travel(how, blocks=blocks) if roads is None else Router(roads, how)


@step()
def times(work: Workspace) -> Travel:
    """The travel times that plans use."""
    if not work.study.travel.calibrated:
        return modelled(work)
    fit, before = calibration(work)
    return Rescaled(
        modelled(work), lambda drive: np.maximum(fit.median_s(drive) - before, 0), lambda s: fit.drive_s(s + before)
    )


def on_time(work: Workspace, travel_s: Array) -> Array:
    """The calibrated chance that trips with these median times meet the limit."""
    fit, before = calibration(work)
    return fit.on_time(travel_s + before, limit_s(work) + before)


def locate_cells(work: Workspace, model: Travel) -> Spots:
    area = city.grid(work)
    return model.locate(area.xy, spacing_m(area.resolution) / 2)


@step()
def cell_spots(work: Workspace) -> Spots:
    return locate_cells(work, modelled(work))


@step()
def incident_spots(work: Workspace) -> Spots:
    log = city.log(work).frame
    return modelled(work).locate(city.grid(work).plane.xy(log["lon"], log["lat"]))


@dataclass(frozen=True)
class Stations:
    """`frame` has `name`, `lon`, `lat` and `new`, and whatever else the file gave."""

    frame: pd.DataFrame
    spots: Spots
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: Any) -> "Stations":
        return Stations(self.frame.iloc[rows].reset_index(drop=True), self.spots[rows], self.notes)

    def __add__(self, other: "Stations") -> "Stations":
        frames = [part.frame for part in (self, other) if len(part)] or [self.frame]
        return Stations(pd.concat(frames, ignore_index=True), self.spots + other.spots, [*self.notes, *other.notes])

    @property
    def names(self) -> Array:
        return np.asarray(self.frame["name"], dtype=object)


def placed(work: Workspace, table: pd.DataFrame, *, new: bool) -> Stations:
    """A table of points as stations. Any that no road comes near is left out, with a note."""
    spots = modelled(work).locate(city.grid(work).plane.xy(table["lon"], table["lat"]))
    off = spots.link < 0
    notes = []
    if off.any():
        cap = work.study.travel.max_snap_m
        notes.append(f"Left out for being over {cap:g} m from any connected road: {style.listed(table['name'][off])}.")
    shared = table["name"][table[["lon", "lat"]].round(4).duplicated().to_numpy() & ~off]
    if len(shared):
        notes.append(f"On the same spot as another station, so adding no reach: {style.listed(shared)}.")
    return Stations(table.assign(new=new), spots, notes)[np.flatnonzero(~off)]


@step(slots=2)
def stations(work: Workspace, role: str = "stations") -> Stations:
    """A file's stations, which may be none."""
    if (found := inputs.records(work, role)) is None:
        return placed(work, pd.DataFrame({"name": pd.Series(dtype="str"), "lon": [], "lat": []}), new=False)
    city.refuse_elsewhere(work, found)
    result = placed(work, found.frame.drop(columns=["file", "row"]), new=role in ("candidates", "sites"))
    if not len(result):
        raise InputError(
            f"Nothing in {found.name} is near a connected road. Check the two files, or raise travel.max_snap_m."
        )
    return result


def existing(work: Workspace, purpose: str) -> Stations:
    inputs.required(work, "stations", purpose)
    return stations(work)


@step()
def today_s(work: Workspace) -> Array:
    """Cell x station times for today's stations."""
    return times(work).seconds(stations(work).spots, cell_spots(work))


@dataclass(frozen=True)
class Arrivals:
    """Recorded times beside modelled ones, in time order. `before_s` is the allowance for the clock's other stages."""

    clock: str
    before_s: float
    recorded_s: Array
    drive_s: Array
    conditions: Array
    left_out: dict[str, int]


def clock_s(log: pd.DataFrame, name: str) -> Array:
    """Seconds from the call to a stage; NaN if unrecorded. In a log of units it is the squads' clock, since
    ambulances do not start from the fire stations.
    """
    column = f"squad_{name}_s" if "squad_arrival_s" in log else f"{name}_s"
    return log[column].to_numpy(float) if column in log else np.full(len(log), np.nan)


def recorded_clock(work: Workspace) -> tuple[str, Array, float]:
    """The log's clock that is nearest to travel alone: its name, its times, and what it includes before travel."""
    log = city.log(work).frame
    arrival = clock_s(log, "arrival")
    if np.isnan(arrival).all():
        raise InputError(
            f"{inputs.required(work, 'incidents', 'This').name} has no arrival times, so travel cannot be calibrated. "
            "Export the log with arrival or response times, or say which column holds them."
        )
    for stage, name, before in (("enroute", "en route", 0.0), ("dispatch", "dispatch", turnout_s(work))):
        taken = arrival - clock_s(log, stage)
        if (taken > 0).sum() > np.isfinite(arrival).sum() / 2:
            return f"{name} to arrival", taken, before
    return "call to arrival", arrival, turnout_s(work) + work.study.travel.handling_s


@step()
def arrivals(work: Workspace) -> Arrivals:
    clock, recorded, before = recorded_clock(work)
    # The log was recorded on open roads, whatever closures are being tried now.
    work = work.but({"travel.slowed": {}, "closures": None})
    log, rows = city.log(work).frame, np.arange(len(recorded))[-200_000:]
    drive = modelled(work).seconds(existing(work, "Calibration").spots, incident_spots(work)[rows]).min(axis=1)
    recorded = recorded[rows]
    faults = {
        "no recorded time": np.isnan(recorded),
        "a time of zero or less": recorded <= 0,
        f"a time over {LONGEST_RECORDED_S // 60} minutes": recorded > LONGEST_RECORDED_S,
        "no road nearby": np.isinf(drive) & (recorded > 0) & (recorded <= LONGEST_RECORDED_S),
    }
    good = ~np.any(list(faults.values()), axis=0)
    conditions = conditions_of(
        log["when_s"].to_numpy()[rows], log["kind"].cat.codes.to_numpy()[rows], len(INCIDENT_CLASSES)
    )
    left_out = {cause: int(mask.sum()) for cause, mask in faults.items() if mask.any()}
    return Arrivals(clock, before, recorded[good], drive[good], conditions[good], left_out)


@step()
def calibration(work: Workspace) -> tuple[Calibration, float]:
    work.progress("Calibrating travel times")
    data = arrivals(work)
    return fit_calibration(data.drive_s, data.recorded_s, data.conditions), data.before_s


@step()
def notes(work: Workspace) -> list[str]:
    """How travel was modelled, and what the roads leave out."""
    model, units = modelled(work), work.study.units
    how, said = model.driving, []
    if work.study.osm and not work.has("roads") and isinstance(failure := inputs.downloaded(work), str):
        said.append(failure)
    if isinstance(model, Router):
        found, spots, length = (
            inputs.required(work, "roads", "This"),
            cell_spots(work),
            model.network.links["length_m"],
        )
        on_road = spots.link >= 0
        if not on_road.any():
            raise InputError(f"No road in {found.name} comes near the study area. Check that it is for the same city.")
        said.append(
            f"Travel follows {style.distance(length[model.connected].sum(), units)} of road at {how.speeds} speeds, "
            f"{'obeying' if how.obey_oneway else 'ignoring'} one-way streets; "
            f"{1 - length[model.connected].sum() / length.sum():.1%} "
            f"of the road length is cut off and unused. Cells are a median {np.median(spots.snap_m[on_road]):.0f} "
            "m and at most "
            f"{spots.snap_m[on_road].max():.0f} m from a road."
        )
        if not on_road.all():
            said.append(
                f"Counted as unreachable for being far from any road: {style.plural((~on_road).sum(), 'cell')}."
            )
        if found.files[0].how == OSM:
            said.append(f"Roads are {OSM}.")
    else:
        said.append(
            f"No roads were given: travel is straight-line distance x {how.detour:g} (a detour factor) at "
            f"{how.even_kph:.0f} km/h."
        )
    if work.study.travel.calibrated:
        said.append(f"Times are calibrated to the log's {arrivals(work).clock} times, and are medians.")
    if not len(stations(work)):
        said.append("No stations were given, so the plan starts from none.")
    return [*said, *stations(work).notes]


@step()
def backdrop(work: Workspace) -> Array:
    """Simplified roads in degrees, to draw maps on without tiles."""
    if (roads := network(work)) is None:
        return np.zeros(0, dtype=object)
    links = roads.links[roads.links["class"] != "service"]
    if len(links) > 40_000 and (links["class"] != "local").any():
        links = links[links["class"] != "local"]
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(links["shape"].to_numpy()[:60_000])))
    return np.asarray(city.grid(work).plane.unproject(shapely.simplify(merged, 12)))
