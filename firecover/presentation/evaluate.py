"""How well a set of stations serves the area, before against after."""

from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.evaluate import MOST_ROUTES, Evaluation, Served
from firecover.findings import Cells, Chart, Findings, Map, Marks, Shapes, Table, series
from firecover.presentation import drawing, headline, style

# Each column of the reach table: its axis, and its noun in a title.
_REACHED = {
    "risk_share": ("Share of risk", "of the risk"),
    "area_km2": ("Area (km²)", "km²"),
    "people": ("People", "people"),
    "places": ("Places", "places"),
}


def service(found: Evaluation, travel_notes: list[str]) -> Findings:
    """A plan's service beside today's. `travel_notes` say what the times rest on."""
    result = found.outcome
    notes = [*headline.baseline_notes(result), *result.risk.notes, *travel_notes, *result.plan.stations.notes]
    whole, gain = found.whole_clock, result.gain
    if whole is not None and gain is not None and whole.today.clock != gain.today.clock and not result.plan.is_today:
        notes.append(f"Counting calls reached {headline.within(whole.today)}, it means {headline.calls_gained(whole)}.")
    if len(found.missed) > MOST_ROUTES:
        notes.append(f"Routes are drawn for the {MOST_ROUTES} slowest places.")
    return Findings(
        "Service",
        _sentences(found),
        headline.metrics(result),
        [*(_time_map(found, each) for each in found.served), _missed_map(found)],
        _reach_charts(found.served, found.limit_s),
        _tables(found),
        [*result.risk.warnings, *headline.cut_off_warnings(result)],
        list(dict.fromkeys(notes)),
        _summary(found),
    )


def _sentences(found: Evaluation) -> list[str]:
    result = found.outcome
    said = headline.lead(result)
    if result.gain is not None and not result.plan.is_today:
        gainers, losers = headline.gainers_and_losers(found.gains_by_district.set_index("district")["gained"])
        if gainers:
            said.append(f"Calls on time rise most in {gainers}.")
        if losers:
            said.append(f"They fall most in {losers}." if gainers else f"Calls on time fall most in {losers}.")
    said.append(
        f"{found.alarm_stations} stations arrive within {found.alarm_s / 60:g} minutes for "
        f"{found.served[-1].full_alarm_share:.1%} of the {result.risk.label}. "
        f"{phrases.plural(len(found.missed), 'high-risk place')} cannot be reached in time."
    )
    if (agreement := found.first_due_agreement) is not None:
        said.append(f"For {agreement:.0%} of the area, the quickest station today is the official first-due one.")
    return said


def _summary(found: Evaluation) -> dict[str, Any]:
    summary: dict[str, Any] = {"plan": found.outcome.plan.name}
    for each in found.served:
        summary |= {f"coverage_{each.tag}": each.coverage, f"full_alarm_{each.tag}": each.full_alarm_share}
    if found.first_due_agreement is not None:
        summary["first_due_agreement"] = found.first_due_agreement
    if found.whole_clock is not None:
        summary["whole_clock"] = headline.gain_fields(found.whole_clock)
    return summary | headline.outcome_fields(found.outcome)


def _time_map(found: Evaluation, served: Served) -> Map:
    times = drawing.time_layer(found.outcome.grid, served.plan.first_s, found.limit_s)
    layers: list[Cells | Marks] = [times, *drawing.station_marks(served.plan)]
    return Map(f"Travel time: {served.plan.name}", layers, "Travel time")


def _missed_map(found: Evaluation) -> Map:
    last, routes = found.served[-1], found.missed.dropna(subset="shape")
    alarm = style.banded(
        "Full alarm",
        found.outcome.grid,
        last.full_alarm.astype(float),
        [0.5],
        ["too few arrive", "enough arrive"],
        (style.WARM[1], style.COOL[1]),
        [" > ".join(filter(None, names)) for names in last.due],
    )
    tips = [f"{route.place}: {phrases.clock(route.seconds)} from {route.nearest}" for route in routes.itertuples()]
    ways = Shapes("Route to a missed place", style.ALERT, routes["shape"].to_numpy(), tips)
    return Map(f"Full alarm and missed places: {last.plan.name}", [alarm, ways, *drawing.station_marks(last.plan)])


def _reach_charts(served: list[Served], limit_s: float) -> list[Chart]:
    charts = []
    for name, (label, noun) in _REACHED.items():
        if name in served[0].reach:
            lines = series(served[0].reach["minutes"], {each.plan.name: each.reach[name] for each in served})
            amounts = phrases.listed(f"{_amount_at(each, name, limit_s)} ({each.plan.name})" for each in served)
            title = f"Within {phrases.clock(limit_s)} of a station: {amounts} {noun}"
            charts.append(Chart(title, "line", lines, "Minutes", label, percent=name == "risk_share"))
    return charts


def _amount_at(served: Served, name: str, seconds: float) -> str:
    """How much of the reach table's column `name` is reached within so many seconds, as text."""
    amount = np.interp(seconds / 60, served.reach["minutes"], served.reach[name])
    return f"{amount:.0%}" if name == "risk_share" else phrases.about(amount)


def _stacked(served: list[Served], part: str) -> pd.DataFrame:
    """The table named `part` of every plan, one under another, with the plan's name in the column `layout`."""
    table = pd.concat({each.plan.name: getattr(each, part) for each in served}, names=["layout", None])
    return table.reset_index("layout").reset_index(drop=True)


def _as_minutes(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return table.assign(**{column: drawing.in_minutes(table[column]) for column in names}).rename(columns=names)


def _tables(found: Evaluation) -> list[Table]:
    result, tags = found.outcome, [each.tag for each in found.served]
    stations = _as_minutes(_stacked(found.served, "stations"), {"mean_s": "mean_minutes", "p90_s": "p90_minutes"})
    tables = [Table("stations", f"Stations; load is in {result.risk.unit}", stations)]
    for name, shares in found.coverage_by.items():
        title = f"Coverage by {name.replace('_', ' ')}"
        tables.append(Table(f"coverage_by_{name}", title, shares.rename_axis(name).reset_index(), percent=tags))
    if not result.plan.is_today:
        tables.append(drawing.district_gains(result, found.gains_by_district))
    for name, recorded in found.recorded_by.items():
        title = f"Recorded 90th percentile by {name} ({found.recorded_clock})"
        tables.append(Table(f"recorded_by_{name}", title, recorded))
    missed = _as_minutes(found.missed, {"seconds": "minutes"})
    cells = drawing.cell_frame(result.grid, risk=result.risk.values, **_cell_columns(found))
    return [
        *tables,
        Table("missed_places", "High-risk places out of reach", missed, in_report=False),
        Table("reach", "Reached by minutes", _stacked(found.served, "reach"), percent=("risk_share",), in_report=False),
        Table("cells", "Cells with their first three stations", cells, in_report=False),
    ]


def _cell_columns(found: Evaluation) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for each in found.served:
        columns[f"minutes_{each.tag}"] = drawing.in_minutes(each.plan.first_s)
        columns[f"full_alarm_{each.tag}"] = each.full_alarm
        for turn, names in zip(("first", "second", "third"), each.due.T, strict=True):
            columns[f"{turn}_due_{each.tag}"] = names
    if (gain := found.outcome.gain) is not None:
        for tag, service in (("before", gain.before), ("after", gain.after)):
            columns[f"mean_s_{tag}"] = np.where(np.isfinite(service.mean_s), service.mean_s.round(1), np.nan)
            columns[f"on_time_{tag}"] = service.on_time.round(4)
    return columns
