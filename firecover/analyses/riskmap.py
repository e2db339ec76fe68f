"""Where the risk is greatest, which factors go with it, and when incidents happen."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from firecover.analyses.places import PlaceKinds, place_kinds
from firecover.demand import evidence, risk
from firecover.demand.risk import Risk
from firecover.geography import city, districts, incidents, streets
from firecover.geography.districts import cell_districts
from firecover.study.workspace import Workspace, step
from models import chance
from models.overlay import Overlay, detector_tables, fit_overlay
from models.scores import capture
from pipeline.coordinates import gazetteer
from pipeline.geo import Array
from pipeline.grid import Grid

_MOST_NAMED = 3
# A hot spot is the land within this distance of a point, or within a cell and a half if that is more.
_SPOT_M, _SPOT_CELLS = 800, 1.5
# A spot may be named for a town that is this near.
_IN_TOWN_M = 5000
_CYCLES = {"hour": 24, "weekday": 7, "month": 12}
# Weekdays and months are compared only if the log covers each for this many days.
_FEWEST_DAYS = {"hour": 0, "weekday": 2, "month": 20}


@dataclass(frozen=True)
class Hottest:
    """The few parts of the study area that stand out most.

    Attributes:
        kind: Whether they are districts, the areas of stations as the log names them, or spots.
        names: Greatest first. A spot has the name of a street or town, or none.
        lonlat: Each spot's middle; empty for the other kinds.
        risk_share: Their share of the risk together, and `area_share` their share of the area.
    """

    kind: Literal["districts", "stations", "spots"]
    names: tuple[str, ...]
    lonlat: tuple[tuple[float, float], ...]
    risk_share: float
    area_share: float


@dataclass(frozen=True)
class RiskMap:
    """Risk by cell, with its hottest places. `top_tenth` is the share of it in the riskiest tenth of the cells."""

    grid: Grid
    risk: Risk
    top_tenth: float
    hottest: Hottest
    place_kinds: PlaceKinds | None


@dataclass(frozen=True)
class Factors:
    """The four Geodetectors' tables (`pairs` has two of them), and the overlay's weights."""

    factors: pd.DataFrame
    pairs: pd.DataFrame
    strata: pd.DataFrame
    weights: dict[str, float]


@dataclass(frozen=True)
class Patterns:
    """When incidents happen, for those of "hour", "weekday" and "month" that the log covers in full.

    Attributes:
        cycles: Incidents by step from 0, with a column for each class.
        days: How many of the log's days hold each step.
    """

    cycles: dict[str, pd.DataFrame]
    days: dict[str, Array]

    def peak(self, cycle: str, kind: str | None = None) -> int | None:
        """The step with most calls a day, of one class or of all; None if chance could have made that peak."""
        counts = (self.cycles[cycle].sum(axis=1) if kind is None else self.cycles[cycle][kind]).to_numpy()
        return chance.peak(counts, self.days[cycle])


@step()
def risk_map(work: Workspace) -> RiskMap:
    """Risk by cell, with its hottest places."""
    found = risk.risk(work)
    top_tenth = float(capture(found.values, found.values, np.array([0.1]))[0])
    return RiskMap(city.grid(work), found, top_tenth, _hottest_parts(work, found.share), place_kinds(work))


def _hottest_parts(work: Workspace, share: Array) -> Hottest:
    """The few parts of the study area with most risk.

    They are districts if the study has several; else spots named for their streets; else the areas of the stations or
    units that respond; else spots named for towns, or known only by their coordinates.
    """
    if found := _hottest_areas("districts", cell_districts(work), share):
        return found
    spots = _hottest_spots(work, share)
    if all(spots.names):
        return spots
    for column in ("station", "first_station", "first_unit"):
        if found := _hottest_areas("stations", districts.commonest_label(work, column), share):
            return found
    return _named_for_towns(spots)


def _named_for_towns(spots: Hottest) -> Hottest:
    """The spots, named for their nearest towns if none has a name, all are near a town, and the towns differ."""
    if any(spots.names) or any(gazetteer.nearest_town_m(*point) > _IN_TOWN_M for point in spots.lonlat):
        return spots
    towns = tuple(gazetteer.near(*point).rpartition(", ")[0] for point in spots.lonlat)
    return replace(spots, names=towns) if len(set(towns)) > 1 else spots  # one city's name tells no spots apart


def _hottest_areas(kind: Literal["districts", "stations"], names: pd.Series | None, share: Array) -> Hottest | None:
    """The areas with the most risk beyond what their size would give them; None if none has any."""
    if names is None:
        return None
    areas = pd.DataFrame({"risk": share, "area": 1 / len(share)}).groupby(names.to_numpy()).sum()
    excess = (areas["risk"] - areas["area"]).drop(districts.NO_DISTRICT, errors="ignore")
    top = areas.loc[excess[excess > 1e-9].nlargest(_MOST_NAMED).index]
    return Hottest(kind, tuple(top.index), (), float(top["risk"].sum()), float(top["area"].sum())) if len(top) else None


def _hottest_spots(work: Workspace, share: Array) -> Hottest:
    """The few highest peaks of the smoothed risk, far enough apart that their circles do not overlap."""
    area = city.grid(work)
    radius_m = max(_SPOT_M, _SPOT_CELLS * area.spacing_m)
    around = evidence.cells(work).smooth(share, max(radius_m / 2, area.spacing_m / 2))
    free, taken = np.ones(len(area), dtype=bool), np.zeros(len(area), dtype=bool)
    peaks: list[int] = []
    while free.any() and len(peaks) < _MOST_NAMED:
        peaks.append(int(np.argmax(np.where(free, around, -1))))
        taken[area.tree.query_ball_point(area.xy[peaks[-1]], radius_m)] = True
        free[area.tree.query_ball_point(area.xy[peaks[-1]], 2 * radius_m)] = False
    lonlat = tuple(zip(area.lon[peaks].tolist(), area.lat[peaks].tolist(), strict=True))
    names = tuple(map(str, streets.street_names_at(work, area.xy[peaks])))
    return Hottest("spots", names, lonlat, float(share[taken].sum()), float(taken.mean()))


@step(slots=2)
def overlay(work: Workspace) -> Overlay | None:
    """Tian's overlay; None without both incidents and factors."""
    if not work.has("incidents") or not evidence.cells(work).factors:
        return None
    return fit_overlay(evidence.history(work), risk.strata(work))


