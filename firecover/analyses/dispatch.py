"""Dispatch under daily quotas: what brigade borders cost, who is reached in time, and better borders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay, cKDTree

from firecover import city, drawing, inputs, risk, siting, style, travel
from firecover.analyses.calls import Calls, brigades, calls
from firecover.findings import Cells, Findings, Map, Metric, Table
from firecover.travel import Stations
from firecover.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.grid import area_of
from pipeline.roads.travel import Travel
from solver import arrays
from solver.allowance import Allowance
from solver.brigades import Territory, redraw
from solver.capacity import capacitated_coverage
from solver.dispatch import Dispatch, dispatch
from solver.result import Deadline


@dataclass(frozen=True)
class Duty:
    """One service's calls and stations. `borders` is each call's and each station's brigade."""

    service: str
    calls: Calls
    stations: Stations
    cost: Array
    need: Array
    quota: Array
    borders: tuple[Array, Array] | None
    notes: Sequence[str]

    @property
    def day(self) -> Array:
        return self.calls.frame["day"].to_numpy()

    def send(self, *, bordered: bool = False, limit: float | None = None) -> Dispatch:
        cost = (
            np.where(self.borders[0][:, None] == self.borders[1], self.cost, np.inf)
            if bordered and self.borders
            else self.cost
        )
        return dispatch(cost, self.need, self.day, self.quota, distinct=self.service == "squads", limit=limit)

    def comparable(self, *results: Dispatch) -> list[float]:
        """Each result's travel on the days when all of them send as many units; a unit not sent travels nothing."""
        daily = pd.DataFrame(np.array([result.short for result in results]).T).groupby(self.day).transform("sum")
        same = (daily.min(axis=1) == daily.max(axis=1)).to_numpy()
        return [float(result.travel[same].sum()) for result in results]


def _measure(work: Workspace) -> tuple[Travel, float, str, float]:
    """The model, the limit, and the unit and scale that totals are shown in."""
    if limit := work.study.dispatch.limit_m:
        return travel.metres(work), limit, work.study.units, 1609.344 if work.study.units == "miles" else 1000
    return travel.times(work), travel.limit_s(work), "hours", 3600


@step(slots=2)
def duty(work: Workspace, service: str) -> Duty | None:
    every, stations = calls(work), travel.existing(work, "Dispatch")
    risk.counted(work)  # raises when the weighting has no incidents
    chosen = risk.weighting(work)
    served = every[
        (every.frame["kind"].isin(risk.CLASSES.get(chosen, (chosen,))) & (every.frame[service] > 0)).to_numpy()
    ]
    if served.frame.empty:
        return None
    notes = list(every.notes)
    if service == "ambulances":
        stations = travel.stations(work, "ambulances") if work.has("ambulances") else stations
        notes += ["No ambulance stations were given, so fire stations stand in for them."] * (
            not work.has("ambulances")
        )
    need, given = served.frame[service].to_numpy(), getattr(work.study.dispatch, f"{service[:-1]}_quota")
    found = brigades(work, served, stations)
    of_call, of_station = found[:2] if found else (np.zeros(len(need)), np.zeros(len(stations)))
    daily = pd.Series(need).groupby([of_call, served.frame["day"]]).sum().groupby(level=0).quantile(0.95)
    usual = int(np.ceil(np.nan_to_num((daily / pd.Series(of_station).value_counts()).max(), nan=1)))
    stated = (
        stations.frame["quota"]
        if "quota" in stations.frame and (service == "squads" or work.has("ambulances"))
        else pd.Series(np.nan, range(len(stations)))
    )
    if given is None and stated.isna().any():
        notes.append(
            f"No quota of {service} was given, so each station has {usual} a day: enough for the busiest brigade "
            "on 19 days in 20."
        )
    quota = (stated.fillna(usual) if given is None else pd.Series(given, stated.index)).to_numpy(dtype=int)
    cost = _measure(work)[0].seconds(stations.spots, served.spots)
    return Duty(
        service, served, stations, cost, need, quota, found and found[:2], [*notes, *(found[2] if found else ())]
    )


