"""The one interface to travel and arrival times. `timing.response_model` chooses what stands behind it.

A model calibrated to the record (`arrivals.on_time`) counts calls on time, allowing for scatter and busy units. Any
other (`reach`) counts a call as on time if a station's travel time is within the limit.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from firecover.demand.growth import Outlook
from firecover.response.arrivals.holdout import HeldOut
from firecover.response.fleet import Stations
from pipeline.geo import Array
from pipeline.roads.travel import Spots


@dataclass(frozen=True)
class Service:
    """What a set of stations gives.

    Attributes:
        on_time: By cell, the chance that a call is on time.
        mean_s: By cell, the expected first arrival at an emergency of any kind; inf if the cell is cut off.
        busy: By station, a unit's share of time on calls.
        share: The share of the counted calls that are on time, which is `calls_on_time` a year.
        expected_share: That share allowing for the scatter of trips; None if times are not calibrated.
        growth: The factor on today's calls.
    """

    on_time: Array
    mean_s: Array
    busy: Array
    share: float
    calls_on_time: float
    expected_share: float | None
    growth: float
    _errors: Callable[[], Mapping[tuple[str, str], float]] = field(default=dict, repr=False, compare=False)

    @cached_property
    def errors(self) -> Mapping[tuple[str, str], float]:
        """For each source of error and the station that has it, what one standard error does to `calls_on_time`."""
        return self._errors()


@dataclass(frozen=True)
class Recorded:
    """The plain `share` on time and mean time of the `n` counted calls that have a usable time."""

    share: float
    n: int
    mean_s: float


@dataclass(frozen=True)
class OnRecord:
    """How a model stands to the record to which it is calibrated.

    Attributes:
        clock: The clock's name, such as "dispatch to arrival".
        calls: Words for the calls that are counted.
        limit_s: The limit on that clock, for the zone with most calls.
        recorded: What the log itself shows for those calls.
        share_today: The modelled share on time with today's stations. It is calibrated to `recorded`, and no test.
        held_out: How well a fit to the earlier calls predicted the later ones.
    """

    clock: str
    calls: str
    limit_s: float
    recorded: Recorded
    share_today: float
    held_out: HeldOut


@dataclass(frozen=True)
class ResponseModel(ABC):
    """First arrivals at the counted calls with any stations, under the study's what-ifs.

    Attributes:
        counted: A mask of the log's calls that count towards a share on time.
        calls_a_year: The counted calls in each cell; the log's total if it spans no period, and `yearly` is False.
        cell_limit_s: Each cell's limit.
        cell_threshold_s: The same for times from `draw_s`. It is half a minute more if the log is kept to the minute.
        stages: The typical seconds of each stage of the recorded clock: handling, turnout and travel.
        on_record: None where "on time" only means "within reach".
    """

    counted: Array
    calls_a_year: Array
    yearly: bool
    cell_limit_s: Array
    cell_threshold_s: Array
    stages: Mapping[str, float]
    on_record: OnRecord | None

    @abstractmethod
    def service(
        self,
        stations: Stations,
        *,
        faster_turnout_s: float | Array = 0,
        faster_handling_s: float = 0,
        growth: float = 1,
    ) -> Service:
        """What these stations give. A cell that is cut off is missed.

        Args:
            stations: Any stations. Today's are known by name. The frame's `units`, `peak_units` (extra units in the
                busiest 12 hours), `kind`, `turnout_s`, staffed hours and `delay_s` are honoured.
            faster_turnout_s: Seconds saved on every turnout, or by station. It counts only if `stages` has turnout.
            faster_handling_s: The same for call handling.
            growth: A factor on the number of calls of every kind.
        """

    def grown(self, outlook: Outlook) -> Self:
        """This model of the log's own time, with the calls of another year and the work that they give the units."""
        return replace(self, calls_a_year=outlook.grown(self.calls_a_year))

    @abstractmethod
    def without_each(self, stations: Stations, closing: Array) -> list[tuple[float, Array]]:
        """For each station at the positions `closing`, the `calls_on_time` and `mean_s` of the service without it."""

    def gain_range(self, before: Service, after: Service) -> tuple[float, float]:
        """The 90% range of the calls gained a year; NaN where the model has no measure of its own error."""
        return np.nan, np.nan

    @abstractmethod
    def chance(self, sites: Stations) -> sparse.csr_array:
        """Cell x site chances that a free unit from the site is on time, for `expected_coverage`."""

    def busy(self, sites: Stations) -> Array:
        """The share of calls that find each site unable to answer, for `expected_coverage`."""
        return np.zeros(len(sites))

    def absent(self, stations: Stations, *, at_peak: bool = False) -> Array:
        """The chance that each station does not answer although no call of the log holds its units."""
        return np.zeros(len(stations))

    @abstractmethod
    def trip_s(self, stations: Stations, scenes: Spots, cell: Array, hour: Array) -> Array:
        """Call x station: a free unit's median travel, plus however much later than is usual the station starts.

        Args:
            stations: Any stations.
            scenes, cell, hour: Each call's place, its cell, and its hour of the day.
        """

    @property
    @abstractmethod
    def draw_s(self) -> Callable[[Array, Array], Array] | None:
        """A function from `trip_s` and as many uniform random numbers to times such as the log records, on the model's
        clock. None if trips have no scatter.
        """
