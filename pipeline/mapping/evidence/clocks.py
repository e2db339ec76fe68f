"""Clocks. An incident passes them in order, so a column must follow the clocks before it and precede those after."""

import functools
import itertools
import re

import numpy as np

from pipeline import time_columns
from pipeline.columns import candidates, is_vague, rank, says, tokens
from pipeline.geo import Array
from pipeline.mapping.evidence import lengths
from pipeline.mapping.model import CLOCKS, DATE_PARTS, FIELDS, SAME_EVENT_S, SHORTEST_STAGE_S, TIME_PARTS
from pipeline.mapping.survey import FEWEST_ROWS, MOST, NEARLY_ALL, Survey
from pipeline.time_columns import HOUR_S, TimeColumn
from pipeline.timestamps import DAY_S
from pipeline.values import middle_mean

# The call comes late, since its names are the least sure: "created" may be when the report was written.
ORDER = ("arrival", "enroute", "dispatch", "call", "clear", "second_arrival", *DATE_PARTS, *TIME_PARTS)

_IN_ORDER_SHARE = 0.7
_LONGEST_HANDLING_S = 300  # an earlier time than this is when the fire began, not when the telephone rang
_LONGEST_TURNOUT_S = 120  # a longer time from the alarm to setting off may include call handling
_UNNAMED_TRIP_S = (150, 1500)  # a shorter step could be a turnout, and a longer one the time on scene
_UNNAMED_ON_SCENE_S = (600, 8 * HOUR_S)
_NIGHT_ENDS_S = 4 * HOUR_S  # "times of day" that mostly lie before this are lengths of time
_MANY_DIGITS = r"(\d\D{0,3}){8}|^\d{4,6}\D{0,4}$"  # a date or a time in some spelling that cannot be read
_STATUS_CODE = re.compile(r"(?:time )?([a-z]{2,3})(?: time)?")
_TIME_OF_DAY = re.compile("time|(?<![a-z])tm|zeit|hora|heure|saat|tid|tijd|godz|时|時|시")


@functools.lru_cache(maxsize=4096)
def clock_named(name: str) -> str | None:
    """The clock that a column's name suggests; "elsewhere" if its other words rule that clock out; or None.

    The call is tried last, as "call closed" and "alarm arrival" name later ones.
    """
    if says(name, "call itself"):
        return "call"
    if code := _STATUS_CODE.fullmatch(tokens(name)):  # inside a longer name, two letters could be any word
        return next((clock for clock in CLOCKS[1:] if says(code[1], f"code for {clock}")), _clock_in_words(name))
    return _clock_in_words(name)


def _clock_in_words(name: str) -> str | None:
    for clock in ("arrival", "enroute", "clear", "dispatch", "call"):
        if rank(name, clock) is None or is_vague(name, clock):
            continue
        if says(name, f"not {clock}"):
            return "elsewhere"
        return "second_arrival" if clock == "arrival" and says(name, "second") else clock
    return None


def by_name(field: str, survey: Survey) -> tuple[str, ...]:
    if field not in (*CLOCKS, "second_arrival"):
        return ()
    named = _columns_named_for(field, survey)
    # "Alarm" means the call in some services and the dispatch in others. The clocks beside it show which.
    if field == "dispatch" and not named and (enroute := survey.clock("enroute")):
        alarms = [column for column in _columns_named_for("call", survey) if says(column.name, "alarm")]
        is_between = any(
            _step_s(a, c, survey) > 0 < _step_s(c, enroute, survey) for a in alarms for c in _columns_with_time(survey)
        )
        named = [c for c in alarms if not is_between and 0 < _step_s(c, enroute, survey) <= _LONGEST_TURNOUT_S]
    if field == "enroute" and not named:  # "Time out" is the tones in some services, and leaving in others
        alerts = _columns_named_for("dispatch", survey)
        named = [c for c in alerts if says(c.name, "out") and any(_step_s(a, c, survey) > 0 for a in alerts)]
    if field == "arrival":  # one that comes so long after another is at the hospital, or back at the station
        named = [c for c in named if not any(_is_much_earlier(other, c, survey) for other in named)]
    if field == "call" and named and "dispatch" not in survey.fields and says(named[0].name, "alarm"):
        named = [c for c in named if _is_as_good(c, named[0]) and _step_s(c, named[0], survey) > 0] or named
    return _with_date(field, named[0], survey) if named else ()


