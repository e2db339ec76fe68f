"""The study's calls, those of them that have a place, and the time that they cover."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.geography import city, spreading
from firecover.reading import extent, inputs, zoning
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.span import Span, span_of

# Every log has a few mistyped dates. More than this share is a doubt.
_DOUBTFUL_STRAYS = 0.02
# So are lulls that would move the yearly figures by more than this share if they were judged the other way.
_DOUBTFUL_LULLS = 0.1
_LULL_GUESSES = {
    "quiet": ("gaps in the record", "were only quiet"),
    "gaps": ("quiet seasons", "were left out of the export"),
}


@step(slots=2)
def span(work: Workspace) -> Span:
    """The time that the log covers, less its gaps and stray dates. Every yearly rate divides by its `years`."""
    frame = inputs.required(work, "incidents", "This analysis").frame
    return span_of(inputs.call_seconds(frame), frame["file"].to_numpy(), work.study.performance.lulls)


def day(when_s: float) -> str:
    """The ISO date of a time in seconds since 1970."""
    return str(np.datetime64(int(when_s), "s").astype("datetime64[D]"))


def span_notes(covered: Span) -> list[str]:
    """Notes on what a span leaves out: stray dates and gaps."""
    notes = []
    if covered.strays:
        notes.append(
            f"Dated outside the time that the rest of the log covers ({day(covered.first_s)} to "
            f"{day(covered.last_s)}): {phrases.plural(covered.strays, 'incident')}. They count as incidents without "
            "a date, and do not lengthen the log."
        )
    if gaps := [f"{day(start)} to {day(end - 1)}" for start, end in covered.gaps]:
        notes.append(f"The log has no record of {phrases.listed(gaps, 4)}. Yearly figures leave that time out.")
    return notes


def span_doubts(work: Workspace) -> list[Doubt]:
    """Doubts about many stray dates, or much time that could be either a gap or a quiet spell."""
    covered, incidents = span(work), len(inputs.required(work, "incidents", "This").frame)
    found = []
    if covered.strays > _DOUBTFUL_STRAYS * incidents:
        remedy = "If those dates are right, yearly figures are too high. Check the dates, and their day-month order."
        found.append(Doubt("times", f"{span_notes(covered)[0]} {remedy}", "reading.date_order"))
    for lulls in sorted(covered.could_be):
        other_years = span(work.but({"performance.lulls": lulls})).years
        if covered.years and other_years and abs(other_years / covered.years - 1) > _DOUBTFUL_LULLS:
            taken_for, otherwise = _LULL_GUESSES[lulls]
            message = (
                f"The log has long stretches with almost no calls. They are taken for {taken_for}, which gives "
                f"{phrases.about(incidents / covered.years)} calls a year. If they {otherwise}, it is "
                f"{phrases.about(incidents / other_years)}: set performance.lulls to '{lulls}'."
            )
            found.append(Doubt("period", message, "performance.lulls"))
    return found


@dataclass(frozen=True)
class Log:
    """Some of the study's incidents. None lies outside the study area.

    Attributes:
        frame: In time order, the undated last. To the reader's columns it adds `kind`, `when_s` and `cell`, which is
            -1 for a call without a place. Stray dates are blank.
        outside: How many incidents lie outside the study area.
    """

    frame: pd.DataFrame
    notes: Sequence[str]
    outside: int = 0


@step()
def calls(work: Workspace) -> Log:
    """Every call of the study, with a place or without.

    Raises:
        InputError: If there is no log, or none of its places lies inside the boundary.
    """
    found, covered = inputs.required(work, "incidents", "This analysis"), span(work)
    when_s = inputs.call_seconds(found.frame)
    dated = covered.holds(when_s)
    table = found.frame.assign(
        cell=-1,
        kind=inputs.incident_classes(work)[0],
        call=found.frame["call"].where(dated),
        when_s=np.where(dated, when_s, np.nan),
    )
    notes = span_notes(covered)
    if zoning.has_places(work):
        table["cell"] = city.grid(work).index(extent.incident_h3(work))
        if (spread := spreading.spread(work)) is not None:
            table = _spread_out(table, spread)
            how = f"by {phrases.listed(spread.guides)}" if spread.guides else "evenly"
            notes.append(f"Incidents that are known only by their zone are spread over it {how}.")
        if (table["cell"] < 0).all():
            city.refuse_elsewhere(work, found, within_m=0)
            raise InputError(f"No incident in {found.name} lies inside the boundary. Check the boundary file.")
    rows = np.flatnonzero((table["cell"] >= 0) | table["placed_by"].isna())
    if outside := len(table) - len(rows):
        notes.append(f"Left out for lying outside the study area: {phrases.plural(outside, 'incident')}.")
    in_order = rows[np.argsort(table["when_s"].to_numpy()[rows], kind="stable")]
    return Log(table.take(in_order).reset_index(drop=True), notes, outside)


@step()
def log(work: Workspace) -> Log:
    """Those of `calls` that have a cell.

    Raises:
        InputError: If there is no log, or none of its calls has a place inside the boundary.
    """
    every = calls(work)
    zoning.require_places(work)
    has_cell = every.frame["cell"] >= 0
    return every if has_cell.all() else replace(every, frame=every.frame[has_cell].reset_index(drop=True))


def _spread_out(table: pd.DataFrame, spread: spreading.Spread) -> pd.DataFrame:
    """The table with each incident of a zone moved from its middle to one of its cells."""
    zone = table["zone"].to_numpy()
    zoned = np.flatnonzero(zone >= 0)
    piece = spread.draw(zone[zoned], table["kind"].cat.codes.to_numpy()[zoned])
    moved = {name: table[name].to_numpy(copy=True) for name in ("cell", "lon", "lat")}
    moved["cell"][zoned] = -1
    for name, values in moved.items():
        values[zoned[piece >= 0]] = spread.pieces[name].to_numpy()[piece[piece >= 0]]
    return table.assign(**moved)
