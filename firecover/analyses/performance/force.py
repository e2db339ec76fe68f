"""Later arrivals at emergency calls: the second fire unit, and the unit that completes the effective response force."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.performance import responses
from firecover.analyses.performance.figures import StageFigures, figures, limits_s
from firecover.analyses.performance.structure_fires import structure_fires
from firecover.geography import incidents
from firecover.response import standards
from firecover.settings.fields import IncidentClass
from firecover.settings.performance import Need
from firecover.settings.standards import ARRIVAL_CLOCKS, Arrival, Clock
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array

OTHER_CREW = 1  # a chief or an investigator
_CLOCK_FROM: dict[str, Clock] = {"call": "total", "dispatch": "response", "enroute": "travel"}


@dataclass(frozen=True)
class LaterArrival:
    """One later arrival.

    Attributes:
        frame: A row a call, as `responses.described` gives it.
        seconds: On each recorded clock; travel is the unit's own, and response runs from the call's first dispatch.
            NaN where not plausible, and inf at a structure fire whose force never came.
        figures: Those times summed up.
    """

    frame: pd.DataFrame
    seconds: dict[Clock, Array]
    figures: dict[Clock, StageFigures]


@dataclass(frozen=True)
class Force:
    """The effective response force at one class of call. Each call is `complete`, `cancelled` or `short`.

    Attributes:
        arrival: Of the unit that completed it. For fires it also has the calls that were short.
        needs: What it must hold: one need, or several where zones differ.
        complete: Calls at which all of it arrived.
        cancelled: Calls at which no unit arrived, or enough set out and some were stood down.
        short: Calls at which it never came.
    """

    arrival: LaterArrival
    needs: tuple[Need, ...]
    complete: int
    cancelled: int
    short: int


@dataclass(frozen=True)
class Forces:
    """The force at each class of call that has a need.

    Attributes:
        structure_types: The types of fire that count. With none, every fire that was sent two fire units does.
        assumed_crews: The people taken to be on a fire unit, an ambulance and any other; None if the log counts them.
    """

    by_class: dict[str, Force]
    structure_types: tuple[str, ...] = ()
    assumed_crews: tuple[int, int, int] | None = None


def _later_arrival(work: Workspace, log_rows: Array, seconds: dict[Clock, Array], arrival: Arrival) -> LaterArrival:
    frame = responses.described(work, log_rows)
    # A standard's limit for the force is for fires.
    held = np.asarray(frame["kind"] == "fire") | (arrival != "force")
    summed = {
        clock: figures(taken, np.where(held, limits_s(work, frame, clock, arrival), np.nan))
        for clock, taken in seconds.items()
    }
    return LaterArrival(frame, seconds, summed)


def _arrival_s(work: Workspace, chosen: pd.DataFrame, units: pd.DataFrame) -> dict[Clock, Array]:
    """The raw times of the `chosen` rows of `units`, one a call."""
    first_dispatch = units.groupby("log_row")["dispatch_s"].min().reindex(chosen["log_row"]).to_numpy()
    starts: dict[Clock, Array] = {
        "travel": chosen["enroute_s"].to_numpy(),
        "response": first_dispatch,
        "total": chosen["call_s"].to_numpy(),
    }
    clocks = [clock for clock in ARRIVAL_CLOCKS if clock in responses.recorded_clocks(work)]
    return {clock: chosen["arrival_s"].to_numpy() - starts[clock] for clock in clocks}


def _plausible_times(work: Workspace, raw_s: dict[Clock, Array]) -> dict[Clock, Array]:
    return {clock: responses.plausible(work, clock, raw)[0] for clock, raw in raw_s.items()}


def _emergency_units(work: Workspace) -> pd.DataFrame | None:
    units = responses.unit_rows(work)
    if units is None or "arrival" not in responses.timing(work).recorded:
        return None
    return units[responses.is_emergency(incidents.calls(work).frame)[units["log_row"]]]


@step()
def second_units(work: Workspace) -> LaterArrival | None:
    """The second fire unit to arrive; None if the log records none."""
    log = incidents.calls(work).frame
    if (units := _emergency_units(work)) is not None:
        units = units[units["is_fire_unit"]]
        arrived = responses.in_order_of_arrival(units)
        second = arrived[arrived.groupby("log_row").cumcount() == 1]
        seconds = _plausible_times(work, _arrival_s(work, second, units))
        return _later_arrival(work, second["log_row"].to_numpy(), seconds, "second") if len(second) else None
    if "second_arrival_s" not in log:
        return None
    rows = np.flatnonzero(responses.is_emergency(log) & log["second_arrival_s"].notna())
    clock = _CLOCK_FROM[responses.timing(work).start]
    seconds = _plausible_times(work, {clock: log["second_arrival_s"].to_numpy(float)[rows]})
    return _later_arrival(work, rows, seconds, "second")


def _needs(work: Workspace, zone: str | None, units: pd.DataFrame) -> dict[IncidentClass, Need]:
    """What each class of incident needs in a zone: the user's figures, or else the defaults."""
    people = [each.people for each in standards.targets(work, zone) if each.arrival == "force" and each.people]
    usual: dict[IncidentClass, Need] = {
        "fire": Need(people=people[0]) if people else Need(squads=work.study.service.full_alarm_stations),
        "rescue": Need(squads=2),
    }
    if "kind" in units and (units["kind"] == "ambulance").any():
        usual["ems"] = Need(squads=1, ambulances=1)
    return {kind: need for kind, need in (usual | work.study.performance.needs).items() if need != Need()}


