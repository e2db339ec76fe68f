"""Which columns hold dates or times of day, judged from their values, and how far apart two of them lie."""

import functools
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import timestamps
from pipeline.columns import says
from pipeline.geo import Array
from pipeline.timestamps import DAY_S, Stamps, TimeParser
from pipeline.values import LETTER, numbers, share_matching

# A stamp has a date and a time; a date may carry a false midnight; digits are a time of day written as 1405.
Kind = Literal["stamp", "date", "time", "digits"]

HOUR_S = 3600

_VALUES_JUDGED = 100
_SHIFTED_SHARE = 0.2  # summer time may shift only part of a log
_HALF_HOUR_S = 1800
_FEWEST_MIDNIGHTS, _MIDNIGHT_SHARE = 2, 0.01  # by chance, one time in 1,440 is midnight
_DIGIT_TIME = r"(?i)^(\d{1,6}|\d\d?\.\d\d|\d{4,6} ?(hrs?|hours))$"
_FEWEST_DIGIT_TIMES = 60  # by chance, four in ten other numbers end in 60 or more
_FEWEST_MINUTES = 30
_MORNING_S, _EVENING_S = 9 * 3600, 20 * 3600  # lengths of time written as 5.32 stay below these
_SPELLED_TIME = rf"\d[-/.年]\d+[-/.月]\d|\d[:h时時]\d|\d[ -]?{LETTER}{{3,}}\.?[ -]?\d\d|{LETTER}{{3,}} \d\d?,? \d{{4}}"
_SERIAL = r"^\d{1,5}(\.\d+)?$"
_LONGEST_LOG_DAYS = 40 * 365
# Milliseconds since 1970, a spreadsheet's days, or packed digits with a zone.
_NUMERIC_TIME = r"^(1\d{12}(\.0)?|\W+Date\(1\d{12}.+|[345]\d{4}\.\d{5,}|20\d{12} ?[A-Z][SD]T?)$"


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """A column of dates or times, with its values in the rows that are being judged."""

    name: str
    kind: Kind
    stamps: Stamps

    @property
    def has_date(self) -> bool:
        return self.kind in ("stamp", "date")

    @property
    def has_time(self) -> bool:
        return self.kind != "date"

    @functools.cached_property
    def is_utc(self) -> bool:
        """Whether its name or its values say that it is in UTC."""
        return says(self.name, "utc") or bool((self.stamps.offset_s == 0).any())

    @functools.cached_property
    def filled(self) -> float:
        """The share of rows with a value."""
        values = self.stamps.clock_s if self.has_time else self.stamps.any_day
        return float(np.isfinite(values).mean())

    @functools.cached_property
    def to_the_minute(self) -> bool:
        return not np.nan_to_num(self.stamps.clock_s % 60).any()


def looks_like_time(text: pa.Array) -> bool:
    """Whether the values can be told from plain numbers and codes without the help of the column's name."""
    return share_matching(text, f"{_SPELLED_TIME}|{_NUMERIC_TIME}") > 0.5 or is_digit_clock(text)


