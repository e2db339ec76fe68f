"""Spreading the incidents that are known only by their zone over its cells: by people, places or roads, else evenly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from firecover.geography import city
from firecover.reading import inputs, zoning
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array

# This part of a zone's incidents is spread evenly whatever lies in it: calls come from parks and yards too.
_EVEN_SHARE = 0.1
# A layer guides the spread within a zone only if it lies in this many of its cells; one restaurant does not.
_FEWEST_CELLS = 3
# A layer whose density varies less than this within a zone says nothing of it, as with a census of the same zones.
_LEAST_VARIATION = 0.05
# Steps of this size round the unit interval cover it evenly, however few are taken.
_GOLDEN_STEP = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Spread:
    """How each zone's incidents are divided.

    Attributes:
        pieces: A row for each part of a zone that lies in one cell: `zone`, `cell`, its `share` of the zone's
            incidents, and a `lon` and `lat` inside it. They are in order of zone; land outside the study has none.
        shares: The same shares as a cell x zone matrix.
        guides: The layers that were used, such as "people".
    """

    pieces: pd.DataFrame
    shares: sparse.csc_array
    guides: tuple[str, ...]

    def draw(self, zone: Array, kind: Array) -> Array:
        """A row of `pieces` for each incident, or -1. Each kind of incident gets its due share of every piece."""
        order = np.lexsort((kind, zone))
        of_piece = self.pieces["zone"].to_numpy()
        first, last = np.searchsorted(of_piece, zone), np.searchsorted(of_piece, zone, side="right") - 1
        reached = of_piece + self.pieces.groupby("zone")["share"].cumsum().to_numpy()
        turn = np.empty(len(zone))
        turn[order] = (np.arange(len(zone)) + 0.5) * _GOLDEN_STEP % 1
        return np.where(first <= last, np.clip(np.searchsorted(reached, zone + turn), first, last), -1)


@step()
def spread(work: Workspace) -> Spread | None:
    """How each zone's incidents are divided among its cells; None if no incident was placed by its zone."""
    if (zones := zoning.placed(work).zones) is None:
        return None
    grid = city.grid(work)
    shared = grid.overlaps(shapely.make_valid(grid.plane.project(zones)))
    shared = shared[shapely.area(shared["piece"].to_numpy()) > 0].sort_values(["shape", "cell"])
    zone, cell, piece = (shared[name].to_numpy() for name in ("shape", "cell", "piece"))
    part_of_cell = shapely.area(piece) / shapely.area(grid.planar_shapes[cell])

    def of_zone(values: Array) -> Array:
        """For each piece, the sum over its zone."""
        return np.asarray(np.bincount(zone, values)[zone])

    even = part_of_cell / of_zone(part_of_cell)
    guided, votes, guides = np.zeros(len(zone)), np.zeros(len(zone)), []
    for name, amounts in _layers(work).items():
        held = amounts[cell] * part_of_cell
        share = held / np.maximum(of_zone(held), 1e-300)
        telling = (of_zone(held > 0) >= _FEWEST_CELLS) & (of_zone(np.abs(share - even)) > _LEAST_VARIATION)
        guided += np.where(telling, share, 0)
        votes += telling
        if telling.any():
            guides.append(name)
    share = np.where(votes > 0, _EVEN_SHARE * even + (1 - _EVEN_SHARE) * guided / np.maximum(votes, 1), even)
    lon, lat = grid.plane.lonlat(shapely.get_coordinates(shapely.point_on_surface(piece)))
    return Spread(
        pd.DataFrame({"zone": zone, "cell": cell, "share": share, "lon": lon, "lat": lat}),
        sparse.csc_array((share, (cell, zone)), shape=(len(grid), len(zones))),
        tuple(guides),
    )


def _layers(work: Workspace) -> dict[str, Array]:
    """The amounts by cell that incidents tend to follow."""
    grid, layers = city.grid(work), {}
    if (people := city.people(work)) is not None:
        layers["people"] = people
    if (places := city.pois(work)) is not None:
        layers["places"] = grid.total(places["cell"].to_numpy())
    if (roads := inputs.frame(work, "roads")) is not None:
        pieces = grid.pieces_of(grid.plane.project(shapely.get_parts(roads["shape"].to_numpy())))
        layers["roads"] = grid.total(pieces["cell"].to_numpy(), pieces["km"].to_numpy())
    return layers
