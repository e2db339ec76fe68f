"""Where exactly each site could be built, in words, maps and map layers."""

import pandas as pd
import shapely

from firecover import phrases
from firecover.analyses.compare.site_regions import NEAR_STREET_M, TOP_SHARE, Regions, SideRegions
from firecover.findings import Findings, Map, Shapes, Table
from firecover.presentation import drawing, style
from firecover.presentation.compare import siting_warnings
from firecover.settings import Study
from pipeline.grid import Grid

_TITLE = "Where to build"
_OBSTACLES = {
    None: "",
    "lowest_class": "every cell near it is in the lowest risk class",
    "reached_today": "today's stations already reach all the land near it",
    "no_connected_street": f"no street in the top {TOP_SHARE:.0%} for closeness is within {NEAR_STREET_M} m",
    "excluded": "the rest is excluded land",
}
# Each class of street: the fifths of closeness that it holds, its colour and its width.
_STREET_CLASSES = {
    "least connected 40%": ((0, 1), style.WARM[1], 0.6),
    "middle": ((2,), style.WARM[2], 1.3),
    "upper": ((3,), style.WARM[3], 1.6),
    "top 20%": ((4,), style.WARM[4], 1.9),
}
# Lines are simplified by this much, which no city map shows, to keep the page small.
_SIMPLIFY_M = 8


def site_regions(result: Regions, study: Study, grid: Grid) -> Findings:
    """The land around each site that would serve nearly as well."""
    if not any(side.sites for side in result.sides):
        return Findings(_TITLE, ["No plan has a new site to draw a region for."], summary={"regions": []})
    tables = _site_tables(grid, result)
    region_table, zone_table = tables[0].plain, tables[1].plain
    maps = [_side_map(grid, side, result.keep_gain) for side in result.sides]
    if result.streets is not None:
        lines = grid.plane.unproject(shapely.simplify(result.streets["planar"].to_numpy(), _SIMPLIFY_M))
        streets = result.streets.assign(shape=lines)
        maps.append(_closeness_map(streets))
        tables.append(Table("closeness", "Street closeness", streets[["closeness", "shape"]], in_report=False))
    return Findings(
        _TITLE,
        _sentences(region_table, zone_table, result.keep_gain, study.units),
        maps=maps,
        tables=tables,
        warnings=siting_warnings(study.siting),
        notes=_notes(result),
        summary={"regions": region_table.to_dict("records")},
    )


def _sentences(regions: pd.DataFrame, zones: pd.DataFrame, keep_gain: float, units: str) -> list[str]:
    empty = regions[regions["empty_because"] != ""]
    sentences = [
        f"A region meets all the conditions at {len(regions) - len(empty)} of {phrases.plural(len(regions), 'site')}. "
        f"The land that keeps {keep_gain:.0%} of a site's gain is typically "
        f"{phrases.area(zones['area_km2'].median(), units)}."
    ]
    for obstacle, sites in empty.groupby("empty_because", sort=False):
        names = phrases.listed(f"{row.site} ({row.plan})" for row in sites.itertuples())
        sentences.append(f"There is no region for {names}: {obstacle}.")
    return sentences


def _notes(result: Regions) -> list[str]:
    notes, asked = [], result.sides[0].side.question
    if result.streets is None:
        notes.append("No roads were given, so regions ignore the condition on street closeness.")
    if asked.chance is not None:
        notes.append("A site's gain is in calls expected on time, and is known only for cells with a candidate site.")
    elif not asked.goal.is_plain_coverage:
        notes.append(f"A site's gain is the risk that it brings into reach, though its plan is for {asked.goal.words}.")
    return notes


def _site_tables(grid: Grid, result: Regions) -> list[Table]:
    """Three tables: each site's region, the land that keeps its gain, and the gain kept in each cell."""
    unproject = grid.plane.unproject
    regions, zones, cells = [], [], []
    for side in result.sides:
        for site in side.sites:
            which = {"plan": side.side.name, "site": site.site}
            regions.append(
                {
                    **which,
                    "area_km2": site.region_km2,
                    "best_gain_kept": site.best_gain_kept,
                    "empty_because": _OBSTACLES[site.obstacle],
                    "shape": unproject(site.region),
                }
            )
            areas = {"area_km2": site.zone_km2, "inside_region_km2": site.zone_in_region_km2}
            zones.append({**which, **areas, "shape": unproject(site.zone)})
            by_cell = drawing.cell_frame(grid, **which, gain_kept=site.gain_kept, in_region=site.in_region)
            cells.append(by_cell[site.around])
    around_sites = pd.concat(cells, ignore_index=True)
    return [
        Table("site_regions", "Site regions", pd.DataFrame(regions), percent=("best_gain_kept",)),
        Table(
            "site_zones", f"Land that keeps {result.keep_gain:.0%} of the gain", pd.DataFrame(zones), in_report=False
        ),
        Table("site_cells", "Gain kept in each cell", around_sites, percent=("gain_kept",), in_report=False),
    ]


def _side_map(grid: Grid, result: SideRegions, keep_gain: float) -> Map:
    cells = style.banded(
        "Gain kept by building here",
        grid,
        result.gain_kept,
        cuts=[0.5, 0.75, 0.9],
        labels=["under 50%", "50 to 75%", "75 to 90%", "over 90%"],
        colours=style.COOL[:4],
        tips=[f"Keeps {share:.0%} of the gain" for share in result.gain_kept],
    )
    regions = [grid.plane.unproject(site.region) for site in result.sites if not site.region.is_empty]
    zones = [grid.plane.unproject(site.zone) for site in result.sites if not site.zone.is_empty]
    outlines = [
        Shapes("Site region (Tian)", style.ALERT, regions, width=2.5),
        Shapes(f"Keeps {keep_gain:.0%} of the gain", style.DRONE, zones, fill=0.5),
    ]
    return Map(f"{_TITLE}: {result.side.name}", [cells, *outlines, *drawing.station_marks(result.side.plan)], "Regions")


def _closeness_map(streets: pd.DataFrame) -> Map:
    layers = []
    for label, (fifths, colour, width) in _STREET_CLASSES.items():
        lines = streets.loc[streets["fifth"].isin(fifths), "shape"].to_numpy()
        if len(lines):
            joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
            layers.append(Shapes(label, colour, joined, width=width))
    return Map("Street closeness (NQPDA)", layers)
