"""The response model that is calibrated to the record: the share of calls on time with any set of stations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely
from scipy import sparse

from firecover import phrases
from firecover.demand import risk
from firecover.demand.growth import Outlook
from firecover.demand.weighting import chosen_weighting, is_counted
from firecover.geography import city, incidents
from firecover.response import standards, yardstick
from firecover.response.arrivals import sites as siting
from firecover.response.arrivals.closures import without_each
from firecover.response.arrivals.fitting import Fitted, fitted
from firecover.response.arrivals.holdout import HeldOut, held_out
from firecover.response.arrivals.ranges import FitErrors, gain_range, with_more_work
from firecover.response.arrivals.record import ArrivalClock, Record, as_recorded, by_stages, judged_clock, travel_clock
from firecover.response.arrivals.responder import Responder, tuned, under_what_ifs
from firecover.response.fleet import Stations
from firecover.response.model import OnRecord, Recorded, ResponseModel, Service
from firecover.study.workspace import Workspace, step
from models.base import ModelError
from models.response.arrival import FirstArrival
from pipeline.geo import Array
from pipeline.roads.travel import Spots

# A share of fewer calls than this says nothing of performance.
FEWEST_COUNTED = 20
# With fewer held-out calls of the counted kinds, chance alone moves their share by points, so all kinds are checked.
_FEWEST_HELD_OUT = 1000
# Calls are matched to the log in up to this many bands of service, of at least so many calls each.
_BANDS = 10
_FEWEST_IN_BAND = 15
# The log's own counts have up to this weight beside the risk map's, and half of it with so many calls.
_MOST_AS_LOGGED, _CALLS_FOR_HALF = 0.8, 1000


@dataclass(frozen=True)
class OnTimeModel(ResponseModel):
    """Expected first arrivals, allowing for busy units and for the scatter of each stage."""

    _responder: Responder
    _errors: FitErrors
    _years: float

    def service(
        self,
        stations: Stations,
        *,
        faster_turnout_s: float | Array = 0,
        faster_handling_s: float = 0,
        growth: float = 1,
    ) -> Service:
        usual, saved_s = self._responder, min(faster_handling_s, self.stages.get("handling", 0))
        day, calls, by_station_s = usual.day(stations, growth), growth * self.calls_a_year, None
        if np.ndim(faster_turnout_s) or (faster_turnout_s and day.first.called_out_s is not None):
            by_station_s = np.broadcast_to(faster_turnout_s, len(stations))
        else:
            saved_s += min(float(faster_turnout_s), self.stages.get("turnout", 0))
        first = self._with_faster_turnout(day.first, by_station_s)
        responder = replace(usual, offset_s=usual.offset_s - saved_s, mean_offset_s=usual.mean_offset_s - saved_s)
        on_time = responder.on_time(first, self.cell_threshold_s)
        share = float(np.average(on_time, weights=self.calls_a_year))

        def errors() -> dict[tuple[str, str], float]:
            busier = self._with_faster_turnout(with_more_work(usual, stations, growth, day), by_station_s)
            by_work = float(calls @ (responder.on_time(busier, self.cell_threshold_s) - on_time))
            return {
                ("work", ""): by_work,
                **self._errors.changes(responder, stations, first, self.cell_threshold_s, calls),
            }

        return Service(
            on_time=on_time,
            mean_s=responder.mean_s(first),
            busy=day.busy,
            share=share,
            calls_on_time=float(calls @ on_time),
            expected_share=share,
            growth=growth,
            _errors=errors,
        )

    def _with_faster_turnout(self, first: FirstArrival, by_station_s: Array | None) -> FirstArrival:
        if by_station_s is None:
            return first
        saved_s = np.append(by_station_s, 0)[first.station]
        staffed_s = np.minimum(saved_s, self.stages.get("turnout", 0))
        if first.called_out_s is None:
            return replace(first, median_s=first.median_s - staffed_s)
        # Every turnout of a paged crew is cut alike, so its spread stays as it is.
        saved_s = np.where(first.called_out_s > 0, np.minimum(saved_s, first.called_out_s), staffed_s)
        return replace(first, median_s=first.median_s - saved_s)

    def grown(self, outlook: Outlook) -> Self:
        workload = replace(self._responder.workload, load=outlook.grown(self._responder.workload.load))
        return replace(super().grown(outlook), _responder=replace(self._responder, workload=workload))

    def without_each(self, stations: Stations, closing: Array) -> list[tuple[float, Array]]:
        return without_each(self._responder, stations, closing, self.cell_threshold_s, self.calls_a_year)

    def gain_range(self, before: Service, after: Service) -> tuple[float, float]:
        return gain_range(before, after, self.calls_a_year, self._years, self._errors.form)

    def chance(self, sites: Stations) -> sparse.csr_array:
        return siting.chances(self._responder, sites, self.cell_threshold_s, self.calls_a_year)

    def busy(self, sites: Stations) -> Array:
        return siting.out_shares(self._responder, sites)

    def absent(self, stations: Stations, *, at_peak: bool = False) -> Array:
        crews = self._responder.crews
        return crews.absent_with(stations, crews.units(stations, at_peak=at_peak))

    @property
    def _before_travel_s(self) -> float:
        return self.stages.get("handling", 0) + self.stages.get("turnout", 0)

    def trip_s(self, stations: Stations, scenes: Spots, cell: Array, hour: Array) -> Array:
        crews = self._responder.crews
        start_s = crews.stated_s(stations) + crews.learned_s(stations) - self._before_travel_s
        trip_s = self._responder.medians.trip_s(stations.spots)[cell]
        trip_s += start_s.astype(trip_s.dtype)[hour]
        return trip_s

    @property
    def draw_s(self) -> Callable[[Array, Array], Array]:
        def draw_s(trip_s: Array, uniform: Array) -> Array:
            reached = np.isfinite(trip_s)
            median_s = np.where(reached, trip_s + self._before_travel_s, 0)
            drawn_s = self._responder.scatter.quantile_s(median_s, uniform) + self._responder.offset_s
            return np.where(reached, np.maximum(drawn_s, 1), np.inf)

        return draw_s


def on_time_model(work: Workspace) -> OnTimeModel | None:
    """The model on the study's yardstick; None if too few of the counted calls have a usable time."""
    clock = judged_clock(work)
    try:
        return _response_model(work, clock)
    except ModelError:
        if clock == travel_clock(work):
            raise
        return _response_model(work, travel_clock(work))  # handling can be so erratic that it hides the drive


