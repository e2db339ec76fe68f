"""Doubts about a plan that rests on a few weeks, on one kind of call, on a pile of points, or on coarse cells."""

import calendar
from collections.abc import Sequence

import numpy as np

from firecover import phrases
from firecover.demand.weighting import is_counted
from firecover.geography import caveats, city, incidents
from firecover.planning.plan import Plan, today
from firecover.reading import inputs
from firecover.response import standards, yardstick
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt

# A log that covers less of the calendar year than this misses a season or more.
_LEAST_CALENDAR_SHARE = 0.7
# So does one with nearly all its calls in a few months, if they are too many for that to be chance.
_SEASON_MONTHS, _NEARLY_ALL, _FEWEST_DATED = 5, 0.97, 40
# A log is of one kind if a class has this share of it. Some services really do answer little but medical calls.
_ONE_KIND_SHARE = {"fire": 0.9, "rescue": 0.9, "false_alarm": 0.9, "ems": 0.99}
# A pile has this many calls, this share of those that a site would take over, and so many times a usual address's.
_LEAST_PILE, _PILE_SHARE, _TIMES_USUAL = 10, 0.25, 5


@step()
def doubts(work: Workspace) -> list[Doubt]:
    """Doubts about a log that is too short, or too much of one class, to support yearly figures and closures."""
    return [*_short_period(work), *_one_kind(work)] if work.has("incidents") else []


def _short_period(work: Workspace) -> list[Doubt]:
    """A doubt if the log misses a season or more, or has nearly all its calls in a few months."""
    span = incidents.span(work)
    if span.days is None:
        return []
    if span.calendar_share < _LEAST_CALENDAR_SHARE:
        covered = f"The log covers only {phrases.plural(span.days, 'day')}, in {_months(span.months)}."
        risked = "Yearly gains assume that every season is alike"
    elif (season := _busy_months(work)) is not None:
        covered = f"Nearly all of the log's calls fall in {_months(season)}."
        risked = "If the other months were left out, yearly gains are too low"
    else:
        return []
    message = f"{covered} {risked}, and no closure or move is advised on it. Use a log of at least one whole year."
    return [Doubt("period", message, "incidents")]


def _busy_months(work: Workspace) -> list[int] | None:
    """The calendar months that hold nearly all the calls, if they are no more than a season."""
    when_s = inputs.call_seconds(inputs.required(work, "incidents", "This").frame)
    months = when_s[np.isfinite(when_s)].astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    counts = np.bincount(months, minlength=12)
    busiest = np.argsort(-counts, kind="stable")[:_SEASON_MONTHS]
    if len(months) < _FEWEST_DATED or counts[busiest].sum() < _NEARLY_ALL * len(months):
        return None
    return sorted(int(month) + 1 for month in busiest if counts[month] > (1 - _NEARLY_ALL) * len(months))


def _months(numbers: Sequence[int]) -> str:
    if len(numbers) > _SEASON_MONTHS:
        return f"{len(numbers)} months of the year"
    return phrases.listed(calendar.month_name[number] for number in numbers)


def _one_kind(work: Workspace) -> list[Doubt]:
    """A doubt if nearly all of the log is of one class."""
    kinds = np.asarray(inputs.incident_classes(work)[0])
    for kind, least in _ONE_KIND_SHARE.items():
        if (share := float((kinds == kind).mean())) >= least:
            message = (
                f"{share:.0%} of the log is of one kind: {phrases.CLASSES[kind].lower()} calls. If crews answer others "
                "too, they are busier than it shows, yearly gains are too low, and a closure would cost more; so no "
                "closure or move is advised. Use a log of every call."
            )
            return [Doubt("types", message, "incidents")]
    return []


def pile_doubts(work: Workspace, plan: Plan, called: str = "") -> list[Doubt]:
    """A doubt for each new site that owes much of its gain to calls at one point. `called` replaces its name."""
    if not len(plan.added) or not work.has("incidents") or work.study.siting.demand != "cells":
        return []
    log = incidents.log(work).frame[is_counted(yardstick.demand_view(work))]
    points = log.groupby(["lat", "lon"], as_index=False).agg(cell=("cell", "first"), calls=("cell", "size"))
    usual = float(points["calls"].median())
    nearest, gains = plan.seconds.argmin(axis=1), plan.reached & ~today(work).reached
    found = []
    for number, name in enumerate(plan.added.names):
        taken = points[((nearest == len(plan.kept) + number) & gains)[points["cell"]]]
        if taken.empty or plan.is_committed[number]:
            continue
        pile = taken.iloc[int(taken["calls"].argmax())]
        if pile["calls"] >= max(_LEAST_PILE, _TIMES_USUAL * usual, _PILE_SHARE * taken["calls"].sum()):
            message = (
                f"{called or name} rests on one point: {pile['calls']:,.0f} of the {taken['calls'].sum():,} calls "
                f"that it would bring into reach lie at exactly {pile['lat']:.5f}, {pile['lon']:.5f}. If those are "
                "test entries or a default address, take them out of the log and plan again."
            )
            found.append(Doubt("places", message))
    return found


def coarse_cell_doubts(work: Workspace) -> list[Doubt]:
    """A doubt if cells are wider than a station's reach: a cell is reached or missed whole, so shares are rough."""
    travel, area = work.study.travel, city.grid(work)
    reach_m = standards.limit_s(work) * travel.flat_kph / 3.6 / travel.detour
    if area.spacing_m <= reach_m:
        return []
    message = (
        f"Cells are {caveats.cell_width(work)} across, but a station reaches only about "
        f"{phrases.distance(reach_m, work.study.units)} {standards.in_time(work)}, so the shares reached are rough. "
        f"Allow more minutes, study one region at a time (--boundary), or use --resolution {area.resolution + 1}."
    )
    return [Doubt("places", message, "resolution")]