def by_values(field: str, survey: Survey) -> tuple[str, ...]:
    if field in (*DATE_PARTS, *TIME_PARTS):
        return _part(field, survey)
    found = _by_order(survey).get(field)
    if found:
        return _with_date(field, found, survey)
    return _call_date(survey) if field == "call" else ()


def doubt(field: str, survey: Survey) -> str | None:
    if field not in CLOCKS[:-1]:
        return None
    chosen = survey.clock(field)
    known = lengths.sampled_clocks(survey)
    if field != "arrival" and "arrival" not in known:
        return None
    if chosen is None:
        return None if field in known else _unused_column_doubt(field, survey)
    label = FIELDS[field].label.lower()
    first = next(filter(None, map(survey.clock, CLOCKS)))
    if not survey.time_zones and not utc_clocks(survey) and (hours := time_columns.hours_apart(first, chosen)):
        return (
            f"{chosen.name} often lies {abs(hours)} h from {first.name}. If their zones differ, set reading.time_zones."
        )
    if field == "call":
        earlier = [
            c for c in _columns_with_time(survey) if clock_named(c.name) in ("call", None) and _is_as_good(c, chosen)
        ]
        steps = {column.name: _step_s(column, chosen, survey) for column in earlier}
        rivals = {name: step for name, step in steps.items() if SAME_EVENT_S < step < _LONGEST_HANDLING_S}
    else:
        named = [column for column in _columns_named_for(field, survey) if _is_as_good(column, chosen)]
        if _is_units_own(chosen.name) or (_has_unit_rows(survey) and not says(chosen.name, "not one unit")):
            # The first unit's time, repeated beside each unit's, is no rival.
            named = [column for column in named if not says(column.name, "not one unit")]
        steps = {column.name: _step_s(column, chosen, survey) for column in named}
        rivals = {name: step for name, step in steps.items() if abs(step) > SAME_EVENT_S}
    if rival := survey.first_undoubted([survey.columns[name] for name in rivals]):
        step_s = rivals[rival.name]
        side = "earlier" if step_s > 0 else "later"
        return (
            f'{chosen.name} was read as "{label}", but {rival.name}, about {abs(step_s):,.0f} s {side}, fits as well.'
        )
    if field in survey.unnamed and _could_be_another(field, chosen, survey):
        return f'{chosen.name} was read as "{label}" from its place among the clocks alone.'
    return None


def _could_be_another(clock: str, column: TimeColumn, survey: Survey) -> bool:
    """Whether the order of the clocks leaves open which one an unnamed column is: one is missing, or one too many."""
    chosen = _chosen_clocks(survey)
    if clock == "call":
        return "dispatch" not in chosen and not (rank(column.name, "call") or _TIME_OF_DAY.search(column.name.lower()))
    if says(column.name, "alarm"):
        return False
    if not chosen.keys() >= set(CLOCKS[:-1]):
        return True
    if clock == "arrival" and "enroute" in survey.unnamed:
        turnout_s, trip_s = (_step_s(chosen[a], chosen[b], survey) for a, b in itertools.pairwise(CLOCKS[1:-1]))
        if turnout_s >= _UNNAMED_TRIP_S[0] and trip_s >= _UNNAMED_ON_SCENE_S[0]:
            return True  # they could as well be the trip and the time on scene
    spare = (c for c in _unnamed_in_order(survey) if _is_later(chosen["call"], c, "arrival", survey))
    return any(_is_later(other, chosen["arrival"], "arrival", survey) for other in spare)


def utc_clocks(survey: Survey) -> dict[str, str]:
    """The zone of each clock that is in UTC, where others are in local time."""
    chosen = {clock: column for clock in (*CLOCKS, "second_arrival") if (column := survey.clock(clock))}
    in_utc = [clock for clock, column in chosen.items() if column.is_utc]
    local = [column for clock, column in chosen.items() if clock not in in_utc and clock != "clear"]
    is_shown = any(
        says(chosen[clock].name, "utc") or time_columns.hours_apart(*pair)
        for clock in in_utc
        for column in local
        for pair in ((column, chosen[clock]), (chosen[clock], column))
    )
    return dict.fromkeys(in_utc, "UTC") if is_shown else {}


