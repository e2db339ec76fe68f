"""Did it work? Changes of stations, with their recorded and predicted effects."""

from typing import Any

import pandas as pd

from firecover import phrases
from firecover.analyses.performance.changes import (
    AFFECTED_S,
    CONFIDENCE,
    UNAFFECTED_S,
    Effect,
    StationChange,
    StationChanges,
)
from firecover.findings import Findings, Table
from firecover.response.standards import CLOCK_NAMES
from models.station_changes import SAME_DATE_DAYS
from pipeline.span import DAY_S

TITLE = "Did it work?"
_MOST_NAMED = 12
_SIDES = ("where a station came nearer", "where it went farther")


def changes_findings(found: StationChanges) -> Findings:
    """A few sentences on each change, and a table of them all."""
    summary = {"changes": [_summary(change) for change in found.changes]}
    if not found.changes:
        said = "The log shows no station opening, closing or moving."
        if not found.was_searched:
            said = (
                "The log cannot show a change of stations: that needs places, dates and the station or unit that came."
            )
        note = "To judge a change that you know of, give its date in performance.changed_on."
        return Findings(TITLE, [said], notes=[note], summary=summary)

    rows = [row for change in found.changes for row in _rows(change)]
    tables, notes = [], []
    if rows and found.clock:
        title = f"Average {CLOCK_NAMES[found.clock]} of the first unit, before and after"
        tables.append(Table("changes", title, pd.DataFrame(rows)))
        notes.append(
            f"The affected area is where the earlier calls predict a change of over {AFFECTED_S:g} s, or the area of "
            f"a station that you named; elsewhere is where they predict under {UNAFFECTED_S:g} s. The likely range is "
            f"a {CONFIDENCE:.0%} range for chance alone: anything else that changed in that area is in the figure too."
        )
    if found.earlier_dates:
        dates = phrases.plural(found.earlier_dates, "earlier date")
        notes.append(f"Stations also changed on {dates}. To judge one, give it in performance.changed_on.")
    sentences = [" ".join(change_sentences(change)) for change in found.changes]
    return Findings(TITLE, sentences, tables=tables, notes=notes, summary=summary)


def change_sentences(change: StationChange) -> list[str]:
    """What changed and when, what the record shows, and how that compares with the prediction."""
    effect, when = change.effect, _when(change)
    if change.stations:
        what = f"{phrases.listed(change.stations, _MOST_NAMED)} {change.kind} {when}."
    else:
        what = f"The log shows no station opening, closing or moving {when}."
    if effect is None:
        return [what, "Too few calls have arrival times, before and after, to measure an effect."]
    said = [what, _effect_sentences(effect, "In the affected area" if change.stations else "Over the whole service")]
    if not change.stations:
        return [*said, "Name the stations that changed in performance.changed_stations, to compare them with the rest."]
    if effect.predicted_s is not None:
        low, high = effect.range_s
        fit = "within" if low <= effect.predicted_s <= high else "outside"
        said.append(f"The calls before the change predicted {_seconds(effect.predicted_s)}, {fit} that range.")
    sides = [f"{_seconds(side.recorded_s)} {where}" for where, side in zip(_SIDES, change.sides, strict=False) if side]
    return [*said, f"Arrivals were {phrases.listed(sides)}."] if sides else said


def _effect_sentences(effect: Effect, where: str) -> str:
    """Sentences on the recorded mean arrival before and after, and on the effect with its range."""
    low, high = effect.range_s
    area = effect.area
    said = f"{where} the average arrival went from {phrases.clock(area.before_s)} to {phrases.clock(area.after_s)}."
    allowing = "Allowing for the change elsewhere" if effect.elsewhere else "With no other area to compare"
    if low < 0 < high:
        return f"{said} {allowing}, that is no clear change (likely {_seconds(low)} to {_seconds(high)})."
    least, most = sorted([abs(low), abs(high)])
    return f"{said} {allowing}, arrivals were {_seconds(effect.recorded_s)} (likely {least:.0f} to {most:.0f} s)."


def _seconds(change_s: float) -> str:
    return f"{abs(change_s):.0f} s {'slower' if change_s > 0 else 'quicker'}"


def _when(change: StationChange) -> str:
    earliest, latest = (pd.Timestamp(moment, unit="s") for moment in (change.earliest_s, change.latest_s))
    if earliest == latest:
        return f"on {earliest.day} {earliest:%B %Y}"
    if change.latest_s - change.earliest_s <= SAME_DATE_DAYS * DAY_S:
        return f"around {earliest + (latest - earliest) / 2:%B %Y}"
    return f"between {earliest:%B %Y} and {latest:%B %Y}"


def _rows(change: StationChange) -> list[dict[str, Any]]:
    stations = phrases.listed(change.stations, 3) or "The service"
    areas = [("", change.effect), *((f", {where}", side) for where, side in zip(_SIDES, change.sides, strict=False))]
    return [
        {
            "change": f"{stations} {change.kind}{where}",
            "calls before": effect.area.calls_before,
            "calls after": effect.area.calls_after,
            "before": phrases.clock(effect.area.before_s),
            "after": phrases.clock(effect.area.after_s),
            "change elsewhere (s)": round(effect.elsewhere.change_s) if effect.elsewhere else None,
            "recorded effect (s)": round(effect.recorded_s),
            "predicted (s)": None if effect.predicted_s is None else round(effect.predicted_s),
        }
        for where, effect in areas
        if effect is not None
    ]


def _summary(change: StationChange) -> dict[str, Any]:
    effect = change.effect
    earliest, latest = (f"{pd.Timestamp(moment, unit='s'):%Y-%m-%d}" for moment in (change.earliest_s, change.latest_s))
    return {
        "stations": list(change.stations),
        "kind": change.kind,
        "earliest": earliest,
        "latest": latest,
        "recorded_s": effect and effect.recorded_s,
        "recorded_range_s": effect and list(effect.range_s),
        "predicted_s": effect and effect.predicted_s,
    }
