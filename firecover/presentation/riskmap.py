"""The risk map, why its cells are red, and when incidents happen, in words, maps and charts."""

import calendar
from typing import Any

import pandas as pd

from firecover import phrases
from firecover.analyses.outcome import district_name
from firecover.analyses.places import PlaceKinds
from firecover.analyses.riskmap import Factors, Hottest, Patterns, RiskMap
from firecover.demand.risk import Risk
from firecover.findings import Chart, Findings, Map, Metric, Table
from firecover.presentation import drawing, style
from models.evidence import PEOPLE
from models.forecast import Forecast
from models.gwr import LocalRisk
from pipeline.grid import Grid

MODEL_NAMES = {
    "auto": "a validated blend",
    "kde": "kernel density",
    "bayes": "empirical Bayes",
    "lightgbm": "LightGBM",
    "geodetector": "the Geodetector overlay",
    "greenfield": "LightGBM without incident history",
    "gwr": "GWR",
    "mgwr": "MGWR",
    "counts": "past counts",
    "zones": "the counts of the zones, each spread over its land",
}
# A model with less than this weight in a blend would read as 0%.
_LEAST_NAMED_WEIGHT = 0.005
# A place stands out when its share of the risk is this many times its share of the area.
_LEAST_CONCENTRATION = 1.2
# Bands of a local coefficient, in standard deviations.
_EFFECT_CUTS = (-0.4, -0.1, 0.1, 0.4)
_EFFECT_LABELS = ("lowers risk a lot", "lowers it", "matters little", "raises it", "raises it a lot")
_STEP_NAMES = {
    "hour": [f"around {hour:02}:00" for hour in range(24)],
    "weekday": [f"on {day}s" for day in calendar.day_name],
    "month": [f"around {month}" for month in calendar.month_name[1:]],
}
_STEP_LABELS = {
    "hour": [f"{hour:02}" for hour in range(24)],
    "weekday": list(calendar.day_abbr),
    "month": list(calendar.month_abbr)[1:],
}
_PLACE_WORDS = {
    "high_fire_risk": "factories and fuel stores",
    "important": "hospitals, schools and the like",
    "hotel": "hotels",
    "restaurant": "restaurants",
    "residential": "homes",
    "commerce": "shops",
    "office": "offices",
    "general": "public buildings",
    PEOPLE: "residents",
}
_NOT_IN_EVERY_BLEND = ("lightgbm", "geodetector")


def model_sentences(fitted: Forecast) -> list[str]:
    """Which model made the map, and what is known of its skill."""
    if fitted.blend:
        return [_blend_sentence(fitted)]
    said = f"The map comes from {MODEL_NAMES[fitted.model]}"
    if fitted.bandwidth_m:
        said += f" with a bandwidth of {fitted.bandwidth_m:.0f} m"
    if fitted.validation:
        said += (
            f", which explains {fitted.validation[fitted.model]:.0%} of the pattern in blocks of the map that it "
            "had not seen"
        )
    if fitted.local:
        said += f", fitted on {fitted.local.rows} coarse cells (R² {fitted.local.r2:.2f})"
    return [said + "."]


def _blend_sentence(fitted: Forecast) -> str:
    ranked = sorted(fitted.blend, key=fitted.blend.__getitem__, reverse=True)
    used = [name for name in ranked if fitted.blend[name] >= _LEAST_NAMED_WEIGHT]
    made = f"comes from {MODEL_NAMES[used[0]]}"
    if len(used) > 1:
        made = "blends " + phrases.listed(f"{fitted.blend[name]:.0%} {MODEL_NAMES[name]}" for name in used)
    best = max(fitted.blend, key=fitted.validation.__getitem__)
    return (
        f"The map {made}, as the last sixth of the log favoured. On that part, {MODEL_NAMES[best]} explained "
        f"{fitted.validation[best]:.0%} of the pattern (Poisson deviance), and plain past counts "
        f"{fitted.validation['counts']:.0%}."
    )


def risk_table(grid: Grid, found: Risk, **more: Any) -> Table:
    """Every cell with its risk, and any further columns."""
    frame = drawing.cell_frame(grid, risk=found.values, risk_class=found.classes + 1, drivers=found.drivers, **more)
    return Table("cells", f"Cells, with risk in {found.unit}", frame, in_report=False)