def _times(survey: Survey) -> list[TimeColumn]:
    """The free columns of dates or times."""
    found = []
    for column in survey.free():
        name = column.name
        is_named = rank(name, "call") is not None or clock_named(name) is not None
        if says(name, "not clock") or not ((is_named and rank(name, "id") is None) or column.looks_like_time):
            continue
        time = column.time
        if time is None or (
            time.kind == "digits" and not (_TIME_OF_DAY.search(name.lower()) or column.looks_like_time)
        ):
            continue
        if time.has_date or not (_is_length_of_time(time) or lengths.is_named_length(column)):
            found.append(time)
    return found


def _columns_with_time(survey: Survey) -> list[TimeColumn]:
    return [column for column in _times(survey) if column.has_time]


def _is_length_of_time(column: TimeColumn) -> bool:
    times = column.stamps.clock_s[np.isfinite(column.stamps.clock_s)]
    return len(times) >= 3 * FEWEST_ROWS and np.quantile(times, _IN_ORDER_SHARE) < _NIGHT_ENDS_S


def _gaps_s(earlier: TimeColumn, later: TimeColumn, survey: Survey) -> Array:
    """Seconds between two columns in the rows that have both, less the hours that different zones explain."""
    gaps = time_columns.gaps_s(earlier, later)
    gaps = gaps[np.isfinite(gaps)]
    may_differ = earlier.is_utc != later.is_utc or survey.time_zones
    return time_columns.without_hours(gaps) if may_differ and time_columns.hours_apart(earlier, later) else gaps


def _step_s(earlier: TimeColumn, later: TimeColumn, survey: Survey) -> float:
    """The usual seconds between two columns: 0 if they record one event, and NaN if no row has both."""
    gaps = _gaps_s(earlier, later, survey)
    if not len(gaps):
        return float("nan")
    is_rounded_copy = earlier.to_the_minute != later.to_the_minute and np.mean(np.abs(gaps) < 60) > NEARLY_ALL
    step_s = middle_mean(gaps)
    return 0.0 if is_rounded_copy or abs(step_s) < SHORTEST_STAGE_S else step_s


def _follows(earlier: TimeColumn, later: TimeColumn, clock: str, survey: Survey) -> bool:
    """Whether `later` can be a clock that comes after `earlier`."""
    gaps = _gaps_s(earlier, later, survey)
    if len(gaps) < FEWEST_ROWS:
        return True
    slack_s = 59 if later.to_the_minute and not earlier.to_the_minute else 0
    longest_s = DAY_S if clock == "clear" else FIELDS["total_duration"].usual[1]
    return bool(np.mean(gaps >= -slack_s) >= _IN_ORDER_SHARE and middle_mean(gaps) <= longest_s)


def _neighbours(clock: str, chosen: dict[str, TimeColumn]) -> tuple[str | None, str | None]:
    """The nearest chosen clocks before and after one."""
    at = CLOCKS.index(clock)
    before, after = ([name for name in part if name in chosen] for part in (CLOCKS[:at], CLOCKS[at + 1 :]))
    return before[-1] if before else None, after[0] if after else None


def _chosen_clocks(survey: Survey) -> dict[str, TimeColumn]:
    return {clock: column for clock in CLOCKS if (column := survey.clock(clock))}


def _fits(column: TimeColumn, clock: str, survey: Survey) -> bool:
    """Whether a column is in order with the clocks chosen so far."""
    chosen = _chosen_clocks(survey)
    if clock == "second_arrival":
        return "arrival" in chosen
    before, after = _neighbours(clock, chosen)
    if after and not _follows(column, chosen[after], after, survey):
        return False
    if before:
        return _follows(chosen[before], column, clock, survey)
    if clock == "call":
        return all(column.filled >= MOST * other.filled for other in chosen.values())
    starts = [c for c in _columns_with_time(survey) if c is not column and clock_named(c.name) in (None, *CLOCKS[:3])]
    return clock != "arrival" or not starts or any(_follows(start, column, clock, survey) for start in starts)


def _is_units_own(name: str) -> bool:
    return says(name, "one unit") and not says(name, "not one unit")


def _has_unit_rows(survey: Survey) -> bool:
    """Whether the table has a row for each unit: it names units, and its incident numbers repeat."""
    numbers = [survey.columns[name] for name in survey.fields.get("id", ())]
    return "unit" in survey.fields and any(c.distinct < NEARLY_ALL * len(c.values) for c in numbers[:1])


