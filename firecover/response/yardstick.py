"""The study's yardstick: which calls count, on which clock, and within which limit.

Every figure of "on time", recorded or modelled, is on this one. It needs the log's times and no places.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.demand import weighting as weightings
from firecover.reading import inputs
from firecover.response import standards
from firecover.settings.standards import ARRIVAL_CLOCKS, Clock
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array

# The moment at which each clock starts. All end with the first arrival.
_STARTS: dict[Clock, str] = {"travel": "enroute", "response": "dispatch", "total": "call"}


@dataclass(frozen=True)
class Yardstick:
    """A call is on time if it counts and its first unit arrives within its zone's limit on the clock.

    Attributes:
        weighting: The weighting whose risk map says where the counted calls are; "all" for every emergency call.
        classes: The classes of incident that count. Of those, only the calls at emergency priority do.
        clock: "total", "response" or "travel".
        limits_s: The limit on that clock in each of the standard's zones. Without zones the only key is None.
        shares: The share of calls that the standard wants within it, for the same keys.
    """

    weighting: str
    classes: tuple[str, ...]
    clock: Clock
    limits_s: Mapping[str | None, float]
    shares: Mapping[str | None, float]

    def counts(self, kinds: pd.Series) -> Array:
        """Which of these incidents are of a class that counts."""
        return np.asarray(kinds.isin(self.classes))


@step()
def recorded_clocks(work: Workspace) -> tuple[Clock, ...]:
    """The clocks that most of the log's arrivals have, from the shortest to the longest."""
    if not work.has("incidents"):
        return ()
    log = inputs.required(work, "incidents", "This")
    arrival_s = _moment_s(log.frame, "arrival")
    clocks = [clock for clock in ARRIVAL_CLOCKS if clock != "total" or log.timing.start == "call"]
    timed = {clock: (arrival_s > _moment_s(log.frame, _STARTS[clock])).sum() for clock in clocks}
    return tuple(clock for clock in clocks if timed[clock] > np.isfinite(arrival_s).sum() / 2)


def _moment_s(log: pd.DataFrame, moment: str) -> Array:
    """Seconds from each call to a moment, for the first fire unit where the log tells units apart."""
    if moment == "call":
        return np.zeros(len(log))
    column = f"squad_{moment}_s" if "squad_arrival_s" in log else f"{moment}_s"
    return log[column].to_numpy(float) if column in log else np.full(len(log), np.nan)


def clock(work: Workspace) -> Clock | None:
    """The yardstick's clock; None for a log without arrivals.

    Raises:
        InputError: If the study names a clock that the log does not record.
    """
    recorded = recorded_clocks(work)
    if not recorded:
        return None
    chosen = work.study.yardstick.clock
    if chosen == "longest":
        return recorded[-1]
    if chosen == "standard":
        own = standards.planned_target(work, standards.zone_names(work)[0]).clock
        return own if own in recorded else recorded[0]
    if chosen not in recorded:
        raise InputError(
            f"The log does not record the clock '{chosen}' ({standards.CLOCK_NAMES[chosen]}). Set yardstick.clock to "
            f"{' or '.join(recorded)}, or say which column holds the missing time."
        )
    return chosen


def counts_every_emergency(work: Workspace) -> bool:
    """Whether calls of every class count although the study has chosen no weighting."""
    return not work.study.weighting and bool(recorded_clocks(work)) and work.study.yardstick.calls == "every_emergency"


def demand_view(work: Workspace) -> Workspace:
    """The study with the yardstick's calls as its weighting, so that its risk map and counted calls are theirs."""
    return work.but({"weighting": "all"}) if counts_every_emergency(work) else work


@step(slots=2)
def yardstick(work: Workspace) -> Yardstick | None:
    """The study's yardstick; None for a log without arrivals, which is planned on risk within a travel limit."""
    if (chosen := clock(work)) is None:
        return None
    view = demand_view(work)
    zones = standards.zone_names(work)
    return Yardstick(
        weighting=weightings.chosen_weighting(view),
        classes=weightings.counted_classes(view),
        clock=chosen,
        limits_s=standards.zone_limits_s(work, chosen),
        shares={zone: standards.planned_target(work, zone).share for zone in zones},
    )