def _with_unfitted(fitted: Forecast, by_model: dict[str, float], blank: float | None) -> dict[str, float | None]:
    """The figures by model, with `blank` for each model that a blend did not fit, so that programs always find it."""
    if not fitted.blend:
        return dict(by_model)
    return {**by_model, **{model: blank for model in _NOT_IN_EVERY_BLEND if model not in by_model}}


def risk_fields(grid: Grid, found: Risk) -> dict[str, Any]:
    """What every summary says of the risk behind it."""
    return {
        "weighting": found.weighting,
        "risk_unit": found.unit,
        "risk_total": found.values.sum(),
        "cells": len(found.values),
        "resolution": grid.resolution,
        "horizon": found.year,
        "incidents_counted": found.incidents,
        "risk_model": found.fitted and found.fitted.model,
        "models_fitted": found.fitted.models if found.fitted else [],
        "blend": found.fitted and _with_unfitted(found.fitted, found.fitted.blend, 0.0),
    }


def risk_sentences(result: RiskMap) -> list[str]:
    """Where the risk is, how concentrated it is, and which kinds of place go with it."""
    return [
        _where(result.risk.label, result.hottest),
        f"The riskiest tenth of the area holds {result.top_tenth:.0%} of the {result.risk.label}.",
        *(_kinds_of_place(result.place_kinds) if result.place_kinds else ()),
    ]


def _kinds_of_place(kinds: PlaceKinds) -> list[str]:
    sentences = []
    for calls in kinds.table["calls"].unique():
        if (rows := kinds.going_with(calls)).empty:
            sentences.append(f"No kind of place that was given goes clearly with {calls}s.")
            continue
        names = [_place_words(place) for place in rows["place"]]
        sentences.append(
            f"{calls.capitalize()}s go most with {', then with '.join(names)}: land with most {names[0]} has "
            f"{rows['times_the_average'].iloc[0]:.1f} times the average number."
        )
    return sentences


def _place_words(place: str) -> str:
    """A class of place in the plural. The user's own classes, and those named for a file, stand as they are."""
    return _PLACE_WORDS.get(place, place.replace("_", " "))


def risk_findings(result: RiskMap) -> Findings:
    """The risk map, and its hottest places."""
    found, grid, sentences = result.risk, result.grid, risk_sentences(result)
    maps, tables = [Map(found.label.capitalize(), [drawing.risk_layer(grid, found)])], [risk_table(grid, found)]
    summary, notes = risk_fields(grid, found), list(found.notes)
    if kinds := result.place_kinds:
        title = "Kinds of place against fires and rescues (Geodetector q)"
        tables.append(Table("kinds_of_place", title, kinds.table.round(3), in_report=False))
        notes.append(
            "Land with most of a kind of place is the fifth of the area where it is densest. That a kind of place goes "
            "with calls does not show that it causes them."
        )
    if fitted := found.fitted:
        notes = [*model_sentences(fitted), *notes]
        summary |= {"validation": _with_unfitted(fitted, fitted.validation, None), "bandwidth_m": fitted.bandwidth_m}
        if fitted.effects is not None:
            effects = fitted.effects.round(4)
            effects.insert(0, "h3", grid.names)
            tables.append(Table("drivers", "Each driver's part in each cell's log risk", effects, in_report=False))
        if fitted.local:
            maps += _local_maps(grid, fitted.local)
            tables += _local_tables(grid, fitted.local)
    metrics = [
        Metric(found.unit.capitalize(), phrases.amount(found.values.sum())),
        Metric("In the top tenth of cells", f"{result.top_tenth:.0%}"),
        Metric("Cells", f"{len(found.values):,}"),
    ]
    return Findings("Risk", sentences, metrics, maps, (), tables, found.warnings, notes, summary)


def _where(label: str, hottest: Hottest) -> str:
    """A sentence on where the risk is most concentrated, or that no part stands out."""
    if hottest.risk_share < _LEAST_CONCENTRATION * hottest.area_share:
        return f"{label.capitalize()} is spread widely: no part of the area stands out."
    names = [*hottest.names]
    if hottest.kind == "districts":
        names = [district_name(name) for name in names]
        where = f"in {phrases.listed(names)}"
    elif hottest.kind == "stations":
        names = [f"Station {name}" if name.isdigit() else name for name in names]
        where = f"on the ground served by {phrases.listed(names)}"
    else:
        names = [name.replace(" and ", " & ") for name in names]  # a street corner, in a list of them
        spots = (name or f"({lat:.3f}, {lon:.3f})" for name, (lon, lat) in zip(names, hottest.lonlat, strict=True))
        where = f"around {phrases.listed(dict.fromkeys(spots))}"
    land = "under 1%" if hottest.area_share < 0.01 else f"{hottest.area_share:.0%}"
    return f"{label.capitalize()} is most concentrated {where}: {hottest.risk_share:.0%} of it, on {land} of the area."


