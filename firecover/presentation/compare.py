"""Plans for several weightings side by side, in words, maps and tables."""

import pandas as pd

from firecover import phrases
from firecover.analyses.compare.agreement import COMPROMISE, Comparison
from firecover.analyses.compare.sides import Side
from firecover.findings import Chart, Findings, Map, Metric, Table
from firecover.presentation import drawing, style
from firecover.presentation.headline import site_words
from firecover.settings import Study
from firecover.settings.siting import SitingSettings
from pipeline.grid import Grid

# The map's classes, in multiples of an average cell's risk.
_DIFFERENCE_CUTS = (-2, -0.5, 0.5, 2)


def comparison(result: Comparison, study: Study, grid: Grid, limit_words: str, travel_notes: list[str]) -> Findings:
    """The plans side by side, what each costs the others, and the compromise.

    Args:
        result: The compared plans.
        study: Its settings.
        grid: Its cells.
        limit_words: The limit on travel, such as "in 4 minutes".
        travel_notes: How travel was modelled.
    """
    first, second = result.sides[:2]
    loss, worst_loss = result.loss(first, second), result.worst_loss[COMPROMISE]
    side_maps = [
        Map(
            side.plan.name,
            [drawing.risk_layer(grid, side.risk), *drawing.station_marks(side.plan)],
            "Plans side by side",
        )
        for side in result.sides
    ]
    return Findings(
        f"{first.name.capitalize()} against {phrases.listed(side.name for side in result.sides[1:])}",
        [_agreement_sentence(result, study), _losses_sentence(result), _compromise_sentence(result)],
        [
            Metric("Sites that agree", f"{result.agreeing} of {result.new_sites}"),
            Metric(f"Cost of planning for {first.name} alone", _points(loss)),
            Metric("Compromise's worst loss", _points(worst_loss)),
        ],
        [*side_maps, _difference_map(result, grid)],
        [_trade_off_chart(result)],
        _tables(result, limit_words),
        _warnings(result, study.siting),
        list(dict.fromkeys([*_notes(result), *travel_notes])),
        {
            "weightings": [side.weighting for side in result.sides],
            "sites_agreeing": result.agreeing,
            "agreement": result.agreeing / result.new_sites if result.new_sites else 1.0,
            "loss_from_first_weighting_alone": loss,
            "compromise_worst_loss": worst_loss,
            "compromise_bound": result.loss_bound or 0.0,
            "coverage": result.shares.to_dict("index"),
            "compared_on": "on_time" if result.on_chance else "reach",
        },
    )


def _points(share: float) -> str:
    return f"{share * 100:z.1f} points"


def _measure(result: Comparison, side: Side) -> str:
    """What a side's share is called: "fire calls on time" or "fire coverage"."""
    return f"{side.name} calls on time" if result.on_chance else f"{side.name} coverage"


def _agreement_sentence(result: Comparison, study: Study) -> str:
    plans = phrases.listed(side.name for side in result.sides)
    if not result.new_sites:
        return f"The {plans} plans agree that no new site is needed."
    verb = "agrees" if result.agreeing == 1 else "agree"
    said = (
        f"{result.agreeing} of {phrases.plural(result.new_sites, 'site')} {verb} between the {plans} plans, to within "
        f"{study.compare.match_minutes:g} minutes' travel."
    )
    moves_m = result.matches.loc[~result.matches["agrees"], "metres_apart"]
    if len(moves_m):
        said += f" The furthest move is {phrases.distance(moves_m.max(), study.units)}."
    if any(len(side.plan.new) < result.new_sites for side in result.sides):
        counts = phrases.listed(f"{len(side.plan.new)} for {side.name}" for side in result.sides)
        said += f" The plans differ in their number of new sites: {counts}."
    return said


def _losses_sentence(result: Comparison) -> str:
    def gives_up(planned: Side, judged: Side) -> str:
        loss = max(result.loss(planned, judged), 0)
        return f"for {planned.name} alone gives up {_points(loss)} of {_measure(result, judged)}"

    first, second = result.sides[:2]
    return f"Planning {gives_up(first, second)}; planning {gives_up(second, first)}."


def _compromise_sentence(result: Comparison) -> str:
    said = f"The compromise plan gives up at most {_points(result.worst_loss[COMPROMISE])} of any."
    chosen = result.compromise_sites[~result.compromise_sites["committed"]]
    return f"{said} Of its sites, build {site_words(chosen.iloc[0])} first." if len(chosen) else said