@step()
def factors(work: Workspace) -> Factors | None:
    """How well places, people and roads tell busy cells from quiet ones; None without them."""
    if (fit := overlay(work)) is None:
        return None
    work.progress("Running the Geodetectors")
    return Factors(**detector_tables(fit, work.study.seed), weights=fit.weights)


@step()
def patterns(work: Workspace) -> Patterns | None:
    """Incidents by hour, weekday and month; None without dated incidents."""
    if not work.has("incidents") or (log := incidents.log(work).frame[["call", "kind"]].dropna()).empty:
        return None
    calls, dates = pd.DatetimeIndex(log["call"]), incidents.span(work).dates
    steps = {"weekday": (calls.day_of_week, dates.day_of_week), "month": (calls.month - 1, dates.month - 1)}
    if calls.hour.any():
        steps = {"hour": (calls.hour, pd.RangeIndex(_CYCLES["hour"]).repeat(max(len(dates), 1)))} | steps
    cycles, days = {}, {}
    for name, (of_call, of_day) in steps.items():
        covered = np.bincount(of_day, minlength=_CYCLES[name])
        if covered.min() >= _FEWEST_DAYS[name]:
            counts = log.groupby([of_call.to_numpy(), "kind"], observed=True).size().unstack(fill_value=0)
            counts.columns = counts.columns.astype(str)
            counts = counts.reindex(range(_CYCLES[name]), fill_value=0).sort_index(axis=1).rename_axis(columns=None)
            cycles[name], days[name] = counts, covered
    return Patterns(cycles, days) if cycles else None
