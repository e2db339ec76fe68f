"""What the risk models learn from: the study's cells with their factors, and its incidents."""

from dataclasses import replace

from firecover.demand import weighting
from firecover.demand.weighting import is_counted
from firecover.geography import city, incidents, spreading, streets
from firecover.study.workspace import Workspace, step
from models import evidence
from models.evidence import History
from pipeline.geo import Array

_FAST_ROADS = ("motorway", "trunk", "primary")


@step()
def cells(work: Workspace) -> evidence.CellFactors:
    """The cells, with the places, people and roads in each."""
    area = city.grid(work)
    factors: dict[str, Array] = {}
    if (places := city.pois(work)) is not None:
        for group, part in places.groupby("group"):
            factors[f"{group} places".replace("_", " ")] = area.total(part["cell"].to_numpy())
    if (people := city.people(work)) is not None:
        factors[evidence.PEOPLE] = people
    if (roads := streets.network(work)) is not None:
        pieces = area.pieces_of(roads.links["shape"].to_numpy())
        cell, km = pieces["cell"].to_numpy(), pieces["km"].to_numpy()
        fast = roads.links["class"].isin(_FAST_ROADS).to_numpy()[pieces["line"]]
        factors[evidence.ROADS] = area.total(cell, km)
        factors[evidence.FAST_ROADS] = area.total(cell[fast], km[fast])
    blocks = [area.coarser(steps) for steps in (1, 2, 3, 4)]
    effort = evidence.FULL if work.study.risk.blend == "full" else evidence.QUICK
    return evidence.CellFactors(area.xy, area.spacing_m, factors, blocks, effort)


@step()
def incident_xy(work: Workspace) -> Array:
    """Each incident of the log, in metres."""
    log = incidents.log(work).frame
    return city.grid(work).plane.xy(log["lon"], log["lat"])


@step(slots=3)
def _history(work: Workspace) -> History:
    log, seed = incidents.log(work).frame, work.study.seed
    position = evidence.positions(log["when_s"].to_numpy(), is_counted(work), seed)
    weight = weighting.incident_weights(work)
    past = History(cells(work), log["cell"].to_numpy(), incident_xy(work), position, weight, seed)
    if (spread := spreading.spread(work)) is None:
        return past
    return replace(past, zone=log["zone"].to_numpy(), spread=spread.shares)


def history(work: Workspace) -> History:
    """The log under the study's weighting. It reports progress to this workspace."""
    return _history(work).reporting(work.progress)
