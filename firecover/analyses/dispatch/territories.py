"""Whose territory each call and each station is in."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from firecover import phrases
from firecover.analyses.unit_needs import Calls
from firecover.geography import city, incidents
from firecover.reading import inputs
from firecover.response import routing
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.grid import area_of

# Stations often stand on the border road itself, or just across it.
_BORDER_M = 300
# A station takes the commonest brigade of this many incidents around it: enough to outvote a few miscoded ones.
_INCIDENTS_AROUND = 25


@dataclass(frozen=True)
class Territories:
    """Each call's and each station's brigade.

    Attributes:
        of_call, of_station: The brigades' names.
        source: What gave the calls' brigades: polygons, the log's column, or the stations' column.
        calls_guessed: Calls that took the nearest brigade, being outside every polygon or blank in the log.
        stations_guessed: Whether the stations took theirs from the incidents around them.
    """

    of_call: Array
    of_station: Array
    source: Literal["polygons", "log", "stations"]
    calls_guessed: int = 0
    stations_guessed: bool = False


def territories(work: Workspace, calls: Calls, stations: Stations) -> Territories | None:
    """The brigades, from the first source that has any; None when the study has no borders.

    Raises:
        InputError: If a station or a district is in no brigade.
    """
    stated = stations.frame.get("brigade", pd.Series(None, stations.frame.index, dtype=object))
    if (polygons := _polygons(work)) is not None:
        return _from_polygons(*polygons, calls, stations, stated)
    if "brigade" in calls.frame and calls.frame["brigade"].notna().any():
        return _from_log(calls, stations, stated)
    if stated.notna().any():
        of_station = _required_brigades(stations, stated)
        seconds = routing.modelled(work).seconds(stations.spots, calls.spots)
        return Territories(of_station[first_due(seconds, calls, stations)], of_station, "stations")
    return None


def first_due(cost: Array, calls: Calls, stations: Stations) -> Array:
    """Each call's quickest station; for a call that none can reach, the nearest in a straight line."""
    station = cost.argmin(axis=1)
    cut_off = np.isinf(cost).all(axis=1)
    station[cut_off] = cKDTree(stations.spots.xy).query(calls.spots.xy[cut_off])[1]
    return np.asarray(station)


def brigades_of_added(work: Workspace, today: Territories, stations: Stations, added: Stations) -> Array:
    """A station that a plan adds joins the territory that it stands in, or else the nearest station's brigade."""
    if (polygons := _polygons(work)) is not None:
        shapes, names = polygons
        return np.asarray(names[area_of(added.spots.xy, shapes, np.inf)]).astype(str)
    return np.asarray(today.of_station[cKDTree(stations.spots.xy).query(added.spots.xy)[1]])


def _polygons(work: Workspace) -> tuple[Array, Array] | None:
    """Planar polygons and their brigades: from a brigades file, the districts' column, or the districts."""
    role = "brigades" if work.has("brigades") else "districts"
    table, shapes = inputs.areas(work, role), city.planar_areas(work, role)
    if table is None or shapes is None:
        return None
    if role == "districts" and "brigade" in table:
        blank = table["brigade"].isna()
        if blank.any():
            raise InputError(
                f"These districts have no brigade: {phrases.listed(table['name'][blank])}. Fill in the brigade column."
            )
        return shapes, table["brigade"].to_numpy()
    if role == "districts" and "brigade" in incidents.log(work).frame:
        return None
    return shapes, table["name"].to_numpy()


def _from_polygons(shapes: Array, names: Array, calls: Calls, stations: Stations, stated: pd.Series) -> Territories:
    """The territories by the polygon that each call and station is in. A `stated` brigade that has a polygon wins."""
    located = pd.Series(names).reindex(area_of(stations.spots.xy, shapes, _BORDER_M)).reset_index(drop=True)
    return Territories(
        of_call=names[area_of(calls.spots.xy, shapes, np.inf)].astype(str),
        of_station=_required_brigades(stations, stated.astype(object).where(stated.isin(names), located)),
        source="polygons",
        calls_guessed=int((area_of(calls.spots.xy, shapes) < 0).sum()),
    )


def _from_log(calls: Calls, stations: Stations, stated: pd.Series) -> Territories:
    """The territories by the log's brigade column. Stations take the `stated` brigades, or else nearby calls'."""
    named = calls.frame["brigade"].astype(object)
    known = named.notna().to_numpy()
    tree, labels = cKDTree(calls.spots.xy[known]), named[known].to_numpy()
    of_call = np.where(known, named, labels[tree.query(calls.spots.xy)[1]])
    stations_guessed = bool(stated.isna().all())
    if stations_guessed:
        ranks = list(range(1, min(_INCIDENTS_AROUND, len(labels)) + 1))
        around = labels[tree.query(stations.spots.xy, k=ranks)[1]]
        of_station = pd.Series([pd.Series(brigades).mode()[0] for brigades in around])
    else:
        of_station = stated.where(stated.isin(labels))
    return Territories(
        of_call.astype(str), _required_brigades(stations, of_station), "log", int((~known).sum()), stations_guessed
    )


def _required_brigades(stations: Stations, brigade: pd.Series) -> Array:
    """Each station's brigade, as text. Raises InputError if a station has none."""
    if brigade.isna().any():
        raise InputError(
            f"These stations are in no brigade: {phrases.listed(stations.names[brigade.isna()])}. "
            "Extend the territories, give the stations a brigade column, or remove them."
        )
    return brigade.to_numpy().astype(str)
