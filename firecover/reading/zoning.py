"""The one step that places a log's calls: by their own points, or else by address, or else by zone."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from firecover import phrases
from firecover.reading import addresses, files
from firecover.study.workspace import Workspace, step
from pipeline import reasons, zones
from pipeline.addresses.matching import EXACT_WAYS, WAYS
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.formats import open_tables
from pipeline.geo import Array, Plane
from pipeline.incidents.placing import ADDRESS_FIELDS, only_placed
from pipeline.records import Records

_PREFIX = "zone:"
_SETTING = "reading.columns"
_WAYS = pd.Index(["point", *WAYS, "zone"])
_ONLY_FOR_PLACING = ("point_fault", *ADDRESS_FIELDS)
# A row with such a point may be no call of this department at all, so it is dropped unless something else places it.
_WRONG_POINTS = (reasons.UNREADABLE, reasons.OUT_OF_RANGE, reasons.FAR)
_TYPING_SLIPS = 0.001  # so small a share of wrong points was only mistyped, and their calls stay
_STILL_COUNT = "Calls without coordinates count in response times and totals, but not in maps and plans."
# A loss of more than this share of the log could move a site; so could more than this share placed only roughly.
_DOUBTFUL_LOSS, _DOUBTFUL_ROUGH = 0.02, 0.2


class NoPlacesError(InputError):
    """No call of the log has a place. The message says what would place them."""


@dataclass(frozen=True)
class Placed:
    """A log with as many of its calls placed as can be.

    Attributes:
        records: Every call. The frame has `placed_by`, which is blank where `lon` and `lat` are NaN, and `exact`, which
            is False for a call with a rough place or none. If some have none, `unplaced_for` is what their coordinates
            lack. If some were placed by zone it has `zone`: a position in `zones`, or -1. Such calls lie at the middle
            of their zone until the study's cells are known.
        zones: Polygons in degrees; None if no call was placed by zone.
        remedy: If no call has a place, why, and what would place them; otherwise blank.
    """

    records: Records
    zones: Array | None = None
    remedy: str = ""


def located(work: Workspace, role: str) -> Records | None:
    """One role's files, with their rows placed; None when the study names none."""
    if role == "incidents":
        return placed(work).records
    return addresses.sites(work, role) if role in files.POINTS else files.given(work, role)


def has_places(work: Workspace) -> bool:
    """Whether some call of the log has a place. It is True too for a study without a log."""
    return not (work.has("incidents") and placed(work).remedy)


def require_places(work: Workspace) -> None:
    """Raise NoPlacesError unless `has_places`."""
    if not has_places(work):
        raise NoPlacesError(placed(work).remedy)


@step()
def placed(work: Workspace) -> Placed:
    """The study's log, with each call placed by its own point, or else by its address, or else by its zone."""
    found = files.log(work)
    lon, lat = (found.frame[axis].to_numpy(copy=True) for axis in ("lon", "lat"))
    way = np.where(np.isnan(lon), -1, 0)
    log, matching = found, None
    if (by_address := addresses.matches(work)) is not None:
        rows = by_address.rows
        lon[rows.index], lat[rows.index], way[rows.index] = rows["lon"], rows["lat"], _WAYS.get_indexer(rows["way"])
    if (way < 0).any() and (districts := files.given(work, "districts")) is not None:
        values = {name: found.frame[_PREFIX + name] for name in found.zone_columns}
        tables = open_tables(work.sources("districts")[0], "areas", work.study.reading.encoding)
        labels = zones.labels_of(tables, districts.frame) or {"name": districts.frame["name"].tolist()}
        matching = zones.match_zones(values, lon, lat, districts.frame["shape"].to_numpy(), labels)
        if matching is not None:
            zoned, middles = matching.zone >= 0, shapely.point_on_surface(matching.shapes)
            lon[zoned], lat[zoned] = shapely.get_coordinates(middles)[matching.zone[zoned]].T
            way[zoned] = _WAYS.get_loc("zone")
            log = _with_zone_notes(
                work, replace(log, frame=log.frame.assign(zone=matching.zone)), matching, districts.name
            )
    private = [name for name in log.frame if str(name).startswith(_PREFIX) or name in _ONLY_FOR_PLACING]
    frame = log.frame.drop(columns=private)
    placed_by = pd.Categorical.from_codes(way, _WAYS)
    frame = frame.assign(lon=lon, lat=lat, placed_by=placed_by, exact=placed_by.isin(("point", *EXACT_WAYS)))
    lost = way < 0
    if lost.any():
        fault = np.where(lost, found.frame["point_fault"], -1)
        frame["unplaced_for"] = pd.Categorical.from_codes(fault, pd.Index(reasons.REASONS))
    log = replace(log, frame=frame)
    if lost.all():
        doubt = _what_would_place(work, found)
        return Placed(replace(log, doubts=(*log.doubts, doubt)), None, doubt.message)
    remarks = addresses.remarks(work, placed_by)
    log = replace(log, notes=(*log.notes, *remarks.notes), doubts=(*log.doubts, *remarks.doubts))
    if lost.any():
        log = _with_losses(work, log, found, matching) if by_address is None else _less_unplaced(work, log)
    return Placed(log, None if matching is None else matching.shapes)


def _what_would_place(work: Workspace, log: Records) -> Doubt:
    """The doubt for a log in which no call has a place: why, and what would place them."""
    districts = files.given(work, "districts")
    by_zone = "" if districts is None else str(_nothing_matches(log, districts))
    # A log that lacks only its coordinate system is told so, whatever addresses it has.
    if addresses.are_wanted(work) and (log.frame["point_fault"] != reasons.NO_SYSTEM).all():
        return Doubt("places", f"{addresses.what_would_place(work)} {by_zone}".strip(), addresses.STREETS_SETTING)
    return Doubt("places", by_zone or log.why_unplaced, "districts")


