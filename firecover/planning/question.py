"""The siting question that a study asks. Every analysis takes it from here, and changes only what it is about."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firecover.demand import risk
from firecover.geography import city
from firecover.planning.candidates import Candidates, candidates, marked_fixed
from firecover.planning.goal import Goal, goal_of
from firecover.planning.plan import Baseline, baseline, with_late_start
from firecover.response import routing, standards, timing, yardstick
from firecover.response.fleet import Stations
from firecover.response.travel_times import travel_times
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.roads.travel import Spots
from solver import arrays
from solver.siting.expected import expected_on_time

# The gradual goal ignores trips that are on time less often than this.
_LEAST_CHANCE = 0.005
Sites = Sequence[int] | Array


@dataclass(frozen=True)
class Demand:
    """The points to serve: cells, or places. `cell` is each one's, and `counted` is False for those skipped."""

    spots: Spots
    cell: Array
    weight: Array
    counted: Array
    is_places: bool


@dataclass(frozen=True)
class Question:
    """Which of `sites` should be open? They are today's stations, then the candidates.

    `travel_s` is demand x site, as far as the goal can tell a trip from none. The goals that count calls on time have
    each trip's `chance` too, and `busy`, the share of the time that each site has no unit free.
    `committed` candidates are always built, `locked` stations of today's never close, and `barred` sites are not used.
    """

    goal: Goal
    baseline: Baseline
    candidates: Candidates
    sites: Stations
    committed: Array
    locked: Array
    barred: Array
    demand: Demand
    travel_s: arrays.Matrix
    limit_s: float
    chance: arrays.Matrix | None
    busy: Array | None
    time_limit_s: float
    seed: int

    @property
    def weight(self) -> Array:
        return self.demand.weight

    @property
    def today_sites(self) -> Array:
        return np.arange(len(self.baseline.today))

    @property
    def given_sites(self) -> Array:
        """Those that stand before any choice is made: today's and the committed ones."""
        return np.setdiff1d(np.r_[self.today_sites, self.committed], self.barred)

    @property
    def free_sites(self) -> Array:
        """Those that a plan may choose among."""
        return np.setdiff1d(np.arange(len(self.sites)), np.r_[self.today_sites, self.committed, self.barred])

    @property
    def site_cost(self) -> Array:
        return np.asarray(np.r_[np.zeros(len(self.today_sites)), self.candidates.cost])

    @functools.cached_property
    def judged_s(self) -> arrays.Matrix:
        """`travel_s`, adjusted so that the one cutoff `limit_s` judges each trip as its own zone's limit would."""
        own_limit_s = self.baseline.limit_s[self.demand.cell]
        if (own_limit_s == self.limit_s).all():
            return self.travel_s
        seconds = self.travel_s.data
        in_time = seconds <= np.minimum(arrays.per_entry(self.travel_s, own_limit_s), self.goal.outer_s or np.inf)
        just_late_s = np.nextafter(self.limit_s, np.inf)
        judged = np.where(in_time, np.minimum(seconds, self.limit_s), np.maximum(seconds, just_late_s))
        return arrays.with_data(self.travel_s, judged)

    @functools.cached_property
    def reach(self) -> arrays.Matrix:
        """Demand x site: which trips are within the limit."""
        return arrays.within(self.judged_s, self.limit_s)

    def reached(self, sites: Sites) -> Array:
        """Which demand points have one of these sites within their limit."""
        return arrays.reach_count(self.reach, np.asarray(sites, dtype=int)) > 0

    def in_time(self, sites: Sites) -> Array:
        """Each point's chance of being on time with these sites open; 0 or 1 for the goals that count reach."""
        if self.chance is None:
            return self.reached(sites).astype(float)
        opened = np.unique(np.asarray(sites, dtype=int))
        chance, in_time = arrays.columns(self.chance, opened), np.zeros(len(self.weight))
        if len(served := np.flatnonzero(np.diff(chance.indptr))):
            busy = 0 if self.busy is None else self.busy[opened]
            in_time[served] = expected_on_time(chance[served], busy, range(len(opened)))
        return in_time

    def share(self, sites: Sites) -> float:
        """The share of this question's demand that is in time with these sites open."""
        return float(self.weight @ self.in_time(sites) / self.weight.sum())

    def with_risk(self, values: Array) -> "Question":
        """The same question for another risk by cell. The total is kept, so that a capacity means the same.

        A question about places does not depend on risk, and comes back as it is.
        """
        if self.demand.is_places:
            return self
        weight = np.where(self.demand.counted, values, 0.0)
        if weight.any():
            weight *= self.weight.sum() / weight.sum()
        return replace(self, demand=replace(self.demand, weight=weight))

    def with_goal(self, **changes: Any) -> "Question":
        """The same question with other counts in its goal, such as `new`."""
        return replace(self, goal=replace(self.goal, **changes))

    def with_time_limit(self, seconds: float) -> "Question":
        return replace(self, time_limit_s=seconds)

    def keeping_open(self, stations: Sites) -> "Question":
        """The same question if these of today's stations may neither close nor move."""
        return replace(self, locked=np.union1d(self.locked, stations).astype(int))

    def without_station(self, station: int) -> "Question":
        """The same question if one of today's stations did not exist."""
        return replace(self, barred=np.union1d(self.barred, [station]), locked=np.setdiff1d(self.locked, [station]))


