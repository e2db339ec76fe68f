"""A plan: which stations stand, which are built, moved or closed, and how near the best that is."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from firecover.response import fleet, routing, standards, timing
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.roads.travel import Spots, Travel
from solver.result import Solution

# What a station takes with it when it moves.
CREW_COLUMNS = [
    "units", "peak_units", "kind", "turnout_s", "staffed_from_h", "staffed_to_h", "delay_s", "late_s",
    "staffed_turnout_s", "called_out_s", "turnout_error", "moved_from",
]  # fmt: skip


@dataclass(frozen=True)
class Baseline:
    """What every plan starts from: today's stations, and how trips to the cells are timed and judged."""

    today: Stations
    today_s: Array  # cell x station
    travel: Travel
    cells: Spots
    limit_s: Array  # of travel, by cell
    moves_keep_quickness: bool  # whether a crew's recorded quickness goes with it to a new place


def with_late_start(work: Workspace, stations: Stations) -> Stations:
    """The stations with `late_s`: how much later than a career crew each one sets out. Plans count it as travel."""
    return Stations(stations.frame.assign(late_s=fleet.extra_s(work, stations)), stations.spots, stations.notes)


@step()
def baseline(work: Workspace) -> Baseline:
    stations, travel, cells = with_late_start(work, fleet.stations(work)), timing.times(work), routing.cell_spots(work)
    today_s, limit_s = travel.seconds(stations.spots, cells), standards.cell_limits_s(work)
    return Baseline(stations, today_s, travel, cells, limit_s, work.study.fleet.learn_staffing)


@dataclass(frozen=True)
class Plan:
    """Today's stations less the closed ones, and those added.

    `standing` is today's stations as the plan staffs them, and `closing` holds positions in it. `added` is in build
    order; `is_committed` marks those that the candidates file fixes. A station that moves is both closed and
    added, and `moved` maps its name to its new site's. A plan that answers a question has `sites`, its open
    columns there, and a solved one has a `solution` with the objective and the bound. `spared` names the stations
    that the search kept open because closing them would leave an area beyond the outer limit.
    """

    name: str
    baseline: Baseline
    standing: Stations
    added: Stations
    is_committed: Array
    closing: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    moved: Mapping[str, str] = field(default_factory=dict)
    sites: tuple[int, ...] = ()
    solution: Solution | None = None
    faster_turnout_s: float = 0
    turnout_factors: Mapping[str, float] = field(default_factory=dict)
    faster_handling_s: float = 0
    spared: tuple[str, ...] = ()

    @functools.cached_property
    def _kept_rows(self) -> Array:
        return np.setdiff1d(np.arange(len(self.standing)), self.closing)

    @functools.cached_property
    def kept(self) -> Stations:
        return self.standing[self._kept_rows] if len(self.closing) else self.standing

    @property
    def closed(self) -> Stations:
        """Those that shut, the moving ones included."""
        return self.standing[self.closing]

    @property
    def committed(self) -> Stations:
        return self.added[np.flatnonzero(self.is_committed)]

    @property
    def new(self) -> Stations:
        """The sites that the plan itself chooses."""
        return self.added[np.flatnonzero(~self.is_committed)]

    @functools.cached_property
    def stations(self) -> Stations:
        """All that are open: the kept ones, then the added."""
        return self.kept + self.added

    @functools.cached_property
    def seconds(self) -> Array:
        """Cell x open station travel times."""
        start = self.baseline
        driving = np.c_[start.today_s[:, self._kept_rows], start.travel.seconds(self.added.spots, start.cells)]
        return np.asarray(driving + self.stations.frame["late_s"].to_numpy(dtype=float))

    @functools.cached_property
    def first_s(self) -> Array:
        return np.asarray(self.seconds.min(axis=1, initial=np.inf))

    @property
    def reached(self) -> Array:
        """Which cells have a station within their limit."""
        return np.asarray(self.first_s <= self.baseline.limit_s)

    def with_moves(self, moved: Mapping[str, str]) -> "Plan":
        """The plan in which these closed stations move to these added sites, and take their crews along."""
        if not moved:
            return self
        crews, added, names = self.standing.frame, self.added.frame.copy(), self.standing.names.tolist()
        if self.baseline.moves_keep_quickness:
            crews = crews.assign(moved_from=np.array(names, dtype=object))
        row_of_site = {site: names.index(station) for station, site in moved.items()}
        source = np.array([row_of_site.get(site, -1) for site in self.added.names], dtype=int)
        for column in crews.columns.intersection(CREW_COLUMNS):
            brought = np.where(source >= 0, crews[column].to_numpy()[source], added.get(column, np.nan))
            added[column] = pd.Series(brought, added.index, brought.dtype)
        return replace(self, added=Stations(added, self.added.spots, self.added.notes), moved=moved)

    @property
    def turnout_saved_s(self) -> float | Array:
        """The seconds saved on each turnout: one number, or one for each open station.

        A crew that moves keeps its saving.
        """
        if not self.turnout_factors:
            return self.faster_turnout_s
        origin = {site: station for station, site in self.moved.items()}
        factors = [self.turnout_factors.get(origin.get(name, name), 0.0) for name in self.stations.names]
        return self.faster_turnout_s * np.array(factors)

    @property
    def is_restaffed(self) -> bool:
        return self.standing is not self.baseline.today

    @property
    def is_today(self) -> bool:
        """Whether it changes nothing."""
        built = len(self.added) or len(self.closing)
        quicker = self.faster_turnout_s or self.faster_handling_s
        return not (built or quicker or self.is_restaffed)


@step()
def today(work: Workspace) -> Plan:
    """The one definition of today: the stations that stand. Committed sites belong to plans."""
    start = baseline(work)
    return Plan("Today", start, start.today, start.today[:0], np.zeros(0, dtype=bool))
