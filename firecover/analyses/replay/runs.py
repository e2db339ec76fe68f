"""Running the log against plans. Every plan meets the same calls and the same random draws, so that a difference
between two plans is theirs and not chance's.
"""

import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.replay import measures
from firecover.analyses.replay.measures import Estimate, Replayed, StageTimes
from firecover.analyses.replay.on_scene import TimeOnScene, time_on_scene
from firecover.analyses.replay.trips import CallTrips, Judging, Staffing, hour_of, judging, staffing, trips
from firecover.analyses.unit_needs import Calls, calls
from firecover.geography import incidents
from firecover.planning.plan import Plan
from firecover.planning.scenarios import before_and_after
from firecover.reading import inputs
from firecover.response.model import OnRecord
from firecover.response.timing import response_model
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array
from solver.operations import replay as simulation
from solver.operations.replay import DAY_S, NO_STATION

# With one draw a call, chance alone moves the share on time of a few hundred calls by a point or two.
_DRAWS_A_CALL = 16


@dataclass(frozen=True)
class Replay:
    """Today and the examined plan, with the log's calls and with more.

    Attributes:
        counted: How many of the `calls` count towards the share on time.
        on_record: The calls, clock and limit that were used; None if the record is not modelled.
        has_one_limit: Whether every cell has the same limit.
        has_scatter: Whether trips vary as the recorded ones do.
        turnout_s: The first plan's usual turnout.
        recorded_on_scene: The share of calls whose time on scene is the log's; None if it has no clear times.
        as_logged, grown: Each plan's replay; `grown` is empty without growth.
        gain: The rise in the share on time from the first plan to the second, if there are two.
        record: Today's replay beside the recorded times.
    """

    calls: Calls
    counted: int
    on_record: OnRecord | None
    has_one_limit: bool
    has_scatter: bool
    turnout_s: float
    recorded_on_scene: float | None
    as_logged: tuple[Replayed, ...]
    grown: tuple[Replayed, ...]
    gain: Estimate | None
    record: tuple[StageTimes, ...]


@step()
def replay(work: Workspace) -> Replay:
    """Replay every call that needs a squad, for today's stations and the examined plan's.

    Raises:
        InputError: If the log lacks dates or times of day, or there are no stations or units.
    """
    served, on_scene = _squad_calls(work)
    plans, growth = before_and_after(work), work.study.replay.growth_percent / 100
    as_logged, grown, answers = [], [], []
    for plan in plans:
        player = _Player(work, plan)
        replayed, counted_answers = player.play(0.0)
        as_logged.append(replayed)
        answers.append(counted_answers)
        if growth:
            grown.append(player.play(growth)[0])
    model, judged = response_model(work), judging(work, plans[0], served)
    record: tuple[StageTimes, ...] = ()
    if plans[0].is_today and work.study.horizon is None:
        record = measures.against_record(served, answers[0], judged.turnout_s, judged.handling_s)
    return Replay(
        served,
        counted=int(judged.counted.sum()),
        on_record=model.on_record,
        has_one_limit=not np.ptp(model.cell_limit_s),
        has_scatter=judged.scatter is not None,
        turnout_s=judged.turnout_s,
        recorded_on_scene=on_scene.recorded_share,
        as_logged=tuple(as_logged),
        grown=tuple(grown),
        gain=measures.share_gained(answers[0], answers[1], work.study.seed) if len(plans) == 2 else None,
        record=record,
    )


@step()
def _squad_calls(work: Workspace) -> tuple[Calls, TimeOnScene]:
    """The calls that need a squad, and their times on scene. Raises InputError if they have no times of day."""
    every = calls(work)
    served = every.where(every.column("squads") > 0)
    if not (served.column("when_s") % DAY_S).any():
        raise InputError(
            f"{inputs.required(work, 'incidents', 'This').name} has dates but no times of day for its squads' "
            "calls, and a replay needs both. Export the log with call times."
        )
    return served, time_on_scene(work, served)


