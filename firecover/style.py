"""Colours and phrases that every page and report shares. The palettes are safe for colour-blind readers."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from firecover.findings import Cells
from pipeline.geo import Array
from pipeline.grid import Grid

# ColorBrewer's YlOrRd, Blues and PuOr, and Okabe and Ito's categories.
WARM = ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026")
COOL = ("#eff3ff", "#bdd7e7", "#6baed6", "#3182bd", "#08519c")
DIVERGING = ("#b35806", "#f1a340", "#f0f0f0", "#998ec3", "#542788")
CATEGORIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#777777")
STATION, PROPOSED, DRONE, ALERT, GREY = "#252a34", "#0072b2", "#009e73", "#d55e00", "#8a8f98"

CLASSES = {"fire": "Fire", "rescue": "Rescue", "ems": "Medical", "false_alarm": "False alarm", "other": "Other"}
WEIGHTINGS = {
    "fire": "fire",
    "rescue": "technical rescue",
    "emergency": "fire and rescue",
    "ems": "medical",
    "all": "all-call",
    "mix": "mixed fire and rescue",
}


def cycled(count: int) -> list[str]:
    return list(itertools.islice(itertools.cycle(CATEGORIES), count))


def banded(
    title: str,
    grid: Grid,
    values: Array,
    cuts: Sequence[float],
    labels: Sequence[str],
    colours: Sequence[str],
    tips: Sequence[str],
) -> Cells:
    """Cells classed by fixed cuts; NaN is not drawn."""
    codes = np.where(np.isnan(values), -1, np.searchsorted(cuts, values))
    return Cells(title, grid, codes, list(zip(labels, colours, strict=True)), tips)


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def points(change: float) -> str:
    """A change in a share, in percentage points."""
    return f"{change * 100:+z.1f} points"


def minutes(seconds: float) -> str:
    return f"{seconds / 60:.1f} min" if np.isfinite(seconds) else "no route"


def distance(metres: float, units: str) -> str:
    return f"{metres / 1609.344:,.1f} miles" if units == "miles" else f"{metres / 1000:,.1f} km"


def area(km2: float, units: str) -> str:
    return f"{km2 / 2.589988:,.1f} sq mi" if units == "miles" else f"{km2:,.1f} km²"


def amount(value: float) -> str:
    """Three significant figures, without an exponent."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.1f}" if abs(value) >= 1 else f"{value:.2f}"


def listed(names: Iterable[str], most: int = 6) -> str:
    every = list(names)
    shown = [*every[:most], f"{len(every) - most:,} more"] if len(every) > most else every
    return " and ".join([", ".join(shown[:-1]), shown[-1]] if len(shown) > 1 else shown)


def assurance(gap: float) -> str:
    return f"within {np.ceil(gap * 1000) / 10:g}% of the best possible" if gap else "the best possible"
