"""Notes and doubts on the study area: the size of its cells, and what it leaves out."""

from firecover import phrases
from firecover.geography.city import grid, people, pois
from firecover.geography.incidents import log, span_doubts
from firecover.reading import extent, inputs
from firecover.reading.zoning import has_places
from firecover.study.workspace import Workspace
from pipeline.doubts import Doubt
from pipeline.resolution import FINEST

# Every log has some mutual aid beyond its boundary. More than this share is a doubt.
_DOUBTFUL_OUTSIDE = 0.05
# Fewer people than this share outside the area are the rounding of its edge.
_NOTABLE_PEOPLE = 0.001


def cell_width(work: Workspace) -> str:
    """A cell's width in words."""
    metres = grid(work).spacing_m
    if work.study.units == "km" and metres < 1000:
        return f"{round(metres, -1):.0f} m"
    return phrases.distance(metres, work.study.units)


def cell_notes(work: Workspace) -> list[str]:
    """Notes on the number and size of the cells, unless the study sets the resolution itself."""
    if work.study.resolution is not None:
        return []
    area = grid(work)
    said = f"The study area has {phrases.plural(len(area), 'cell')}, each about {cell_width(work)} across"
    said += f" (resolution {area.resolution})"
    if area.resolution == FINEST:
        return [f"{said}, the usual size."]
    notes = [f"{said}: the smallest size that keeps so large an area quick to plan. --resolution sets another."]
    if extent.extent(work).occupied_only:
        notes.append("The study area is the cells with something in them and their neighbours, not the land between.")
    return notes


def outside_notes(work: Workspace) -> list[str]:
    """What the study area leaves out of the incidents, people and places."""
    notes = list(log(work).notes) if work.has("incidents") else []
    if (counted := people(work)) is not None:
        total = inputs.required(work, "population", "This").frame["count"].sum()
        if total - counted.sum() > max(_NOTABLE_PEOPLE * total, 1):
            notes.append(f"Of {total:,.0f} people, {total - counted.sum():,.0f} are outside the study area.")
    if (given := inputs.frame(work, "pois")) is not None:
        inside = pois(work)
        if outside := len(given) - (0 if inside is None else len(inside)):
            notes.append(f"Of {phrases.plural(len(given), 'place')}, {outside:,} are outside the study area.")
    return notes


def doubts(work: Workspace) -> list[Doubt]:
    """Doubts about many incidents outside the boundary, and about the time that the log covers."""
    if not work.has("incidents"):
        return []
    frame = inputs.required(work, "incidents", "This").frame
    incidents = len(frame)
    found = span_doubts(work)
    # Without a boundary the area is laid around the incidents, and leaves out only a few lone ones.
    if has_places(work) and (boundary := inputs.records(work, "boundary")) is not None:
        beyond = extent.own_grid(work).index(extent.incident_h3(work)) < 0
        outside = int((beyond & frame["placed_by"].notna()).sum())
        if outside > _DOUBTFUL_OUTSIDE * incidents:
            message = (
                f"{outside:,} of {incidents:,} incidents ({outside / incidents:.0%}) lie outside {boundary.name} and "
                "are not planned for. If you serve them too, widen the boundary or remove it."
            )
            found.append(Doubt("places", message, "boundary"))
    return found
