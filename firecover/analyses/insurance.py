"""Insurance distances: the share of places and people within so many road miles of an engine, a ladder and a station.

The distances are those of ISO's Fire Suppression Rating Schedule. They are one part of a grade, and predict none.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.options.menu import Option, offer
from firecover.analyses.who_waits import plan_in_question
from firecover.demand import growth, risk
from firecover.geography import city, streets
from firecover.planning.plan import Plan, today
from firecover.planning.scenarios import scenario_plan
from firecover.reading import inputs
from firecover.reading.zoning import has_places
from firecover.response import fleet, routing
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace, step
from pipeline.coordinates import gazetteer
from pipeline.errors import InputError
from pipeline.further_columns import further_columns, marked
from pipeline.geo import Array
from pipeline.roads.travel import Spots
from pipeline.unit_kinds import without_agency

MILES = {"engine": 1.5, "ladder": 2.5, "station": 5.0}
METRES_A_MILE = 1609.344
_ENGINE_HEADER = re.compile(r"(has |number of )?(engine|pumper)s?( compan(y|ies)| count)?")
_LADDER_HEADER = re.compile(r"(has |number of )?(ladder|truck|aerial|quint)s?( trucks?| compan(y|ies)| count)?")
_LADDER_ID = re.compile(r"(L|LD|LAD|LADDER|TL|TK|TRK|TRUCK|TWR|TOWER|Q|QUINT|AERIAL)\W*\d", re.IGNORECASE)
# T is a truck in a city and a tanker in the country. It is taken for a truck only where crews are on duty.
_TRUCK_OR_TANKER_ID = re.compile(r"(T|TR)\W*\d", re.IGNORECASE)

LadderSource = Literal["given", "file", "log", "unknown"]


@dataclass(frozen=True)
class InsuranceDistances:
    """Shares within `MILES`. Each table has a row for each kind of thing counted, and a column for each of `MILES`.

    Attributes:
        today: With today's stations. `ladder` is NaN if no station is known to have one.
        planned: With the `plan_in_question`; None if it builds and closes nothing.
        by_option: With each option that builds, moves or closes a station.
        ladders: The stations that have one, and `ladder_source` how that is known.
        has_roads: If not, distances are straight lines times the detour factor.
    """

    today: pd.DataFrame
    planned: pd.DataFrame | None
    by_option: Sequence[tuple[Option, pd.DataFrame]]
    ladders: tuple[str, ...]
    ladder_source: LadderSource
    has_roads: bool


def _applies(work: Workspace) -> bool:
    """Whether to measure insurance distances: as the study says, or else for a US study with roads.

    It is never done for a log without places.
    """
    if not has_places(work):
        return False
    if (chosen := work.study.growth.insurance_distances) is not None:
        return chosen
    plane = city.grid(work).plane
    return streets.network(work) is not None and gazetteer.country_code(plane.lon, plane.lat) == "US"


@step()
def insurance_distances(work: Workspace) -> InsuranceDistances | None:
    """The shares within each insurance distance: today, under the plan in question, and with each option.

    None without stations; and unless asked for, outside the United States or without roads.

    Raises:
        InputError: If `growth.ladder_stations` names a station that the study lacks.
    """
    if not _applies(work) or not len(today(work).stations):
        return None
    work.progress("Measuring road miles")
    (ladders, source), no_engine = _ladders(work), _stations_marked(work, _ENGINE_HEADER, False) or []
    roads, counted, known = routing.metres(work), _things_counted(work), {}

    def miles(stations: Stations) -> dict[str, Array]:
        """For each kind of thing counted, the road miles as a point x station array."""
        keys = list(map(tuple, stations.spots.xy))
        if new := [n for n, key in enumerate(keys) if key not in known]:
            found = {what: roads.seconds(stations.spots[new], spots) for what, (spots, _) in counted.items()}
            for column, n in enumerate(new):
                known[keys[n]] = {what: metres[:, column] / METRES_A_MILE for what, metres in found.items()}
        return {
            what: np.reshape([known[key][what] for key in keys], (len(keys), len(spots))).T
            for what, (spots, _) in counted.items()
        }

    def shares(plan: Plan) -> pd.DataFrame:
        stations = plan.stations[np.flatnonzero(plan.stations.own)]
        moved_from = {site: station for station, site in plan.moved.items()}
        names = [moved_from.get(name, name) for name in stations.names]
        has = {
            "engine": ~np.isin(names, no_engine),
            "ladder": np.isin(names, ladders),
            "station": np.ones(len(names), dtype=bool),
        }
        table = pd.DataFrame(np.nan, list(counted), list(MILES))
        for what, to_each in miles(stations).items():
            for company in MILES.keys() - (() if ladders else {"ladder"}):
                within = to_each[:, has[company]].min(axis=1, initial=np.inf) <= MILES[company]
                table.loc[what, company] = np.average(within, weights=counted[what][1])
        return table

    def builds(plan: Plan) -> bool:
        return bool(len(plan.added) or len(plan.closing))

    options = offer(work).options if work.has("incidents") else []
    plans, plan = [(option, scenario_plan(work, option.scenario)) for option in options], plan_in_question(work)
    return InsuranceDistances(
        shares(today(work)),
        shares(plan) if builds(plan) else None,
        [(option, shares(each)) for option, each in plans if builds(each)],
        tuple(ladders),
        source,
        has_roads=streets.network(work) is not None,
    )


def _things_counted(work: Workspace) -> Mapping[str, tuple[Spots, Array]]:
    """The places and the people, each as spots and weights. Without either, the calls stand in."""
    counted, cells = {}, routing.cell_spots(work)
    if (places := city.pois(work)) is not None:
        xy = city.grid(work).plane.xy(places["lon"], places["lat"])
        counted["places"] = routing.modelled(work).locate(xy), np.ones(len(places))
    if (people := growth.people(work)) is not None and people.any():
        counted["people"] = cells, people
    return counted or {"calls": (cells, risk.risk(work).values)}


def _stations_marked(work: Workspace, header: re.Pattern[str], wanted: bool) -> list[str] | None:
    """Today's stations that the stations file marks yes, or no if not `wanted`, in the column that matches `header`.

    None without such a column.
    """
    if not work.has("stations"):
        return None
    found = inputs.required(work, "stations", "This")
    flags = marked(further_columns(work.sources("stations")[0], "stations", work.study.reading.encoding, found), header)
    if flags is None:
        return None
    return [name for name in found.frame["name"][flags == wanted] if name in today(work).stations.names]


def _ladders(work: Workspace) -> tuple[list[str], LadderSource]:
    """The stations that have a ladder, and how that is known: from the study, the stations file or the log's units."""
    stations = today(work).stations
    if given := work.study.growth.ladder_stations:
        if unknown := set(given) - set(stations.names):
            raise InputError(
                f"growth.ladder_stations names {phrases.listed(sorted(unknown))}, which today's stations lack. They "
                f"are {phrases.listed(stations.names)}."
            )
        return list(given), "given"
    if in_file := _stations_marked(work, _LADDER_HEADER, True):
        return in_file, "file"
    is_career, housing = (stations.frame["kind"] == "career").to_numpy(), set()
    for unit, station in (fleet.unit_stations(work) if work.has("incidents") else {}).items():
        name = without_agency(unit)
        if station >= 0 and (_LADDER_ID.match(name) or (is_career[station] and _TRUCK_OR_TANKER_ID.match(name))):
            housing.add(station)
    return list(stations.names[sorted(housing)]), "log" if housing else "unknown"