def _warnings(result: Comparison, siting: SitingSettings) -> list[str]:
    warnings = [warning for side in result.sides for warning in side.risk.warnings]
    warnings += result.sides[0].question.candidates.warnings
    return list(dict.fromkeys([*warnings, *siting_warnings(siting)]))


def siting_warnings(siting: SitingSettings) -> list[str]:
    """A warning that the compared plans serve risk, if the study's own plan serves places; otherwise none."""
    if siting.demand == "cells":
        return []
    unused = "siting.demand" if siting.capacity is None else "siting.demand or siting.capacity"
    return [f"Places are the same for every weighting, so the compared plans serve risk and do not use {unused}."]


def _notes(result: Comparison) -> list[str]:
    notes = []
    for side in result.sides:
        assert side.plan.solution is not None
        notes.append(f"For {result.goal.words}, the {side.name} plan is {phrases.assurance(side.plan.solution.gap)}.")
        if len(side.plan.closed):
            notes.append(f"The {side.name} plan closes or moves {phrases.listed(side.plan.closed.names)}.")
    if result.loss_bound is None:
        notes.append("The compromise is the best of the plans for a few blends of the risks; another may do better.")
    else:
        notes.append(f"No plan has a worst loss below {_points(result.loss_bound)}.")
    if len(committed := result.compromise.committed):
        notes.append(f"Committed, and so in every plan but today's: {phrases.listed(committed.names)}.")
    if result.on_chance:
        notes.append("Plans are compared on each risk map's share expected on time, with units as busy as today.")
    return [*notes, *(note for side in result.sides for note in side.risk.notes)]


def _difference_map(result: Comparison, grid: Grid) -> Map:
    first, second = result.sides[:2]
    labels = [f"much more {first.name}", f"more {first.name}", "alike"]
    labels += [f"more {second.name}", f"much more {second.name}"]
    tips = [
        f"{of_first:.2%} of {first.name} risk\n{of_second:.2%} of {second.name} risk"
        for of_first, of_second in zip(first.risk.share, second.risk.share, strict=True)
    ]
    title = "Where the risks differ"
    cells = style.banded(title, grid, result.risk_difference, _DIFFERENCE_CUTS, labels, style.DIVERGING, tips)
    return Map(f"{title}, and the compromise", [cells, *drawing.station_marks(result.compromise, "Compromise site")])


def _trade_off_chart(result: Comparison) -> Chart:
    points = pd.DataFrame(result.trade_off, columns=["x", "y"]).assign(series="best plans")
    x, y = (_measure(result, side).capitalize() for side in result.sides[:2])
    first, second = result.sides[:2]
    title = f"Planning for {first.name} alone costs {second.name} {_points(max(result.loss(first, second), 0))}"
    return Chart(title, "line", points, x, y, percent=True)


def _tables(result: Comparison, limit_words: str) -> list[Table]:
    first, second = result.sides[:2]
    scored = "expected on time" if result.on_chance else f"reached {limit_words}"
    shares = result.shares.assign(worst_loss=result.worst_loss)
    matches = result.matches.assign(seconds_apart=drawing.in_minutes(result.matches["seconds_apart"]))
    sites = [frame.assign(plan=side.name) for side, frame in zip(result.sides, result.sites, strict=True)]
    every_site = pd.concat([*sites, result.compromise_sites.assign(plan="compromise")], ignore_index=True)
    tables = [
        Table(
            "cross_coverage",
            f"Each plan under each weighting: {scored}",
            shares.rename_axis("plan").reset_index(),
            percent=list(shares),
        ),
        Table("matches", "Sites matched across plans", matches.rename(columns={"seconds_apart": "minutes_apart"})),
        Table("compared_sites", "Every plan's sites", drawing.with_points(every_site), percent=("gain", "coverage")),
    ]
    if len(result.factor_weights):
        weights = result.factor_weights.rename_axis("factor").reset_index()
        tables.append(Table("compared_weights", "Geodetector weights", weights))
    trade_off = pd.DataFrame(result.trade_off, columns=[f"{first.name} (first)", f"{second.name} (second)"])
    return [*tables, Table("trade_off", "The trade-off curve", trade_off, in_report=False)]
