"""What drones serve: points that each stand for an equal share of risk, people or residences."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from firecover.demand import risk
from firecover.geography import city, incidents
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array

Service = Literal["fire", "medical"]
# Each service, with the class of incident that it answers.
SERVICES: dict[Service, str] = {"fire": "fire", "medical": "ems"}


@dataclass(frozen=True)
class DemandPoints:
    """Planar points. `stand_in` names what was used because the log has none of the service's incidents."""

    xy: Array
    stand_in: str | None = None


def equal_points(xy: Array, weight: Array, count: int) -> Array:
    """`count` points that each stand for the same share of the weight, by systematic sampling."""
    return xy[np.searchsorted(np.cumsum(weight) / weight.sum(), (np.arange(count) + 0.5) / count)]


@step(slots=2)
def demand_points(work: Workspace, service: Service) -> DemandPoints:
    """A service's demand. Raises InputError if the study lacks the file that `drones.demand` asks for."""
    settings = work.study.drones
    if settings.demand == "residences":
        return DemandPoints(_residences(work))
    weight, stand_in = _by_cell(work, service)
    return DemandPoints(equal_points(city.grid(work).xy, weight, settings.points), stand_in)


def _residences(work: Workspace) -> Array:
    places = city.pois(work)
    if places is None or not (residential := places["class"] == "residential").any():
        raise InputError(
            "Weighting drones by residences needs places of the residential class. Add them, or weight by "
            "risk or people."
        )
    xy = city.grid(work).plane.xy(places["lon"][residential], places["lat"][residential])
    return equal_points(xy, np.ones(len(xy)), min(len(xy), work.study.drones.points))


def _by_cell(work: Workspace, service: Service) -> tuple[Array, str | None]:
    """The service's demand in each cell, and the name of what stands in for its risk, if anything does."""
    by_risk = work.study.drones.demand == "risk"
    if by_risk and work.has("incidents") and (incidents.log(work).frame["kind"] == SERVICES[service]).any():
        return risk.risk(work.but({"weighting": SERVICES[service]})).values, None
    people = city.people(work)
    if people is not None and people.any():
        return people, "population" if by_risk else None
    if not by_risk:
        raise InputError("Weighting drones by people needs a population file. Add one, or weight by risk.")
    return risk.risk(work).values, risk.risk(work).label
