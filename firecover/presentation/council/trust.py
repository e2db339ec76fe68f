"""How far to trust the figures, for page one: what the sites were chosen under, the test, and what stood in."""

from collections.abc import Collection

from firecover import phrases
from firecover.planning.question import Question
from firecover.presentation.calibrate import verdict
from firecover.response.fleet import Stations
from firecover.response.model import OnRecord
from firecover.settings import Study


def limits_sentences(asked: Question, study: Study, given: Collection[str]) -> list[str]:
    """A sentence on every limit and what-if that the goal's own words leave out; nothing if there is none.

    Args:
        asked: The siting question.
        study: Its settings.
        given: The roles of the study's files, such as "candidates".
    """
    travel, limits = study.travel, []
    if "candidates" in given:
        limits.append(f"only the {phrases.plural(len(asked.candidates.sites), 'site')} offered")
    elif study.siting.sites == "junctions":
        limits.append("sites at road junctions only")
    elif asked.candidates.notes:  # a large area's cells were thinned
        limits.append(f"a choice of {len(asked.candidates.sites):,} spots, spread over the area")
    if "exclude" in given:
        limits.append("no building on excluded land")
    if len(asked.committed):
        limits.append(f"{phrases.plural(len(asked.committed), 'site')} already committed")
    if asked.goal.relocates and len(asked.locked):
        limits.append(f"{phrases.plural(len(asked.locked), 'station')} that must stay")
    if asked.demand.is_places:
        limits.append("listed places served rather than calls")
    if not asked.demand.counted.all():
        limits.append("the lowest risk left out")
    if "closures" in given or travel.slowed:
        limits.append("some roads closed or slowed")
    if travel.congestion != 1:
        limits.append(f"drives {travel.congestion:g} times as long as usual")
    return [f"The sites were chosen with {phrases.listed(limits, len(limits))}."] if limits else []


def model_sentences(record: OnRecord | None, *, is_calibrated: bool) -> list[str]:
    """What the times rest on, and how they did on arrivals that the fit had not seen."""
    if record is not None:
        return ["The model is calibrated to the record.", verdict(record.held_out)]
    if is_calibrated:
        return ["Driving times are calibrated to the record, but take no account of busy crews."]
    return ["Driving times are estimates, not fitted to recorded arrivals; real calls will be on time less often."]


def stand_in_sentences(today: Stations, *, has_roads: bool) -> list[str]:
    """What stood in for missing roads and stations."""
    said = [] if has_roads else ["Without a road map, distances are estimated from straight lines."]
    if inferred := int(today.frame["inferred"].eq(True).sum()):
        verb = "was" if inferred == 1 else "were"
        said.append(f"Of today's {phrases.plural(len(today), 'station')}, {inferred} {verb} placed from the log.")
    return said