def _is_as_good(column: TimeColumn, other: TimeColumn) -> bool:
    """Whether a column is about as well filled as another, and no more coarsely rounded."""
    return column.filled >= NEARLY_ALL * other.filled and column.to_the_minute <= other.to_the_minute


def _columns_named_for(clock: str, survey: Survey) -> list[TimeColumn]:
    """The columns that are named for a clock and fit it. First the well filled, then the exact, then a unit's own."""
    named = [c for c in _columns_with_time(survey) if clock_named(c.name) == clock and _fits(c, clock, survey)]
    fullest = max((column.filled for column in named), default=0)

    def order(column: TimeColumn) -> tuple[object, ...]:
        is_sparse = column.filled < (NEARLY_ALL if clock == "call" else MOST) * fullest
        is_units = clock != "call" and _is_units_own(column.name)
        fit = rank(column.name, "arrival" if clock == "second_arrival" else clock)
        return is_sparse, column.to_the_minute, not is_units, (fit or (0,))[0], not column.has_date, fit or ()

    return sorted(named, key=order)


def _unnamed_in_order(survey: Survey) -> list[TimeColumn]:
    """The columns that name no clock, by their usual time: one for each event, and none for an event that is chosen."""
    chosen = list(_chosen_clocks(survey).values())
    columns = [
        c for c in _columns_with_time(survey) if clock_named(c.name) is None or (chosen and says(c.name, "alarm"))
    ]
    columns = [column for column in columns if clock_named(column.name) in (None, "call")]
    fullest = max((column.filled for column in columns), default=0)
    columns.sort(key=lambda c: (c.filled < MOST * fullest, c.to_the_minute, rank(c.name, "call") or (np.inf,)))
    events: list[TimeColumn] = []
    for column in columns:
        if all(_step_s(other, column, survey) != 0 for other in (*chosen, *events)):
            events.append(column)
    if not events:
        return []
    # A response's clocks lie together, and the day on which its report was filed does not.
    origin = (chosen or sorted(events, key=lambda c: -sum(abs(_step_s(c, e, survey)) < HOUR_S for e in events)))[0]
    after_s = {column.name: 0 if column is origin else _step_s(origin, column, survey) for column in events}
    return sorted((c for c in events if abs(after_s[c.name]) < DAY_S), key=lambda column: after_s[column.name])


def _by_order(survey: Survey) -> dict[str, TimeColumn]:
    """Every clock that is chosen, or that an unnamed column is shown to be by its place among the others."""
    chosen, columns = _chosen_clocks(survey), _unnamed_in_order(survey)

    def is_open(clock: str) -> bool:
        return clock not in chosen and clock not in survey.given and clock not in survey.fields

    def between(clock: str) -> list[TimeColumn]:
        before, after = _neighbours(clock, chosen)
        return [
            column
            for column in columns
            if column not in chosen.values()
            and (not before or _is_later(chosen[before], column, clock, survey))
            and (not after or _is_later(column, chosen[after], after, survey))
        ]

    if is_open("call"):
        fullest = max((column.filled for column in (*columns, *chosen.values())), default=0)
        if calls := [column for column in between("call") if column.filled >= MOST * fullest]:
            chosen["call"] = calls[0]
    if (start := _neighbours("arrival", chosen)[0]) and is_open("arrival"):
        later = [chosen[start], *between("arrival")]
        trips = [
            n for n in range(1, len(later)) if _is_within(_step_s(later[n - 1], later[n], survey), _UNNAMED_TRIP_S)
        ]
        usual = CLOCKS.index("arrival") - CLOCKS.index(start)  # its place if every clock before it is there
        if trips:
            chosen["arrival"] = later[usual if usual in trips else trips[0]]
    for clock in ("dispatch", "enroute"):
        before, after = _neighbours(clock, chosen)
        if is_open(clock) and before and after in ("enroute", "arrival"):
            found = [c for c in between(clock) if _step_s(chosen[before], c, survey) < _LONGEST_HANDLING_S]
            found = [column for column in found if clock == "dispatch" or not says(column.name, "alarm")]
            if found:
                chosen[clock] = found[0]
    if is_open("clear") and (before := _neighbours("clear", chosen)[0]):
        ends = [c for c in between("clear") if _is_within(_step_s(chosen[before], c, survey), _UNNAMED_ON_SCENE_S)]
        if ends:
            chosen["clear"] = ends[-1]
    return chosen


