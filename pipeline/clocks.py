"""An incident's clocks: finding the time columns, and joining them into one timeline for the whole log."""

import re
import zoneinfo
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pipeline import times
from pipeline.columns import Reading, Roles, candidates, rank, tokens
from pipeline.errors import InputError
from pipeline.files.table import Batch, Table
from pipeline.geo import Array
from pipeline.times import DAY_S, Stamps, TimeParser
from pipeline.values import flags, numbers

CLOCKS = ("call", "dispatch", "enroute", "arrival", "clear")
_PARTS = ("year", "month", "day", "hour", "minute")
ROLES = (*CLOCKS, "duration", *_PARTS)
_OTHER_TIMES = re.compile(r"updat|modif|edit|load|export|birth|hospital|transport|watch|as of|number|\bid\b|\bno\b")


def _kind(sample: Batch, column: str) -> str | None:
    """ "stamp" (date and time), "date" (perhaps with a false midnight), "clock", "digits" (as 1405), or None."""
    text = sample.text(column).drop_null()
    text = text.take(np.arange(0, len(text), len(text) // 150 + 1))
    if not len(text):
        return None
    stamps = TimeParser().parse(text)
    clocks = stamps.clock_s[np.isfinite(stamps.clock_s)]
    if np.isfinite(np.fmax(stamps.day_first, stamps.month_first)).mean() > 0.5:
        # A midnight exported in UTC shows as one or two whole hours.
        return "stamp" if (clocks % 1800).any() or len(set(clocks)) > 2 else "date"
    if len(clocks) > len(text) / 2 and clocks.any():
        return "clock"
    packed = (
        flags(pc.match_substring_regex(text, r"^\d{1,6}$")).all()
        and flags(pc.match_substring_regex(text, r"\d{3}")).any()
    )
    return "digits" if packed and np.isfinite(_digits(text)).all() else None


def _digits(text: object) -> Array:
    value = numbers(text)
    return times.packed_clock(value if np.fmax.reduce(value, initial=0) > 2400 else value * 100)


def find_time_columns(table: Table, sample: Batch) -> Roles:
    roles: Roles = {
        "duration": tuple(
            c for c in candidates(table.columns, "duration") if _kind(sample, c) not in ("stamp", "date")
        )[:1]
    }
    free = [c for c in table.columns if not _OTHER_TIMES.search(tokens(c)) and c not in roles["duration"]]
    free = [c for c in free if rank(c, "id") is None]
    for clock in (*CLOCKS[1:], "call"):
        named = {c: kind for c in candidates(free, clock) if (kind := _kind(sample, c))}
        if clock == "call" and not named:
            spelled = [
                c for c in free if flags(pc.match_substring_regex(sample.text(c), r"\d[-/.:年]\d+[-/.:月]\d")).any()
            ]
            named = {c: kind for c in spelled if (kind := _kind(sample, c)) in ("stamp", "date", "clock")}
        timed = next((c for c, kind in named.items() if kind in ("stamp", "clock")), None)
        timed = timed or next(
            (c for c, kind in named.items() if kind == "digits" and re.search("time|zeit|hora|heure", c, re.I)), None
        )
        dated = [c for c, kind in named.items() if kind in ("date", "stamp")][:1]
        if timed and named[timed] == "stamp":
            roles[clock] = (timed,)
        elif timed or clock == "call":
            roles[clock] = (*dated, *([timed] if timed else []))
        free = [c for c in free if c not in named]
    if not any(_kind(sample, c) in ("date", "stamp") for c in roles["call"]):
        parts = {part: tuple(candidates(table.columns, part)[:1]) for part in _PARTS}
        if all(parts[part] for part in _PARTS[:3]):
            roles |= parts
    elif [_kind(sample, c) for c in roles["call"]] == ["date"]:
        roles |= {part: tuple(candidates(table.columns, part)[:1]) for part in _PARTS[3:]}
    return roles


class Timeline:
    """Collects one table's clocks batch by batch, as seconds since 1970."""

    def __init__(self, table: Table, roles: Roles, sample: Batch) -> None:
        self._name, self._roles, self._parser = table.name, roles, TimeParser()
        self._kinds = {c: _kind(sample, c) for clock in CLOCKS for c in roles.get(clock, ())}
        self._parts: dict[str, list[tuple[Array, Array]]] = defaultdict(list)
        self._offsets: list[Array] = []
        self._durations: list[Array] = []
        self._unreadable: Counter[str] = Counter()
        self._ambiguous: str | None = None
        self._dotted = False
        self._rows = 0
        self.votes: Counter[str] = Counter()
        self._unit_s, self._unit_guessed = self._duration_unit(sample)

    def _duration_unit(self, sample: Batch) -> tuple[float, bool]:
        for column in self._roles.get("duration", ()):
            if named := re.search(r"\b(min\w*|分)|\b(se[ck]\w*|s\b|秒)", tokens(column)):
                return (60.0 if named[1] else 1.0), False
            text = sample.text(column).drop_null()
            if len(text) and not flags(pc.match_substring(text, ":")).any():
                return (60.0 if np.median(np.nan_to_num(numbers(text))) < 30 else 1.0), True
        return 1.0, False

    def _stamps(self, batch: Batch, clock: str) -> Stamps | None:
        nothing = np.full(len(batch.rows), np.nan)
        date = time = None
        for column in self._roles.get(clock, ()):
            text = batch.text(column)
            stamps = (
                Stamps(nothing, nothing, _digits(text), nothing)
                if self._kinds[column] == "digits"
                else self._parser.parse(text)
            )
            dated = self._kinds[column] not in ("clock", "digits")
            read = np.fmax(stamps.day_first, stamps.month_first) if dated else stamps.clock_s
            self._unreadable[column] += int((np.isnan(read) & flags(text.is_valid())).sum())
            if dated and date is None:
                date = stamps
                self._weigh(stamps, text, column)
            else:
                time = stamps
        part = {p: batch.text(self._roles[p][0]) for p in _PARTS if p in self._roles and clock == "call"}
        if date is None and set(_PARTS[:3]) <= set(part):
            day = times.days_of(numbers(part["year"]), times.months(part["month"]), numbers(part["day"]))
            date = Stamps(day, day, nothing, nothing)
        if time is None and "hour" in part:
            time = Stamps(
                nothing,
                nothing,
                numbers(part["hour"]) * 3600 + (numbers(part["minute"]) * 60 if "minute" in part else 0),
                nothing,
            )
        if date is None or time is None:
            return date or time
        return Stamps(date.day_first, date.month_first, time.clock_s, time.offset_s)

    def _weigh(self, stamps: Stamps, text: object, column: str) -> None:
        day_first, month_first = np.isfinite(stamps.day_first), np.isfinite(stamps.month_first)
        self.votes.update(dmy=int((day_first & ~month_first).sum()), mdy=int((month_first & ~day_first).sum()))
        unsure = np.flatnonzero(day_first & month_first & (stamps.day_first != stamps.month_first))
        if len(unsure) and self._ambiguous is None:
            example = pc.take(text, unsure[:1])[0].as_py()
            self._ambiguous, self._dotted = f"'{example}' in {column}", bool(re.match(r"\d+\.", example))

    def add(self, batch: Batch) -> None:
        """Keep each clock under both day orders; where they agree, that is one array."""
        self._rows += len(batch.rows)
        first: Stamps | None = None
        for clock in CLOCKS:
            stamps = self._stamps(batch, clock)
            if stamps is None:
                continue
            if first is None:
                first = stamps
                self._offsets.append(stamps.offset_s.astype(np.float32))
            # Later clocks are put on the first one's offset, so that a change to summer time adds no hour.
            clock_s = np.nan_to_num(stamps.clock_s) if stamps is first else stamps.clock_s
            clock_s = clock_s - np.nan_to_num(stamps.offset_s - first.offset_s)
            next_day = (clock_s < first.clock_s - DAY_S / 2) * 1.0
            undated = np.isnan(np.fmax(stamps.day_first, stamps.month_first))
            both = [
                np.where(undated, base + next_day, own) * DAY_S + clock_s
                for own, base in ((stamps.day_first, first.day_first), (stamps.month_first, first.month_first))
            ]
            self._parts[clock].append(
                (both[0], both[0] if np.array_equal(both[0], both[1], equal_nan=True) else both[1])
            )
        for column in self._roles.get("duration", ())[:1]:
            self._durations.append(times.durations_s(batch.text(column), self._unit_s))

    def _order(self, reading: Reading, log_votes: Counter[str]) -> str:
        votes = +self.votes
        if reading.date_order and votes[reading.date_order] >= votes.total() / 2:
            return reading.date_order
        votes = votes or +log_votes
        if votes and max(votes.values()) >= 0.98 * votes.total():
            return votes.most_common(1)[0][0]
        if +self.votes:
            raise InputError(
                f"{self._name} mixes day-first and month-first dates. Export it again with one date format."
            )
        if self._ambiguous and not self._dotted:  # dotted dates are day first wherever they are used
            raise InputError(
                f"{self._name}: the date {self._ambiguous} could be day first or month first, and no other date "
                "settles it. Set the date order: --date-order dmy or --date-order mdy."
            )
        return "dmy"

    def finish(self, reading: Reading, log_votes: Counter[str]) -> tuple[dict[str, Array], list[str]]:
        """`call` on the wall clock, the others as seconds after it, and what was noticed on the way."""
        order = self._order(reading, log_votes)
        notes = [
            f"{self._name}: {n:,} values in {c} are not dates or times, and were left blank."
            for c, n in self._unreadable.items()
            if n
        ]
        if self._ambiguous:
            notes.append(f"{self._name}: dates were read {'day' if order == 'dmy' else 'month'} first.")
        stamps = {
            clock: np.concatenate([both[order == "mdy"] for both in self._parts.pop(clock)])
            for clock in list(self._parts)
        }
        start = next((clock for clock in ("call", "dispatch") if clock in stamps), None)
        call = stamps[start] if start else np.full(self._rows, np.nan)
        result = {f"{c}_s": (stamps.pop(c) - call).astype(np.float32) for c in CLOCKS[1:] if c in stamps}
        if start == "dispatch":
            notes.append(f"{self._name} has no call time, so the dispatch time stands in for it.")
        if self._durations and "arrival_s" not in result:
            column = self._roles["duration"][0]
            result["arrival_s"] = np.concatenate(self._durations).astype(np.float32)
            if travel := re.search("travel|fahr", tokens(column)):
                result["enroute_s"] = np.zeros(self._rows, np.float32)
            elif "attendance" in tokens(column):
                result["dispatch_s"] = np.zeros(self._rows, np.float32)
            unit = f", in {'minutes' if self._unit_s == 60 else 'seconds'} to judge by its size" * self._unit_guessed
            notes.append(
                f"{self._name}: {column} was read as {'travel time' if travel else 'the time to arrival'}{unit}."
            )
        offset = np.concatenate(self._offsets) if self._offsets else np.zeros(0)
        if reading.timezone and np.isfinite(offset).any():
            call = np.where(np.isfinite(offset), _in_zone(call - np.nan_to_num(offset), reading.timezone), call)
        elif (offset == 0).any() and not np.nan_to_num(offset).any():
            notes.append(f"{self._name}: times are in UTC. Set reading.timezone to see local hours.")
        return {"call": call, **result}, notes


def _in_zone(utc_s: Array, name: str) -> Array:
    if name not in zoneinfo.available_timezones():
        raise InputError(f"'{name}' is not a known time zone. Use a name such as Europe/London or America/Chicago.")
    local = pd.to_datetime(utc_s, unit="s", utc=True).tz_convert(name).tz_localize(None)
    return np.asarray((local - pd.Timestamp(0)).total_seconds())
