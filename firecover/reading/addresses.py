"""Placing a study's calls and stations by their addresses. No note, doubt or error made here quotes an address."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.reading import directory, files
from firecover.study.workspace import Workspace, step
from pipeline import reasons
from pipeline.addresses import matching, site_files
from pipeline.addresses.directory import Directory
from pipeline.addresses.matching import EXACT_WAYS, LEAST_FIT, WAYS, Matches
from pipeline.coordinates.sources import ROLES
from pipeline.doubts import Doubt, Remarks
from pipeline.errors import InputError
from pipeline.files.formats import open_tables
from pipeline.geo import Array
from pipeline.incident_types.classify import classify
from pipeline.incidents import losses
from pipeline.records import Records

STREETS_SETTING, CORRECTIONS_SETTING = "placing.town", "placing.corrections"
_GIVE_STREETS = (
    "Give the street centrelines (--roads) or the address points (--addresses) that your city or county publishes, "
    "or name your town (--town) to download its streets from OpenStreetMap."
)
# Addresses that fail tend to lie together, so a smaller loss of them than of coordinates could move a site.
_DOUBTFUL_LOSS, _DOUBTFUL_ROUGH = 0.05, 0.2
_FEWEST_LOST = 10
_AREAS = {"district": "district", "station": "station area", "town": "town", "postcode": "postcode"}


def are_wanted(work: Workspace) -> bool:
    """Whether some call has an address and no point."""
    if not work.has("incidents") or not work.study.placing.by_address:
        return False
    frame = files.log(work).frame
    return bool((matching.has_addresses(frame) & frame["lon"].isna()).any())


@step()
def matches(work: Workspace) -> Matches | None:
    """What became of the calls without a point; None if none has an address, or the study has no streets."""
    if not are_wanted(work) or (streets := directory.known_streets(work).directory) is None:
        return None
    work.progress("Placing the calls by their addresses")
    settings = work.study.placing
    return matching.match(files.log(work).frame, streets, settings.corrections, trusted=settings.trust_streets)


def what_would_place(work: Workspace) -> str:
    """Why no call of a log of addresses has a place, and the remedy."""
    known, log = directory.known_streets(work), files.log(work)
    if known.directory is None:
        needs = f"{log.name} has addresses but no coordinates. They are placed on this machine, from a map of streets."
        return " ".join((needs, *known.failures, _GIVE_STREETS))
    return " ".join(
        (_wrong_town_message(work) or f"No address of {log.name} could be placed. {_remedy(work)}", *known.failures)
    )


def _wrong_town_message(work: Workspace) -> str:
    """The message for streets that seem to be another town's; blank if they fit the log, or are trusted."""
    found, streets = matches(work), directory.known_streets(work).directory
    if found is None or streets is None or not found.fit < LEAST_FIT or work.study.placing.trust_streets:
        return ""
    return (
        f"Only {found.fit:.0%} of the addresses in {files.log(work).name} are in {streets.name}, so they seem to be "
        "of another town, and none was used. Give the streets of the log's own area. If these are a part of it, set "
        "placing.trust_streets."
    )


def _remedy(work: Workspace) -> str:
    streets = directory.known_streets(work).directory
    if streets is not None and not streets.has_numbers:
        return f"{streets.name} has no house numbers: give address points (--addresses), or streets with number ranges."
    return "The check of the data lists the commonest, to be corrected; address points (--addresses) may place more."


