"""How well a set of stations serves the area, before against after."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.outcome import Gain, Outcome, by_district, gain_of, on_longest_clock, outcome
from firecover.demand import risk
from firecover.geography import city, incidents
from firecover.geography.districts import cell_districts
from firecover.planning import measures
from firecover.planning.plan import Plan, today
from firecover.planning.scenarios import before_and_after
from firecover.reading import inputs
from firecover.response import fleet, routing, standards
from firecover.response.arrivals import record
from firecover.response.arrivals.record import LONGEST_RECORDED_S, clock_s
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.grid import area_of
from pipeline.regions import ranking

CHEN_MINUTES = (2, 4.3, 5, 8, 10, 12, 15)
MOST_ROUTES = 200
_EVERY_HALF_MINUTE = np.arange(0, 15.5, 0.5)
_PERCENTILE = 0.9


@dataclass(frozen=True)
class Served:
    """One plan's service. `due` is cell x 3: the names of the first, second and third station."""

    tag: str  # "before" or "after"
    plan: Plan
    coverage: float
    due: Array
    full_alarm: Array
    full_alarm_share: float
    stations: pd.DataFrame
    reach: pd.DataFrame


@dataclass(frozen=True)
class Evaluation:
    """Service today and under the examined plan.

    `whole_clock` is the gain on the longest clock that the log records, which is usually the yardstick's.
    """

    outcome: Outcome
    whole_clock: Gain | None
    limit_s: float
    served: list[Served]
    alarm_stations: int
    alarm_s: float
    missed: pd.DataFrame
    coverage_by: dict[str, pd.DataFrame]
    gains_by_district: pd.DataFrame
    recorded_clock: str
    recorded_by: dict[str, pd.DataFrame]
    first_due_agreement: float | None


def suffixes(plans: list[Plan]) -> list[str]:
    """What each plan's columns end in."""
    if len(plans) == 2:
        return ["before", "after"]
    return ["before" if plans[0].is_today else "after"]


@step()
def evaluate(work: Workspace) -> Evaluation:
    """Service today and under the examined plan."""
    plans, settings = before_and_after(work), work.study.service
    work.progress("Measuring service")
    alarm_s = standards.chosen(work).full_alarm_s
    if settings.full_alarm_minutes is not None:
        alarm_s = 60 * settings.full_alarm_minutes
    place_s = [_place_seconds(work, plan) for plan in plans]
    served = [_plan_service(work, *each, alarm_s) for each in zip(suffixes(plans), plans, place_s, strict=True)]
    result = outcome(work, plans[-1])
    return Evaluation(
        result,
        gain_of(on_longest_clock(work), plans[-1]),
        standards.limit_s(work),
        served,
        settings.full_alarm_stations,
        alarm_s,
        _places_out_of_reach(work, plans[-1], place_s[-1]),
        _coverage_by(work, served, place_s),
        by_district(work, result),
        *_recorded_percentiles(work),
        official_agreement(work),
    )


def _place_seconds(work: Workspace, plan: Plan) -> Array | None:
    """Place x station times; places are timed where they stand, not at their cell's centre."""
    places = city.pois(work)
    if places is None:
        return None
    spots = routing.modelled(work).locate(city.grid(work).plane.xy(places["lon"], places["lat"]))
    late_s = plan.stations.frame["late_s"].to_numpy(dtype=float)
    return np.asarray(plan.baseline.travel.seconds(plan.stations.spots, spots) + late_s)


def _plan_service(work: Workspace, tag: str, plan: Plan, place_s: Array | None, alarm_s: float) -> Served:
    full_alarm = (plan.seconds <= alarm_s).sum(axis=1) >= work.study.service.full_alarm_stations
    return Served(
        tag,
        plan,
        measures.coverage(work, plan),
        np.append(plan.stations.names, "")[ranking(plan.seconds, 3)],
        full_alarm,
        float(risk.risk(work).share @ full_alarm),
        _stations(work, plan),
        _reach(work, plan, place_s),
    )


def _stations(work: Workspace, plan: Plan) -> pd.DataFrame:
    """Each station's first-due area: its load, its size and its travel times."""
    values, due = risk.risk(work).values, ranking(plan.seconds, 1)[:, 0]
    rows = []
    for number, name in enumerate(plan.stations.names):
        cells = due == number
        seconds, weight = plan.first_s[cells], values[cells]
        rows.append(
            {
                "station": name,
                "load": weight.sum(),
                "area_km2": city.grid(work).area_km2[cells].sum(),
                "mean_s": measures.mean_s(seconds, weight),
                "p90_s": measures.weighted_quantile(seconds, weight, _PERCENTILE),
            }
        )
    return pd.DataFrame(rows).assign(inferred=plan.stations.frame["inferred"].eq(True).to_numpy())


