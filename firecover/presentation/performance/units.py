"""Later arrivals, and how busy units are."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.performance.force import Force, Forces, LaterArrival
from firecover.analyses.performance.workload import RecordedWorkload
from firecover.findings import Chart, Findings, Table, merged, series
from firecover.presentation.performance import words
from firecover.settings.performance import Need
from models import chance

TITLE = "Units and their workload"
UNITS_CHARTED = 15
FEWEST_FOR_PERCENTILE = 10  # calls, for "nine times in ten" to mean anything
_KINDS = {"squad": "fire unit", "ambulance": "ambulance", "other": "other"}


def units_findings(second: LaterArrival | None, forces: Forces, busy: RecordedWorkload) -> Findings:
    """The second unit, the full force and the workload; and which of them the log cannot show.

    Args:
        second: The second fire unit's arrivals; None if the log cannot show them.
        forces: The full force's arrivals, by class of call.
        busy: The recorded utilisation, simultaneous calls and first-due reliability.
    """
    parts = {
        "second units": _second_units(second),
        "the effective response force": _forces(forces),
        "utilisation": _utilisation(busy),
        "simultaneous calls": _simultaneous(busy),
        "first-due reliability": _reliability(busy),
    }
    whole = merged(TITLE, [part for part in parts.values() if part is not None])
    if missing := [name for name, part in parts.items() if part is None]:
        lacking = (
            f"This log cannot show {phrases.listed(missing)}. A log with a row for each unit, and its arrival and "
            "clear times, can."
        )
        return replace(whole, sentences=[*whole.sentences, lacking])
    return whole


def _arrival_table(name: str, arrival: LaterArrival) -> Table:
    rows = [{"arrival": name, **words.stage_row(clock, each)} for clock, each in arrival.figures.items()]
    return Table("later_arrivals", "Second unit and effective response force", pd.DataFrame(rows), words.SHARE_COLUMNS)


def _nine_in_ten(arrival: LaterArrival) -> str | None:
    """The 90th percentile on the longest clock, in words; None if too few arrivals have a plausible time."""
    timed = [(clock, each) for clock, each in arrival.figures.items() if each.calls]
    if not timed:
        return None
    clock, longest = timed[-1]
    within = f"within {phrases.clock(longest.p90_s)} {words.OF_CLOCK[clock]}"
    return f"{within} nine times in ten" if longest.calls >= FEWEST_FOR_PERCENTILE else None


def _p90s(arrival: LaterArrival) -> dict[str, float | None]:
    return {clock: words.number(each.p90_s) for clock, each in arrival.figures.items()}


def _second_units(second: LaterArrival | None) -> Findings | None:
    if second is None:
        return None
    said, timely = f"A second fire unit arrived at {phrases.plural(len(second.frame), 'call')}", _nine_in_ten(second)
    return Findings(
        TITLE,
        [f"{said}, {timely}." if timely else f"{said}."],
        tables=[_arrival_table("Second unit", second)],
        summary={"second_unit_p90_s": _p90s(second)},
    )


def _need_words(need: Need) -> str:
    parts = []
    if need.people:
        parts.append("1 person" if need.people == 1 else f"{need.people} people")
    if need.squads:
        parts.append(phrases.plural(need.squads, "fire unit"))
    if need.ambulances:
        parts.append(phrases.plural(need.ambulances, "ambulance"))
    return phrases.listed(parts)


def _forces(forces: Forces) -> Findings | None:
    if not forces.by_class:
        return None
    said, tables, notes = [], [], []
    for kind, force in forces.by_class.items():
        noun = "structure fire" if kind == "fire" else f"{phrases.CLASSES[kind].lower()} call"
        needs = " or ".join(map(_need_words, force.needs))
        said.append(_force_sentence(force, noun, needs))
        tables.append(_arrival_table(f"Full force at {noun}s ({needs})", force.arrival))
    if forces.structure_types:
        types = phrases.listed(forces.structure_types)
        notes.append(f"Taken for structure fires: {types}. Name others in performance.structure_fires.")
    elif "fire" in forces.by_class:
        notes.append(
            "No type in the log is known as a structure fire, so every fire that was sent two fire units counts as "
            "one. Name the types in performance.structure_fires."
        )
    if forces.assumed_crews is not None:
        squad, ambulance, other = forces.assumed_crews
        notes.append(
            f"The log does not count people: a fire unit is taken to carry {squad}, an ambulance {ambulance}, and "
            f"any other unit {other}."
        )
    notes.append("What each class of call needs can be set in performance.needs.")
    summary = {
        "force_p90_s": {kind: _p90s(force.arrival) for kind, force in forces.by_class.items()},
        "force_calls": {
            kind: {"complete": force.complete, "never_complete": force.short, "cancelled": force.cancelled}
            for kind, force in forces.by_class.items()
        },
    }
    return Findings(TITLE, said, tables=tables, notes=notes, summary=summary)


def _force_sentence(force: Force, noun: str, needs: str) -> str:
    calls = phrases.plural(force.complete + force.short, noun)
    said = f"The full force ({needs}) came to {force.complete:,} of {calls}"
    if (timely := _nine_in_ten(force.arrival)) is not None:
        said += f", and then {timely}"
    if force.cancelled:
        return f"{said}. Set apart as cancelled, with units stood down on the way: {force.cancelled:,} more."
    return f"{said}."


def _utilisation(busy: RecordedWorkload) -> Findings | None:
    if (table := busy.utilisation) is None:
        return None
    is_fire_unit = table["kind"] == "squad"
    fire_units = table[is_fire_unit] if is_fire_unit.any() else table
    busiest, top = fire_units.iloc[0], fire_units.head(UNITS_CHARTED)
    title = f"{busiest['unit']} was on calls for {busiest['utilisation']:.1%} of its hours, the most of any fire unit"
    data = series(top["unit"].tolist(), {"On calls": top["utilisation"].to_numpy()})
    shown = pd.concat([table[is_fire_unit], table[~is_fire_unit]], ignore_index=True)
    shown = shown.assign(kind=shown["kind"].map(_KINDS)).round({"busy_h": 1, "staffed_h": 0})
    shown = shown.rename(columns={"busy_h": "hours on calls", "staffed_h": "hours staffed"})
    note = (
        "Utilisation is the hours from dispatch to clear, at calls of any priority, over the hours staffed: every hour "
        "of the log, or its station's staffed hours. It understates a unit that works shifts."
    )
    if busy.untimed_responses:
        note += (
            f" Left out for a missing time, or for lasting no time or over "
            f"{busy.longest_call_hours:g} hours: "
            f"{phrases.plural(busy.untimed_responses, 'response')}."
        )
    return Findings(
        TITLE,
        [f"{title}; the median is {fire_units['utilisation'].median():.1%}."],
        charts=[Chart(title, "bars", data, "Unit", "Hours on calls", percent=True)],
        tables=[Table("utilisation", "Unit-hour utilisation", shown, ("utilisation",))],
        notes=[note],
        summary={"highest_utilisation": float(busiest["utilisation"])},
    )


def _simultaneous(busy: RecordedWorkload) -> Findings | None:
    if (table := busy.simultaneous) is None:
        return None
    share = table["calls"] / table["calls"].sum()
    overlapping = 1 - float(share.iloc[0])
    usual = int(np.searchsorted(share.cumsum(), 0.5))
    said = f"{overlapping:.0%} of calls came while another was open"
    if usual > 1:
        said += f", typically {usual:,} others"
    shown = table.assign(share=share).rename(columns={"others_open": "other calls open"})[table["calls"] > 0]
    return Findings(
        TITLE,
        [f"{said}. The most open at once was {len(table):,}."],
        tables=[Table("simultaneous_calls", "Simultaneous calls", shown.reset_index(drop=True), ("share",))],
        summary={"simultaneous_share": overlapping},
    )


def _reliability(busy: RecordedWorkload) -> Findings | None:
    if (table := busy.reliability) is None:
        return None
    overall = float(table["own_first"].sum() / table["calls"].sum())
    whose = "The area's own station" if busy.areas_from_log else "The nearest station"
    said = f"{whose} arrived first at {overall:.0%} of calls"
    lowest, _ = chance.standing_out(table["own_first"].to_numpy(), table["calls"].to_numpy())
    if lowest is not None:
        said += f", but at {table['share'].iloc[lowest]:.0%} around {table['station'].iloc[lowest]}"
    shown = table.rename(columns={"own_first": "reached first by its own unit"})
    return Findings(
        TITLE,
        [f"{said}."],
        tables=[Table("reliability", "First-due reliability", shown, ("share",))],
        summary={"first_due_reliability": overall},
    )
