"""When stations opened, closed or moved, as far as a log of their responses shows.

A station *closed* if its share of the responses fell to almost nothing, and *opened* if it rose from that. Time is
counted in the log's responses, so that a gap in the log is no change. A station *moved* if from some day on it was
quicker to calls on one side and slower on the other, and its responses before and after put it in different places.
A label that only passes from one house's calls to the same house's is a new name, and no change.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from models.base import Array
from models.stations import locating
from models.stations.screening import FEWEST_CALLS, LINGERING_SHARE, SILENT_CALLS, SILENT_DAYS

Kind = Literal["closed", "opened", "moved"]

SHORTEST_MOVE_M = 500.0
SAME_DATE_DAYS = 30  # changes this near in time are judged together
_MISSED_BY_CHANCE = 5  # responses that a station which is still open may happen not to make
_FEWEST_EACH_SIDE = 25  # timed responses, to tell a move
_MOVE_SCORE = 25.0  # chi-squared on two degrees; the best of all dates exceeds it by chance at one station in thousands
_MOVE_SCORE_ON_A_DATE = 9.2  # the same at one date, for one station in a hundred
_LIKELY_SCORES = 6.0  # dates that score within this of the best are about as likely
_NEIGHBOURS = 6  # placed along with a station, since it is found by its borders with them
_UNCERTAINTIES = 1.5  # two estimates of a place differ when this many times their joint uncertainty lies between them


@dataclass(frozen=True)
class StationResponses:
    """Dated responses in time order: the call's planar place, the `station` from 0, and `seconds` (NaN if untimed)."""

    xy: Array
    station: Array
    seconds: Array
    day: Array


@dataclass(frozen=True)
class StationEvent:
    """One station's change, which happened between two days. `old_xy` and `new_xy` are None where it had no place."""

    station: int
    kind: Kind
    earliest_day: float
    latest_day: float
    old_xy: Array | None = None
    new_xy: Array | None = None


def find_changes(log: StationResponses, stations: Array, on_day: float | None = None) -> list[list[StationEvent]]:
    """The changes, in groups that happened together, the earliest first. A group's events share their two days.

    Args:
        log: The responses.
        stations: Those of its stations that are, or were, real ones.
        on_day: A day on which something is known to have changed. Less evidence is then needed, and no other day is
            tried.
    """
    rows = locating.rows_by(log.station, int(stations.max(initial=0)) + 1)
    events = []
    for station in stations.tolist():
        if len(own := rows[station]) >= FEWEST_CALLS:
            silences = _silences(log, station, own) if on_day is None else _silences_from(log, station, own, on_day)
            events += silences or _move(log, station, own, on_day)
    groups = _by_date(events)
    edges = [(-np.inf, -np.inf), *((each[0].earliest_day, each[0].latest_day) for each in groups), (np.inf, np.inf)]
    confirmed = [
        _confirmed_events(log, stations, group, before[1], after[0])
        for group, before, after in zip(groups, edges, edges[2:], strict=False)
    ]
    return [group for group in confirmed if group]


def _silences(log: StationResponses, station: int, own: Array) -> list[StationEvent]:
    """A closure at the end of a station's responses, and an opening at their start."""
    total, events = len(log.day), []
    if (turns := _falls_silent(own, total)) is not None:
        last, surely = log.day[list(turns)]
        if min(log.day[-1] - last, last - log.day[own[0]]) >= SILENT_DAYS:
            events.append(StationEvent(station, "closed", last, surely))
    if (turns := _falls_silent(total - 1 - own[::-1], total)) is not None:
        first, surely = log.day[::-1][list(turns)]
        if min(first - log.day[0], log.day[own[-1]] - first) >= SILENT_DAYS:
            events.append(StationEvent(station, "opened", surely, first))
    return events


def _falls_silent(turns: Array, total: int) -> tuple[int, int] | None:
    """The position of a station's last response, and that by which its silence is beyond chance; None if it goes on.

    `turns` are the positions of its responses among the log's `total`.
    """
    before = np.arange(1, len(turns) + 1)
    after, later = len(turns) - before, np.maximum(total - 1 - turns, 1)
    rate = before / (turns + 1)
    best = int(np.argmax(np.where(after / later < rate, xlogy(before, rate) + xlogy(after, after / later), -np.inf)))
    expected = rate[best] * later[best]
    if min(expected, before[best]) < SILENT_CALLS or after[best] > LINGERING_SHARE * expected:
        return None
    return int(turns[best]), min(int(turns[best] + np.ceil(_MISSED_BY_CHANCE / rate[best])), total - 1)


def _silences_from(log: StationResponses, station: int, own: Array, day: float) -> list[StationEvent]:
    """A closure or an opening on a given day."""
    earlier = int(np.searchsorted(log.day, day))
    totals = np.array([earlier, len(log.day) - earlier])
    if not totals.all():
        return []
    counts = np.array([(own < earlier).sum(), (own >= earlier).sum()])
    expected = (counts / totals)[::-1] * totals
    silent = (expected >= _MISSED_BY_CHANCE) & (counts <= LINGERING_SHARE * expected)
    kinds: tuple[Kind, Kind] = ("opened", "closed")
    return [StationEvent(station, kind, day, day) for kind, is_so in zip(kinds, silent, strict=True) if is_so]


