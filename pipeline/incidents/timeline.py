"""One table's clocks and durations, joined into a time of call and the seconds to each later clock."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import stages, time_columns, timestamps
from pipeline.doubts import Doubt, Remarks
from pipeline.errors import InputError
from pipeline.files.table import Batch
from pipeline.geo import Array
from pipeline.mapping.model import CLOCKS, DATE_PARTS, FIELDS, TIME_PARTS, setting_of
from pipeline.mapping.schema import LOCAL, SECONDS_IN, TableMapping
from pipeline.timestamps import DAY_S, Stamps, TimeParser
from pipeline.values import flags, numbers

_ALL_CLOCKS = (*CLOCKS, "second_arrival")
_START_WORDS = {"call": "the call", "dispatch": "dispatch", "enroute": "going en route"}
_ONE_ORDER_SHARE = 0.98  # of the dates that can be read only one way; the rest are typing errors
# What systems write for no date or time.
_NO_DATE = r"\b(0000|0001|1753|1899|1900|9999)\b.*\b(00?:00|12:00(:00)? AM)|^[0:. ]+$|^12:00(:00)? AM$"
_MANY_UNREADABLE = 0.1
_FEWEST_UNBROKEN_CALLS = 30


@dataclass(frozen=True)
class Times:
    """`columns` holds `call` (seconds since 1970 on the wall clock) and `<clock>_s`, the seconds after `start`.

    `date_order` is the order that the dates were read in, where they show or need one.
    """

    columns: dict[str, Array]
    start: str
    recorded: tuple[str, ...]
    date_order: str | None


class Timeline:
    """Collects one table's times batch by batch, under both day orders until the whole log can decide."""

    def __init__(self, file: str, layout: TableMapping, sample: Batch, time_zone: str | None) -> None:
        self._file, self._layout, self._roles, self._parser = file, layout, layout.fields, TimeParser()
        self._time_zone = time_zone
        clock_columns = (column for clock in _ALL_CLOCKS for column in self._roles.get(clock, ()))
        self._kinds = {column: time_columns.kind_of(sample.text(column)) for column in clock_columns}
        self._timed = [clock for clock in _ALL_CLOCKS if self._has_time_of_day(clock)]
        self._start = next((clock for clock in stages.STARTS if clock in self._timed), None)
        self._parts: dict[str, dict[str, list[Array]]] = {"dmy": defaultdict(list), "mdy": defaultdict(list)}
        self._lengths: dict[str, list[Array]] = defaultdict(list)
        self._unreadable: Counter[tuple[str, str]] = Counter()
        self._ambiguous: tuple[str, str] | None = None  # a value, and its column
        self._rows = 0
        self.votes: Counter[str] = Counter()

    def _has_time_of_day(self, clock: str) -> bool:
        if clock == "call" and "hour" in self._roles:
            return "minute" in self._roles  # a bare hour is too coarse to time a response from
        return any(self._kinds[column] not in ("date", None) for column in self._roles.get(clock, ()))

    def add(self, batch: Batch) -> None:
        """Read the next rows."""
        size = len(batch.rows)
        self._rows += size
        stamps = {clock: found for clock in _ALL_CLOCKS if (found := self._stamps(batch, clock)) is not None}
        day_first = self._join(stamps, batch.rows, "dmy")
        is_either = all(np.array_equal(s.day_first, s.month_first, equal_nan=True) for s in stamps.values())
        month_first = day_first if is_either else self._join(stamps, batch.rows, "mdy")
        for name in day_first:
            self._parts["dmy"][name].append(day_first[name])
            self._parts["mdy"][name].append(month_first[name])
        for field, unit in self._layout.time_units.items():
            seconds = timestamps.durations_s(batch.text(self._roles[field][0]), SECONDS_IN[unit])
            self._lengths[field].append(seconds.astype(np.float32))

    def _join(self, stamps: dict[str, Stamps], rows: Array, order: str) -> dict[str, Array]:
        """`call`, its `offset` from UTC, and each clock's seconds after the start, under one day order."""
        first = next(iter(stamps.values()), Stamps.of_times(np.full(len(rows), np.nan)))
        start = stamps[self._start] if self._start else first
        start_day = np.where(np.isnan(start.days(order)), first.days(order), start.days(order))
        call = start_day * DAY_S + np.nan_to_num(start.clock_s)
        if self._layout.packed:
            call = _after_first_listed(call, np.isfinite(start.clock_s), rows)
        offsets = {clock: self._offset_s(clock, own, call) for clock, own in stamps.items()}
        start_offset = offsets.get(self._start or next(iter(stamps), ""), first.offset_s)
        joined = {"call": call, "offset": start_offset.astype(np.float32)}
        for clock in self._timed if self._start else ():
            if clock != "call":
                own = stamps[clock]
                # Offsets are taken out, so that a change to summer time adds no hour.
                seconds = own.clock_s - start.clock_s - np.nan_to_num(offsets[clock] - start_offset)
                if own.lacks_half_of_day:
                    seconds = timestamps.within_half_day(seconds)
                days = own.days(order) - start_day
                days = np.where(np.isnan(days), -np.round(seconds / DAY_S).clip(max=0), days)
                joined[f"{clock}_s"] = (days * DAY_S + seconds).astype(np.float32)
        return joined

    def _offset_s(self, clock: str, stamps: Stamps, call: Array) -> Array:
        """A clock's offset from UTC: as written, or else that of its zone at the time of the call; NaN if unknown."""
        zones = self._layout.time_zones
        zone = zones.get(clock)
        written = np.full(len(call), np.nan) if zone == LOCAL else stamps.offset_s
        if zone in (None, LOCAL):
            zone = self._time_zone if set(zones.values()) - {LOCAL} else None
        return written if zone is None else np.where(np.isnan(written), _zone_offset_s(call, zone), written)

    def _stamps(self, batch: Batch, clock: str) -> Stamps | None:
        """One clock, from however many columns hold it."""
        date = time = None
        for column in self._roles.get(clock, ()):
            text = batch.text(column)
            stamps = time_columns.parse(text, self._kinds[column], self._parser)
            has_date = self._kinds[column] not in ("time", "digits")
            read = stamps.any_day if has_date else stamps.clock_s
            if len(unread := np.flatnonzero(np.isnan(read) & flags(text.is_valid()))):
                is_none = flags(pc.match_substring_regex(text.take(unread), _NO_DATE))
                stamps.clock_s[unread[is_none]] = np.nan
                self._unreadable[clock, column] += int((~is_none).sum())
            if has_date and date is None:
                date = stamps
                self._count_votes(stamps, text, column)
            else:
                time = stamps
        if clock == "call":
            parts = {p: batch.text(self._roles[p][0]) for p in (*DATE_PARTS, *TIME_PARTS) if p in self._roles}
            date, time = date or _date_of(parts), time or _time_of(parts)
        if date is None or time is None:
            return date or time
        return Stamps(date.day_first, date.month_first, time.clock_s, time.offset_s)

    def _count_votes(self, stamps: Stamps, text: pa.Array, column: str) -> None:
        """A date that can be read only one way is a vote for that order."""
        day_first, month_first = np.isfinite(stamps.day_first), np.isfinite(stamps.month_first)
        self.votes.update(dmy=int((day_first & ~month_first).sum()), mdy=int((month_first & ~day_first).sum()))
        unsure = np.flatnonzero(day_first & month_first & (stamps.day_first != stamps.month_first))
        if len(unsure) and self._ambiguous is None:
            self._ambiguous = text[unsure[0]].as_py(), column

    def _day_order(self, log_votes: Counter[str], remarks: Remarks) -> str | None:
        """The order of day and month; None if no date depends on it."""
        votes, stated = +self.votes, self._layout.date_order
        if stated and votes[stated] >= votes.total() / 2:
            return stated
        votes = votes or +log_votes
        if votes and max(votes.values()) >= _ONE_ORDER_SHARE * votes.total():
            return votes.most_common(1)[0][0]
        if +self.votes:
            raise InputError(
                f"{self._file} mixes day-first and month-first dates. Export it again with one date format."
            )
        if self._ambiguous and not re.match(r"\d+\.", self._ambiguous[0]):  # dotted dates are day first everywhere
            if unbroken := [
                order for order, parts in self._parts.items() if _is_unbroken(np.concatenate(parts["call"]))
            ]:
                return unbroken[0]
            value, column = self._ambiguous
            if self._rows >= _FEWEST_UNBROKEN_CALLS and _is_one_day(np.concatenate(self._parts["mdy"]["call"])):
                message = (
                    f"{self._file}: every call is on '{value}', which was read month first. The times do not depend "
                    "on that, but the date does. Set the date order (--date-order)."
                )
                remarks.doubts.append(Doubt("period", message, "reading.date_order"))
                return "mdy"
            raise InputError(
                f"{self._file}: the date '{value}' in {column} could be day first or month first, and no other date "
                "settles it. Set the date order: --date-order dmy or --date-order mdy."
            )
        return "dmy" if self._ambiguous else None

    def finish(self, log_votes: Counter[str], remarks: Remarks) -> Times:
        """The table's times. `log_votes` are all the tables' `votes`; what was noticed is added to `remarks`.

        Raises InputError when nothing settles whether dates are day first or month first.
        """
        order = self._day_order(log_votes, remarks)
        self._remark_on_unreadable(remarks)
        if self._ambiguous:
            first = "day" if order == "dmy" else "month"
            remarks.notes.append(f"{self._file}: dates were read {first} first.")
        parts = self._parts[order or "dmy"]
        self._parts.clear()
        columns = {name.removesuffix("_s"): np.concatenate(parts.pop(name)) for name in list(parts)}
        call = self._on_local_clock(columns.pop("call"), columns.pop("offset"), remarks)
        self._bridge_unknown_zone(columns, remarks)
        if self._start == "call":
            columns = {"call": np.zeros(len(call), np.float32)} | columns
        clocks = self._with_lengths(columns, remarks) if self._lengths else columns
        start = next((clock for clock in stages.STARTS if clock in clocks), "call")
        if self._lengths:
            if self._start and self._start in clocks and start != self._start:
                call = call + np.nan_to_num(clocks[start] - clocks[self._start])
            clocks = {clock: seconds - clocks[start] for clock, seconds in clocks.items()}
        elif start != "call":
            remarks.notes.append(
                f"{self._file} has no call time, so the time of {_START_WORDS[start]} stands in for it."
            )
        after_start = {f"{clock}_s": seconds for clock, seconds in clocks.items() if clock != "call"}
        return Times({"call": call} | after_start, start, tuple(clock for clock in CLOCKS if clock in clocks), order)

    def _with_lengths(self, recorded: dict[str, Array], remarks: Remarks) -> dict[str, Array]:
        """The clocks that the recorded ones and the lengths of time give together."""
        lengths = {field: np.concatenate(parts) for field, parts in self._lengths.items()}
        for field in lengths:
            read_as = f'"{FIELDS[field].label.lower()}"'
            unit = self._layout.time_units[field]
            remarks.notes.append(f"{self._file}: {self._roles[field][0]} was read as {read_as}, in {unit}.")
        # An incident's end is so much later that it can count from the call where the response counts from dispatch.
        return {clock: recorded[clock] for clock in recorded if clock == "clear"} | stages.chain(recorded, lengths)

    def _bridge_unknown_zone(self, clocks: dict[str, Array], remarks: Remarks) -> None:
        """Where only some clocks have a zone and the department's is not given, take out the whole hours, in place."""
        zoned = {clock for clock, zone in self._layout.time_zones.items() if zone != LOCAL}
        others = [clock for clock in clocks if (clock in zoned) != (self._start in zoned)]
        if self._time_zone or not others:
            return
        earliest_s = np.fmin.reduce([clocks[clock] for clock in others])
        shift_s = np.nan_to_num(earliest_s - time_columns.without_hours(earliest_s))
        for clock in others:
            clocks[clock] -= shift_s
        if shift_s.any():
            hours = abs(np.median(shift_s[shift_s != 0])) / time_columns.HOUR_S
            later, first = (self._roles.get(clock or "", ("the call",))[-1] for clock in (others[0], self._start))
            message = (
                f"{self._file}: {later} is in another time zone than {first}, and {np.count_nonzero(shift_s):,} rows "
                f"are offset by about {hours:.0f} h. Whole hours were taken out, which would hide an arrival after "
                "more than an hour. Set the department's zone (reading.timezone)."
            )
            remarks.doubts.append(Doubt("times", message, "reading.timezone"))

    def _remark_on_unreadable(self, remarks: Remarks) -> None:
        for (clock, column), count in (+self._unreadable).items():
            message = f"{self._file}: {count:,} values in {column} are not dates or times, and were left blank."
            if count > _MANY_UNREADABLE * self._rows and clock in ("call", "arrival"):
                message += f" That is {count / self._rows:.0%} of the rows. Export them again in one format."
                remarks.doubts.append(Doubt("times", message, setting_of(clock)))
            else:
                remarks.notes.append(message)

    def _on_local_clock(self, call: Array, offset: Array, remarks: Remarks) -> Array:
        """The call times on the department's clock, where its zone and their offset are known; else as written."""
        if self._time_zone and np.isfinite(offset).any():
            return np.where(np.isfinite(offset), _in_zone(call - np.nan_to_num(offset), self._time_zone), call)
        if (offset == 0).any() and not np.nan_to_num(offset).any():
            remarks.notes.append(f"{self._file}: times are in UTC. Set reading.timezone to see local hours.")
        return call


