"""The best sites: where new stations would go, what they would gain, and how sure that is."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from firecover import phrases
from firecover.analyses.outcome import Outcome
from firecover.analyses.plan import BestSites, StationCurve, StationWorth
from firecover.findings import Chart, Findings, Map, Shapes, Table, series
from firecover.planning import harm
from firecover.planning.harm import Closure
from firecover.planning.plan import Plan
from firecover.presentation import advice, drawing, drone_maps, headline, style
from firecover.presentation.riskmap import model_sentences, risk_fields, risk_table
from pipeline.geo import Array
from pipeline.grid import Grid

# Sites that together add less than this share of the risk print as 0.0 points.
_ALMOST_NOTHING = 0.0005
_RECOVERED_WITHIN_M = 1000
_MOST_SITES_NAMED = 3
_GOALS_OF_REACH = ("coverage", "fewest")
_STATION_COLUMNS = ["name", "lat", "lon", "inferred", "uncertainty_m", "units", "kind"]
_CURVE_AXES = {"on_time": "Calls on time", "coverage": "Reached in time", "served": "Served within capacity"}


def best_sites(found: BestSites, drones: pd.DataFrame, notes: list[str], travel_model: str) -> Findings:
    """The answer to the siting question.

    Args:
        found: That answer.
        drones: First bases for drones, which the map shows too.
        notes: Those of the standard and of the travel times.
        travel_model: Words for what the times are taken on.
    """
    result, sites = found.outcome, found.sites
    today_minutes, plan_minutes = drawing.in_minutes(result.today.first_s), drawing.in_minutes(result.plan.first_s)
    layers = [
        *drawing.reach_layers(result.grid, result.risk, result.today, result.plan),
        support_areas(result.grid, result.plan, sites["support_radius_m"].where(sites["support"].notna()).to_numpy()),
        *drawing.station_marks(result.plan),
        drone_maps.base_marks(drones),
    ]
    percent = ("gain", "coverage", "support")
    return Findings(
        "New stations",
        [*lead(found), *cautions(found), *_site_sentences(found), *search_sentences(found), *_goal_sentences(found)],
        headline.metrics(result, "With these sites" if _only_builds(result.plan) else "With this plan"),
        [Map("Plan", layers)],
        tables=[
            Table("sites", "Sites in build order", drawing.with_points(sites), percent=percent),
            risk_table(result.grid, result.risk, minutes_before=today_minutes, minutes_after=plan_minutes),
            Table("drone_bases", "Drone bases", drawing.with_points(drones), in_report=False),
            stations_today(result.today),
            drawing.district_gains(result, found.by_district),
        ],
        warnings=[*result.risk.warnings, *found.question.candidates.warnings, *headline.cut_off_warnings(result)],
        notes=_notes(found, notes),
        summary=_summary(found) | {"travel_model": travel_model},
        doubts=found.doubts,
    )


def _only_builds(plan: Plan) -> bool:
    return bool(len(plan.new)) and not len(plan.closing)


def lead(found: BestSites) -> list[str]:
    """The headline of the sites, what they gain, and what that means. It says where to build, not whether to."""
    plan = found.outcome.plan
    if not _only_builds(plan):
        return headline.lead(found.outcome)
    count, subject = len(plan.new), "It" if len(plan.added) == 1 else "They"
    if len(plan.committed):
        subject = f"With {phrases.plural(len(plan.committed), 'committed site')}, they"
    return [
        f"If you build {count}, build {'it' if count == 1 else 'them'} here.",
        *headline.lead(found.outcome, subject),
    ]


def support_areas(grid: Grid, plan: Plan, radius_m: Array) -> Shapes:
    """A circle around each added site, for which its support is given. A radius of NaN draws none."""
    drawn = np.isfinite(radius_m) & ~plan.is_committed
    circles = shapely.buffer(shapely.points(plan.added.spots.xy[drawn]), radius_m[drawn])
    shapes = np.array([grid.plane.unproject(circle) for circle in circles], dtype=object)
    return Shapes("Area for the site", style.SITE_AREA, shapes, width=1)


def stations_today(today: Plan) -> Table:
    """Today's stations, in a form that reads back as a stations file."""
    frame = today.stations.frame
    wanted = [*_STATION_COLUMNS, *(name for name in ("turnout_s", "delay_s") if frame[name].gt(0).any())]
    return Table("stations_today", "Today's stations", drawing.with_points(frame[wanted]), in_report=False)


