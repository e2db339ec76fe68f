"""Columns of durations. Only a name tells one from a sum of money, so a match by values alone only raises a doubt."""

import functools
import itertools
import re
from collections.abc import Collection

import numpy as np

from pipeline import stages, time_columns, timestamps
from pipeline.columns import is_vague, rank, says, tokens
from pipeline.geo import Array
from pipeline.mapping.model import CLOCKS, FIELDS, SAME_EVENT_S, SHORTEST_STAGE_S
from pipeline.mapping.schema import SECONDS_IN
from pipeline.mapping.survey import FEWEST_ROWS, MANY_ROWS, NEARLY_ALL, SampledColumn, Survey
from pipeline.values import middle_mean

ORDER = stages.LENGTHS

_UNSTATED = "unstated"  # a time to arrival whose name does not say where it starts
_READABLE_SHARE = 0.8
_FEWEST_DISTINCT = 4  # fewer are a flag or a code
_QUICKEST_FROM_CALL_S = 240  # handling and turnout alone take about half of this
_UNNAMED_S = {"total_duration": (120, 1200), "turnout_duration": (20, 240), "handling_duration": (20, 240)}
_SKEW = 1.2  # times to arrival have a long upper tail, and serial numbers have none
_LONGEST_TAIL = 5  # medians; sums of money reach further
_FROM_TO = re.compile(r"(.+?) (?:to|until|2) (.+)")
_BY_SPAN = {FIELDS[field].span: field for field in ORDER}


@functools.lru_cache(maxsize=4096)
def length_named(name: str) -> str | None:
    """The length that a name suggests, or _UNSTATED."""
    if ends := _FROM_TO.fullmatch(tokens(name)):
        span = "call" if says(ends[1], "time unit") and " " not in ends[1] else _end_named(ends[1]), _end_named(ends[2])
        if span == ("call", "arrival") and says(ends[1], "time unit"):
            return _UNSTATED
        if all(span):
            return _BY_SPAN.get(span)
    for field in ("handling_duration", "turnout_duration"):
        if rank(name, field) is not None:
            return field
    gets_there = says(name, "getting there") or (ends and _end_named(ends[2]) == "arrival")
    if rank(name, "duration") is None and not (gets_there and says(name, "time unit")):
        return None
    if says(name, "second unit"):
        return "second_duration"
    starts = {"from enroute": "travel_duration", "from dispatch": "attendance_duration", "from call": "total_duration"}
    return next((field for start, field in starts.items() if says(name, start)), _UNSTATED)


def _end_named(words: str) -> str:
    """The clock at one end of "PSAP to alarm" or "dispatch to arrival", where an alarm is a dispatch; or blank."""
    if says(words, "not arrival"):
        return "elsewhere"
    named = (clock for clock in reversed(CLOCKS) if rank(words, clock) is not None and not is_vague(words, clock))
    clock = next(named, "")
    return "dispatch" if clock == "call" and says(words, "alarm") else clock


def is_named_length(column: SampledColumn) -> bool:
    """Whether a column has both the name and the values of some length of time."""
    field = length_named(column.name)
    return field is not None and _fits(column, "total_duration" if field == _UNSTATED else field)


def field_of_duration(name: str) -> str:
    """The field that a column set as `duration`, the time to the first arrival, holds."""
    field = length_named(name)
    if field in stages.TO_ARRIVAL:
        return field
    return "travel_duration" if says(name, "from enroute") else "total_duration"


def by_name(field: str, survey: Survey) -> tuple[str, ...]:
    named = _columns_named_for(field, survey)
    if not named and field == "total_duration" and not survey.given & set(stages.TO_ARRIVAL):
        named = _columns_named_for(_UNSTATED, survey)
    if not named and field == "attendance_duration" and (total := survey.fields.get("total_duration")):
        # Beside a time that runs from the call, a shorter response time runs from dispatch.
        named = _columns_named_for(_UNSTATED, survey) if length_named(total[0]) != _UNSTATED else []
    return tuple(column.name for column in named[:1])


def by_values(field: str, survey: Survey) -> tuple[str, ...]:
    return ()


