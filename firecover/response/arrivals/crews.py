"""Any set of stations as arrays for each part of the day: how late each starts, its units and its absences."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from firecover.response.fleet import Stations, Turnouts
from firecover.response.workload import HOURS, Workload
from models.response.arrival import FirstArrival, Shortlist
from models.response.workloads import workloads
from models.stations.turnout import CALLED_OUT_S
from pipeline.geo import Array

# Even if calls clear quickly, waiting for a unit is taken to be slower than any trip that a standard would accept.
_SHORTEST_WAIT_S = 1200.0


@dataclass(frozen=True)
class Shift:
    """Hours of the day (a mask of 24) in which no station changes. The other fields are by station.

    `called_out_s` is the turnout of a paged crew, and 0 for one in the house; None if no crew is paged all day.
    """

    hours: Array
    start_s: Array
    units: Array
    absent: Array
    called_out_s: Array | None


@dataclass(frozen=True)
class Crews:
    """What the record shows of `today`'s stations, and how that carries over to any others.

    A new station has the usual crew, and is absent as often as is usual. It shares the quickness of a station within
    about `reach_m`, since part of that is the station's position, and rebuilding next door must gain nothing.

    Attributes:
        turnouts: Its `usual_s` is the turnout of the usual crew in the house.
        counts_turnout: Whether the clock includes turnout.
        by_stage: Whether turnouts are the recorded ones, so that `own_s` is travel and outlasts a change of crew.
        peak: A mask of the day's busiest 12 hours.
        usual_start_s: The stated start that the fitted times include.
        crew_s: By today's station, how much slower than is usual its crew in the house turns out.
        own_s: By today's station, how much longer its trips take than the rest explains.
        absent: By today's station, how often it does not answer although a unit is free.
    """

    today: Stations
    turnouts: Turnouts
    counts_turnout: bool
    by_stage: bool
    peak: Array
    reach_m: float
    usual_start_s: float
    crew_s: Array
    own_s: Array
    absent: Array
    usually_absent: float

    def stated_s(self, stations: Stations) -> Array:
        """Hour x station: how much later than is usual each starts, by its kind, turnout, hours and delay.

        A clock of travel alone does not show turnout. A neighbour's delay counts on any clock, or it would
        be sent first.
        """
        delay_s = np.tile(stations.frame["delay_s"].to_numpy(float), (HOURS, 1))
        if not self.counts_turnout:
            return delay_s
        return np.asarray(delay_s + self.turnouts.by_hour_s(stations) - self.usual_start_s)

    def called_out_s(self, stations: Stations) -> Array:
        """Hour x station: the turnout where the crew is paged and is timed apart from the trip, and else 0."""
        if not self.by_stage:
            return np.zeros((HOURS, len(stations)))
        turnout_s, kind = self.turnouts.by_hour_s(stations), stations.frame["kind"].to_numpy()
        paged = (kind == "volunteer") | ((kind != "career") & (turnout_s > CALLED_OUT_S))
        return np.where(paged, turnout_s, 0)

    def known(self, stations: Stations) -> Array:
        """Each station's index among today's, or -1."""
        return np.where(stations.frame["new"].to_numpy(bool), -1, self._indices(stations.names))

    def crew_of(self, stations: Stations) -> Array:
        """The index of today's station whose crew each station has, which a move does not change; or -1."""
        known = self.known(stations)
        if "moved_from" not in stations.frame:
            return known
        return np.where(known >= 0, known, self._indices(stations.frame["moved_from"].to_numpy(object)))

    def _indices(self, names: Array) -> Array:
        index = {name: position for position, name in enumerate(self.today.names)}
        return np.array([index.get(name, -1) for name in names], dtype=int)

    def learned_s(self, stations: Stations) -> Array:
        """How much longer each station's trips take than its stated start explains."""
        apart_m, nearest = cKDTree(self.today.spots.xy).query(stations.spots.xy)
        known = self.known(stations)
        like = np.where(known >= 0, known, nearest)
        shared = np.where(known >= 0, 1.0, np.exp(-((apart_m / self.reach_m) ** 2)))
        if not self.by_stage:  # the crew's quickness is then part of `own_s`, and goes with a change of kind
            same_kind = stations.frame["kind"].to_numpy() == self.today.frame["kind"].to_numpy()[like]
            return np.where(same_kind, self.own_s[like] * shared, 0.0)
        crew = self.crew_of(stations)
        crew_s = np.where(crew >= 0, self.crew_s[crew], self.crew_s[like] * shared)
        return np.asarray(self.own_s[like] * shared + np.where(stations.frame["turnout_s"].isna(), crew_s, 0))

    def absent_with(self, stations: Stations, units: Array) -> Array:
        """How often each station is absent with so many units, each of which is absent independently of the others."""
        known, units_today = self.crew_of(stations), np.maximum(self.units(self.today), 1)
        absent = np.where(known >= 0, self.absent[known], self.usually_absent)
        times_as_many = units / np.where(known >= 0, units_today[known], np.median(units_today))
        if self.by_stage:  # a hall that raises no crew for one engine raises none for two
            times_as_many[(stations.frame["kind"] == "volunteer").to_numpy() & (times_as_many > 1)] = 1
        return np.asarray(absent**times_as_many)

    def units(self, stations: Stations, *, at_peak: bool = False) -> Array:
        """Each station's whole units, in or outside the busiest 12 hours."""
        units = stations.frame["units"].to_numpy(float)
        if at_peak and "peak_units" in stations.frame:
            units = units + np.nan_to_num(stations.frame["peak_units"].to_numpy(float))
        return np.asarray(np.ceil(units))

    def shifts(self, stations: Stations) -> list[Shift]:
        """The day, cut wherever the peak or a station's staffing begins or ends."""
        stated_s, learned_s = self.stated_s(stations), self.learned_s(stations)
        called_out_s = self.called_out_s(stations)
        hours_alike: dict[tuple[bytes, bool], list[int]] = {}
        for hour in range(HOURS):
            hours_alike.setdefault((stated_s[hour].tobytes(), bool(self.peak[hour])), []).append(hour)
        shifts = []
        for (_, at_peak), hours in hours_alike.items():
            units = self.units(stations, at_peak=at_peak)
            start_s = np.where(units > 0, stated_s[hours[0]] + learned_s, np.inf)
            absent, paged_s = self.absent_with(stations, units), called_out_s[hours[0]] if called_out_s.any() else None
            shifts.append(Shift(np.isin(np.arange(HOURS), hours), start_s, units, absent, paged_s))
        return shifts