def cautions(found: BestSites) -> list[str]:
    """Sentences on new stations that would gain little or nothing, and on stations kept to hold the outer limit."""
    goal, sites, plan, said = found.question.goal, found.sites, found.outcome.plan, []
    if found.needless:
        built = goal.new - found.needless
        enough = {0: "none is needed", 1: "1 new station is enough"}.get(built, f"{built} are enough")
        asked = f"You asked for {goal.new}, but {enough}" if found.is_asked else phrases.sentence(enough)
        said.append(f"{asked}: another would gain nothing.")
    if found.outcome.gain is None and len(sites) and sites["gain"].sum() < _ALMOST_NOTHING:
        said.append("At this limit new stations add almost nothing. Try fewer minutes.")
    if plan.spared:
        said.append(f"Kept in place, so that no area is left beyond the outer limit: {phrases.listed(plan.spared, 3)}.")
    return said


def site_gain(found: BestSites, site: pd.Series) -> str:
    """What a site adds to those before it in build order, and its support."""
    gain, adds = found.outcome.gain, f"brings {site['gain']:.1%} of the risk into reach"
    if gain is not None:
        adds = f"adds about {phrases.calls(site['calls_gained_a_year'])} on time {headline.period(gain.yearly)}"
    if site["build_order"] > 1:
        adds = f"then {adds}"
    support = "" if site["committed"] else advice.support_words(site["support"], site["support_radius_m"], found.units)
    return f"{adds}; {support}" if support else adds


def _site_sentences(found: BestSites) -> list[str]:
    said = []
    for _, site in found.sites[:_MOST_SITES_NAMED].iterrows():
        subject = headline.site_words(site)
        if site["replaces"]:
            subject = f"Moving {site['replaces']} to {subject}"
        said.append(f"{subject} {site_gain(found, site)}.")
    for _, site in found.sites[_MOST_SITES_NAMED:].query("replaces != ''").iterrows():
        said.append(f"{site['replaces']} moves to {headline.site_words(site)}.")
    return said


def search_sentences(found: BestSites) -> list[str]:
    """What the search proved. It says nothing of whether the model is right, or the plan worth its cost."""
    asked, aim = found.question, found.question.goal.words
    if found.outcome.plan.is_today:
        return []
    if not asked.demand.counted.all():
        aim += ", leaving out the lowest risk class"
    if asked.demand.is_places:
        aim += ", counting places"
    searched = phrases.plural(len(asked.free_sites), "spot") if len(found.sites) else "closures"
    return [
        f"Among the {searched} searched, this choice is {phrases.assurance(found.solution.gap)} for {aim}, as modelled."
    ]


def _goal_sentences(found: BestSites) -> list[str]:
    goal, demand, said = found.question.goal, found.question.demand, []
    if found.outcome.gain is not None and goal.name in _GOALS_OF_REACH:
        said.append(_reach_sentence(found.outcome))
    if goal.name == "center":
        said.append(f"The longest trip is {phrases.clock(found.solution.objective)}.")
    elif goal.name == "coverage" and goal.capacity is not None:
        said.append(f"Within their capacity, the stations can serve {found.served:.1%} of the demand.")
    elif demand.is_places:
        said.append(f"It reaches {found.served:.1%} of the places, which is what it was planned for.")
    return said


def _reach_sentence(result: Outcome) -> str:
    return (
        f"Leaving scatter and busy units aside, the {result.risk.label} with a station {headline.in_time(result.plan)} "
        f"of travel goes from {result.coverage_before:.1%} to {result.coverage_after:.1%}."
    )


def _notes(found: BestSites, of_travel: list[str]) -> list[str]:
    result = found.outcome
    notes = [*headline.baseline_notes(result), *(model_sentences(result.risk.fitted) if result.risk.fitted else [])]
    notes += [*result.risk.notes, *of_travel, *found.question.candidates.notes]
    if result.gain is not None and found.question.goal.name not in _GOALS_OF_REACH:
        notes.append(_reach_sentence(result))
    if result.gain is None and result.expected is None:
        notes.append("Coverage is yes or no on modelled travel times. Real times scatter, so fewer calls are on time.")
    return notes