def _less_unplaced(work: Workspace, log: Records, reason: str = "") -> Records:
    """The log less the calls whose points are wrong; or less all without a place, for `reason` if one is given."""
    fault = log.frame["unplaced_for"]
    if work.study.placing.keep_unplaced:
        leaving, reason = fault.cat.codes.isin(_WRONG_POINTS).to_numpy(), ""
        if leaving.mean() < _TYPING_SLIPS:
            return log
    else:
        leaving = fault.notna().to_numpy()
    if not leaving.any():
        return log
    log = log.without(leaving, reason or fault[leaving].to_numpy())
    return replace(log, dropped=log.dropped.sort_values(["file", "row"], ignore_index=True))


def _with_losses(work: Workspace, log: Records, read: Records, matching: zones.Matching | None) -> Records:
    """The log with its notes and doubts on the calls that neither a point nor a zone placed, less those that leave."""
    lost = log.frame["placed_by"].isna().to_numpy()
    if (districts := files.given(work, "districts")) is None:
        doubts = only_placed(replace(read, doubts=())).doubts
        log, notes = _less_unplaced(work, log), []
        if kept := unplaced_counts(log):
            why = "; ".join(f"{reason}: {count:,}" for reason, count in kept.items())
            notes.append(f"Without a place: {phrases.plural(sum(kept.values()), 'incident')} ({why}). {_STILL_COUNT}")
            doubts = tuple(replace(doubt, message=f"{doubt.message} {_STILL_COUNT}") for doubt in doubts)
        return replace(log, notes=(*log.notes, *notes), doubts=(*log.doubts, *doubts))
    if matching is None:
        reason, cause = "no coordinates", f"no column of the log matches {districts.name}"
    else:
        reason, cause = "no coordinates, and no known zone", _why_lost(matching, lost, districts.name)
    log = _less_unplaced(work, log, reason)
    said = f"Not placed: {_count_in_words(lost)} without coordinates, as {cause}."
    said += f" {_STILL_COUNT}" if unplaced_counts(log) else ""
    if lost.mean() <= _DOUBTFUL_LOSS:
        return replace(log, notes=(*log.notes, said))
    remedy = "Correct the names or add their polygons, or say which column holds the zone."
    return replace(log, doubts=(*log.doubts, Doubt("places", f"{said} {remedy}", _SETTING)))


def unplaced_counts(log: Records) -> dict[str, int]:
    """How many of a placed log's calls have no place, by what was wrong with their coordinates."""
    if "unplaced_for" not in log.frame:
        return {}
    return {str(reason): int(count) for reason, count in log.frame["unplaced_for"].value_counts().items() if count}


def _count_in_words(rows: Array) -> str:
    """How many incidents a mask holds, and their share, in words."""
    share = "under 1%" if rows.mean() < 0.01 else f"{rows.mean():.0%}"
    return f"{phrases.plural(rows.sum(), 'incident')} ({share})"


def _nothing_matches(log: Records, districts: Records) -> InputError:
    tried = [
        f"{name} ({phrases.listed(map(str, log.frame[_PREFIX + name].cat.categories[:2]))})"
        for name in log.zone_columns
    ]
    return InputError(
        f"{log.name} has no coordinates, and none of its columns matches a name or code in {districts.name}, which "
        f"has {phrases.listed(districts.frame['name'].unique(), 3)}. Tried: {phrases.listed(tried) or 'no column'}. "
        "Give polygons that bear the log's names, or say which column holds the zone."
    )


def _why_lost(matching: zones.Matching, lost: Array, districts: str) -> str:
    """In words, the log's zone names that the districts file lacks, with their counts."""
    causes = [f"{name} ({count:,})" for name, count in matching.unmatched.items()]
    if blank := int(lost.sum()) - sum(matching.unmatched.values()):
        causes.append(f"a blank ({blank:,})")
    return f"{districts} has nothing for their {matching.column}: {phrases.listed(causes, 20)}"


def _with_zone_notes(work: Workspace, found: Records, matching: zones.Matching, districts: str) -> Records:
    """The log with its notes and doubts on the placing by zone: by which column, and how roughly."""
    zoned = matching.zone >= 0
    plane = Plane.around(*shapely.get_coordinates(matching.shapes).T)
    widths_m = np.sqrt(shapely.area(plane.project(matching.shapes)))
    width = phrases.distance(float(np.median(widths_m[matching.zone[zoned]])), work.study.units)
    said = (
        f"{_count_in_words(zoned)} without coordinates were placed by their "
        f"{matching.column}, in {phrases.plural(len(matching.shapes), 'area')} of {districts}, typically "
        f"{width} across."
    )
    notes, doubts = list(found.notes), list(found.doubts)
    if zoned.mean() > _DOUBTFUL_ROUGH:
        rough = "Nothing finer is known, so a site may be out by about that much. Coordinates would settle it."
        doubts.append(Doubt("places", f"{said} {rough}", "districts"))
    else:
        notes.append(said)
    if matching.guessed and "zone" not in work.study.reading.columns.get("incidents", {}):
        guess = (
            f"The log's {matching.column} was matched to {matching.key} in {districts} only because both hold small "
            f"numbers. It places {phrases.plural(zoned.sum(), 'incident')}. Say which column holds the zone."
        )
        doubts.append(Doubt("places", guess, _SETTING))
    reports = tuple(
        replace(file, roles=file.roles | {"zone": (matching.column,)}) if matching.column in file.columns else file
        for file in found.files
    )
    return replace(found, files=reports, notes=tuple(notes), doubts=tuple(doubts))
