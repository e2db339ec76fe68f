"""How well a plan serves. Each figure that a headline quotes is defined here, once."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from firecover.demand import risk
from firecover.planning.plan import CREW_COLUMNS, Plan, today
from firecover.response.model import ResponseModel, Service
from firecover.response.timing import response_model
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array

# A place that is cut off counts as a trip at least this long, so that losing it never shortens the mean.
CUT_OFF_S = 3600


def coverage(work: Workspace, plan: Plan) -> float:
    """The share of the risk in all cells that has a station within the travel limit."""
    return min(float(risk.risk(work).share @ plan.reached), 1.0)


def mean_travel_s(work: Workspace, plan: Plan) -> float:
    """The mean trip to the risk that has a road near it."""
    return mean_s(plan.first_s, risk.risk(work).share * (plan.baseline.cells.link >= 0))


def mean_s(seconds: Array, weight: Array) -> float:
    """A weighted mean in which a place that is cut off counts as the slowest; inf when nothing is reached."""
    reached = np.isfinite(seconds)
    if not weight[reached].any():
        return np.inf
    cut_off_s = max(CUT_OFF_S, seconds[reached].max())
    return float(np.average(np.where(reached, seconds, cut_off_s), weights=weight))


def service(model: ResponseModel, plan: Plan, *, growth: float = 1) -> Service:
    """Calls on time under a plan, with its units as busy as its stations make them."""
    return model.service(
        plan.stations, faster_turnout_s=plan.turnout_saved_s, faster_handling_s=plan.faster_handling_s, growth=growth
    )


@step(slots=3)
def service_today(work: Workspace, growth: float) -> Service:
    """Calls on time with today's stations, and `growth` times today's calls."""
    return service(response_model(work), today(work), growth=growth)


@dataclass(frozen=True)
class _SamePlan:
    """A plan that equals any other with the same stations, crews and savings, whatever they are called."""

    key: Hashable
    plan: Plan = field(compare=False)

    @classmethod
    def of(cls, plan: Plan) -> "_SamePlan":
        crews = plan.stations.frame.reindex(columns=CREW_COLUMNS).to_numpy()
        savings = (np.asarray(plan.turnout_saved_s, dtype=float).tobytes(), plan.faster_handling_s)
        return cls((tuple(plan.kept.names), plan.stations.spots.xy.tobytes(), str(crews.tolist()), savings), plan)


@step(slots=6)
def _service_of(work: Workspace, same: _SamePlan) -> Service:
    return service(response_model(work), same.plan)


def service_of(work: Workspace, plan: Plan) -> Service:
    """Calls on time under a plan, with today's calls.

    It is computed once, whether the plan comes as a plan, an option or a what-if.
    """
    return service_today(work, 1) if plan.is_today else _service_of(work, _SamePlan.of(plan))


def weighted_quantile(values: Array, weight: Array, share: float) -> float:
    """The value at or below which this `share` of the weight lies; NaN without any weight."""
    return float(np.quantile(values, share, weights=weight, method="inverted_cdf")) if weight.sum() > 0 else np.nan
