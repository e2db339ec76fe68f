"""Clocks, limits and figures as the performance tables give them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from firecover import phrases
from firecover.analyses.performance.figures import StageFigures
from firecover.response.standards import CLOCK_NAMES
from firecover.settings.standards import Clock

NOT_RECORDED = "not recorded"
STAGE_TITLES: dict[Clock, str] = {clock: name.capitalize() for clock, name in CLOCK_NAMES.items()} | {
    "total": "Total, call to arrival"
}
# As in "within 4:00 of travel".
OF_CLOCK: dict[Clock, str] = {
    "handling": "of call handling",
    "turnout": "of turnout",
    "travel": "of travel",
    "response": "of dispatch",
    "total": "of the call",
}


def time(seconds: float) -> str:
    """A time as m:ss, or "not recorded"."""
    return phrases.clock(seconds) if np.isfinite(seconds) else NOT_RECORDED


def limits(limits_s: Sequence[float]) -> str:
    """One limit as m:ss, or the range of several; blank for none."""
    return " to ".join(dict.fromkeys(phrases.clock(limit) for limit in (*limits_s[:1], *limits_s[-1:])))


def within(limits_s: Sequence[float], clock: Clock) -> str:
    """The limit and its clock in words, such as "within 4:00 of travel"."""
    if len(limits_s) == 1:
        return f"within {limits(limits_s)} {OF_CLOCK[clock]}"
    return f"within their limit ({limits(limits_s)} {OF_CLOCK[clock]})"


def number(value: float | None) -> float | None:
    """A figure rounded for the summary; None, and so null, if it is not recorded."""
    return round(float(value), 6) if value is not None and np.isfinite(value) else None


def stage_row(clock: Clock, found: StageFigures | None) -> dict[str, Any]:
    """One line of an accreditation table."""
    found = found or StageFigures(0, np.nan, np.nan, (), np.nan)
    return {
        "stage": STAGE_TITLES[clock],
        "90% within": time(found.p90_s),
        "calls": found.calls + found.never,
        "target": limits(found.limits_s),
        "share within target": found.within,
    }


def stage_figures(clock: Clock, found: StageFigures) -> dict[str, Any]:
    """A `stage_row` with its times in seconds too, for a spreadsheet."""
    return stage_row(clock, found) | {"p90_s": round(found.p90_s, 1), "mean_s": round(found.mean_s, 1)}


SHARE_COLUMNS = ("share within target",)