def doubt(field: str, survey: Survey) -> str | None:
    if field in survey.fields:
        return _unsure_start(survey) if field == "total_duration" else None
    clocks = sampled_clocks(survey)
    start, end = FIELDS[field].span
    if field in stages.TO_ARRIVAL:
        is_missing = "arrival" not in clocks and not survey.given & {"arrival", *stages.TO_ARRIVAL}
    else:
        unknown = {start, end} - clocks.keys()
        is_missing = "arrival" in clocks and len(unknown) == 1 and not unknown & survey.given
    if not is_missing or field in ("second_duration", "departure_duration"):
        return None
    label = FIELDS[field].label.lower()
    names = (field, _UNSTATED) if field == "total_duration" else (field,)
    varied = [column for column in survey.free() if column.distinct >= FEWEST_ROWS and column.share(r"\d") > NEARLY_ALL]
    if found := survey.first_undoubted([column for column in varied if length_named(column.name) in names]):
        return f'{found.name} is named like "{label}", but was not used: its values do not fit that, or the clocks.'
    found = survey.first_undoubted([column for column in varied if _looks_like(column, field)])
    return (
        f'{found.name} is not used, but its values look like lengths of time, and "{label}" is unknown.'
        if found
        else None
    )


def seconds(field: str, survey: Survey) -> Array:
    """A chosen length in the rows on which times are compared."""
    column = survey.columns[survey.fields[field][0]]
    return timestamps.durations_s(column.timed_text, SECONDS_IN[time_unit(field, survey)])


def time_unit(field: str, survey: Survey) -> str:
    """What a plain number in a chosen length counts."""
    column = survey.columns[survey.fields[field][0]]
    return survey.time_units.get(field) or stages.unit_of(column.name, column.values, FIELDS[field].usual)


def _recorded_clocks(survey: Survey) -> dict[str, Array]:
    """Each clock's seconds after the first, if the first can start a response."""
    chosen = {clock: column for clock in CLOCKS if (column := survey.clock(clock))}
    first = next((chosen[clock] for clock in stages.STARTS if clock in chosen), None)
    if first is None:
        return {}
    return {clock: time_columns.gaps_s(first, column) for clock, column in chosen.items()}


def sampled_clocks(survey: Survey) -> dict[str, Array]:
    """The clocks that the chosen clocks and lengths give together, in the rows on which times are compared."""
    lengths = {field: seconds(field, survey) for field in ORDER if field in survey.fields}
    return stages.chain(_recorded_clocks(survey), lengths)


def settle(survey: Survey, fixed: Collection[str]) -> None:
    """Take out the lengths that add nothing to the clocks, or do not fit them. Those in `fixed` stay."""
    fields, recorded = survey.fields, _recorded_clocks(survey)
    is_unstated = "total_duration" in fields and length_named(fields["total_duration"][0]) in (_UNSTATED, None)
    if is_unstated and "total_duration" not in fixed and recorded and "call" not in recorded:
        start = next(clock for clock in stages.STARTS if clock in recorded)
        fields.setdefault(_BY_SPAN[start, "arrival"], fields.pop("total_duration"))
    offered = {field: seconds(field, survey) for field in ORDER if field in fields}
    kept = {field: length for field, length in offered.items() if field in fixed}
    for field, length in offered.items():
        if field in fixed or _adds_information(field, length, recorded, kept, offered):
            kept[field] = length
        else:
            del fields[field]


def _adds_information(
    field: str, length: Array, recorded: dict[str, Array], kept: dict[str, Array], offered: Collection[str]
) -> bool:
    """Whether a length tells something that the `recorded` clocks and the lengths `kept` do not, and fits them."""
    if field == "second_duration":
        return bool(kept.keys() & set(stages.TO_ARRIVAL))
    start, end = FIELDS[field].span
    before = stages.linked_to(start, recorded, kept)
    if end in before:
        return _is_better(field, length, before[end] - before[start], recorded, offered)
    after = stages.linked_to(start, recorded, kept | {field: length})
    known = [stages.linked_to(clock, recorded, kept) for clock in (start, end)]
    for earlier, later in itertools.pairwise(clock for clock in CLOCKS[:-1] if clock in after):
        steps = _finite(after[later] - after[earlier])
        is_implied = not any({earlier, later} <= set(clocks) for clocks in (*known, (start, end)))
        if is_implied and len(steps) >= FEWEST_ROWS and middle_mean(steps) < SHORTEST_STAGE_S:
            return False
    # A row's clocks count from its first, so a first that is often blank would void the others.
    arrived = np.isfinite(known[1]["arrival"]) if "arrival" in known[1] and end != "arrival" else np.zeros(0, bool)
    return not arrived.any() or len(known[0]) > 1 or np.isfinite(length[arrived]).mean() >= _READABLE_SHARE


