"""Dates and times in any usual spelling. Both day orders are kept until the whole log can decide."""

import datetime
import functools
import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import words
from pipeline.geo import Array
from pipeline.values import each_distinct, flags, numbers, share_matching

DAY_S = 86_400
HOURS_AND_MINUTES = r"^\d+:\d\d:00$"
_HALF_HOUR_S = 1800
_NAN = float("nan")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH_DAYS = 25_569
_FIRST_YEAR, _LAST_YEAR = 1902, 2199  # systems write 1899, 1900 or 9999 for "no date"
_TAIWAN_EPOCH, _THAI_EPOCH = 1911, -543
_ERA_EPOCHS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988}
_JAPANESE_ERA = re.compile(r"(?i)^(令和|平成|[rh])\s?(\d\d?|元)(?=[年./])")
_TAIL = r"(?:[.,]\d+)?\s*(?P<half>[ap]\.?\s?m\b\.?)?\s*(?P<zone>(?:z\b|utc|gmt)?\s*(?:[+-]\d\d:?\d\d|[+-]\d\d?\b)?)"
_CLOCK = re.compile(
    rf"(?<![\d])(?P<hour>\d\d?)\s*[:h时時시点]\s*(?P<minute>\d\d?)(?:\s*[:分분]\s*(?P<second>\d\d?)?[秒초]?)?{_TAIL}"
)
_DOTTED = re.compile(
    rf"(?:^|(?<=\d[ t])|(?<=\d{{4}}-\d\d-\d\d-)|(?<=klo ))(?P<hour>\d\d?)\.(?P<minute>\d\d)"
    rf"(?:\.(?P<second>\d\d)(?:\.\d{{3,9}})?)?(?![.\d]){_TAIL}$"
)
_COMPACT = re.compile(rf"(?<=\d{{8}}[ t])(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?{_TAIL}$")
_ZONED_DIGITS = re.compile(r"^(\d{8})(\d{6}) ?[a-z][sd]t?$")  # 20240131140500CS: local time, and its zone's initials
_EVEN_CLOCK = re.compile(r"[\d/.-]{8,10}[ T](?P<clock>\d\d:\d\d:\d\d)(\.0+)?[ A-Za-z+:\d-]*")
_CLOCK_DIGITS, _CLOCK_COLONS = np.array([0, 1, 3, 4, 6, 7]), np.array([2, 5])  # their places in HH:MM:SS
_LAST_ASCII = 127
_AMOUNT = r"(\d+(?:\.\d+)?) ?"
_WORDED_LENGTH = re.compile(
    rf"(?i)(?:PT)?(?:{_AMOUNT}h(?:ou)?r?s?[ ,]*)?(?:{_AMOUNT}m(?:in(?:ute)?s?)?\.?[ ,]*)?"
    rf"(?:{_AMOUNT}s(?:ec(?:ond)?s?)?\.?)?"
)
# A database writes a length after no days, and a spreadsheet as a time of its first night.
_CLOCKED_LENGTH = re.compile(
    r"(?:0 days?,? |\+?0+[ .]|(?:1899-12-3[01]|12/3[01]/1899|1900-01-0[01]|1/[01]/1900)[ T])?"
    r"(?:(?P<hours>\d+):)?(?P<min>\d+)[:'](?P<s>\d\d)(?:\.\d+)?(?:\"|''|(?P<am> ?AM))?"
)
_DOT_NET = re.compile(r"\\?/date\((\d{12,13})(?:[+-]\d{4})?\)\\?/")  # milliseconds since 1970
_AFTER_HOUR = re.compile(rf"(?P<minute>\d\d?)(?::(?P<second>\d\d?))?{_TAIL}")


