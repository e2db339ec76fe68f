"""How sure the difference between two sets of stations is.

Each source of error is followed through to the calls on time under both, so that what they share cancels.
"""

from dataclasses import dataclass, replace

import numpy as np

from firecover.response.arrivals.crews import Day
from firecover.response.arrivals.fitting import TripFit
from firecover.response.arrivals.responder import Responder
from firecover.response.fleet import Stations
from firecover.response.model import Service
from models.response.arrival import FirstArrival
from pipeline.geo import Array

# A range reaches this many standard errors either way, and so holds the truth 9 times in 10.
_RANGE_IN_ERRORS = 1.645
# The curve's steepness and the workloads are approximations, whatever the size of the log: a standard error of each.
_STEEPNESS_ERROR = 0.05
_WORK_ERROR = 0.19
# So is the model as a whole, by this share of any gain. It grows with the share of calls that bypass a station.
_FORM_ERROR, _FORM_ERROR_PER_BYPASS = 0.04, 2.0
# The share on time in the affected area is learned from its own calls, with this share of a plain count's variance.
_LOCAL_VARIANCE = 0.4
# Crews' turnouts differ by at least this share, and by this share where the log shows no crew of the kind.
_LEAST_CREW_SPREAD, _UNSEEN_CREW_SPREAD = 0.14, 0.22
# Where turnout is not recorded, stations differ in quickness by at least this share of the typical trip.
_LEAST_STATION_SPREAD = 0.03
# The best of many sites owes about this many standard errors of its count of calls to luck.
_BEST_OF_MANY = 0.7
_STEP_S = 10.0
_NEW_SITE = "new site"


@dataclass(frozen=True)
class FitErrors:
    """One standard error of each part of a fit.

    Attributes:
        typical_s: The typical trip, about which `steepness` turns the curve.
        level_s: Of all times together.
        new_site_s: Of the trips from a place where no station has stood.
        new_crew_s: Of the turnout of a crew that the log has not seen.
        form: Of any gain, as a share of it.
        pace: Seconds for each metre by which a station is misplaced. `xy` has the cells' places.
    """

    typical_s: float
    level_s: float
    steepness: float
    new_site_s: float
    new_crew_s: float
    form: float
    pace: float
    xy: Array

    @classmethod
    def of(cls, fit: TripFit, counted: int, xy: Array) -> "FitErrors":
        """The errors of a fit whose level rests on so many `counted` calls. `xy` has the cells' places."""
        median_s, crews = fit.median_s, fit.crews
        typical_s, moving_s = float(np.median(median_s)), fit.model.curve.moving_s(fit.trips.drive_s)
        lower, upper = np.quantile(fit.trips.recorded_s - median_s, [0.16, 0.84])
        spread_s = float(upper - lower) / 2
        new_site_s, new_crew_s = float(crews.own_s.std()), 0.0
        staffed_s = crews.today.frame["staffed_turnout_s"].dropna().to_numpy()
        if not crews.by_stage:
            new_site_s = max(new_site_s, _LEAST_STATION_SPREAD * typical_s)
        elif len(staffed_s):
            spread = max(_LEAST_CREW_SPREAD, float(np.log(staffed_s).std()))
            new_crew_s = crews.usual_start_s * spread * np.sqrt(1 + 1 / len(staffed_s))
        else:
            new_crew_s = crews.usual_start_s * _UNSEEN_CREW_SPREAD
        sampled = spread_s / max(float(moving_s.std()), 1.0) / np.sqrt(len(median_s))
        return cls(
            typical_s=typical_s,
            level_s=spread_s / np.sqrt(counted),
            steepness=float(np.hypot(sampled, _STEEPNESS_ERROR)),
            new_site_s=new_site_s,
            new_crew_s=new_crew_s,
            form=_FORM_ERROR + _FORM_ERROR_PER_BYPASS * float(fit.bypassed.mean()),
            pace=float(np.median(moving_s)) / crews.reach_m,
            xy=xy,
        )

    def changes(
        self,
        responder: Responder,
        stations: Stations,
        first: FirstArrival,
        threshold_s: Array,
        calls: Array,
    ) -> dict[tuple[str, str], float]:
        """`Service.errors` for these stations, all but the workloads' error. `first` and `calls` are by cell."""
        scatter, limit_s = responder.scatter, (threshold_s - responder.offset_s)[:, None]
        sooner, later = (
            scatter.within(first.median_s + step, limit_s, first.called_out_s) for step in (-_STEP_S, _STEP_S)
        )
        lost_a_second = calls[:, None] * first.chance * (later - sooner) / (2 * _STEP_S)
        beyond_typical_s = np.nan_to_num(first.median_s - self.typical_s, posinf=0)
        if first.called_out_s is not None:  # a paged crew's turnout is no part of the curve
            beyond_typical_s -= np.maximum(first.called_out_s - responder.crews.usual_start_s, 0)
        return {
            ("level", ""): self.level_s * float(lost_a_second.sum()),
            ("steepness", ""): self.steepness * float((lost_a_second * beyond_typical_s).sum()),
            **self._by_station(responder, stations, first.station, lost_a_second),
        }

    def _by_station(
        self, responder: Responder, stations: Stations, sent: Array, lost_a_second: Array
    ) -> dict[tuple[str, str], float]:
        """The errors of each station's crew, of a new one's site, and of where an inferred one stands."""
        crews, frame, names = responder.crews, stations.frame, stations.names.astype(str)
        cell, outcome = np.nonzero(lost_a_second)
        station, lost = sent[cell, outcome], lost_a_second[cell, outcome]
        by_station = np.bincount(station, lost, len(stations))
        crew, today = crews.crew_of(stations), crews.today.frame
        is_seen = (crew >= 0) & (frame["kind"].to_numpy() == today["kind"].to_numpy()[crew])
        errors: dict[tuple[str, str], float] = {}
        if crews.by_stage:
            own_s = frame["turnout_error"].fillna(_UNSEEN_CREW_SPREAD) * crews.turnouts.by_hour_s(stations).mean(axis=0)
            crew_s = np.where(is_seen, own_s, self.new_crew_s)
            keys = [
                ("crew", crews.today.names[n]) if seen else ("new crew", name)
                for n, seen, name in zip(crew, is_seen, names, strict=True)
            ]
            errors |= dict(zip(keys, crew_s * by_station, strict=True))
        for new in np.flatnonzero(crews.known(stations) < 0):
            errors[_NEW_SITE, names[new]] = self.new_site_s * by_station[new]
        apart_m = np.nan_to_num(frame["uncertainty_m"].to_numpy(float)) / np.sqrt(2)
        if apart_m.any():
            way = self.xy[cell] - stations.spots.xy[station]
            towards = way / np.maximum(np.hypot(*way.T), 1)[:, None]
            for axis, along in zip(("east", "north"), towards.T, strict=True):
                moved = self.pace * apart_m * np.bincount(station, lost * along, len(stations))
                errors |= {(axis, name): change for name, change in zip(names, moved, strict=True)}
        return errors