@step(slots=3)
def _response_model(work: Workspace, clock: ArrivalClock) -> OnTimeModel | None:
    model = _model_as_recorded(as_recorded(work), clock)
    if model is None:
        return None
    return replace(model, _responder=under_what_ifs(work, fitted(work, clock), model._responder))


@step(slots=3)
def _model_as_recorded(work: Workspace, clock: ArrivalClock) -> OnTimeModel | None:
    """The model on this clock before any what-if; None if too few of the counted calls have a usable time."""
    work = yardstick.demand_view(work)
    found, log = fitted(work, clock), incidents.log(work).frame
    record, cell = found.record, log["cell"].to_numpy()
    every_year = is_counted(work) & record.emergency
    counted = every_year & found.whole.current(log["when_s"].to_numpy())
    if (counted & record.usable).sum() < FEWEST_COUNTED:
        counted = every_year
    timed = counted & record.usable
    if timed.sum() < FEWEST_COUNTED:
        return None

    limit_s = standards.cell_limits_s(work, clock.name)
    threshold_s = record.threshold_s(limit_s)
    responder, first = tuned(work, found, found.whole, timed, threshold_s)
    years = risk.years(work)
    on_time = responder.on_time(first, threshold_s)
    spread = _call_shares(work, on_time, cell[timed])
    limits, calls = np.unique(limit_s[cell[timed]], return_counts=True)
    seconds = record.seconds[timed]
    weighting = chosen_weighting(work)
    on_record = OnRecord(
        clock=clock.words,
        calls=calls_in_words(weighting, record, last_year=counted.sum() < every_year.sum()),
        limit_s=float(limits[calls.argmax()]),
        recorded=Recorded(float((seconds <= limit_s[cell[timed]]).mean()), len(seconds), float(seconds.mean())),
        share_today=float(np.average(on_time, weights=spread)),
        held_out=_held_out(work, found, every_year & record.usable, threshold_s, calls_in_words(weighting, record)),
    )
    return OnTimeModel(
        counted=counted,
        cell_limit_s=limit_s,
        cell_threshold_s=threshold_s,
        stages={**found.before_s, "travel": max(float(np.median(seconds)) - sum(found.before_s.values()), 0.0)},
        calls_a_year=spread * every_year.sum() / (years or 1),
        yearly=years is not None,
        on_record=on_record,
        _responder=responder,
        _errors=FitErrors.of(found.whole, len(seconds), city.grid(work).xy),
        _years=years or 1.0,
    )