@dataclass(frozen=True)
class Stamps:
    """Days since 1970 under each day order, seconds into the day, and the stated offset from UTC; NaN if absent."""

    day_first: Array
    month_first: Array
    clock_s: Array
    offset_s: Array

    @classmethod
    def of_times(cls, clock_s: Array) -> "Stamps":
        """Times of day alone."""
        nothing = np.full(len(clock_s), np.nan)
        return cls(nothing, nothing, clock_s, nothing)

    @property
    def any_day(self) -> Array:
        """A number wherever there is a date under either order."""
        return np.asarray(np.fmax(self.day_first, self.month_first))

    @property
    def lacks_half_of_day(self) -> bool:
        """Whether they are undated times that all lie from 1:00 to 12:59, as those without AM or PM do."""
        hours = self.clock_s[np.isfinite(self.clock_s)] // 3600
        return bool(len(hours) and hours.min() >= 1 and hours.max() <= 12 and not np.isfinite(self.any_day).any())

    def days(self, order: str) -> Array:
        """Days since 1970 under the order "dmy" or "mdy"."""
        return self.month_first if order == "mdy" else self.day_first


def _day(year: int, month: int, day: int) -> float:
    """Days since 1970, or NaN. Years of two digits, and of Taiwan's and Thailand's calendars, are understood."""
    if year < 100:
        year += 2000 if year < 70 else 1900
    elif year < 200:
        year += _TAIWAN_EPOCH
    elif 2500 < year < 2650:
        year += _THAI_EPOCH
    if not _FIRST_YEAR <= year <= _LAST_YEAR:
        return _NAN
    try:
        return float(datetime.date(year, month, day).toordinal() - _EPOCH)
    except (ValueError, OverflowError):
        return _NAN


def _western_year(era: re.Match[str]) -> str:
    return str(_ERA_EPOCHS[era[1].lower()] + int(era[2].replace("元", "1")))


def _date(text: str) -> tuple[float, float]:
    """The day when read day first, and when read month first."""
    text = _JAPANESE_ERA.sub(_western_year, text)
    digits = re.findall(r"\d+", text)
    if len(digits) == 1 and len(digits[0]) == 8:
        digits = [digits[0][:4], digits[0][4:6], digits[0][6:]]
    parts = [int(part[:9]) for part in digits]
    if len(parts) == 2:
        named = [
            m for word in re.findall(r"[^\W\d]{3,}", text) if (m := words.first_match(word, words.rules("months")))
        ]
        if named:
            year, day = parts if len(digits[0]) == 4 else parts[::-1]
            return (_day(year, int(named[-1]["month"]), day),) * 2
    if len(parts) != 3:
        return _NAN, _NAN
    if len(digits[0]) > 2 or re.search("[年년]", text):
        return (_day(*parts),) * 2
    day_first, month_first = _day(parts[2], parts[1], parts[0]), _day(parts[2], parts[0], parts[1])
    return day_first, month_first


def _tail(match: re.Match[str]) -> tuple[float, float, float]:
    """Seconds past the hour, the half of the day (0, 12 or NaN), and the offset."""
    minute, second = int(match["minute"]), int(match["second"] or 0)
    zone = re.search(r"([+-])(\d\d?):?(\d\d)?$", match["zone"])
    offset = 0 if match["zone"].strip() else _NAN
    if zone:
        offset = int(zone[1] + "1") * (int(zone[2]) * 3600 + int(zone[3] or 0) * 60)
    seconds = minute * 60 + second if minute < 60 and second < 61 else _NAN
    half = {"a": 0, "p": 12}[match["half"][0]] if match["half"] else _NAN
    return seconds, half, offset


