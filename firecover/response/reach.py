"""The response model for a study that cannot count calls on time: a call is on time if a station is within reach."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from firecover.demand import risk
from firecover.demand.growth import Outlook
from firecover.geography import incidents
from firecover.response import fleet, routing, standards
from firecover.response.arrivals.drives import Drives
from firecover.response.fleet import Stations, Turnouts
from firecover.response.model import ResponseModel, Service
from firecover.response.travel_times import TravelTimes, travel_times
from firecover.response.workload import HOURS
from firecover.study.workspace import Workspace, step
from models.response.arrival import Shortlist
from pipeline.geo import Array
from pipeline.roads.travel import Spots


@dataclass(frozen=True)
class ReachModel(ResponseModel):
    """Units are always free, and a station's late start counts as travel. `_risk_share` is by cell."""

    _travel: TravelTimes
    _to_cells: Drives
    _turnouts: Turnouts
    _risk_share: Array
    _usual_limit_s: float

    def _seconds(self, stations: Stations) -> Array:
        return np.asarray(self._to_cells.seconds(stations.spots) + self._turnouts.extra_s(stations))

    def service(
        self,
        stations: Stations,
        *,
        faster_turnout_s: float | Array = 0,
        faster_handling_s: float = 0,
        growth: float = 1,
    ) -> Service:
        first_s = self._seconds(stations).min(axis=1, initial=np.inf)
        reached = (first_s <= self.cell_limit_s).astype(float)
        expected = float(self._risk_share @ self._travel.chance_within(first_s, self._usual_limit_s))
        return Service(
            on_time=reached,
            mean_s=first_s,
            busy=np.zeros(len(stations)),
            share=min(float(self._risk_share @ reached), 1.0),
            calls_on_time=growth * float(self.calls_a_year @ reached),
            expected_share=expected if self._travel.is_calibrated else None,
            growth=growth,
        )

    def grown(self, outlook: Outlook) -> Self:
        return replace(super().grown(outlook), _risk_share=outlook.grown(self._risk_share) / outlook.total)

    def without_each(self, stations: Stations, closing: Array) -> list[tuple[float, Array]]:
        quickest = Shortlist.of(np.c_[self._seconds(stations), np.full((len(self.cell_limit_s), 2), np.inf)], 2)
        nearest_s, next_s = quickest.median_s.T
        first_s = (np.where(quickest.station[:, 0] == closed, next_s, nearest_s) for closed in closing)
        return [(float(self.calls_a_year @ (each <= self.cell_limit_s)), each) for each in first_s]

    def chance(self, sites: Stations) -> sparse.csr_array:
        trips = self._travel.medians.matrix(sites.spots, self._to_cells.cells, float(self.cell_limit_s.max())).tocoo()
        in_reach = trips.data + self._turnouts.extra_s(sites)[trips.col] <= self.cell_limit_s[trips.row]
        return sparse.csr_array((np.ones(in_reach.sum()), (trips.row[in_reach], trips.col[in_reach])), trips.shape)

    def trip_s(self, stations: Stations, scenes: Spots, cell: Array, hour: Array) -> Array:
        travel_s = self._travel.medians.seconds(stations.spots, scenes)
        late_s = np.array([self._turnouts.extra_s(stations, each) for each in range(HOURS)])
        return np.asarray(travel_s + late_s[hour]) if late_s.any() else travel_s

    @property
    def draw_s(self) -> Callable[[Array, Array], Array] | None:
        return self._travel.draw_s if self._travel.is_calibrated else None


@step(slots=2)
def reach_model(work: Workspace) -> ReachModel:
    """The study's model of reach. It counts the calls of the study's risk, and none without a log."""
    found, travel, limit_s = risk.risk(work), travel_times(work), standards.cell_limits_s(work)
    years, counted = None, np.zeros(0, dtype=bool)
    if work.has("incidents"):
        years, counted = incidents.span(work).years, np.ones(len(incidents.log(work).frame), dtype=bool)
    return ReachModel(
        counted=counted,
        calls_a_year=found.share * found.incidents / (years or 1),
        yearly=years is not None,
        cell_limit_s=limit_s,
        cell_threshold_s=limit_s,
        stages={},
        on_record=None,
        _travel=travel,
        _to_cells=Drives(travel.medians, routing.cell_spots(work)),
        _turnouts=fleet.turnouts(work),
        _risk_share=found.share,
        _usual_limit_s=standards.limit_s(work),
    )
