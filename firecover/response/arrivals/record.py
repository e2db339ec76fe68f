"""The log's own arrival times: which clock they are on, which can be used, and what else the clock includes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.geography import incidents
from firecover.reading import inputs
from firecover.response import standards, yardstick
from firecover.settings.standards import Clock
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array

# Longer recorded times are nearly always an arrival that nobody logged.
LONGEST_RECORDED_S = 1800
# In the country the rule is eased, by whole half hours, until it is at least this many typical trips.
_LONGEST_IN_TRIPS = 3
MINUTE_S = 60


@dataclass(frozen=True)
class ArrivalClock:
    """A time that ends at the first arrival. `name` is the standards', and `before` its stages ahead of travel."""

    name: Clock
    words: str
    start: str
    before: tuple[str, ...]


# From the nearest to travel alone to the longest.
CLOCKS = (
    ArrivalClock("travel", "en route to arrival", "enroute", ()),
    ArrivalClock("response", "dispatch to arrival", "dispatch", ("turnout",)),
    ArrivalClock("total", "call to arrival", "call", ("handling", "turnout")),
)
_STAGE_ENDS = {"handling": ("call", "dispatch"), "turnout": ("dispatch", "enroute")}


@dataclass(frozen=True)
class Record:
    """One clock's times for each row of the log.

    `emergency` marks the calls that a fire unit was sent to as emergencies, and `usable` those of them with a
    believable time; `left_out` counts the other rows by cause. The clock's stages ahead of travel have the log's
    median in `recorded_stages_s`, or if it does not record them the standard's allowance in `allowed_stages_s`.
    `by_priority` and `by_fire_unit` say whether the log tells emergencies from other calls, and fire units from others.
    `turnout_s` is each row's own, on whichever clock.
    """

    clock: ArrivalClock
    seconds: Array
    turnout_s: Array
    emergency: Array
    usable: Array
    left_out: Mapping[str, int]
    recorded_stages_s: Mapping[str, float]
    allowed_stages_s: Mapping[str, float]
    to_the_minute: bool
    by_priority: bool
    by_fire_unit: bool

    def threshold_s(self, limit_s: Array) -> Array:
        """The limit on a continuous clock that stands for this limit on the log's.

        A time kept to the minute is recorded as within 4 minutes if it rounds to 4, and so up to 4 and a half.
        """
        if not self.to_the_minute:
            return limit_s
        return np.asarray(limit_s // MINUTE_S * MINUTE_S + MINUTE_S / 2)


def as_recorded(work: Workspace) -> Workspace:
    """The study without its what-ifs: the world in which the log was recorded."""
    return work.but(
        {
            "closures": None,
            "travel.slowed": {},
            "travel.congestion": 1,
            "travel.turnout_s": None,
            "travel.handling_s": 0,
        }
    )


def by_stages(work: Workspace) -> bool:
    """Whether the study's method is "stages". Studies stored under the earlier "record" must keep their figures."""
    return work.study.response.method == "stages"


def clock_s(log: pd.DataFrame, name: str) -> Array:
    """Seconds from the call to a stage; NaN if unrecorded. In a log of units it is the squads' clock, since
    ambulances do not start from the fire stations.

    Args:
        log: The log's frame.
        name: The moment to which the clock runs: "dispatch", "enroute", "arrival" or "clear".
    """
    column = f"squad_{name}_s" if "squad_arrival_s" in log else f"{name}_s"
    return log[column].to_numpy(float) if column in log else np.full(len(log), np.nan)


def _between_s(work: Workspace, start: str, end: str) -> Array:
    """Each row's seconds from one moment to another; NaN throughout if the log does not record the first."""
    log, timing = incidents.log(work).frame, inputs.required(work, "incidents", "This").timing
    if (start, end) == ("dispatch", "arrival") and "first_dispatch_s" in log:
        return np.asarray(clock_s(log, end) - log["first_dispatch_s"].to_numpy(float))
    if start != "call":
        return np.asarray(clock_s(log, end) - clock_s(log, start))
    return clock_s(log, end) if timing.start == "call" else np.full(len(log), np.nan)


def recorded_clocks(work: Workspace) -> tuple[ArrivalClock, ...]:
    """The clocks that most of the log's arrivals have, from the nearest to travel alone to the longest."""
    return tuple(clock for clock in CLOCKS if clock.name in yardstick.recorded_clocks(work))


def required_clocks(work: Workspace) -> tuple[ArrivalClock, ...]:
    """`recorded_clocks`, or InputError if the log has none."""
    if clocks := recorded_clocks(work):
        return clocks
    raise InputError(
        f"{inputs.required(work, 'incidents', 'This').name} has no arrival times, so travel cannot be calibrated. "
        "Export the log with arrival or response times, or say which column holds them."
    )


def judged_clock(work: Workspace) -> ArrivalClock:
    """The yardstick's clock."""
    return next(clock for clock in required_clocks(work) if clock.name == yardstick.clock(work))


def travel_clock(work: Workspace) -> ArrivalClock:
    """The clock on which travel is fitted: the standard's own if the log records it, or else the shortest."""
    clocks = required_clocks(work)
    zones = standards.chosen(work).zones
    own = standards.planned_target(work, zones[0].name if zones else None).clock
    return next((clock for clock in clocks if clock.name == own), clocks[0])


def recorded_clock(work: Workspace) -> tuple[str, Array, float]:
    """The log's clock that is nearest to travel alone: its name, its times, and the turnout that it includes."""
    clock = required_clocks(work)[0]
    turnout_s = standards.turnout_s(as_recorded(work)) if "turnout" in clock.before else 0.0
    return clock.words, _between_s(work, clock.start, "arrival"), turnout_s


@step(slots=2)
def record(work: Workspace, clock: ArrivalClock) -> Record:
    """The log's times on one of its `recorded_clocks`."""
    log, timing = incidents.log(work).frame, inputs.required(work, "incidents", "This").timing
    seconds = _between_s(work, clock.start, "arrival")
    typical_s = np.median(seconds[seconds > 0])
    longest_s = LONGEST_RECORDED_S * np.ceil(_LONGEST_IN_TRIPS * typical_s / LONGEST_RECORDED_S)
    urgent = log["emergency"].to_numpy(bool) if "emergency" in log else np.ones(len(log), dtype=bool)
    attended = log["squads"].to_numpy() > 0 if "squad_arrival_s" in log else np.ones(len(log), dtype=bool)
    faults = {
        "no fire unit sent": ~attended,
        "a priority below emergency": ~urgent,
        "no recorded time": np.isnan(seconds),
        "a time of zero or less": seconds <= 0,
        f"a time over {longest_s / MINUTE_S:.0f} minutes": seconds > longest_s,
    }
    usable, left_out = np.ones(len(log), dtype=bool), {}
    for cause, faulty in faults.items():
        if count := int((usable & faulty).sum()):
            left_out[cause] = count
        usable &= ~faulty
    recorded_s, allowed_s = _stages_s(work, clock, usable)
    return Record(
        clock=clock,
        seconds=seconds,
        turnout_s=_between_s(work, *_STAGE_ENDS["turnout"]),
        emergency=urgent & attended,
        usable=usable,
        left_out=left_out,
        recorded_stages_s=recorded_s,
        allowed_stages_s=allowed_s,
        to_the_minute=timing.to_the_minute,
        by_priority="emergency" in log,
        by_fire_unit="squad_arrival_s" in log,
    )


def _stages_s(work: Workspace, clock: ArrivalClock, rows: Array) -> tuple[dict[str, float], dict[str, float]]:
    """The medians of the clock's earlier stages that most of these rows record, and the allowances for the others."""
    standard, recorded_s, allowed_s = standards.chosen(work), {}, {}
    for stage in clock.before:
        taken = _between_s(work, *_STAGE_ENDS[stage])[rows]
        if (taken >= 0).sum() > len(taken) / 2:
            recorded_s[stage] = float(np.median(taken[taken >= 0]))
        else:
            allowed_s[stage] = float(standard.turnout_s if stage == "turnout" else standard.handling_s)
    return recorded_s, allowed_s


def what_if_s(work: Workspace, clock: ArrivalClock) -> float:
    """The seconds that the turnout and handling settings add to every time on this clock."""
    added_s = {
        "turnout": standards.turnout_s(work) - standards.turnout_s(as_recorded(work)),
        "handling": work.study.travel.handling_s,
    }
    return float(sum(added_s[stage] for stage in clock.before))