def _local_maps(grid: Grid, local: LocalRisk) -> list[Map]:
    maps, colours = [], style.DIVERGING[::-1]
    for name in local.coefficients:
        values = local.coefficients[name].to_numpy()
        tips = [f"{value:+z.2f} standard deviations" for value in values]
        title = str(name).capitalize()
        layer = style.banded(title, grid, values, _EFFECT_CUTS, _EFFECT_LABELS, colours, tips)
        maps.append(Map(f"Where it matters: {name}", [layer], "local"))
    return maps


def _local_tables(grid: Grid, local: LocalRisk) -> list[Table]:
    widths = pd.DataFrame(local.bandwidths.items(), columns=["factor", "bandwidth_in_coarse_cells"])
    coefficients = drawing.cell_frame(grid, **dict(local.coefficients.items()))
    return [
        Table("bandwidths", "How locally each factor acts", widths),
        Table("coefficients", "Local coefficients", coefficients, in_report=False),
    ]


def factors_findings(found: Factors | None) -> Findings:
    """What goes with risk; for None, what data would show it."""
    title = "What goes with risk"
    if found is None:
        return Findings(title, ["Add incidents with places, population or roads to see which of them go with risk."])
    best = found.factors.loc[found.factors["q"].idxmax()]
    sentences = [
        f"The factor that best tells busy cells from quiet ones is {best['factor']}: it accounts for "
        f"{best['q']:.0%} of the variation (Geodetector q)."
    ]
    if len(found.pairs):
        pair = found.pairs.loc[found.pairs["q"].idxmax()]
        sentences.append(f"The strongest pair is {pair['factor_a']} with {pair['factor_b']}, at {pair['q']:.0%}.")
    bars = pd.DataFrame({"x": found.factors["factor"], "y": found.factors["q"], "series": "q"})
    return Findings(
        title,
        sentences,
        charts=[Chart(f"{phrases.sentence(best['factor'])} explains most", "bars", bars, "Factor", "q", percent=True)],
        tables=[
            Table("geodetector_factors", "Factor detector and overlay weights", found.factors),
            Table("geodetector_pairs", "Interaction and ecological detectors", found.pairs, in_report=False),
            Table("geodetector_strata", "Risk detector", found.strata, in_report=False),
        ],
        notes=[
            "Neither the published p nor the permutation p allows for spatial autocorrelation, so both "
            "overstate certainty."
        ],
        summary={"geodetector_weights": found.weights},
    )


def patterns_findings(found: Patterns | None) -> Findings:
    """When incidents happen; for None, that the log cannot show it."""
    title = "When incidents happen"
    if found is None:
        return Findings(title, ["There are too few dated incidents to show patterns over time."])
    charts, rows = [], []
    for name, counts in found.cycles.items():
        labelled = counts.set_axis(_STEP_LABELS[name])
        daily = labelled.div(found.days[name], axis=0)
        shares = (daily / daily.sum()).rename(columns=phrases.CLASSES).rename_axis("x").reset_index()
        lines = shares.melt("x", var_name="series", value_name="y")
        peak = found.peak(name)
        said = f"No {name} stands out" if peak is None else f"Calls peak {_STEP_NAMES[name][peak]}"
        charts.append(Chart(said, "line", lines, name.capitalize(), "Share of the class", percent=True))
        rows.append(labelled.rename_axis("value").reset_index().assign(cycle=name)[["cycle", "value", *counts]])
    table = Table("patterns", "Incidents by hour, weekday and month", pd.concat(rows, ignore_index=True), (), False)
    return Findings(title, [_peaks(found)], charts=charts, tables=[table])


def _peaks(found: Patterns) -> str:
    """A sentence on when each class of call peaks, in the first of the cycles."""
    cycle = next(iter(found.cycles))
    peaks = [
        f"{phrases.CLASSES[kind].lower()} {_STEP_NAMES[cycle][peak]}"
        for kind in found.cycles[cycle].columns
        if (peak := found.peak(cycle, kind)) is not None
    ]
    return f"Calls peak for {phrases.listed(peaks)}." if peaks else f"No {cycle} is busier than chance would make it."
