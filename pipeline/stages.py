"""The stages of a response: tying lengths of time to clocks, so that together they give one set of clocks."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from pipeline import timestamps
from pipeline.columns import says
from pipeline.geo import Array
from pipeline.mapping.model import CLOCKS, FIELDS
from pipeline.values import share_matching

STARTS = CLOCKS[:3]
TO_ARRIVAL = ("total_duration", "attendance_duration", "travel_duration")
# In the order in which they are tied, so that a whole goes before its parts.
LENGTHS = (
    *TO_ARRIVAL[:2],
    "handling_duration",
    "turnout_duration",
    "departure_duration",
    "travel_duration",
    "second_duration",
)
_NEARLY_ALL, _FEWEST_SHIFTED = 0.9, 30
_MORNING_S = 10 * 3600  # the median of real times of day is later

Clocks = dict[str, Array]


def median(seconds: Array) -> float:
    """The median of the positive values, or NaN: systems write 0 where no unit arrived."""
    positive = seconds[seconds > 0]
    return float(np.median(positive)) if len(positive) else float("nan")


def unit_of(column: str, text: pa.Array, usual_s: tuple[float, float]) -> str:
    """What a plain number counts: the unit that the name states, or else the one that makes the values usual."""
    if says(column, "minutes"):
        return "minutes"
    if share_matching(text, timestamps.HOURS_AND_MINUTES) > _NEARLY_ALL and len(text) >= _FEWEST_SHIFTED:
        as_written_s = median(timestamps.durations_s(text, 1.0))
        if usual_s[1] < as_written_s < _MORNING_S:  # a spreadsheet took minutes and seconds for hours and minutes
            return "minutes"
    for unit in ("hours", "milliseconds"):
        if says(column, unit) and not share_matching(text, ":"):
            return unit
    if says(column, "seconds") or share_matching(text, ":") > 0:
        return "seconds"
    middle = median(timestamps.durations_s(text, 1.0))
    if middle * timestamps.DAY_S <= usual_s[1]:  # a spreadsheet's fraction of a day
        return "days"
    return "minutes" if middle < min(usual_s[0], usual_s[1] / 60) else "seconds"


def _linked_groups(recorded: Mapping[str, Array], lengths: Mapping[str, Array]) -> list[Clocks]:
    """The groups of clocks whose distances are known, each in seconds from an origin of its own; the recorded first."""
    groups = [dict(recorded)]

    def position(clock: str, like: Array) -> int:
        if not any(clock in group for group in groups):
            groups.append({clock: np.zeros_like(like)})
        return next(number for number, group in enumerate(groups) if clock in group)

    for field in (field for field in LENGTHS if field in lengths):
        seconds, (start, end) = lengths[field], FIELDS[field].span
        if not start:
            firsts = [FIELDS[name].span[0] for name in TO_ARRIVAL if name in lengths]
            start = next(iter(firsts or [clock for clock in STARTS if clock in recorded]), "call")
        first, second = position(start, seconds), position(end, seconds)
        if first > second or (first == second and field == "handling_duration"):
            start, end, first, second, seconds = end, start, second, first, -seconds
        group = groups[first]
        tied = group[start] + seconds
        if first == second:
            group[start] = np.where(np.isnan(group[start]), group[end] - seconds, group[start])
            group[end] = np.where(np.isnan(tied), group[end], tied)
        else:
            other = groups.pop(second)
            group |= {clock: at + (tied - other[end]) for clock, at in other.items()}
    return groups


def linked_to(clock: str, recorded: Mapping[str, Array], lengths: Mapping[str, Array]) -> Clocks:
    """The clocks whose distance from one clock is known, itself included; none if the log does not have it."""
    return next((group for group in _linked_groups(recorded, lengths) if clock in group), {})


def chain(recorded: Mapping[str, Array], lengths: Mapping[str, Array]) -> Clocks:
    """The clocks that can be placed on one line with the arrival, in seconds from a common origin.

    A length decides its stage wherever it has a value, even if both its clocks are recorded.

    Args:
        recorded: The clocks that the log holds, in seconds after the first.
        lengths: Seconds, by field.
    """
    groups = _linked_groups(recorded, lengths)
    return next((group for group in groups if "arrival" in group), groups[-1])
