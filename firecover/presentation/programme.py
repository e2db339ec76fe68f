"""The programme, in words, one chart and a table."""

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.options.advice import LEAST_MATERIAL_CALLS
from firecover.analyses.programme import Programme, ProgrammeStep
from firecover.findings import Chart, Findings, Table, series
from firecover.presentation.advice import option_words
from firecover.presentation.headline import harm_sentences
from firecover.presentation.options import KINDS

TITLE = "What to do, and when"
# A share that prints as the standard's meets it.
_ROUNDING = 0.0005
# A sentence names no more changes than this; the table has every step's years.
_MOST_CHANGES = 3


def programme_findings(found: Programme | None) -> Findings:
    """The steps and what they do for the share on time. Without a horizon there are no sentences."""
    if found is None:
        return Findings(TITLE, [])
    measure = "within reach" if found.on_record is None else "on time"
    sentences = [
        _verdict(found, measure),
        *(_step_sentence(each, found.prices.currency) for each in found.steps),
        *_robustness(found),
    ]
    if (opening := found.years[0] + found.years_to_build) > found.years[-1] and found.with_steps[-1] < found.target:
        sentences.append(f"No station can open before {opening}: choose a later year to weigh building one.")
    lines = {"Doing nothing": found.doing_nothing} | ({"With the programme": found.with_steps} if found.steps else {})
    lines[f"The standard ({found.target:.0%})"] = np.full(len(found.years), found.target)
    title = f"{found.doing_nothing[-1]:.0%} {measure} in {found.years[-1]} if nothing is done"
    if found.steps:
        title += f", {found.with_steps[-1]:.0%} with the programme"
    chart = Chart(title, "line", series(found.years, lines), "Year", f"Share {measure}", percent=True)
    rows = [_row(each) for each in found.steps]
    by_year = pd.DataFrame({"year": found.years, "doing_nothing": found.doing_nothing, "programme": found.with_steps})
    tables = [Table("programme_by_year", f"Share {measure} by year", by_year, ("doing_nothing", "programme"), False)]
    if rows:
        in_words = {name: [str(row[name] or "not taken") for row in rows] for name in rows[0] if "year_if" in name}
        tables.insert(0, Table("programme", "The programme", pd.DataFrame(rows).assign(**in_words)))
    summary = {"programme": rows, "programme_gap": found.gap, "programme_by_year": by_year.to_dict("records")}
    return Findings(TITLE, sentences, charts=[chart], tables=tables, notes=_notes(found), summary=summary)


def _verdict(found: Programme, measure: str) -> str:
    """The lead: the last year's share with no change and with the steps, against the standard."""
    last, standard = found.years[-1], f"the standard of {found.target:.0%}"
    missed = found.years[found.with_steps < found.target - _ROUNDING]
    nothing = f"{found.doing_nothing[-1]:.1%} of {'people' if found.counts_people else 'calls'} are {measure} in {last}"
    if not found.steps:
        if not len(missed):
            return f"No step is needed: {standard} holds up to {last}. With no change, {nothing}."
        within = " within the budget" if found.prices.budget is not None else ""
        return f"With no change, {nothing}, against {standard}. No step{within} gains enough to be advised."
    steps = phrases.plural(len(found.steps), "step")
    said = f"With no change, {nothing}. With {steps} it is {found.with_steps[-1]:.1%}, "
    if not len(missed):
        return f"{said}and {standard} holds in every year."
    return f"{said}short of {standard}." if missed[-1] == last else f"{said}and {standard} holds from {missed[-1] + 1}."


def _step_sentence(step: ProgrammeStep, currency: str) -> str:
    cost = f", for {phrases.money(step.yearly_cost, currency)} a year" if step.yearly_cost else ""
    return " ".join([f"{step.year}: {option_words(step.option)}{cost}.", *harm_sentences(step.worst_hit)])


def _robustness(found: Programme) -> list[str]:
    """Which steps the programmes for low and for high growth take too."""
    said = []
    if holding := [step for step in found.steps if None not in step.year_if.values()]:
        which = "every step holds" if len(holding) == len(found.steps) else _steps_that(holding, "hold")
        said.append(f"{phrases.sentence(which)} under low and high growth.")
    for case in ("low", "high"):
        dropped = [step for step in found.steps if step.year_if[case] is None]
        changes = [f"{_steps_that(dropped, 'drop')} out"] if dropped else []
        if case == "high":
            changes += [f"“{option_words(option)}” is added in {year}" for year, option in found.only_if_high]
        changes += [
            f"the {step.year} step comes in {step.year_if[case]}"
            for step in found.steps
            if abs((step.year_if[case] or step.year) - step.year) > 1
        ]
        if changes:
            said.append(f"With {case} growth, {phrases.listed(changes[:_MOST_CHANGES])}.")
    return said


def _steps_that(steps: list[ProgrammeStep], verb: str) -> str:
    """Steps named by their years, with the verb in agreement: "the 2030 step holds"."""
    years = phrases.listed((str(step.year) for step in steps), len(steps))
    return f"the {years} steps {verb}" if len(steps) > 1 else f"the {years} step {verb}s"


def _row(step: ProgrammeStep) -> dict[str, object]:
    places = [*step.option.scenario.add, *(move.to for move in step.option.scenario.move)]
    lat, lon = places[0] if places else (np.nan, np.nan)
    return {
        "year": step.year,
        "option": option_words(step.option),
        "kind": step.option.kind,
        "calls_gained_that_year": round(step.calls_gained, 1),
        "yearly_cost": np.nan if step.yearly_cost is None else round(step.yearly_cost),
        "year_if_low_growth": step.year_if["low"],
        "year_if_high_growth": step.year_if["high"],
        "lat": lat,
        "lon": lon,
    }


def _notes(found: Programme) -> list[str]:
    compared, material = phrases.plural(found.compared, "option"), found.materiality
    notes = [
        f"The programme is {phrases.assurance(found.gap)} in a search among {compared}, "
        f"for the fewest calls short of the standard from {found.years[0]} to {found.years[-1]}. It takes at most "
        f"{phrases.plural(found.most_steps, 'step')}, one a year, and opens no station before "
        f"{found.years[0] + found.years_to_build}.",
        f"A step that builds or hires must gain {material.points:g}% of its year's calls, and at least "
        f"{LEAST_MATERIAL_CALLS}{f'; or else {material.calls:g} calls' if np.isfinite(material.calls) else ''}.",
    ]
    if found.on_record is not None:
        notes.append("The programme's shares are the recorded share plus the change that the model expects.")
    if found.prices.budget is not None:
        budget = phrases.money(found.prices.budget, found.prices.currency)
        example = " These prices are examples for the synthetic demo." if found.prices.is_example else ""
        notes.append(f"The programme's steps together cost at most {budget} a year.{example}")
    if found.left_out:
        kinds = phrases.listed(KINDS[kind].lower() for kind in found.left_out)
        notes.append(f"Left out of the programme for want of a price: {kinds}.")
    if found.committed:
        notes.append(f"Both lines take {phrases.plural(found.committed, 'fixed candidate site')} as built.")
    return notes
