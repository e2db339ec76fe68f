"""The colours that every page and report shares. The palettes are safe for colour-blind readers."""

import itertools
from collections.abc import Sequence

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
INFERRED = "#7b3294"
SITE_AREA = "#404a5a"


def cycled(count: int) -> list[str]:
    """So many category colours, repeated if there are too few."""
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
    """Cells classed by fixed cuts; NaN is not drawn.

    Args:
        title: The legend's heading.
        grid: The cells.
        values: One for each cell.
        cuts: The upper end of each class but the last, ascending. A value on a cut is in the lower class.
        labels: One for each class.
        colours: One for each class.
        tips: A tooltip for each cell.
    """
    codes = np.where(np.isnan(values), -1, np.searchsorted(cuts, values))
    return Cells(title, grid, codes, list(zip(labels, colours, strict=True)), tips)
