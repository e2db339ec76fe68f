"""Insurance distances, in words and a table."""

import pandas as pd

from firecover import phrases
from firecover.analyses.insurance import MILES, InsuranceDistances, LadderSource
from firecover.findings import Findings, Table
from firecover.presentation.advice import option_words

TITLE = "Insurance distances"
_COMPANIES = {"engine": "an engine", "ladder": "a ladder", "station": "a station"}
_COLUMNS = {company: f"{company}_within_{miles:g}_miles" for company, miles in MILES.items()}
_SOURCES: dict[LadderSource, str] = {
    "given": "as you gave them",
    "file": "as the stations file says",
    "log": "going by the names of the log's units",
}


def insurance_findings(found: InsuranceDistances | None) -> Findings:
    """The shares today, with the plan and with each option. Where they do not apply there are no sentences."""
    if found is None:
        return Findings(TITLE, [])
    cases = [("Today", found.today), *([("With the plan", found.planned)] if found.planned is not None else [])]
    cases += [(option_words(option), shares) for option, shares in found.by_option]
    parts = [shares.rename_axis("counting").reset_index().assign(option=name) for name, shares in cases]
    table = pd.concat(parts, ignore_index=True)[["option", "counting", *MILES]].rename(columns=_COLUMNS)
    return Findings(
        TITLE,
        [*(_sentence(found, what) for what in found.today.index), "These distances alone predict no insurance grade."],
        tables=[Table("insurance_distances", "Within insurance distances", table, tuple(_COLUMNS.values()))],
        notes=_notes(found),
        summary={"insurance_distances": table.to_dict("records")},
    )


def _sentence(found: InsuranceDistances, what: str) -> str:
    clauses: list[str] = []
    for company, share in found.today.loc[what].dropna().items():
        first = f" of {what} are" if not clauses else ""
        miles = f"{MILES[str(company)]:g}{' road miles' if not clauses else ''}"
        clause = f"{_percent(share)}{first} within {miles} of {_COMPANIES[str(company)]}"
        if found.planned is not None and (planned := _percent(found.planned.loc[what, company])) != _percent(share):
            clause += f" ({planned} with the plan)"
        clauses.append(clause)
    return f"{phrases.sentence(phrases.listed(clauses))}."


def _percent(share: float) -> str:
    """A whole percentage, but "over 99%" for a share that would only round to 100%."""
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def _notes(found: InsuranceDistances) -> list[str]:
    ladders = (
        "No station is known to have a ladder. Add a `ladders` column to the stations file, or set "
        "growth.ladder_stations."
    )
    if found.ladders:
        ladders = f"Ladders are at {phrases.listed(found.ladders)}, {_SOURCES[found.ladder_source]}."
    notes = [
        "Insurance distances are those of ISO's Fire Suppression Rating Schedule. Every station of your own counts as "
        "having an engine, unless an `engines` column says otherwise; a new one has an engine and no ladder. "
        "Neighbours' stations are not counted.",
        ladders,
    ]
    if "calls" in found.today.index:
        notes.append("Without places or people, the mapped calls stand in for them in the insurance distances.")
    if not found.has_roads:
        notes.append("Without roads, road miles are estimated as straight lines with a detour.")
    return notes