@step(slots=2)
def _both_ways(work: Workspace, service: str) -> tuple[Dispatch, Dispatch]:
    task = duty(work, service)
    assert task is not None
    work.progress(f"Dispatching {service} day by day")
    free = task.send()
    return free, task.send(bordered=True) if task.borders else free


def _count_map(work: Workspace, title: str, legend: str, task: Duty, amounts: Array, layout: siting.Layout) -> Map:
    area = city.grid(work)
    total = area.total(task.calls.frame["cell"].to_numpy(), amounts)
    cuts = (
        np.unique(np.quantile(total[total > 0], [0.5, 0.8, 0.95, 1], method="higher"))
        if (total > 0).any()
        else np.zeros(0)
    )
    labels, tips = (
        [f"up to {style.amount(cut)}" for cut in cuts],
        [f"{legend}: {style.amount(value)}" for value in total],
    )
    cells = style.banded(
        legend,
        area,
        np.where(total > 0, total, np.nan),
        cuts[:-1].tolist(),
        labels,
        style.WARM[1 : 1 + len(cuts)],
        tips,
    )
    return Map(title, [cells, *drawing.station_marks(layout)], "missed" if "issed" in legend else "")


@step()
def borders(work: Workspace) -> Findings:
    """Znidar's Model 1."""
    _, _, unit, scale = _measure(work)
    notes: list[str] = []
    sentences, metrics, maps, totals, days, places = [], [], [], [], [], []
    for task in filter(None, (duty(work, service) for service in ("squads", "ambulances"))):
        free, bound = _both_ways(work, task.service)
        ways = {"without borders": free} | ({"with borders": bound} if task.borders else {})
        for way, result in ways.items():
            short = pd.Series(result.short).groupby(task.day).sum()
            short = short[short > 0]
            totals.append(
                {
                    "service": task.service,
                    "rule": way,
                    f"travel_{unit}": result.travel.sum() / scale,
                    "units_sent": result.sent.sum(),
                    "units_short": short.sum(),
                    "days_short": len(short),
                }
            )
            days.append(
                pd.DataFrame(
                    {
                        "service": task.service,
                        "rule": way,
                        "day": pd.to_datetime(short.index, unit="D").strftime("%Y-%m-%d"),
                        "units_short": short.to_numpy(),
                    }
                )
            )
        notes += task.notes
        each = task.comparable(free, bound)
        said = (
            f"{task.service.capitalize()} travel {free.travel.sum() / scale:,.0f} {unit} in all, to "
            f"{style.plural(len(task.need), 'incident')}."
        )
        if task.borders and each[0]:
            said += (
                f" Brigade borders add {each[1] / each[0] - 1:.1%}"
                + ", on days that are served as fully with them." * bool(bound.short.any())
                + "." * (not bound.short.any())
            )
            metrics.append(Metric(f"Borders add to {task.service[:-1]} trips", f"{each[1] / each[0] - 1:+.1%}"))
            extra = np.where(bound.short == free.short, bound.travel - free.travel, 0) / scale
            district = city.district_at(work, task.calls.spots.xy)
            parts = pd.DataFrame(
                {"incidents": 1, f"extra_{unit}": extra, "extra_units_short": bound.short - free.short}
            )
            places.append(
                parts.groupby(district if district[0] else task.borders[0])
                .sum()
                .rename_axis("district")
                .reset_index()
                .assign(service=task.service)
            )
            if task.service == "squads":
                maps.append(
                    _count_map(
                        work,
                        "Where borders lengthen squads' trips",
                        f"Extra {unit}",
                        task,
                        extra,
                        siting.layout_of(work, "Today"),
                    )
                )
        if bound.short.any():
            said += (
                f" {bound.short.sum():,} cannot be sent, on {style.plural(totals[-1]['days_short'], 'day')}"
                + f" ({free.short.sum():,} without borders)" * bool(task.borders)
                + "."
            )
        metrics.append(Metric(f"{task.service.capitalize()} short", f"{bound.short.sum():,}"))
        sentences.append(said)
    if not places:
        notes.append(
            "No brigades were given, so only dispatch without borders is shown. Add territories, or a brigade column."
        )
    tables = [Table("dispatch", "Travel and shortfall", pd.DataFrame(totals))]
    tables += (
        [Table("border_cost", "What borders cost, by district", pd.concat(places, ignore_index=True))] if places else []
    )
    tables += (
        [Table("short_days", "Days that cannot be served in full", pd.concat(days, ignore_index=True), in_report=False)]
        if days
        else []
    )
    notes.insert(0, f"Dispatch covers the {style.WEIGHTINGS[risk.weighting(work)]} incidents.")
    return Findings(
        "Dispatch under quotas",
        sentences or ["No incident needs a unit."],
        metrics,
        maps,
        (),
        tables,
        (),
        list(dict.fromkeys([*notes, *travel.notes(work)])),
        {"dispatch": totals},
    )