def _move(log: StationResponses, station: int, own: Array, on_day: float | None) -> list[StationEvent]:
    """A possible move: the day on which the station's delays changed most with the direction of the call."""
    own = own[np.isfinite(log.seconds[own])]
    if len(own) <= 2 * _FEWEST_EACH_SIDE:
        return []
    day = log.day[own]
    split = np.arange(_FEWEST_EACH_SIDE, len(own) - _FEWEST_EACH_SIDE + 1)
    if on_day is None:
        split = split[np.minimum(day[split - 1] - day[0], day[-1] - day[split]) >= SILENT_DAYS]
    else:
        split = split[split == np.searchsorted(day, on_day)]
    if not len(split):
        return []
    score = _direction_scores(log.xy[own], log.seconds[own], split)
    if on_day is not None:
        return [StationEvent(station, "moved", on_day, on_day)] if score[0] > _MOVE_SCORE_ON_A_DATE else []
    if score.max() < _MOVE_SCORE:
        return []
    likely = split[score >= score.max() - _LIKELY_SCORES]
    return [StationEvent(station, "moved", day[likely[0] - 1], day[likely[-1]])]


def _direction_scores(xy: Array, seconds: Array, split: Array) -> Array:
    """Chi-squared, for each count of earlier responses, of a change in how delay goes with direction."""
    offset = xy - np.median(xy, axis=0)
    distance = np.hypot(*offset.T) + 1
    direction = offset / distance[:, None]
    design = np.column_stack([np.ones(len(xy)), np.sqrt(distance), direction])
    seconds = np.clip(seconds, *np.quantile(seconds, [0.02, 0.95]))
    delay = seconds - design @ np.linalg.lstsq(design, seconds)[0]
    pull = delay[:, None] * (direction - direction.mean(axis=0))
    summed = np.cumsum(pull, axis=0)[split - 1]
    scaled = np.einsum("ij,jk,ik->i", summed, np.linalg.pinv(np.cov(pull.T)), summed)
    return np.asarray(scaled / (split * (1 - split / len(xy))))


def _by_date(events: list[StationEvent]) -> list[list[StationEvent]]:
    """Groups of events whose days overlap or nearly so, each given the middle of its events' days."""
    groups: list[list[StationEvent]] = []
    for event in sorted(events, key=lambda each: each.earliest_day):
        if groups and event.earliest_day <= _days(groups[-1])[1] + SAME_DATE_DAYS:
            groups[-1].append(event)
        else:
            groups.append([event])
    return [[StationEvent(each.station, each.kind, *_days(group)) for each in group] for group in groups]


def _days(group: list[StationEvent]) -> tuple[float, float]:
    """The medians of the events' earliest days and of their latest days."""
    earliest, latest = np.array([(each.earliest_day, each.latest_day) for each in group]).T
    return float(np.quantile(earliest, 0.5, method="lower")), float(np.quantile(latest, 0.5, method="higher"))


def _confirmed_events(
    log: StationResponses, stations: Array, group: list[StationEvent], since_day: float, until_day: float
) -> list[StationEvent]:
    """Those of the events that changed where stations stand, with their places."""
    first, last = group[0].earliest_day, group[0].latest_day
    centre = locating.middles(log.xy, log.station, int(log.station.max()) + 1)[0]
    stations = stations[stations < len(centre)]
    nearest = np.argsort(cdist(centre[[each.station for each in group]], centre[stations]), axis=1)
    around = np.unique(stations[nearest[:, : _NEIGHBOURS + 1]])
    absent = {kind: [each.station for each in group if each.kind == kind] for kind in ("opened", "closed")}
    old = _places(log, np.setdiff1d(around, absent["opened"]), (log.day >= since_day) & (log.day <= first))
    new = _places(log, np.setdiff1d(around, absent["closed"]), (log.day >= last) & (log.day <= until_day))

    confirmed = []
    for event in group:
        was, now = old.get(event.station), new.get(event.station)
        if event.kind == "moved":
            is_change = was is not None and now is not None and _differ(was, now)
        else:
            own, others = (was, new) if event.kind == "closed" else (now, old)
            # A label that began as this one ended is likely its new name, so a rougher match of places will do.
            is_change = own is not None and all(
                _differ(own, place, 0 if station in old and station in new else _UNCERTAINTIES)
                for station, place in others.items()
            )
        if is_change:
            places = (None if place is None else place[:2] for place in (was, now))
            confirmed.append(StationEvent(event.station, event.kind, first, last, *places))
    return confirmed


def _places(log: StationResponses, stations: Array, rows: Array) -> dict[int, Array]:
    """x, y and uncertainty of each of the stations that has enough of these responses."""
    rows = rows & np.isin(log.station, stations)
    found, counts = np.unique(log.station[rows], return_counts=True)
    if not len(found := found[counts >= FEWEST_CALLS]):
        return {}
    rows &= np.isin(log.station, found)
    located = locating.locate(log.xy[rows], np.searchsorted(found, log.station[rows]), log.seconds[rows])
    return dict(zip(found.tolist(), np.column_stack([located.xy, located.uncertainty_m]), strict=True))


def _differ(first: Array, second: Array, uncertainties: float = _UNCERTAINTIES) -> bool:
    """Whether two places (x, y, uncertainty) lie over `SHORTEST_MOVE_M` and so many joint uncertainties apart."""
    apart_m = np.hypot(*(first[:2] - second[:2]))
    return bool(apart_m > max(SHORTEST_MOVE_M, uncertainties * np.hypot(first[2], second[2])))