def _is_later(earlier: TimeColumn, later: TimeColumn, clock: str, survey: Survey) -> bool:
    return _step_s(earlier, later, survey) > 0 and _follows(earlier, later, clock, survey)


def _is_much_earlier(column: TimeColumn, other: TimeColumn, survey: Survey) -> bool:
    return _is_as_good(column, other) and _step_s(column, other, survey) > _UNNAMED_ON_SCENE_S[0]


def _is_within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]


def _unused_column_doubt(clock: str, survey: Survey) -> str | None:
    """Why an empty clock is in doubt: an unused column is named for it, or lies where it would."""
    label, chosen = FIELDS[clock].label.lower(), _chosen_clocks(survey)
    named = [
        column
        for column in survey.free()
        if clock_named(column.name) == clock and not says(column.name, "not clock")
        if column.looks_like_time or (not column.repeats and column.share(_MANY_DIGITS) > MOST)
    ]
    named = [c for c in named if not lengths.is_named_length(c) and (c.time is None or c.time.has_time)]
    named = [c for c in named if not (c.time and any(_step_s(c.time, other, survey) == 0 for other in chosen.values()))]
    if found := survey.first_undoubted(named):
        first = next(iter(chosen.values()), None)
        hours = found.time and first and time_columns.hours_apart(first, found.time)
        if hours and first:
            why = f"it lies {abs(hours)} h from {first.name}; if their zones differ, set reading.time_zones"
        else:
            why = "its values are unreadable, mostly blank, out of order with the other clocks, or far from them"
        return f'{found.name} is named like "{label}", but was not used: {why}.'
    before, after = _neighbours(clock, chosen)
    if not before:
        return None
    later = [column for column in _unnamed_in_order(survey) if _is_later(chosen[before], column, clock, survey)]
    if clock == "arrival":  # every response time rests on it, so a column under any name counts
        later += [
            c for c in _columns_with_time(survey) if _is_within(_step_s(chosen[before], c, survey), _UNNAMED_TRIP_S)
        ]
    like = [c for c in later if (_is_later(c, chosen[after], after, survey) if after else clock == "arrival")]
    found = survey.first_undoubted([survey.columns[column.name] for column in like])
    return f'{found.name} is not used, but it is a clock that lies where "{label}" would.' if found else None


def _with_date(clock: str, column: TimeColumn, survey: Survey) -> tuple[str, ...]:
    """A clock's columns: the one given, after a column of dates if it has no date and one is found."""
    if column.has_date:
        return (column.name,)
    if clock == "call":
        return (*_call_date(survey, any_dated=True), column.name)
    own = [date.name for date in _times(survey) if date.kind == "date" and clock_named(date.name) == clock]
    return (*own[:1], column.name)


def _call_date(survey: Survey, *, any_dated: bool = False) -> tuple[str, ...]:
    """The column that dates the call. With `any_dated`, another clock may, where no column has dates alone."""
    times = _times(survey)
    dates = [column for column in times if column.kind == "date" and clock_named(column.name) in ("call", None)]
    if not dates and (any_dated or not any(column.has_date for column in _chosen_clocks(survey).values())):
        dates = [column for column in (*_chosen_clocks(survey).values(), *times) if column.has_date]
    fullest = max((column.filled for column in dates), default=0)
    well_filled = [column.name for column in dates if column.filled > NEARLY_ALL * fullest]
    return tuple((candidates(well_filled, "call") or well_filled)[:1])


def _part(field: str, survey: Survey) -> tuple[str, ...]:
    """The column of one part of the call's date or time, where no column has the whole."""
    times = [survey.columns[name].time for clock in CLOCKS for name in survey.fields.get(clock, ())]
    has_date = any(time and time.has_date for time in times)
    parts = {part: candidates(survey.columns, part)[:1] for part in (*DATE_PARTS, *TIME_PARTS)}
    has_parts = all(parts[part] for part in DATE_PARTS)
    if field in DATE_PARTS:
        return tuple(parts[field]) if has_parts and not has_date else ()
    is_wanted = (has_date or has_parts) and parts["hour"] and not any(map(survey.clock, CLOCKS[:3]))
    return tuple(parts[field]) if is_wanted else ()
