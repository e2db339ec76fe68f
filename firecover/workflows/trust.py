"""How far the figures and sites can be trusted: the model's test, and what the council's report says."""

from collections.abc import Callable

from firecover.analyses import backtest, calibrate
from firecover.analyses.compare.agreement import as_a_check
from firecover.analyses.compare.later_incidents import plan_hold_out
from firecover.analyses.plan import best_sites
from firecover.document import Block, Paragraph
from firecover.errors import USER_ERRORS
from firecover.findings import Findings
from firecover.geography import streets
from firecover.planning.optimum import optimum
from firecover.presentation.calibrate import calibration_findings
from firecover.presentation.council import checks, trust, words
from firecover.response import fleet, timing
from firecover.response.travel_times import travel_times
from firecover.study.workspace import Workspace, step

_LIMITING_FILES = ("candidates", "exclude", "closures")


def of_model(work: Workspace) -> list[str]:
    """Sentences for page one: how the model was tested, and what stood in for missing data."""
    record, is_calibrated = timing.response_model(work).on_record, travel_times(work).is_calibrated
    return [
        *trust.model_sentences(record, is_calibrated=is_calibrated),
        *trust.stand_in_sentences(fleet.stations(work), has_roads=streets.network(work) is not None),
    ]


def of_sites(work: Workspace) -> list[str]:
    """Sentences for page one: the limits and what-ifs under which the sites were chosen."""
    given = [role for role in _LIMITING_FILES if work.has(role)]
    return trust.limits_sentences(best_sites(work).question, work.study, given)


def rescue_question(work: Workspace) -> str:
    """The heading of the report's section on whether the second compared weighting changes the sites."""
    return checks.rescue_heading(work.study.compare.weightings[1])


def rescue(work: Workspace) -> list[Block]:
    """Whether the second compared weighting changes the sites. Raises InputError if the plans cannot be made."""
    return checks.rescue_answer(as_a_check(work), work.study.compare.match_minutes)


def prediction(work: Workspace) -> list[Block]:
    """Each test on calls that the model had not seen, or why it could not be made."""
    if not work.has("incidents"):
        return [Paragraph("Without an incident log, nothing could be checked against real calls.")]
    tests: dict[str, Callable[[], str]] = {
        "Arrival times.": lambda: checks.arrivals(timing.response_model(work).on_record),
        "The sites.": lambda: checks.sites(plan_hold_out(work)),
        "The risk map.": lambda: checks.risk_map(backtest.brief(work)),
    }
    if optimum(work).is_today:
        del tests["The sites."]
    blocks: list[Block] = []
    for opening, test in tests.items():
        try:
            said = test()
        except USER_ERRORS as error:
            said = words.why_not(error)
        blocks.append(words.paragraph(said, opening=opening))
    return blocks


@step()
def calibration(work: Workspace) -> Findings:
    """The model's test against recorded arrivals."""
    return calibration_findings(calibrate.calibrate(work))