def remarks(work: Workspace, placed_by: pd.Categorical) -> Remarks:
    """What to say of the placing by address, given how each call of the log was placed in the end."""
    said = Remarks()
    if not are_wanted(work):
        return said
    said.doubts += [Doubt("places", failure, STREETS_SETTING) for failure in directory.known_streets(work).failures]
    if (found := matches(work)) is None:
        said.notes.append(f"Some calls have an address but no coordinates. {_GIVE_STREETS}")
        return said
    if misfit := _wrong_town_message(work):
        said.doubts.append(Doubt("places", misfit, STREETS_SETTING))
        return said
    total, by_address, lost = len(placed_by), placed_by.isin(WAYS), np.asarray(placed_by.isna())
    if by_address.any():
        said.notes.append(f"Placed by address: {_part(by_address.sum(), total)}.")
    if rough := int((by_address & ~placed_by.isin(EXACT_WAYS)).sum()):
        message = (
            f"Placed only roughly, by a short street, a nearby number or by hand: {_part(rough, total)}. They count "
            "for risk, but not in fitting travel times."
        )
        if rough > _DOUBTFUL_ROUGH * total:
            said.doubts.append(Doubt("places", f"{message} Address points would place them exactly.", "addresses"))
        else:
            said.notes.append(message)
    if lost.any():
        causes = found.rows["cause"][lost[found.rows.index]].value_counts()
        why = "; ".join(f"{cause}: {count:,}" for cause, count in causes.items())
        message = f"Not placed, and so left out of maps and plans: {_part(lost.sum(), total)}. Why: {why}."
        message += " They still count in response times and totals." if work.study.placing.keep_unplaced else ""
        worst = _worst_hit(files.log(work).frame, lost) if lost.sum() >= _FEWEST_LOST else None
        if worst or lost.mean() > _DOUBTFUL_LOSS:
            falls = f" The loss falls on {worst}." if worst else ""
            said.doubts.append(Doubt("places", f"{message}{falls} {_remedy(work)}", CORRECTIONS_SETTING))
        else:
            said.notes.append(message)
    return said


def _part(count: int, total: int) -> str:
    """So many of all the calls, and their share, in words."""
    share = count / total
    percent = "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
    return f"{count:,} of {phrases.plural(total, 'call')} ({percent})"


def _worst_hit(log: pd.DataFrame, lost: Array) -> str | None:
    """In words, the class, type, kind of road or area on which the `lost` calls fall most; None if on none."""
    on_highway = pd.Categorical.from_codes(np.where(matching.on_highway(log), 0, -1), pd.Index(["highway"]))
    groups = {"class": classify(log[["type"]], {})[0], "type": log["type"].array, "kind of road": on_highway}
    return losses.worst_hit(lost, groups | {name: log[field].array for field, name in _AREAS.items() if field in log})


@step(slots=4)
def sites(work: Workspace, role: str) -> Records | None:
    """A file of stations or sites, in which rows without coordinates are placed by their addresses.

    Raises:
        InputError: If the file cannot be read, or most of its addresses cannot be placed.
    """
    try:
        read, refusal = files.given(work, role), None
    except InputError as error:
        read, refusal = None, error
    lacks_points = refusal or (read is not None and reasons.REASONS[reasons.MISSING] in read.dropped_counts())
    own_columns = work.study.reading.columns.get(role, {})  # type: ignore[call-overload]
    if lacks_points and work.study.placing.by_address and own_columns.keys().isdisjoint(ROLES):
        tables = open_tables(work.sources(role)[0], "stations", work.study.reading.encoding)
        if (listed := site_files.with_addresses(tables, read)) is not None:
            if (streets := directory.known_streets(work).directory) is not None:
                return _sites_by_address(work, role, listed, streets)
            if read is None:
                raise InputError(f"{listed.name} has addresses but no coordinates. {_GIVE_STREETS}")
    if refusal is not None:
        raise refusal
    return read


def _sites_by_address(work: Workspace, role: str, listed: site_files.SiteFile, streets: Directory) -> Records:
    found = matching.match(listed.addresses, streets, work.study.placing.corrections, trusted=True).rows
    lost = found[found["way"] == ""]
    why = phrases.listed(
        f"row {listed.rows[row]} ({cause})" for row, cause in zip(lost.index, lost["cause"], strict=True)
    )
    message = f"In {listed.name}, no place was found for {why}. Correct the address, or give coordinates."
    if len(lost) == len(listed.rows) or (len(found) == len(listed.rows) and len(lost) > len(found) / 2):
        raise InputError(message)
    read = files.read(work, role, [listed.with_points(found)])
    note = f"{listed.name}: placed by address, from {streets.name}: {phrases.plural(len(found) - len(lost), 'row')}."
    doubts = [Doubt("stations", message, role)] if len(lost) else []
    return replace(read, notes=(*read.notes, note), doubts=(*read.doubts, *doubts))
