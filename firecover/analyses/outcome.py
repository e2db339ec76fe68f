"""A plan beside today: the figures that every headline is made from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.recorded import RecordedToday, recorded_today
from firecover.demand import risk
from firecover.demand.risk import Risk
from firecover.geography import city
from firecover.geography.districts import cell_districts
from firecover.planning import harm, measures
from firecover.planning.harm import AreaHit
from firecover.planning.plan import Plan, today
from firecover.response import standards, yardstick
from firecover.response.model import OnRecord, ResponseModel, Service
from firecover.response.timing import response_model
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.grid import Grid

# Two shares closer than this print alike.
_SAME_SHARE = 0.0005


@dataclass(frozen=True)
class OnTimeToday:
    """Today's share on time as the log records it. Every gain is added to this, and never to a modelled share.

    Attributes:
        clock, calls: Words for the clock and for the calls that count.
        limits_s: The limits on that clock, rising; more than one where zones differ. `limit_s` is that of most calls.
        recorded_share: The share on time of the `timed_calls`.
        share: The same, unless the study looks ahead to a `year`, or slows or closes roads: then the model's change
            is added.
        target: The share that the standard wants.
        recorded: The log's calls on the yardstick, where the share is theirs.
    """

    clock: str
    calls: str
    limits_s: tuple[float, ...]
    limit_s: float
    recorded_share: float
    share: float
    timed_calls: int
    target: float
    recorded: RecordedToday | None
    year: int | None = None

    def share_with(self, gained: float) -> float:
        """The share on time after a modelled change in it."""
        return float(np.clip(self.share + gained, 0, 1))


@step(slots=2)
def on_time_today(work: Workspace) -> OnTimeToday | None:
    """Today on the response model's clock; None where the model is not calibrated to the record."""
    model = response_model(work)
    if (record := model.on_record) is None:
        return None
    share, timed_calls = record.recorded.share, record.recorded.n
    target, recorded = standards.planned_target(work, standards.zone_names(work)[0]).share, recorded_today(work)
    if recorded is not None:
        target = recorded.target
        # The model falls back on a shorter clock where call handling is too erratic to fit.
        if work.study.yardstick.today == "log" and record.limit_s in recorded.yardstick.limits_s.values():
            share, timed_calls = recorded.share, recorded.calls
        else:
            recorded = None
    by_what_ifs = measures.service_today(work, 1).share - record.share_today
    shown = share if abs(by_what_ifs) < _SAME_SHARE else float(np.clip(share + by_what_ifs, 0, 1))
    limits_s = tuple(np.unique(model.cell_limit_s).tolist())
    return OnTimeToday(
        record.clock,
        record.calls,
        limits_s,
        record.limit_s,
        share,
        shown,
        timed_calls,
        target,
        recorded,
        work.study.horizon,
    )


@dataclass(frozen=True)
class Gain:
    """What a plan does for calls on time. Both services come from the one model; `low` to `high` is a 90% range."""

    today: OnTimeToday
    model: ResponseModel
    record: OnRecord
    before: Service
    after: Service
    low: float
    high: float

    @property
    def calls(self) -> float:
        """More calls on time a year."""
        return self.after.calls_on_time - self.before.calls_on_time

    @property
    def yearly(self) -> bool:
        return self.model.yearly

    @property
    def share_gained(self) -> float:
        return self.after.share - self.before.share

    @property
    def share_after(self) -> float:
        """Today's recorded share plus the modelled gain."""
        return self.today.share_with(self.share_gained)


@dataclass(frozen=True)
class Outcome:
    """A plan beside today.

    Attributes:
        cut_off: The share of risk that has a road but no route under the plan.
        gain: None unless the model is calibrated to the record.
        expected: Under the simple calibration, the shares expected on time before and after.
        worst_hit: None unless a station closes or moves.
    """

    today: Plan
    plan: Plan
    grid: Grid
    risk: Risk
    coverage_before: float
    coverage_after: float
    travel_before_s: float
    travel_after_s: float
    cut_off: float
    gain: Gain | None
    expected: tuple[float, float] | None
    worst_hit: AreaHit | None


def gain_of(work: Workspace, plan: Plan) -> Gain | None:
    """What the plan gains over today in calls on time; None where the record cannot be modelled."""
    model, start = response_model(work), on_time_today(work)
    if start is None or model.on_record is None:
        return None
    before, after = measures.service_today(work, 1), measures.service_of(work, plan)
    low, high = (0, 0) if plan.is_today else model.gain_range(before, after)
    return Gain(start, model, model.on_record, before, after, low, high)


def on_longest_clock(work: Workspace) -> Workspace:
    """The study on the longest clock that its log records."""
    clocks = yardstick.recorded_clocks(work)
    return work if not clocks or yardstick.clock(work) == clocks[-1] else work.but({"yardstick.clock": "longest"})


def outcome(work: Workspace, plan: Plan) -> Outcome:
    """Any plan beside today, in reach and in calls on time."""
    start, found, gain = today(work), risk.risk(work), gain_of(work, plan)
    expected = None
    if gain is None and (before := measures.service_today(work, 1).expected_share) is not None:
        expected = (before, measures.service_of(work, plan).expected_share or 0.0)
    no_route = np.isinf(plan.first_s) & (plan.baseline.cells.link >= 0)
    return Outcome(
        start,
        plan,
        city.grid(work),
        found,
        measures.coverage(work, start),
        measures.coverage(work, plan),
        measures.mean_travel_s(work, start),
        measures.mean_travel_s(work, plan),
        float(found.share @ no_route) if len(plan.stations) else 0.0,
        gain,
        expected,
        harm.worst_hit(work, plan),
    )


@step()
def districts(work: Workspace) -> Array:
    """Each cell's district; in a study without any, the area of its nearest station today."""
    if (named := cell_districts(work)) is not None:
        return np.asarray(named.map(district_name))
    start = today(work)
    if not len(start.stations):
        return np.full(len(city.grid(work)), "The whole area", dtype=object)
    return np.asarray(start.stations.names[start.seconds.argmin(axis=1)] + " area")


def district_name(name: str) -> str:
    """The name as a sentence needs it: a bare number would read as a count."""
    return f"District {name}" if name.isdigit() else name


def by_district(work: Workspace, result: Outcome) -> pd.DataFrame:
    """Who gains and who loses: `before` and `after` are modelled shares of calls on time, or else of risk in reach."""
    if result.gain is None:
        weight, before, after = result.risk.values, result.today.reached, result.plan.reached
    else:
        weight, before, after = result.gain.model.calls_a_year, result.gain.before.on_time, result.gain.after.on_time
    cells = pd.DataFrame({"demand": weight, "before": weight * before, "after": weight * after})
    table = cells.groupby(districts(work)).sum().query("demand > 0")
    table["gained"] = table["after"] - table["before"]
    table[["before", "after"]] = table[["before", "after"]].div(table["demand"], axis=0)
    return table.sort_values("gained", ascending=False).rename_axis("district").reset_index()
