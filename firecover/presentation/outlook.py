"""The town to come, in words and on a map."""

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.outlook import BuildingLand, TownToCome
from firecover.demand.developments import Basis, NewDemand
from firecover.findings import Cells, Findings, Map, Marks, Shapes, Table
from firecover.presentation import style
from firecover.reading.developments import PEOPLE_PER_KM2

TITLE = "The town to come"
_BASES: dict[Basis, str] = {
    "given": "your figure",
    "rate": "your rate a head",
    "learned": "learned from the built town",
    "assumed": "a usual rate a head",
    "people": "its people",
}
_MOST_NAMED = 3


def outlook_findings(town: TownToCome | None) -> Findings:
    """How the calls grow up to the horizon. Without a horizon there are no sentences."""
    if town is None:
        return Findings(TITLE, [])
    opened, has_log = town.growth.open_by(town.horizon), town.growth.last_year is not None
    unit = "calls a year" if has_log else "people"
    low, expected, high = (phrases.about(town.calls[case]) for case in ("low", "expected", "high"))
    total = f"Expect {expected} {unit} by {town.horizon}" + (f" ({low} to {high})" if low != high else "")
    today = phrases.about(town.growth.logged_calls)
    change = town.calls["expected"] / town.growth.logged_calls - 1
    sentences = [f"{total}, against {today} today." if today != expected else f"{total}, {change:+z.0%} on today."]
    if opened:
        largest = sorted(opened, key=lambda each: -each.calls.expected)
        sentences.append(f"The developments add: {phrases.listed(map(_development_words, largest), _MOST_NAMED)}.")
    if has_log:
        sentences.append(_rate_sentence(town, bool(opened)))
    table = pd.DataFrame(map(_row, opened))
    summary = {
        "horizon": town.horizon,
        "growth_a_year": town.growth.rates["expected"],
        "source": town.growth.source,
        "today": town.growth.logged_calls,
        **town.calls,
        "developments": table.drop(columns="shape", errors="ignore").to_dict("records"),
    }
    tables = [Table("development_calls", f"Developments, in {unit}", table)] if opened else []
    return Findings(TITLE, sentences, tables=tables, notes=_notes(town), summary={"growth": summary})


def _development_words(development: NewDemand) -> str:
    """A development's name, the calls that it adds with their range, and its year, in words."""
    low, expected, high = map(
        phrases.about, (development.calls.low, development.calls.expected, development.calls.high)
    )
    return f"{development.name} {expected}{f' ({low} to {high})' if low != high else ''} from {development.year}"


def _rate_sentence(town: TownToCome, has_developments: bool) -> str:
    calls, rate = "other calls" if has_developments else "calls", town.growth.rates["expected"]
    if town.growth.source == "none":
        return f"The log supports no trend, so {calls} are held level."
    whose = "your rate" if town.growth.source == "given" else "the log's trend"
    return f"{calls.capitalize()} {'grow' if rate >= 0 else 'fall'} by {abs(rate):.1%} a year, at {whose}."


def _row(development: NewDemand) -> dict[str, object]:
    return {
        "name": development.name,
        "year": development.year,
        "people": round(development.people),
        **{case: round(getattr(development.calls, case), 1) for case in ("expected", "low", "high")},
        "basis": _BASES[development.basis],
        "shape": development.shape,
    }


def _notes(town: TownToCome) -> list[str]:
    found, notes = town.growth, []
    opened = found.open_by(town.horizon)
    if found.last_year is not None:
        notes.append(
            f"Low and high growth change today's calls by {found.rates['low']:+z.1%} and {found.rates['high']:+z.1%} a "
            "year, and take the ends of each development's 90% range."
        )
    if opened:
        notes.append(
            "A development's calls count in full from its year, and are of the same kinds as today's. One that is "
            f"given as a point covers a circle with {PEOPLE_PER_KM2:,} people a km²."
        )
        if town.people_a_home is not None:
            notes.append(f"A home is taken to hold {town.people_a_home:g} people (growth.people_a_home).")
        if town.without_roads is None:
            notes.append("The study has no roads, so trips to the developments are straight lines with a detour.")
        if found.source == "trend":
            notes.append("The log's trend includes past building. If the developments replace that, give a lower rate.")
    if town.without_roads:
        notes.append(
            f"The road file has no streets yet in all or part of {phrases.listed(town.without_roads)}. Local streets "
            "were assumed there, with one way in from the nearest junction. Add the planned roads to correct that."
        )
    if later := [each.name for each in found.developments if each.year > town.horizon]:
        notes.append(f"Not counted, as opening after {town.horizon}: {phrases.listed(later)}.")
    return notes


def building_map(land: BuildingLand) -> Map:
    """The developments, on the cells that can be clicked to add one."""
    legend = [("Outskirts", style.WARM[0]), ("Study area", style.COOL[1])]
    tips = ["Click to add a development"] * len(land.grid)
    layers: list[Cells | Marks | Shapes] = [Cells("Land", land.grid, land.in_study.astype(np.int8), legend, tips)]
    if (rows := land.developments) is not None:
        tips = [f"{name}, {year}" for name, year in zip(rows["name"], rows["year"], strict=True)]
        layers.append(Shapes("", style.ALERT, rows["shape"].to_numpy()))
        layers.append(Marks("Development", style.ALERT, rows["lon"].to_numpy(), rows["lat"].to_numpy(), tips))
    return Map("Developments", layers)