def _parse(text: str) -> tuple[float, float, float, float]:
    """One value's day read day first, its day read month first, its seconds into the day and its offset from UTC."""
    text = re.sub(r"(?<=[a-z]{3}\d{4}):(?=\d\d:)", " ", unicodedata.normalize("NFKC", text).lower())
    if counted := _DOT_NET.fullmatch(text):
        day, clock_s = divmod(int(counted[1]) // 1000, DAY_S)
        return day, day, clock_s, 0
    text = _ZONED_DIGITS.sub(r"\1 \2", text)
    match = _CLOCK.search(text) or _DOTTED.search(text) or _COMPACT.search(text)
    if match is None:
        return *_date(text), _NAN, _NAN
    hour, (seconds, half, offset) = int(match["hour"]), _tail(match)
    if spoken := re.search("(上午|午前|오전)|下午|午後|오후", text):
        half = 0 if spoken[1] else 12
    if not math.isnan(half) and hour <= 12:
        hour = hour % 12 + int(half)
    clock = hour * 3600 + seconds if hour <= 24 else _NAN
    return *_date(f"{text[: match.start()]} {text[match.end() :]}"), clock, offset


def _after_hour(text: str) -> tuple[float, ...]:
    """What `_tail` gives for the text after an hour's colon, such as "05:00 PM"; all NaN if it is no time."""
    match = _AFTER_HOUR.fullmatch(text.lower())
    return _tail(match) if match else (_NAN,) * 3


class TimeParser:
    """Parses columns of dates and times, remembering the pieces that it has met.

    A value is split into its date, its hour and the rest: each repeats often, so few need real parsing.
    """

    def __init__(self) -> None:
        self._whole_hour = functools.cache(lambda text: _parse(f"{text}:00")[:3])
        self._date_before_hour = functools.cache(_date_before_hour)
        self._after_hour = functools.cache(_after_hour)

    def parse(self, text: pa.Array) -> Stamps:
        """Each value's date and time; NaN for whichever it lacks."""
        if (iso := _from_iso(text)) is not None:
            return iso
        if (even := self._of_even_width(text)) is not None:
            return even
        parsed = np.full((len(text), 4), np.nan)
        rows = np.flatnonzero(flags(pc.match_substring(text, ":")))
        if len(rows):
            parsed[rows] = self._with_colon(text if len(rows) == len(text) else text.take(rows))
        rows = np.flatnonzero(flags(text.is_valid()) & np.isnan(parsed[:, 2]))
        numeric = flags(pc.match_substring_regex(text.take(rows), r"^\d+([.,]\d+)?([eE]\+?\d+)?$"))
        parsed[rows[numeric]] = _from_numbers(numbers(text.take(rows[numeric]), counts=False))
        undated = rows[numeric & np.isnan(parsed[rows, 0])]
        parsed[undated] = _from_year_last(text.take(undated))
        parsed[rows[~numeric]] = each_distinct(text.take(rows[~numeric]), _parse, (_NAN,) * 4)
        return Stamps(*parsed.T)

    def _of_even_width(self, text: pa.Array) -> Stamps | None:
        """The stamps, read quickly, if every value has HH:MM:SS in one place, as 01/31/2024 02:05:00 PM; else None."""
        given = text.drop_null()
        first = _EVEN_CLOCK.fullmatch(given[0].as_py()) if len(given) else None
        widths = pc.min_max(pc.binary_length(given)).as_py()
        if first is None or widths["min"] != widths["max"]:
            return None
        fixed = given.cast(pa.binary(widths["max"]))
        size = widths["max"]
        letters = np.frombuffer(fixed.buffers()[1], np.uint8, len(fixed) * size, fixed.offset * size).reshape(-1, size)
        start, end = first.span("clock")
        digits = letters[:, start + _CLOCK_DIGITS] - np.uint8(ord("0"))
        marks = np.r_[start - 1, start + _CLOCK_COLONS]
        if digits.max() > 9 or letters.max() > _LAST_ASCII or (letters[:, marks] != letters[0, marks]).any():
            return None
        hour, minute, second = (digits[:, ::2].astype(np.int32) * 10 + digits[:, 1::2]).T
        dates, tails = (
            pc.binary_slice(given.cast(pa.binary()), *span).cast(pa.string()) for span in ((0, start), (end, size))
        )
        on_the_hour, half, offset = each_distinct(tails, lambda tail: self._after_hour(f"00:00{tail}"), (_NAN,) * 3).T
        if hour.max() > 23 or max(minute.max(), second.max()) > 59 or on_the_hour.any():
            return None
        hour = np.where(np.isnan(half) | (hour > 12), hour, hour % 12 + half)
        parsed = np.full((4, len(text)), np.nan)
        rows = np.flatnonzero(flags(text.is_valid())) if text.null_count else slice(None)
        parsed[:2, rows] = each_distinct(dates, self._date_before_hour, (_NAN,) * 2).T
        parsed[2, rows], parsed[3, rows] = hour * 3600 + minute * 60 + second, offset
        return Stamps(*parsed)

    def _with_colon(self, text: pa.Array) -> Array:
        """The four fields of Stamps, as columns, for values that have a colon after the hour."""
        if share_matching(text[:50], r":\d\d[.,]\d*[1-9]"):  # fractions of a second would make every value distinct
            text = pc.replace_substring_regex(text, r"(:\d\d)[.,]\d+", r"\1")
        halves = pc.split_pattern(text, ":", max_splits=1)
        day_first, month_first, hour_s = self._up_to_hour(pc.list_element(halves, 0)).T
        seconds, half, offset = each_distinct(pc.list_element(halves, 1), self._after_hour, (_NAN,) * 3).T
        is_24_hour = np.isnan(half) | (hour_s > DAY_S / 2)
        hour_s = np.where(is_24_hour, hour_s, hour_s % (DAY_S / 2) + half * 3600)
        return np.column_stack([day_first, month_first, hour_s + seconds, offset])

    def _up_to_hour(self, text: pa.Array) -> Array:
        """The day under each order, and the hour in seconds, of values that end at the hour."""
        encoded = text.dictionary_encode()
        values = encoded.dictionary
        table = np.full((len(values), 3), np.nan)
        hour = pc.utf8_slice_codeunits(values, -2)
        table[:, :2] = each_distinct(pc.utf8_slice_codeunits(values, 0, -2), self._date_before_hour, (_NAN,) * 2)
        table[:, 2] = each_distinct(hour, _hour_s, _NAN)
        # Two digits are the hour only if something parts them from the date.
        third_last = pc.utf8_slice_codeunits(values, -3, -2)
        is_parted = flags(pc.or_(pc.is_in(third_last, pa.array([" ", "T"])), pc.starts_with(hour, " ")))
        rest = np.flatnonzero(~is_parted | np.isnan(table[:, 2]) | ~flags(pc.string_is_ascii(values)))
        table[rest] = each_distinct(values.take(rest), self._whole_hour, (_NAN,) * 3)
        return table[encoded.indices.to_numpy()]


def _date_before_hour(text: str) -> tuple[float, float]:
    return _date(text.removesuffix("T").lower())


def _hour_s(text: str) -> float:
    return int(text) * 3600 if re.fullmatch(r"[ 01]\d|2[0-3]", text) else _NAN


def _from_iso(text: pa.Array) -> Stamps | None:
    """The stamps, by Arrow's far quicker parser, if every value is like 2024-01-31 14:05:00; otherwise None."""
    shortest = pc.min(pc.binary_length(text)).as_py()
    if shortest is None or shortest < len("2024-01-31 14:05"):
        return None
    try:
        pc.cast(text.drop_null()[:1], pa.timestamp("us"))  # Arrow would try every value before it gave up
        moments = pc.cast(pc.cast(text, pa.timestamp("us")), pa.int64())
    except pa.ArrowInvalid:
        return None
    days, clock_s = np.divmod(moments.fill_null(0).to_numpy() // 10**6, DAY_S)
    is_given = flags(text.is_valid())
    is_real = (days >= _day(_FIRST_YEAR, 1, 1)) & (days <= _day(_LAST_YEAR, 12, 31))
    day = np.where(is_given & is_real, days, np.nan)
    return Stamps(day, day, np.where(is_given, clock_s, np.nan), np.full(len(day), np.nan))


def _from_numbers(value: Array) -> Array:
    """The four fields of Stamps, as columns, for dates and times that are written as numbers.

    Those are epoch seconds down to nanoseconds, Excel serials, and packed digits such as 20240131 or 202401311405.
    """
    seconds, offset = np.full((2, len(value)), np.nan)
    for low, high, scale in ((6e8, 4.2e9, 1), (6e11, 4.2e12, 1e3), (6e14, 4.2e15, 1e6), (6e17, 4.2e18, 1e9)):
        epoch = (value > low) & (value < high)
        seconds[epoch], offset[epoch] = value[epoch] // scale, 0
    serial = (value > 25_000) & (value < 75_000)
    seconds[serial] = np.round((value[serial] - _EXCEL_EPOCH_DAYS) * DAY_S)
    day, clock = np.divmod(seconds, DAY_S)
    for scale in (1, 1e4, 1e6):
        packed = np.flatnonzero((value // scale > 1950_00_00) & (value // scale < 2100_00_00) & (value % 1 == 0))
        date, time = np.divmod(value[packed], scale)
        day[packed], clock[packed] = (
            days_of(date // 1e4, date // 100 % 100, date % 100),
            packed_clock(time * 1e6 / scale),
        )
    fraction = (value >= 0) & (value < 1)
    clock[fraction] = np.round(value[fraction] * DAY_S)
    return np.column_stack([day, day, clock, offset])


def _from_year_last(text: pa.Array) -> Array:
    """As `_from_numbers`, for packed digits whose date ends in the year, as in NFIRS: 01312024 or 013120241405."""
    parsed = _from_numbers(numbers(text, counts=False))
    rows = np.flatnonzero(flags(pc.match_substring_regex(text, r"^\d{3,4}(19[5-9]|20\d)\d(\d{4})?$")))
    value = numbers(text.take(rows), counts=False)
    has_time = value >= 1e8
    date, time = np.divmod(value, np.where(has_time, 1e4, 1))
    first, second, year = date // 1e6, date // 1e4 % 100, date % 1e4
    parsed[rows, 0], parsed[rows, 1] = days_of(year, second, first), days_of(year, first, second)
    parsed[rows, 2] = np.where(has_time, packed_clock(time * 100), np.nan)
    return parsed


def within_half_day(gaps_s: Array) -> Array:
    """Seconds between two times on a 12-hour dial, the shorter way round."""
    return np.asarray((gaps_s + DAY_S / 4) % (DAY_S / 2) - DAY_S / 4)


def packed_clock(hhmmss: Array) -> Array:
    """Seconds into the day, of numbers such as 140500; NaN for those that are no time."""
    hour, minute, second = hhmmss // 1e4, hhmmss // 100 % 100, hhmmss % 100
    return np.where((hour < 24) & (minute < 60) & (second < 60), hour * 3600 + minute * 60 + second, np.nan)


def days_of(year: Array, month: Array, day: Array) -> Array:
    """Days since 1970; NaN where the parts make no date."""
    key, position = np.unique(np.nan_to_num(year * 1e4 + month * 100 + day), return_inverse=True)
    return np.array([_day(int(k // 1e4), int(k // 100 % 100), int(k % 100)) for k in key])[position]


def months(text: pa.Array) -> Array:
    """1 to 12, from numbers or from names."""

    def named(word: str) -> float:
        row = words.first_match(word, words.rules("months"))
        return float(row["month"]) if row else _NAN

    plain = numbers(text)
    return np.where(np.isnan(plain), each_distinct(text, named, _NAN), plain)


def durations_s(text: pa.Array, unit_s: float) -> Array:
    """Seconds, from plain numbers of `unit_s` seconds, h:mm:ss, mm:ss, or numbers with units, as in "5 min 20 s".

    Where the unit is minutes, 5:32:00 is what a spreadsheet made of 5:32.
    """

    def spelled(value: str) -> float:
        if (worded := _WORDED_LENGTH.fullmatch(value)) and any(worded.groups()):
            hours, minutes, seconds = map(float, worded.groups("0"))
            return hours * 3600 + minutes * 60 + seconds
        match = _CLOCKED_LENGTH.fullmatch(value)
        if match is None:
            return _NAN
        whole_hours = int(match["hours"] or 0)
        return (whole_hours % 12 if match["am"] else whole_hours) * 3600 + int(match["min"]) * 60 + int(match["s"])

    is_spelled = flags(pc.match_substring(text, ":")).any() or share_matching(text[:200], r"\d ?[HMShms']") > 0.5
    if not is_spelled:
        return numbers(text) * unit_s
    seconds = each_distinct(text, spelled, _NAN)
    is_shifted = unit_s == 60 and share_matching(text, HOURS_AND_MINUTES) > 0.9
    return seconds / 60 if is_shifted and np.nanmedian(seconds) >= _HALF_HOUR_S else seconds
