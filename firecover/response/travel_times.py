"""The travel of a free unit, without handling or turnout: by the given speeds, or calibrated to the log's arrivals.

Coverage is the share of risk whose median travel is within the limit, calibrated or not.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from firecover.response import routing
from firecover.response.arrivals import simple
from firecover.response.arrivals.drives import free_flowing
from firecover.response.arrivals.fitting import fitted
from firecover.response.arrivals.method import method
from firecover.response.arrivals.record import travel_clock
from firecover.study.workspace import Workspace, step
from models.response.curve import fit_scatter
from pipeline.geo import Array
from pipeline.roads.travel import Rescaled, Travel


@dataclass(frozen=True)
class TravelTimes:
    """Median travel between any places, and its scatter.

    Attributes:
        medians: The median times.
        is_calibrated: Whether they are fitted to recorded arrivals. If not, every trip takes its median.
        chance_within: From medians and a limit, to the chance that such trips meet it.
        quantile_s: From finite medians and as many levels, to the time that this share of such trips stay within.
    """

    medians: Travel
    is_calibrated: bool
    chance_within: Callable[[Array, float], Array]
    quantile_s: Callable[[Array, Array], Array]

    def draw_s(self, median_s: Array, uniform: Array) -> Array:
        """Travel such as the log records, for trips with these medians and as many uniform random numbers."""
        reached = np.isfinite(median_s)
        return np.where(reached, np.maximum(self.quantile_s(np.where(reached, median_s, 0), uniform), 0), np.inf)


@step()
def travel_times(work: Workspace) -> TravelTimes:
    """The study's travel times.

    Raises:
        InputError, ModelError: if `travel.calibrated` is true and the log cannot be fitted.
    """
    return {"given": _by_given_speeds, "simple": _by_one_curve}.get(method(work), _by_the_record)(work)


def _by_given_speeds(work: Workspace) -> TravelTimes:
    return TravelTimes(
        routing.modelled(work),
        is_calibrated=False,
        chance_within=lambda median_s, limit_s: (median_s <= limit_s).astype(float),
        quantile_s=lambda median_s, level: median_s,
    )


def _by_one_curve(work: Workspace) -> TravelTimes:
    fit, before_s = simple.calibration(work)

    def quantile_s(median_s: Array, level: Array) -> Array:
        residual = fit.spread[np.minimum((level * len(fit.spread)).astype(int), len(fit.spread) - 1)]
        return np.asarray((median_s + before_s) * np.exp(residual) - before_s)

    return TravelTimes(
        Rescaled(
            routing.modelled(work),
            lambda drive_s: np.maximum(fit.median_s(drive_s) - before_s, 0),
            lambda travel_s: fit.drive_s(travel_s + before_s),
        ),
        is_calibrated=True,
        chance_within=lambda median_s, limit_s: fit.on_time(median_s + before_s, limit_s + before_s),
        quantile_s=quantile_s,
    )


def _by_the_record(work: Workspace) -> TravelTimes:
    found, congestion = fitted(work, travel_clock(work)), work.study.travel.congestion
    curve, trips, start_s = found.whole.model.curve, found.whole.current_trips, found.start_s
    scatter = fit_scatter(start_s + curve.moving_s(trips.drive_s), trips.recorded_s, found.whole.power)
    before_s = min(sum(found.before_s.values()), start_s)  # so that no travel is negative
    return TravelTimes(
        Rescaled(
            free_flowing(work, found.streets),
            lambda drive_s: start_s - before_s + congestion * curve.moving_s(drive_s),
            lambda travel_s: curve.drive_s((travel_s - start_s + before_s) / congestion),
        ),
        is_calibrated=True,
        chance_within=lambda median_s, limit_s: scatter.within(median_s + before_s, limit_s + before_s),
        quantile_s=lambda median_s, level: scatter.quantile_s(median_s + before_s, level) - before_s,
    )