class _Player:
    """One plan, made ready to replay at any level of demand.

    The simulation's stations are posts: each station, and a second post for the units that one has only at the peak.
    """

    def __init__(self, work: Workspace, plan: Plan) -> None:
        self._work, self._plan = work, plan
        self._calls, self._on_scene = _squad_calls(work)
        self._staffing: Staffing = staffing(work, plan)
        self._judging: Judging = judging(work, plan, self._calls)
        self._trips: CallTrips = trips(work, plan.stations, self._calls)
        with_peak_units = np.flatnonzero(self._staffing.peak_units)
        self._station_of_post = np.r_[np.arange(len(plan.stations)), with_peak_units]
        self._units_of_post = np.r_[self._staffing.units, self._staffing.peak_units[with_peak_units]]
        staffed = self._staffing.mean_units > 0
        self._first_due = np.flatnonzero(staffed)[self._trips.travel_s[:, staffed].argmin(axis=1)]

    def play(self, growth: float) -> tuple[Replayed, pd.DataFrame]:
        """The measures, and each counted call's answer in each run."""
        is_random = growth or self._on_scene.is_random or self._judging.scatter
        runs = [self._run(growth, run) for run in range(self._work.study.replay.runs if is_random else 1)]
        answers = pd.concat([answers for answers, _ in runs], ignore_index=True)
        counted = answers[self._judging.counted[answers["call"]]]
        if counted.empty:
            raise InputError("None of the calls to count has a date and a squad. Choose a wider weighting.")
        on_time, p90_s = measures.on_time_and_p90(counted, self._work.study.seed)
        busy_s = np.mean([busy_s for _, busy_s in runs], axis=0)
        days = incidents.span(self._work).days or 1  # the calls of a single day span no period
        at_work = busy_s / (days * DAY_S)
        replayed = Replayed(
            self._plan,
            growth,
            on_time,
            p90_s,
            static_coverage=self._static_coverage(),
            cut_off=int(self._trips.cut_off.sum()),
            utilisation=float(at_work.sum() / self._staffing.mean_units.sum()),
            first_due_share=float(answers["first_due"].mean()),
            queued=float((answers["wait_s"] > 0).mean()),
            open_calls=answers["open"].value_counts(normalize=True).sort_index(),
            stations=self._stations(answers["station"].to_numpy(), len(runs), at_work),
        )
        return replayed, counted

    def _static_coverage(self) -> float:
        in_reach = (self._trips.travel_s.min(axis=1) <= self._judging.limit_s) & ~self._trips.cut_off
        return float(in_reach[self._judging.counted].mean())

    def _stations(self, first_from: Array, runs: int, at_work: Array) -> pd.DataFrame:
        staffing = self._staffing
        first_at = np.bincount(first_from[first_from != NO_STATION], minlength=len(at_work)) / runs
        table = {"station": self._plan.stations.names, "units": staffing.units, "calls_first_at": first_at.round()}
        return pd.DataFrame(table).assign(utilisation=at_work / np.where(at_work > 0, staffing.mean_units, 1))

    def _run(self, growth: float, run: int) -> tuple[pd.DataFrame, Array]:
        """Each call's answer, and each station's busy time."""
        more = f" with {growth:+.0%} calls" if growth else ""
        self._work.progress(f"Replaying {self._plan.name}{more}, run {run + 1}")
        rng = np.random.default_rng([self._work.study.seed, run])
        on_scene_s = self._on_scene.draw(rng)
        call, when_s = simulation.grow_demand(self._calls.column("when_s"), growth, rng)
        result = simulation.replay(
            when_s,
            self._open_trips(call, when_s, run),
            on_scene_s[call],
            self._calls.column("squads")[call],
            self._units_of_post,
            turnout_s=self._judging.turnout_s,
        )
        missed = self._trips.cut_off[call] | (result.station == NO_STATION)
        travel_s = np.where(missed, np.inf, result.travel_s)
        on_time = (result.wait_s + travel_s <= self._judging.limit_s[call]).astype(float)
        if self._judging.scatter:  # a dispatcher goes by the usual trips, and chance decides only how this one goes
            uniform = rng.random(len(call))
            on_time = self._chance_on_time(call, result.wait_s, travel_s, uniform)
            travel_s = (self._judging.trip_scatter or self._judging.scatter)(travel_s, uniform)
        station = np.where(missed, NO_STATION, self._station_of_post[result.station])
        answers = {
            "call": call,
            "day": when_s // DAY_S,
            "station": station,
            "first_due": station == self._first_due[call],
            "wait_s": result.wait_s,
            "travel_s": travel_s,
            "response_s": result.wait_s + self._judging.turnout_s + travel_s,
            "on_time": on_time,
            "open": simulation.calls_under_way(when_s, result.end_s),
        }
        return pd.DataFrame(answers), np.bincount(self._station_of_post, result.busy_s)

    def _chance_on_time(self, call: Array, wait_s: Array, travel_s: Array, uniform: Array) -> Array:
        """Each counted call's share of several draws that are on time, one draw from each equal part of the scatter."""
        judged = self._judging
        assert judged.scatter is not None
        rows = np.flatnonzero(judged.counted[call])
        left_s = judged.limit_s[call[rows]] - wait_s[rows]
        chance = np.zeros(len(call))
        for part in range(_DRAWS_A_CALL):
            chance[rows] += judged.scatter(travel_s[rows], (part + uniform[rows]) / _DRAWS_A_CALL) <= left_s
        return chance / _DRAWS_A_CALL

    def _open_trips(self, call: Array, when_s: Array, run: int) -> Array:
        """Call x post trips, inf where the post is off duty or its station is absent."""
        staffing, stations = self._staffing, len(self._plan.stations)
        at_peak = staffing.peak_hours[hour_of(when_s)]
        travel_s = self._trips.travel_s[call]
        for station in np.flatnonzero(staffing.absent):
            # Seeded by name, so that a station is absent for the same calls in every plan.
            name = zlib.crc32(str(self._plan.stations.names[station]).encode())
            luck = np.random.default_rng([self._work.study.seed, run, name]).random(len(call))
            absent = np.where(at_peak, staffing.absent_at_peak[station], staffing.absent[station])
            travel_s[luck < absent, station] = np.inf
        peak_posts_s = np.where(at_peak[:, None], travel_s[:, self._station_of_post[stations:]], np.inf)
        return np.c_[travel_s, peak_posts_s] if peak_posts_s.size else travel_s