def _summary(found: BestSites) -> dict[str, Any]:
    result, solution = found.outcome, found.solution
    summary = {
        "coverage_before": result.coverage_before,
        "coverage_after": result.coverage_after,
        "gap": solution.gap,
        "optimal": solution.optimal,
        "goal": found.question.goal.name,
        "objective": solution.objective,
        "bound": solution.bound,
        "minutes": found.question.limit_s / 60,
        "stations_today": len(result.today.stations),
        "new_stations": len(found.sites),
        "closed_stations": result.plan.closed.names.tolist(),
        "moved_stations": result.plan.moved,
        "mean_travel_before_s": result.travel_before_s,
        "mean_travel_after_s": result.travel_after_s,
    }
    return summary | risk_fields(result.grid, result.risk) | headline.outcome_fields(result)


def how_many(found: StationCurve) -> Findings:
    """What each count of new stations would give."""
    table, share, axis = found.table, found.shares, _CURVE_AXES[found.measure]
    flattens = f"Returns flatten after {phrases.plural(found.knee, 'new station')}"
    line = series(table["new_stations"], {found.measure: share.to_numpy()})
    if found.measure == "on_time":
        table = table.assign(on_time_expected=share.to_numpy())
    percent = (*_CURVE_AXES, "on_time_expected", "gap")
    return Findings(
        "How many stations",
        [f"{flattens}, at {share[found.knee]:.1%}; {share.index[-1]} would reach {share.iloc[-1]:.1%}."],
        charts=[Chart(flattens, "line", line, "New stations", axis, percent=True)],
        tables=[Table("curve", "Each count's plan, with its gap", table, percent=percent, in_report=False)],
        summary={"knee": found.knee, "curve": table.to_dict("records")},
    )


def each_closure(found: StationWorth) -> Findings:
    """What closing each station would lose, and do to its area."""
    title = "What each station is worth"
    if found.table.empty:
        return Findings(title, [])
    hits = pd.DataFrame([headline.harm_columns(each.hit) for each in found.closures]).drop(columns="worst_hit")
    table = pd.concat([found.table, hits], axis=1)
    table = table.sort_values("loss_if_closed" if found.yearly is None else "calls_lost_a_year", kind="stable")
    in_order = [found.closures[row] for row in table.index]
    allowed = [each for each in in_order if not each.hit.barred]
    least = allowed[0] if allowed else harm.least_harmful(in_order)
    sentences = [f"Closing {least.station} would cost least: {_loss(found, least)}."]
    if not allowed:
        sentences = [
            "No closure is advised: each leaves an area beyond the outer limit.",
            f"Closing {least.station} would add least to anyone's wait: {_loss(found, least)}.",
        ]
    elif least is not in_order[0]:
        sentences.append(f"Closing {in_order[0].station} loses less, but is not advised: {_loss(found, in_order[0])}.")
    if in_order[-1] is not least:
        sentences.append(f"Closing {in_order[-1].station} would cost most: {_loss(found, in_order[-1])}.")
    if "recovered_within_m" in table:
        back = int((table["recovered_within_m"] <= _RECOVERED_WITHIN_M).sum())
        near = phrases.distance(_RECOVERED_WITHIN_M, found.units)
        sentences.append(
            f"Removed one at a time, {back} of {len(table)} are put back within {near} of where they stand."
        )
    return Findings(
        title,
        sentences,
        tables=[Table("closing", "Loss from closing each station", table, percent=("loss_if_closed",))],
    )


def _loss(found: StationWorth, closure: Closure) -> str:
    """What a closure loses, in calls on time or else in reach, and its worst-hit area, in words."""
    if found.yearly is None:
        points = found.table.set_index("station").at[closure.station, "loss_if_closed"] * 100
        lost = f"{points:.1f} points of reach"
    elif round(closure.calls_lost) > 0:
        lost = f"about {phrases.calls(closure.calls_lost)} on time {headline.period(found.yearly)}"
    else:
        lost = f"under one call on time {headline.period(found.yearly)}"
    return f"{lost}, and {headline.harm_words(closure.hit)}"