def _is_unbroken(call: Array) -> bool:
    """Whether calls go on round the clock from one day to the next. The wrong day order puts a month between days."""
    call = np.sort(call[np.isfinite(call)])
    if len(call) < _FEWEST_UNBROKEN_CALLS or call[0] // DAY_S == call[-1] // DAY_S:
        return False
    return bool(np.diff(call).max() < DAY_S)


def _date_of(parts: dict[str, pa.Array]) -> Stamps | None:
    """The dates that columns of year, month and day give; None unless all three are there."""
    if not set(DATE_PARTS) <= set(parts):
        return None
    day = timestamps.days_of(numbers(parts["year"]), timestamps.months(parts["month"]), numbers(parts["day"]))
    nothing = np.full(len(day), np.nan)
    return Stamps(day, day, nothing, nothing)


def _time_of(parts: dict[str, pa.Array]) -> Stamps | None:
    """The times of day that a column of hours gives, with any of minutes; None without hours."""
    if "hour" not in parts:
        return None
    minutes = numbers(parts["minute"]) if "minute" in parts else 0
    return Stamps.of_times(numbers(parts["hour"]) * 3600 + minutes * 60)


def _is_one_day(call: Array) -> bool:
    return len(np.unique(call[np.isfinite(call)] // DAY_S)) == 1


def _after_first_listed(call: Array, is_timed: Array, rows: Array) -> Array:
    """Each unit's start, where several units are packed into one row and share its date.

    A start over half a day before the first listed unit's is on the next day. A unit without a time takes the first's.
    """
    first = pd.Series(np.where(is_timed, call, np.nan)).groupby(rows).transform("first").to_numpy()
    own = call + DAY_S * (call < first - DAY_S / 2)
    return np.where(is_timed | np.isnan(first), own, first)


def _in_zone(utc_s: Array, name: str) -> Array:
    """Times in UTC as the named zone's wall clock shows them, in seconds since 1970."""
    local = pd.to_datetime(utc_s, unit="s", utc=True).tz_convert(name).tz_localize(None)
    return np.asarray((local - pd.Timestamp(0)).total_seconds())


def _zone_offset_s(wall_s: Array, name: str) -> Array:
    """A zone's offset from UTC at some times on its own clock."""
    near_utc_s = wall_s - (_in_zone(wall_s, name) - wall_s)
    return np.asarray(_in_zone(near_utc_s, name) - near_utc_s)