def _strengths(work: Workspace, units: pd.DataFrame) -> pd.DataFrame:
    """What each unit brings, in the terms of a Need."""
    crews = work.study.performance
    is_ambulance = units["kind"] == "ambulance" if "kind" in units else pd.Series(False, units.index)
    assumed = np.select([units["is_fire_unit"], is_ambulance], [crews.squad_crew, crews.ambulance_crew], OTHER_CREW)
    people = pd.Series(assumed, units.index, dtype=float)
    if "people" in units:
        people = units["people"].astype(float).fillna(people)
    return pd.DataFrame({"people": people, "squads": units["is_fire_unit"], "ambulances": is_ambulance}).astype(float)


@step()
def forces(work: Workspace) -> Forces:
    """The force at structure fires, and at each other class with a need. None is known unless the log is of units."""
    if (every := _emergency_units(work)) is None:
        return Forces({})
    log = incidents.calls(work).frame
    in_buildings, structure_types = structure_fires(work)
    if not structure_types:
        fire_units = np.bincount(every["log_row"], every["is_fire_unit"], len(log))
        in_buildings = np.asarray(log["kind"] == "fire") & (fire_units > 1)
    needs_in = {zone: _needs(work, zone, every) for zone in standards.zone_names(work)}
    zones = responses.zones_of(work, every["log_row"].to_numpy())
    by_class = {}
    for kind in next(iter(needs_in.values())):
        needed = np.full((len(every), len(Need.model_fields)), np.nan)
        for zone, needs in needs_in.items():
            needed[zones == zone] = [needs[kind].people, needs[kind].squads, needs[kind].ambulances]
        of_kind = in_buildings if kind == "fire" else np.asarray(log["kind"] == kind)
        rows = of_kind[every["log_row"]] & np.isfinite(needed[:, 0])
        if rows.any():
            distinct = tuple(dict.fromkeys(needs[kind] for needs in needs_in.values()))
            by_class[str(kind)] = _force(work, every[rows], needed[rows], distinct, counts_short=kind == "fire")
    crews = work.study.performance
    assumed = None if "people" in every else (crews.squad_crew, crews.ambulance_crew, OTHER_CREW)
    return Forces(by_class, structure_types, assumed)


def _force(
    work: Workspace, units: pd.DataFrame, needed: Array, needs: tuple[Need, ...], *, counts_short: bool
) -> Force:
    """The force that `units` made. `needed` has each row's call's need, in the columns of `_strengths`."""
    order = np.lexsort((units["arrival_s"], units["log_row"]))  # those that never arrived come last
    units, needed = units.iloc[order], needed[order]
    arrived = units["arrival_s"].notna()
    # A unit that was alerted and never set out, as when no volunteers came, was not stood down: it failed.
    set_out = arrived | units["enroute_s"].notna() | ("enroute" not in responses.timing(work).recorded)
    strengths = _strengths(work, units).mul(set_out, axis=0)
    enough = (strengths.groupby(units["log_row"]).cumsum().to_numpy() >= needed).all(axis=1)
    completing = units[enough & arrived].drop_duplicates("log_row")
    short = np.setdiff1d(units["log_row"][arrived], units["log_row"][enough])

    rows, raw_s = completing["log_row"].to_numpy(), _arrival_s(work, completing, units)
    seconds = _plausible_times(work, raw_s)
    if counts_short:
        rows, never = np.r_[rows, short], np.full(len(short), np.inf)
        for clock, raw in raw_s.items():
            seconds[clock] = np.r_[np.where(raw > work.study.performance.longest_s, np.inf, seconds[clock]), never]
    cancelled = units["log_row"].nunique() - len(completing) - len(short)
    return Force(_later_arrival(work, rows, seconds, "force"), needs, len(completing), cancelled, len(short))