def _reach(work: Workspace, plan: Plan, place_s: Array | None) -> pd.DataFrame:
    """The area, people, risk and places within each number of minutes."""
    minutes = np.unique(np.r_[_EVERY_HALF_MINUTE, CHEN_MINUTES, standards.limit_s(work) / 60])
    amounts = {"area_km2": city.grid(work).area_km2, "people": city.people(work), "risk_share": risk.risk(work).share}
    reached = plan.first_s <= minutes[:, None] * 60
    columns = {name: reached @ values for name, values in amounts.items() if values is not None}
    if place_s is not None:
        columns["places"] = np.searchsorted(np.sort(place_s.min(axis=1)), minutes * 60, side="right")
    return pd.DataFrame({"minutes": minutes, **columns})


def _coverage_by(work: Workspace, served: list[Served], place_s: list[Array | None]) -> dict[str, pd.DataFrame]:
    """The tables of coverage by "district" and by "place_class", as far as the study has those."""
    tables = {}
    if (districts := cell_districts(work)) is not None:
        reached = {each.tag: each.plan.reached for each in served}
        tables["district"] = _shares(districts, risk.risk(work).values, reached)
    if (places := city.pois(work)) is not None:
        limit_s = served[0].plan.baseline.limit_s[places["cell"]]
        timed = zip(served, place_s, strict=True)
        reached = {each.tag: seconds.min(axis=1) <= limit_s for each, seconds in timed if seconds is not None}
        tables["place_class"] = _shares(places["class"], np.ones(len(places)), reached)
    return tables


def _shares(groups: pd.Series, weight: Array, reached: dict[str, Array]) -> pd.DataFrame:
    """For each group, its `total` weight, and the share of that which each mask in `reached` holds."""
    rows = pd.DataFrame({"total": weight, **{tag: weight * mask for tag, mask in reached.items()}})
    table = rows.groupby(np.asarray(groups)).sum()
    table[list(reached)] = table[list(reached)].div(table["total"].where(table["total"] > 0), axis=0)
    return table


def _places_out_of_reach(work: Workspace, plan: Plan, place_s: Array | None) -> pd.DataFrame:
    """High-risk cells and important places that are out of reach, worst first; the slowest have their route."""
    classes, area, travel = risk.risk(work).classes, city.grid(work), plan.baseline.travel
    in_top_two_classes = classes >= max(classes.max() - 1, 1)
    cells = np.flatnonzero(in_top_two_classes & ~plan.reached)
    table = pd.DataFrame(
        {"place": area.names[cells], "class": "high-risk cell", "lat": area.lat[cells], "lon": area.lon[cells]}
    )
    seconds = plan.seconds[cells]
    if (places := city.pois(work)) is not None and place_s is not None:
        is_late = place_s.min(axis=1) > plan.baseline.limit_s[places["cell"]]
        rows = places["class"].isin(("high_fire_risk", "important")).to_numpy() & is_late
        table = pd.concat([table, places[rows].rename(columns={"name": "place"})[list(table)]], ignore_index=True)
        seconds = np.r_[seconds, place_s[rows]]
    due, first_s = ranking(seconds, 1)[:, 0], seconds.min(axis=1)
    table = table.assign(nearest=np.append(plan.stations.names, "")[due], seconds=first_s, shape=None)
    spots = travel.locate(area.plane.xy(table["lon"], table["lat"]), np.inf)
    slowest_first = np.argsort(-first_s, kind="stable")
    for row in slowest_first[due[slowest_first] >= 0][:MOST_ROUTES]:
        route = travel.route(plan.stations.spots[[due[row]]], spots[[row]], first_s[row])
        table.loc[row, "shape"] = area.plane.unproject(route)
    return table.loc[slowest_first]


def _recorded_percentiles(work: Workspace) -> tuple[str, dict[str, pd.DataFrame]]:
    """The log's clock, and its 90th percentile by class and by station."""
    log = incidents.log(work).frame if work.has("incidents") else pd.DataFrame()
    if np.isnan(clock_s(log, "arrival")).all():
        return "", {}
    clock, seconds, _ = record.recorded_clock(work)
    timed = log.assign(minutes=seconds / 60)[(seconds > 0) & (seconds <= LONGEST_RECORDED_S)]
    tables = {}
    for column, name in (("kind", "class"), ("station", "station")):
        if column in timed:
            groups = timed.groupby(column, observed=True)["minutes"]
            table = pd.DataFrame({"incidents": groups.size(), "p90_minutes": groups.quantile(_PERCENTILE)})
            tables[name] = table.rename_axis(name).reset_index().astype({name: str})
    return clock, tables


def official_agreement(work: Workspace) -> float | None:
    """The share of the official first-due areas whose station is also the quickest in the model."""
    shapes, areas = city.planar_areas(work, "first_due"), inputs.areas(work, "first_due")
    if shapes is None or areas is None:
        return None
    official = area_of(city.grid(work).xy, shapes)
    if (official < 0).all():
        return None
    theirs = np.array([_station_key(name) for name in areas["name"]])[official]
    names = fleet.existing(work, "Comparing first-due areas").names
    ours = np.array([*map(_station_key, names), ""])[ranking(today(work).seconds, 1)[:, 0]]
    return float((ours == theirs)[official >= 0].mean())


def _station_key(name: str) -> str:
    """Its number if it has one, so that "Station 07" is "7"."""
    number = re.search(r"\d+", name)
    return str(int(number[0])) if number else name.casefold()