@dataclass(frozen=True)
class Day:
    """A whole day's first arrivals by cell, and the chance of `waiting` because no unit is free.

    By station: a unit's share of time on calls, and the shares of calls that find it
    with every unit on a call (`all_out`) and unable to answer for any reason (`out`).
    `all_out_by_shift` is shift x station.
    """

    first: FirstArrival
    waiting: Array
    busy: Array
    all_out: Array
    out: Array
    all_out_by_shift: Array


@dataclass(frozen=True)
class Period:
    """Shifts in which the stations start alike, so that each cell has one shortlist for them all."""

    shortlist: Shortlist
    shifts: list[Shift]

    @classmethod
    def of(cls, trip_s: Array, shifts: list[Shift]) -> "Period":
        """The period of these shifts, from cell x station medians (`trip_s`) without the stations' starts."""
        return cls(Shortlist.of(trip_s + shifts[0].start_s.astype(trip_s.dtype)), shifts)


def by_start(shifts: list[Shift]) -> list[list[Shift]]:
    """The shifts grouped into periods: those of a group have the same start at every station."""
    groups: dict[bytes, list[Shift]] = {}
    for shift in shifts:
        groups.setdefault(shift.start_s.tobytes(), []).append(shift)
    return list(groups.values())


def solve_periods(
    periods: list[Period], workload: Workload, call_hours: Array, growth: float = 1, like: Day | None = None
) -> Day:
    """Solve each shift's workloads, and put the shifts together.

    Args:
        periods: the parts of the day.
        workload: the work that all calls give.
        call_hours: the share of the counted calls in each hour.
        growth: a factor on the work.
        like: a similar day of the same shifts and stations, from whose workloads the search starts.
    """
    parts = []
    all_out_by_shift: list[Array] = []
    busy, all_out, out = np.zeros((3, len(periods[0].shifts[0].units)))
    waiting = np.ones(len(periods[0].shortlist.station))
    for period in periods:
        shortlist = period.shortlist
        answers, usual_load = np.zeros_like(shortlist.median_s), workload.load_with(shortlist.median_s)
        for shift in period.shifts:
            load = usual_load * (growth * workload.scale * workload.by_hour[shift.hours].mean())
            guess = None if like is None else like.all_out_by_shift[len(all_out_by_shift)]
            asked = shortlist.asked(load, shift.units)
            company = shortlist.company(load, shift.units) if workload.in_company else None
            solved = workloads(shortlist.station, asked, shift.units, absent=shift.absent, company=company, guess=guess)
            calls = call_hours[shift.hours].sum()
            answers += calls * solved.answers
            busy += shift.hours.mean() * np.minimum(solved.busy / workload.scale, 1)
            all_out += calls * solved.all_out
            out += calls * (1 - (1 - solved.all_out) * (1 - shift.absent))
            all_out_by_shift.append(solved.all_out)
        waiting -= answers.sum(axis=1)
        calls = sum(call_hours[shift.hours].sum() for shift in period.shifts)
        wait_s = max(workload.mean_busy_s, _SHORTEST_WAIT_S)
        if workload.in_company:  # the wait ends when the first of them all is free
            wait_s = max(workload.mean_busy_s / max(period.shifts[0].units.sum(), 1), _SHORTEST_WAIT_S / 2)
        parts.append(FirstArrival.of(shortlist, answers, wait_s, calls, period.shifts[0].called_out_s))
    return Day(FirstArrival.together(parts), waiting, busy, all_out, out, np.array(all_out_by_shift))