def with_more_work(responder: Responder, stations: Stations, growth: float, usual: Day) -> FirstArrival:
    """The first arrivals if units were busy and absent by one standard error more than on the `usual` day."""
    crews, more = responder.crews, 1 + _WORK_ERROR
    absent, usually_absent = np.minimum(crews.absent * more, 1), min(crews.usually_absent * more, 1)
    busier = replace(responder, crews=replace(crews, absent=absent, usually_absent=usually_absent))
    return busier.day(stations, growth * more, like=usual).first


def gain_range(before: Service, after: Service, calls_a_year: Array, years: float, form: float) -> tuple[float, float]:
    """The 90% range of the calls gained a year. A change that no cell loses by cannot lose overall, and the reverse.

    Args:
        before, after: Two services of one model.
        calls_a_year: By cell.
        years: For how long the log has counted them.
        form: `FitErrors.form`.
    """
    by_cell, gain = after.on_time - before.on_time, after.calls_on_time - before.calls_on_time
    counting = after.growth**2 * (calls_a_year @ by_cell**2) / years
    local = _LOCAL_VARIANCE * after.growth**2 * (calls_a_year @ np.abs(by_cell)) / years
    sources = sorted(after.errors.keys() | before.errors.keys())
    fitting = sum((after.errors.get(source, 0) - before.errors.get(source, 0)) ** 2 for source in sources)
    margin = _RANGE_IN_ERRORS * float(np.sqrt(counting + local + fitting + (form * gain) ** 2))
    low, high = gain - margin, gain + margin
    if any(source[0] == _NEW_SITE and source not in before.errors for source in sources):
        low -= _BEST_OF_MANY * float(np.sqrt(counting))
    negligible = 1e-6
    if gain >= 0 and by_cell.min() > -negligible:
        low = max(low, 0.0)
    if gain <= 0 and by_cell.max() < negligible:
        high = min(high, 0.0)
    return low, high
