"""Splitting a log into earlier incidents to learn from and later ones to test on."""

import numpy as np

from firecover.geography import incidents
from firecover.study.workspace import Workspace
from models.evidence import History
from pipeline.errors import InputError
from pipeline.span import DAY_S, YEAR_DAYS

FEWEST_TO_TEST = 20
_LAST_QUARTER = 0.75
# A test period must leave this much of the log before it to learn from, and something after it.
_EARLIEST_CUT, _LATEST_CUT = 0.2, 0.98
# A log that is this much short of a whole number of years still counts as that many.
_YEAR_SLACK = 0.1


def later_periods(work: Workspace, past: History, most: int) -> tuple[list[float], str]:
    """Where up to `most` test periods begin, and their description: whole years if possible, else the last quarter.

    Args:
        work: The study.
        past: Its log. The periods begin at values of `past.position`, which runs from 0 to 1.
        most: The greatest number of periods.

    Raises:
        InputError: If the incidents are too few, or nearly all have one date.
    """
    if past.size < FEWEST_TO_TEST:
        raise InputError(
            f"{past.size} incidents are too few to test on; {FEWEST_TO_TEST} are needed. Use a longer log or a wider "
            "weighting."
        )
    span = incidents.span(work)
    if span.years is None:
        return [_LAST_QUARTER], "a random quarter of the incidents (the log has no dates to split by)"
    elapsed_s = span.elapsed_s(incidents.log(work).frame["when_s"].to_numpy())
    years_back = np.arange(min(most, int(span.years + _YEAR_SLACK) - 1), 0, -1)
    cuts = set()
    for start_s in np.fmax.reduce(elapsed_s) - years_back * YEAR_DAYS * DAY_S:
        cut = float(past.position[(past.weight > 0) & (elapsed_s > start_s)].min(initial=1))
        if _EARLIEST_CUT < cut < _LATEST_CUT:
            cuts.add(cut)
    if cuts:
        return sorted(cuts), "the last year" if len(cuts) == 1 else f"each of the last {len(cuts)} years"
    cut = float(past.position[(past.weight > 0) & (past.position >= _LAST_QUARTER)].min(initial=1))
    if cut == 1:
        raise InputError(
            "Nearly all incidents have one date, so the log cannot be split into earlier and later. Use a longer log."
        )
    return [cut], "the last quarter of the incidents"