def _is_better(field: str, length: Array, known: Array, recorded: Collection[str], offered: Collection[str]) -> bool:
    """Whether a length agrees with the stage as already `known`, and is finer than whole minutes or fills more rows."""
    apart_s = _finite(length - known)
    if not len(apart_s) or abs(middle_mean(apart_s)) > SAME_EVENT_S or len(apart_s) < NEARLY_ALL * len(_finite(known)):
        return False
    start, end = map(CLOCKS.index, FIELDS[field].span)
    exact = {FIELDS[other].span[1] for other in offered}
    has_rounded_inside = any(clock in recorded and clock not in exact for clock in CLOCKS[start + 1 : end])
    is_finer = not (_finite(known) % 60).any() and apart_s.any() and not has_rounded_inside
    return bool(is_finer or len(_finite(known)) < NEARLY_ALL * np.sum(length > 0))


def _finite(values: Array) -> Array:
    return np.asarray(values[np.isfinite(values)])


def _columns_named_for(field: str, survey: Survey) -> list[SampledColumn]:
    """The free columns that are named for a length and whose values fit it, best named first."""
    role = field if field in ("handling_duration", "turnout_duration") else "duration"
    named = [column for column in survey.free() if length_named(column.name) == field]
    named.sort(key=lambda column: rank(column.name, role) or (np.inf,))
    return [column for column in named if _fits(column, "total_duration" if field == _UNSTATED else field)]


def _fits(column: SampledColumn, field: str) -> bool:
    """Whether a column's values vary, and read as lengths of time with a median that is usual for the field."""
    if not len(column.values) or (len(column.values) >= FEWEST_ROWS and column.distinct < _FEWEST_DISTINCT):
        return False
    usual_s = FIELDS[field].usual
    length = timestamps.durations_s(column.values, SECONDS_IN[stages.unit_of(column.name, column.values, usual_s)])
    return bool(np.isfinite(length).mean() >= _READABLE_SHARE and usual_s[0] <= stages.median(length) <= usual_s[1])


def _looks_like(column: SampledColumn, field: str) -> bool:
    """Whether values under a name that says nothing else are as large and as skewed as this length usually is."""
    is_judged = field in _UNNAMED_S and len(column.values) >= MANY_ROWS and column.distinct >= MANY_ROWS / 2
    if not is_judged or says(column.name, "not time") or length_named(column.name):
        return False
    shortest_s, longest_s = _UNNAMED_S[field]
    unit = stages.unit_of(column.name, column.values, (shortest_s, longest_s))
    length = timestamps.durations_s(column.values, SECONDS_IN[unit])
    if np.mean(length >= 0) < NEARLY_ALL or not (length % 60 > 0).any():
        return False
    low, middle, high = np.quantile(length[length > 0], (0.05, 0.5, 0.95))
    is_skewed = high - middle > _SKEW * (middle - low)
    return bool(shortest_s <= middle <= longest_s and is_skewed and _SKEW < high / middle < _LONGEST_TAIL)


def _unsure_start(survey: Survey) -> str | None:
    """Why a response time whose name does not say where it starts may not start at the call."""
    (name,) = survey.fields["total_duration"]
    if "arrival" in survey.fields or length_named(name) != _UNSTATED:
        return None
    typical_s = stages.median(seconds("total_duration", survey))
    if dispatch := survey.clock("dispatch"):
        reason = f"it could as well run from {dispatch.name}"
    elif len(survey.sample.rows) >= MANY_ROWS and typical_s < _QUICKEST_FROM_CALL_S:
        reason = f"its median of {typical_s:,.0f} s leaves little room for call handling and turnout"
    else:
        return None
    return (
        f"{name} was read as the time from the call to arrival, but {reason}. If it starts later, too many calls "
        "count as on time, and it belongs to attendance_duration or travel_duration."
    )