def is_digit_clock(text: pa.Array) -> bool:
    """Whether numbers such as 1405, 14.05 or 140533 can only be times: they fill their ranges, and pass none."""
    text = text.drop_null()
    if len(text) < _FEWEST_DIGIT_TIMES or share_matching(text, _DIGIT_TIME) < 1:
        return False
    clock_s = _packed_times(text)
    if not np.isfinite(clock_s).all():
        return False
    fills_the_hour = len(np.unique(clock_s // 60 % 60)) >= _FEWEST_MINUTES
    fills_the_minute = len(np.unique(clock_s % 60)) >= _FEWEST_MINUTES
    fills_the_day = np.median(clock_s) >= _MORNING_S and clock_s.max() >= _EVENING_S
    return bool(fills_the_hour and (fills_the_day or fills_the_minute))


def kind_of(text: pa.Array) -> Kind | None:
    """What most of the values are, or None when they are neither dates nor times."""
    text = text.drop_null()
    if not len(text):
        return None
    if is_digit_clock(text):
        return "digits"
    text = text.take(np.arange(0, len(text), len(text) // _VALUES_JUDGED + 1))
    stamps = TimeParser().parse(text)
    times = stamps.clock_s[np.isfinite(stamps.clock_s)]
    if np.isfinite(stamps.any_day).mean() > 0.5:
        if _are_scattered_numbers(text, stamps):
            return None
        # A midnight exported in UTC shows as one or two whole hours, or half hours in some countries.
        is_midnight = not (times % _HALF_HOUR_S).any() and len(set(times)) <= 2
        return "date" if is_midnight else "stamp"
    if len(times) > len(text) / 2 and times.any():
        return "time"
    is_packed = share_matching(text, r"^\d{1,6}$") == 1 and pc.max(pc.utf8_length(text)).as_py() >= 3
    if is_packed and np.isfinite(_packed_times(text)).all():
        return "digits"
    return None


def _are_scattered_numbers(text: pa.Array, stamps: Stamps) -> bool:
    """Whether numbers pass for a spreadsheet's dates only by their size, as seconds after midnight do."""
    early, late = np.nanquantile(stamps.any_day, (0.1, 0.9))
    return bool(late - early > _LONGEST_LOG_DAYS and share_matching(text, _SERIAL) > 0.5)


def parse(text: pa.Array, kind: Kind | None, parser: TimeParser) -> Stamps:
    """A column's values, read as its kind. A midnight that is far too common stands for no time, and is blank."""
    stamps = Stamps.of_times(_packed_times(text)) if kind == "digits" else parser.parse(text)
    is_midnight = stamps.clock_s == 0
    is_common = is_midnight.sum() > max(_FEWEST_MIDNIGHTS, _MIDNIGHT_SHARE * len(text))
    if kind != "date" and is_common and np.nan_to_num(stamps.clock_s % _HALF_HOUR_S).any():
        return replace(stamps, clock_s=np.where(is_midnight, np.nan, stamps.clock_s))
    return stamps


def _packed_times(text: pa.Array) -> Array:
    """Seconds into the day, of times written as 1405, 14.05 or 140533; NaN for those that are no time."""
    value = numbers(pc.replace_substring_regex(text, r"(?i)^(\d\d?)\.(\d\d)$|^(\d+) ?h[a-z]+$", r"\1\2\3"))
    has_seconds = np.fmax.reduce(value, initial=0) > 2400
    return timestamps.packed_clock(value if has_seconds else value * 100)


def gaps_s(earlier: TimeColumn, later: TimeColumn) -> Array:
    """Seconds from one column to the other, NaN where either is blank. Without dates, the shorter way round."""
    first, second = earlier.stamps, later.stamps
    gaps = second.clock_s - first.clock_s - np.nan_to_num(second.offset_s - first.offset_s)
    if earlier.has_date and later.has_date:
        day_first, month_first = second.day_first - first.day_first, second.month_first - first.month_first
        # The day order is not settled yet, and the wrong one only ever puts two clocks further apart.
        use_month_first = np.isnan(day_first) | (np.abs(month_first) < np.abs(day_first))
        gaps = gaps + DAY_S * np.where(use_month_first, month_first, day_first)
    elif first.lacks_half_of_day or second.lacks_half_of_day:
        gaps = timestamps.within_half_day(gaps)
    else:
        gaps = (gaps + DAY_S / 2) % DAY_S - DAY_S / 2
    return np.asarray(gaps)


def without_hours(gaps: Array) -> Array:
    """Seconds between two clocks, less their whole hours. A clock that is cut to the minute may be a little early."""
    return np.asarray((gaps + 60) % HOUR_S - 60)


def hours_apart(earlier: TimeColumn, later: TimeColumn) -> int:
    """The whole hours by which two clocks of one response often differ, as those of two zones do; or 0."""
    gaps = gaps_s(earlier, later)
    gaps = gaps[np.isfinite(gaps)]
    rest = without_hours(gaps)
    hours = np.round((gaps - rest) / HOUR_S)
    is_shifted = (hours != 0) & (np.abs(hours) < 24)
    if is_shifted.sum() <= max(_SHIFTED_SHARE * len(gaps), 2) or np.mean(rest[is_shifted] < _HALF_HOUR_S) < 0.9:
        return 0
    return int(np.median(hours[is_shifted]))