@step()
def in_time(work: Workspace) -> Findings:
    """Znidar's Model 2, and new stations chosen with the quotas in force."""
    title, task = "Reached in time, under quotas", duty(work, "squads")
    if task is None:
        return Findings(title, ["No incident needs a squad."])
    model, limit, _, _ = _measure(work)
    work.progress("Choosing stations under quotas")
    options, settings, n = siting.candidates(work), work.study.siting, len(task.stations)
    reach = arrays.within(model.matrix((task.stations + options).spots, task.calls.spots, limit), limit)
    quota = np.r_[task.quota, np.full(len(options), np.median(task.quota) // 1)]
    allowance = (
        Allowance.of(np.ones(len(options)), arrays.as_site_count(work.study.new, len(options)))
        if settings.budget is None
        else Allowance.of(siting.site_costs(work, options), settings.budget)
    )
    deadline = Deadline(work.study.time_limit)
    best = capacitated_coverage(
        reach,
        np.ones(len(task.need)),
        quota,
        np.arange(n),
        n + np.arange(len(options)),
        allowance,
        deadline,
        period=task.day,
        seed=work.study.seed,
    )
    added = options[np.array(best.new_sites, dtype=int) - n]
    added = Stations(
        added.frame.assign(name=[name or f"Site {k + 1}" for k, name in enumerate(added.names)]), added.spots
    )
    after = replace(
        task, cost=np.c_[task.cost, model.seconds(added.spots, task.calls.spots)], quota=quota[list(best.sites)]
    )
    reached = [one.send(limit=limit).reached(one.cost, limit) for one in (task, after)]
    within = (
        f"within {style.distance(limit, work.study.units)}" if work.study.dispatch.limit_m else travel.in_time(work)
    )
    sentences = [
        f"With quotas in force, a squad reaches {reached[0].mean():.1%} of incidents {within}; without them it "
        f"would be {(task.cost.min(axis=1) <= limit).mean():.1%}.",
        f"{style.plural(len(added), 'new station')} would raise that to {reached[1].mean():.1%}, which is "
        f"{style.assurance(best.gap)}.",
    ]
    layouts = (siting.layout_of(work, "Today"), siting.layout_of(work, "With new stations", added))
    cell = task.calls.frame["cell"].to_numpy()
    missed = drawing.cell_frame(
        work,
        **{
            name: city.grid(work).total(cell, ~mask)
            for name, mask in zip(("missed_before", "missed_after"), reached, strict=True)
        },
    )
    return Findings(
        title,
        sentences,
        [
            Metric("Reached today", f"{reached[0].mean():.1%}"),
            Metric(
                "With new stations", f"{reached[1].mean():.1%}", style.points(reached[1].mean() - reached[0].mean())
            ),
        ],
        [
            _count_map(work, layout.name, "Incidents missed", task, ~mask, layout)
            for layout, mask in zip(layouts, reached, strict=True)
        ],
        tables=[
            Table("quota_sites", "New stations under quotas", drawing.with_points(added.frame[["name", "lat", "lon"]])),
            Table(
                "missed_cells",
                "Incidents missed, by cell",
                missed[missed["missed_before"] + missed["missed_after"] > 0],
                in_report=False,
            ),
        ],
        notes=["Borders are ignored here, and a new station has the median quota."],
        summary={
            "reached_before": reached[0].sum(),
            "reached_after": reached[1].sum(),
            "reached_bound": best.bound,
            "incidents": len(cell),
            "gap": best.gap,
        },
    )


def _adjacent(xy: Array, unit: Array, size: int) -> Array:
    """Which units touch, judged by neighbouring points that are not unusually far apart."""
    places, first = np.unique(xy.round(), axis=0, return_index=True)
    adjacent = np.full((size, size), len(places) < 4)
    if len(places) >= 4:
        corners = Delaunay(places, qhull_options="QJ").simplices
        a, b = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
        length = np.linalg.norm(places[a] - places[b], axis=1)
        near = length <= 2 * np.quantile(length, 0.95)
        adjacent[unit[first][a[near]], unit[first][b[near]]] = True
    return np.asarray(adjacent | adjacent.T)


@step()
def redrawn(work: Workspace) -> Findings:
    """Znidar's Model 3."""
    title, task, settings = "Better borders", duty(work, "squads"), work.study.dispatch
    if task is None or task.borders is None or not settings.max_moves:
        return Findings(title, ["Borders are redrawn only when there are brigades, and districts may move."])
    work.progress("Redrawing brigades")
    n, xy, brigade, notes = (
        len(task.need),
        np.r_[task.calls.spots.xy, task.stations.spots.xy],
        np.concatenate(task.borders),
        [],
    )
    shapes, named = city.planar_areas(work, "districts"), city.district_at(work, xy)
    if shapes is not None:
        named = inputs.areas(work, "districts")["name"].to_numpy()[area_of(xy, shapes, np.inf)]  # type: ignore[index]
    if len(set(named)) <= len(set(brigade)):
        named = "Area of " + task.stations.names[np.r_[task.cost.argmin(axis=1), np.arange(len(task.stations))]]
        notes.append("There are no districts finer than the brigades, so stations' first-due areas stand in for them.")
    unit, units = pd.MultiIndex.from_arrays([named, brigade]).factorize(sort=True)
    today, names = pd.factorize(units.get_level_values(1), sort=True)
    territory = Territory(
        task.cost, task.need, task.day, task.quota, unit[:n], unit[n:], _adjacent(xy, unit, len(units))
    )
    result = redraw(
        territory, today, max_moves=settings.max_moves, tolerance=settings.balance, time_limit_s=work.study.time_limit
    )
    table = pd.DataFrame(
        {"district": units.get_level_values(0), "brigade_today": names[today], "brigade_after": names[result.brigade]}
    )
    moves = table[today != result.brigade]
    moved = replace(task, borders=(result.brigade[unit[:n]], result.brigade[unit[n:]]))
    each = task.comparable(*_both_ways(work, "squads"), moved.send(bordered=True))
    recovered = (each[1] - each[2]) / (each[1] - each[0]) if each[1] > each[0] else 0.0
    said = "No allowed move of a district lowers what the borders cost."
    if len(moves):
        changes = (f"{m.district} from {m.brigade_today} to {m.brigade_after}" for m in moves.itertuples())
        said = f"Moving {style.listed(changes)} "
        said += f"recovers {recovered:.0%} of the travel that borders add" if recovered >= 0 else "lengthens trips"
        said += (
            f", and cuts the squads short from {result.before[0]:,} to {result.after[0]:,}."
            if result.after[0] < result.before[0]
            else "."
        )
    notes.append(
        "Every allowed layout was considered."
        if result.optimal
        else "The layouts are too many to try, so this is the best that a local search found."
    )
    area = city.grid(work)
    of_cell = unit[cKDTree(xy).query(area.xy)[1]]
    legend: list[Any] = list(zip(names, style.cycled(len(names)), strict=True))
    cells = Cells("Brigade", area, result.brigade[of_cell], legend, table["district"].to_numpy()[of_cell].tolist())
    layers: list[Any] = [
        cells,
        drawing.outline(work, "Changes brigade", style.STATION, (today != result.brigade)[of_cell], width=3),
        *drawing.station_marks(siting.layout_of(work, "Today")),
    ]
    summary = {
        "border_cost_recovered": recovered,
        "districts_moved": moves.to_dict("records"),
        "redrawing_optimal": result.optimal,
    }
    return Findings(
        title,
        [said],
        maps=[Map("Brigades after the moves", layers)],
        tables=[Table("brigades", "Districts and their brigades", table, in_report=False)],
        notes=notes,
        summary=summary,
    )
