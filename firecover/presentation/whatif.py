"""The user's own plans, beside today and the optimum, and the option that they have chosen."""

from collections.abc import Sequence

import h3
import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.options.scoring import Score
from firecover.analyses.outcome import Gain, Outcome
from firecover.analyses.whatif import WhatIf
from firecover.findings import Cells, Findings, Map, Marks, Table
from firecover.planning.plan import Plan
from firecover.presentation import drawing, headline, style
from pipeline.grid import Grid

# The finest cells stand for a point, so that a click on the optimum's site builds on that very spot.
_FINEST_RESOLUTION = 15
# Bands of the change in a call's chance of being on time, in percentage points.
_CUTS = (-10, -1, 1, 10)
_BANDS = ("over 10 points lower", "1 to 10 lower", "about the same", "1 to 10 higher", "over 10 points higher")


def _share(result: Outcome) -> float:
    """The headline's share: of calls on time, or else of risk in reach."""
    return result.coverage_after if result.gain is None else result.gain.share_after


def draft(found: WhatIf) -> Findings:
    """The plan that the user is editing."""
    mine, best = found.mine, found.best
    optimum = f"The optimum, with {headline.changes(best.plan) or 'no change'}, reaches {_share(best):.1%}."
    layers = [
        *drawing.reach_layers(mine.grid, mine.risk, mine.today, mine.plan),
        _optimum_marks(best.plan),
        *drawing.station_marks(mine.plan, "Your station"),
    ]
    return Findings(
        "What if",
        [*headline.lead(mine), optimum],
        headline.metrics(mine),
        [Map("Your plan", layers)],
        tables=[Table("your_sites", "Your stations", drawing.with_points(found.sites), percent=("gain", "coverage"))],
        warnings=[*mine.plan.added.notes, *headline.cut_off_warnings(mine)],
        notes=headline.baseline_notes(mine),
        summary=headline.outcome_fields(mine),
    )


def _optimum_marks(plan: Plan) -> Marks:
    points = zip(plan.added.frame["lat"], plan.added.frame["lon"], strict=True)
    cells = [h3.latlng_to_cell(lat, lon, _FINEST_RESOLUTION) for lat, lon in points]
    return drawing.marks("Optimum's site", style.DRONE, plan.added, size=5, ids=cells)


def compared(found: Sequence[tuple[str, Outcome]]) -> Findings:
    """Named plans side by side."""
    table = pd.DataFrame([_row(name, result) for name, result in found])
    name, best = max(found, key=lambda named: _share(named[1]))
    brief = table.drop(columns=["on_time"], errors="ignore")
    if not table["worst_hit"].any():
        brief = brief.drop(columns=list(headline.harm_columns(None)))
    title, percent = "Scenarios side by side", ("coverage", "on_time", "on_time_expected")
    return Findings(
        "Scenarios",
        [
            f"Of {len(table)} layouts, {name} reaches most: {_share(best):.1%}.",
            *headline.harm_sentences(best.worst_hit),
        ],
        tables=[
            Table("scenarios", title, table, percent=percent, in_report=False),
            Table("scenarios_in_brief", title, brief, percent=percent),
        ],
        summary={"scenarios": table.to_dict("records")},
    )


def _row(name: str, result: Outcome) -> dict[str, object]:
    row: dict[str, object] = {
        "scenario": name,
        "added": len(result.plan.added),
        "closed": len(result.plan.closed),
        "coverage": result.coverage_after,
        "mean_minutes": drawing.in_minutes(result.travel_after_s).item(),
    }
    if (gain := result.gain) is not None:
        row |= {"on_time": gain.after.share, "on_time_expected": gain.share_after, "calls_gained_a_year": gain.calls}
    return row | headline.harm_columns(result.worst_hit)


def chosen(name: str, score: Score, result: Outcome | None) -> Findings:
    """What a chosen option gains, and where.

    Args:
        name: The option's, which is the title.
        score: Its gain and its worst-hit area.
        result: Its plan beside today; None in a study without places or stations.
    """
    gain = None if result is None else result.gain
    effect = f"mean {headline.calls_gained(score)}" if gain is None else headline.effect_on_time(gain.today, gain)
    sentences = [f"It would {effect}.", *headline.harm_sentences(score.worst_hit)]
    gainers, losers = headline.gainers_and_losers(score.by_district)
    if gainers:
        sentences.append(f"Gaining most: {gainers}.")
    if losers:
        sentences.append(f"Losing most: {losers}.")
    if result is None:
        return Findings(name, sentences)
    layers = drawing.reach_layers(result.grid, result.risk, result.today, result.plan)
    if gain is not None:
        layers = [_change_cells(result.grid, gain)]
    return Findings(name, sentences, maps=[Map(name, [*layers, *drawing.station_marks(result.plan)])])


def _change_cells(grid: Grid, gain: Gain) -> Cells:
    before, after = np.nan_to_num(gain.before.on_time), np.nan_to_num(gain.after.on_time)
    tips = [f"On time: {new:.0%} ({phrases.points(new - old)})" for old, new in zip(before, after, strict=True)]
    return style.banded("Chance of being on time", grid, 100 * (after - before), _CUTS, _BANDS, style.DIVERGING, tips)