@step(slots=3)
def question(work: Workspace) -> Question:
    """The study's question. Raises InputError when its settings do not go together."""
    routing.notes(work)  # raises when the roads miss the area
    start, offered, sites = baseline(work), candidates(work), _sites(work)
    goal = goal_of(work, priced=offered.priced)
    if not work.study.new_asked:  # the default number must not be refused where few sites are offered
        goal = replace(goal, new=min(goal.new, int((~offered.committed).sum())))
    first_candidate = len(start.today)
    committed = first_candidate + np.flatnonzero(offered.committed)
    is_neighbour = ~start.today.own
    lowest = _in_lowest_class(work, sites.spots)
    lowest[:first_candidate] = lowest[committed] = False
    travel_s = trips(work, _horizon_s(work, goal))
    chance, busy = _chances(work, goal, travel_s)
    return Question(
        goal,
        start,
        offered,
        sites,
        committed,
        locked=np.flatnonzero(marked_fixed(start.today) | is_neighbour),
        barred=np.flatnonzero(lowest),
        demand=_demand(work, goal),
        travel_s=travel_s,
        limit_s=standards.limit_s(work),
        chance=chance,
        busy=busy,
        time_limit_s=work.study.time_limit,
        seed=work.study.seed,
    )


@step()
def _sites(work: Workspace) -> Stations:
    return baseline(work).today + with_late_start(work, candidates(work).sites)


@step()
def _demand_spots(work: Workspace) -> Spots:
    if work.study.siting.demand == "cells":
        return routing.cell_spots(work)
    risk.place_weights(work)  # raises when there are no places
    places = city.pois(work)
    assert places is not None
    return routing.modelled(work).locate(city.grid(work).plane.xy(places["lon"], places["lat"]))


def _demand(work: Workspace, goal: Goal) -> Demand:
    spots, is_places = _demand_spots(work), work.study.siting.demand == "pois"
    if is_places:
        places = city.pois(work)
        assert places is not None
        cell, weight = places["cell"].to_numpy(), risk.place_weights(work)
    else:
        cell, weight = np.arange(len(spots)), _cell_weight(work, goal)
    counted = ~_in_lowest_class(work, spots)
    return Demand(spots, cell, np.where(counted, weight, 0), counted, is_places)


def _cell_weight(work: Workspace, goal: Goal) -> Array:
    """What each cell is worth to the goal: the study's risk, or the yardstick's calls where it counts others too."""
    if goal.name != "on_time" or not yardstick.counts_every_emergency(work):
        return risk.risk(work).values
    if work.study.risk.poi_weights or work.study.risk.casualty_weight:
        return risk.risk(yardstick.demand_view(work)).values
    return timing.response_model(work).calls_a_year


def _in_lowest_class(work: Workspace, spots: Spots) -> Array:
    """Which spots `siting.skip_lowest` leaves out. Those outside the study area count as of the lowest class."""
    if not work.study.siting.skip_lowest or not risk.risk(work).classes.any():
        return np.zeros(len(spots), dtype=bool)
    area = city.grid(work)
    cell = area.locate(*area.plane.lonlat(spots.xy))
    return np.asarray((cell < 0) | (risk.risk(work).classes[cell] == 0))


@step()
def trips(work: Workspace, horizon_s: float) -> arrays.Matrix:
    """Demand x site travel times, at least as far as the horizon."""
    work.progress("Timing every trip from a site")
    sites = _sites(work)
    driving = timing.times(work).matrix(sites.spots, _demand_spots(work), horizon_s)
    late_s = sites.frame["late_s"].to_numpy(dtype=float)
    return arrays.with_data(driving, driving.data + late_s[driving.indices]) if late_s.any() else driving


def _horizon_s(work: Workspace, goal: Goal) -> float:
    """The longest trip that the goal can tell from no trip at all."""
    start = baseline(work)
    limit_s = float(start.limit_s.max())
    if goal.name == "gradual":
        tried_s = limit_s * np.linspace(1, 4, 31)
        return float(tried_s[_chance_within(work, tried_s) >= _LEAST_CHANCE].max(initial=limit_s))
    if goal.name not in ("median", "center"):
        return max(limit_s, goal.outer_s or 0)
    if goal.capacity is not None or not len(start.today):
        return np.inf
    late_s = start.today.frame["late_s"].to_numpy(dtype=float)
    today_s = (start.travel.seconds(start.today.spots, _demand_spots(work)) + late_s).min(axis=1)
    return max(float(today_s[np.isfinite(today_s)].max(initial=0)) + 1, limit_s)


def _chances(work: Workspace, goal: Goal, travel_s: arrays.Matrix) -> tuple[arrays.Matrix | None, Array | None]:
    """A question's `chance` and `busy`; both None for a goal that does not count calls on time."""
    if goal.name == "on_time":
        return _chances_with_busy_units(work)
    if goal.name == "gradual":
        return arrays.with_data(travel_s, _chance_within(work, travel_s.data)), np.zeros(travel_s.shape[1])
    return None, None


def _chance_within(work: Workspace, travel_s: Array) -> Array:
    return travel_times(work).chance_within(travel_s, standards.limit_s(work))


@step()
def _chances_with_busy_units(work: Workspace) -> tuple[arrays.Matrix, Array]:
    """The demand x site chances of being on time, and the share of the time that each site has no unit free."""
    model, sites = timing.response_model(work), _sites(work)
    work.progress("Working out each site's chance of being on time")
    return model.chance(sites), model.busy(sites)
