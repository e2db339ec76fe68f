"""The council's section on where the risk is."""

from collections.abc import Sequence
from dataclasses import replace

from firecover import phrases
from firecover.analyses.outcome import district_name
from firecover.analyses.riskmap import RiskMap
from firecover.demand.risk import CLASS_NAMES, Risk
from firecover.document import Block
from firecover.findings import Cells, Map
from firecover.planning.plan import Plan
from firecover.presentation import drawing, riskmap, style
from firecover.presentation.council import words
from firecover.presentation.paper.layout import Layout
from pipeline.grid import Grid

_RISK_MAP_MM = 90


def risk_layer(grid: Grid, found: Risk) -> Cells:
    """The risk map, with its classes in words."""
    cells = drawing.risk_layer(grid, found)
    legend = [(CLASS_NAMES[style.WARM.index(colour)], colour) for _, colour in cells.legend]
    return replace(cells, title=phrases.sentence(found.label), legend=legend)


def section(found: RiskMap, today: Plan, spots: Sequence[str], pictures: Layout) -> list[Block]:
    """The places that stand out, and the map.

    Args:
        found: The risk map.
        today: Today's plan, whose stations are marked.
        spots: Words for where the hottest spots are, if no district names them; otherwise empty.
        pictures: The study's layout.
    """
    where, concentration, *kinds_of_place = riskmap.risk_sentences(found)
    hottest = found.hottest
    if spots:
        where = (
            f"The busiest spots hold {words.share(hottest.risk_share)} of the {found.risk.label}, on "
            f"{words.share(hottest.area_share)} of the area. They are {phrases.listed(map(words.name, spots))}."
        )
    picture = Map(concentration.removesuffix("."), [risk_layer(found.grid, found.risk), *drawing.station_marks(today)])
    named = [district_name(name) for name in hottest.names]
    return [words.paragraph(where, *kinds_of_place), pictures.map(picture, _RISK_MAP_MM, named)]
