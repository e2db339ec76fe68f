"""How far the sites can be trusted: under resampling and other models, and on incidents that came later."""

from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.compare.later_incidents import HoldOut, LaterIncidents
from firecover.analyses.compare.resampling import Firmness, Robustness
from firecover.findings import Findings, Map, Table
from firecover.presentation import drawing, style
from firecover.presentation.compare import siting_warnings
from firecover.settings.siting import SitingSettings
from pipeline.grid import Grid

# A site that comes back in this share of the runs is called firm.
_FIRM = 0.8
NO_ARRIVALS = "This shows whether calls stay where they were. It uses no recorded arrival, and is no test of the gain."
_SHARES = ("today", "from_model", "from_raw_counts", "best_in_hindsight", "plan_shown")


def robustness_findings(result: Robustness, grid: Grid, siting: SitingSettings) -> Findings:
    """How often each site holds when the log is resampled or the risk model changed."""
    rows = [
        (one.side.name, site, share)
        for one in result.sides
        for site, share in zip(one.side.plan.new.names, one.holds_in, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["plan", "site", "holds_in"])
    chosen = {f"chosen_{one.side.weighting}": one.chosen_in for one in result.sides}
    cells = drawing.cell_frame(grid, **chosen)
    ever_chosen = cells[cells[list(chosen)].any(axis=1)]
    failures = [
        f"In {one.without_plan} of the {one.runs} runs for {one.side.name} risk, no plan kept the limits."
        for one in result.sides
        if one.without_plan
    ]
    return Findings(
        "Which sites hold",
        [_firmness_sentence(result, table)],
        maps=[_chosen_map(grid, one) for one in result.sides],
        tables=[
            Table("robustness", "How often each site holds", table, percent=("holds_in",)),
            Table("chosen_cells", "How often each cell is chosen", ever_chosen, in_report=False),
        ],
        warnings=[*failures, *siting_warnings(siting)],
        summary={"robustness": table.to_dict("records")},
    )


def _firmness_sentence(result: Robustness, table: pd.DataFrame) -> str:
    if table.empty:
        return "No plan has a new site to test."
    weakest = table.loc[table["holds_in"].idxmin()]
    return (
        f"Re-solved {result.sides[0].runs} times a weighting, on resampled incidents and other risk models, "
        f"{(table['holds_in'] >= _FIRM).sum()} of {phrases.plural(len(table), 'site')} came back within "
        f"{result.match_s / 60:g} minutes in at least {_FIRM:.0%} of runs. The least certain is {weakest['site']} of "
        f"the {weakest['plan']} plan, at {weakest['holds_in']:.0%}."
    )


def _chosen_map(grid: Grid, result: Firmness) -> Map:
    cells = style.banded(
        "Chosen in",
        grid,
        np.where(result.chosen_in > 0, result.chosen_in, np.nan),
        cuts=[0.1, 0.25, 0.5],
        labels=["under 10%", "10 to 25%", "25 to 50%", "over 50%"],
        colours=style.WARM[1:],
        tips=[f"Chosen in {share:.0%} of runs" for share in result.chosen_in],
    )
    stations = drawing.marks("Fire station", style.STATION, result.side.plan.kept, size=7)
    return Map(f"How often each place is chosen: {result.side.name}", [cells, stations], "robust")


def hold_out_findings(result: HoldOut, name: str, title: str, in_time: str) -> Findings:
    """How well sites that were chosen without the later incidents serve them.

    Args:
        result: The tests.
        name: That of the table, and of its rows in the summary.
        title: That of the findings.
        in_time: Words for the travel limit, such as "in 4 minutes".
    """
    rows, tables = [_row(test) for test in result.tests], []
    if rows:
        scored = "on time by the model's own chances" if result.tests[0].on_chance else f"reached {in_time} on the map"
        shares = [column for column in _SHARES if column in rows[0]]
        tables.append(Table(name, f"Later incidents {scored}", pd.DataFrame(rows), percent=shares))
    warnings = [
        f"{phrases.plural(count, phrases.WEIGHTINGS[weighting] + ' incident')} are too few to test a plan on."
        for weighting, count in result.too_few.items()
    ]
    sentences = [*map(later_sentence, result.tests), *([NO_ARRIVALS] if rows else [])]
    return Findings(title, sentences, tables=tables, warnings=warnings, summary={name: rows})


def _row(test: LaterIncidents) -> dict[str, Any]:
    row = {
        "weighting": phrases.WEIGHTINGS[test.weighting],
        "later_incidents": test.later_incidents,
        "today": test.today,
        "from_model": test.from_model,
        "from_raw_counts": test.from_raw_counts,
        "best_in_hindsight": test.in_hindsight,
        "new_stations": len(test.plan.added),
    }
    return row if test.plan_shown is None else row | {"plan_shown": test.plan_shown}


def later_sentence(test: LaterIncidents) -> str:
    """How well sites that were chosen without the later incidents suit where those fell."""
    weighting = phrases.WEIGHTINGS[test.weighting]
    subject = f"Sites chosen from the earlier {weighting} incidents alone"
    if test.for_places:
        subject = "The sites, which were chosen from places and not from incidents,"
    later = f"the {test.later_incidents:,} {weighting} incidents of {test.period}"
    if (kept := test.share_of_hindsight) is None:
        return f"{subject} serve {later} about as today's stations do."
    if kept <= 0:
        return f"{subject} do nothing for {later}."
    return f"{subject} do {min(kept, 1):.0%} as much for {later} as sites chosen for those very incidents."