def calls_in_words(weighting: str, record: Record, *, last_year: bool = False) -> str:
    """The calls that a weighting counts, such as "fire and rescue calls at emergency priority"."""
    kinds = phrases.WEIGHTINGS["emergency" if weighting == "mix" else weighting]
    words = "calls of every kind" if weighting == "all" else f"{kinds} calls"
    if record.by_priority:
        words += " at emergency priority"
    if last_year:
        words += " in the log's last 12 months"
    if record.by_fire_unit:
        words += " (first fire unit)"
    return words


def _held_out(work: Workspace, found: Fitted, rows: Array, threshold_s: Array, words: str) -> HeldOut:
    """The held-out test on these rows, or on calls of every kind if the earlier or the later of them are too few."""
    later = rows[found.later.row].sum()
    if min(later, rows.sum() - later) < _FEWEST_HELD_OUT:
        rows, words = found.record.usable, calls_in_words("all", found.record)
    return held_out(work, found, rows, threshold_s, words)


def _call_shares(work: Workspace, on_time: Array, call_cell: Array) -> Array:
    """Each cell's share of the counted calls: the risk map, matched to the log in bands of today's service.

    The map is smoothed, which moves calls away from the stations, and it does not know their priority. So each band of
    cells, from the best served to the worst, is scaled to hold as many calls as the log has there. Districts not yet
    built keep their risk, on top.
    """
    plain = {"risk.poi_weights": {}, "risk.casualty_weight": 0}
    mixed = {"weighting": "emergency"} if chosen_weighting(work) == "mix" else {}
    share = risk.risk(work.but(plain | mixed)).share
    built = np.ones(len(share), dtype=bool)
    if (unbuilt := city.zone(work, "unbuilt")) is not None:
        built = ~shapely.intersects(unbuilt, city.grid(work).planar_shapes)
    bands = int(np.clip(len(call_cell) // _FEWEST_IN_BAND, 1, _BANDS))
    band = np.searchsorted(np.quantile(on_time[call_cell], np.arange(1, bands) / bands), on_time)
    logged = np.bincount(band[call_cell], minlength=bands) / len(call_cell)
    mapped = np.bincount(band[built], share[built], bands)
    scale = np.divide(logged, mapped, out=np.zeros(bands), where=mapped > 0)
    shares = np.where(built, share * scale[band], share / share[built].sum())
    if by_stages(work):
        # Smoothing also flattens the very peaks that a new station is built for, so a long log speaks for itself.
        as_logged = _MOST_AS_LOGGED * len(call_cell) / (len(call_cell) + _CALLS_FOR_HALF)
        logged_by_cell = np.bincount(call_cell, minlength=len(share)) / len(call_cell)
        shares = np.where(built, (1 - as_logged) * shares + as_logged * logged_by_cell, shares)
    return np.asarray(shares)
