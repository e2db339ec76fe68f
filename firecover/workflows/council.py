"""The analyses that make up the report for the council."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from firecover.analyses import riskmap
from firecover.analyses.decision import decision, for_support
from firecover.analyses.drones.siting import first_look
from firecover.analyses.options.advice import advice
from firecover.analyses.options.menu import best_move
from firecover.analyses.outcome import by_district
from firecover.analyses.report_basis import report_basis
from firecover.analyses.sites import places
from firecover.demand import risk as risk_model
from firecover.document import Block, Bullets, Paragraph, Report, pictures_in
from firecover.errors import USER_ERRORS
from firecover.findings import Findings
from firecover.forks import Forks, can_fork
from firecover.geography import streets
from firecover.planning.optimum import optimum
from firecover.planning.plan import today
from firecover.planning.scenarios import names_a_plan
from firecover.presentation import council
from firecover.presentation.council import Topic, choices, words
from firecover.presentation.council import risk as risk_words
from firecover.presentation.council.front import front_page
from firecover.presentation.paper.layout import Layout, chart_pairs
from firecover.study.workspace import Workspace, step
from firecover.workflows import (
    check,
    compare,
    growth,
    operations,
    performance,
    plan,
    risk,
    robustness,
    trust,
)
from firecover.workflows.commands import Analysis, if_possible, plan_parts, with_doubts
from pipeline.errors import InputError

_EXTRAS: dict[str, Analysis] = {
    "drones": operations.drones,
    "dispatch": operations.borders,
    "replay": operations.replay,
}

Section = Callable[[Workspace], list[Block]]


def council_report(work: Workspace, extras: Iterable[str] = ()) -> Report:
    """The recommendation and what supports it. A part that the data cannot support says why.

    Args:
        work: the study.
        extras: further analyses for the appendix: any of "drones", "dispatch" and "replay".

    Raises:
        InputError: If no plan can be made, or an extra is unknown.
    """
    wanted = tuple(extras)
    if unknown := set(wanted) - set(_EXTRAS):
        raise InputError(f"The report cannot include {min(unknown)}. Choose from {', '.join(_EXTRAS)}.")
    return _report(work, wanted)


def share_out(work: Workspace, forks: Forks) -> None:
    """Compute the report's topics on all cores. Each is handed over as soon as all that it rests on is at hand.

    Whatever downloads is computed before the first fork, so that nothing is fetched twice. Bad input is left for the
    command to find, in its own order.
    """
    if not can_fork():
        return
    with contextlib.suppress(*USER_ERRORS):
        streets.network(work)
        risk_model.risk(work)
        work.hand_over(forks, first_look)
        today(work)
        _layout(work).load_matplotlib()  # once, and not in each fork
        work.hand_over(forks, _performance, _risk_map, _data)
        optimum(work)
        work.hand_over(forks, _checks)
        work.hand_over(forks, best_move)


def draw_meanwhile(work: Workspace) -> None:
    """Draw the pictures of the topics that were not handed over, in place of waiting for those that were."""
    if can_fork():
        exhibits = [*_plan(work).exhibits, *_service(work).exhibits]
        for picture in pictures_in([*_front(work), *(block for exhibit in exhibits for block in exhibit.pictures)]):
            _ = picture.png


@step()
def _report(work: Workspace, extras: tuple[str, ...]) -> Report:
    further = {name.capitalize(): _EXTRAS[name] for name in extras}
    inquiries = [_plan, _service, _beyond_the_sites, _performance, _risk_map, _options, _checks]
    inquiries += [lambda work: _topic(work, {}, further), _data]
    topics = [inquiry(work) for inquiry in work.meter.in_turn(inquiries)]
    work.progress("Laying out the report")
    return council.report(_front(work), topics, _layout(work))


@step()
def _front(work: Workspace) -> list[Block]:
    return page_one(work, _plan(work).exhibits[0].findings, _layout(work))


def page_one(work: Workspace, leading: Findings, pictures: Layout) -> list[Block]:
    """The report's first page. `leading` carries the doubts and warnings that stand on it."""
    return front_page(decision(work), leading, [*trust.of_sites(work), *trust.of_model(work)], pictures)


@step()
def _layout(work: Workspace) -> Layout:
    return Layout(report_basis(work))


def _topic(work: Workspace, sections: Mapping[str, Section], analyses: Mapping[str, Analysis]) -> Topic:
    """These sections and analyses, by title. One that the data cannot support says why."""
    exhibits = [_layout(work).exhibit(if_possible(*titled)(work)) for titled in analyses.items()]
    written: dict[str, list[Block]] = {}
    for title, write in sections.items():
        try:
            written[title] = write(work)
        except USER_ERRORS as error:
            written[title] = [Paragraph(words.why_not(error))]
    return Topic(written, exhibits)


@step()
def _plan(work: Workspace) -> Topic:
    return Topic({}, [_layout(work).exhibit(with_doubts(work, plan.plan(work)))])


@step()
def _service(work: Workspace) -> Topic:
    """The topic on service under the optimum, and under the user's own plan if the study names one."""
    as_planned, chosen = {"scenario": "optimum", "sites": None}, "The option chosen"
    analyses: dict[str, Analysis] = {"Service": lambda work: plan.evaluate(work.but(as_planned))}
    if names_a_plan(work):
        analyses[chosen] = lambda work: replace(plan.evaluate(work), title=chosen)
    return _topic(work, {}, analyses)


def _beyond_the_sites(work: Workspace) -> Topic:
    """The topic with every part of the `plan` command but its first, the recommendation and the sites."""
    return Topic({}, [_layout(work).exhibit(part(work)) for part in plan_parts(work.study)[1:]])


@step()
def _performance(work: Workspace) -> Topic:
    analyses = {
        "How we perform": performance.times_in_brief,
        "Why calls were late": performance.lateness,
        "Did it work?": performance.changes,
    }
    return _topic(work, {"How we perform today": performance.council_blocks}, analyses)


@step()
def _risk_map(work: Workspace) -> Topic:
    return _topic(work, {"Where the risk is": _risk}, {"Risk": risk.risk_map})


def _options(work: Workspace) -> Topic:
    sections: dict[str, Section] = {
        "The options side by side": lambda work: choices.options(advice(work)),
        "What to build when": _programme,
        "Who gains and who loses": _gains,
        "Distances that insurers rate": _insurance,
    }
    return _topic(work, sections, {"Options": plan.options})


@step()
def _checks(work: Workspace) -> Topic:
    sections = {trust.rescue_question(work): trust.rescue, "How the prediction was checked": trust.prediction}
    analyses: dict[str, Analysis] = {
        "Fire against technical rescue": compare.as_a_check,
        "The plan tested on later incidents": robustness.plan_hold_out,
        "Plans tested on later incidents": lambda work: robustness.hold_out(for_support(work)),
        "Tested on the future": risk.brief_backtest,
        "Travel times against the record": trust.calibration,
    }
    return _topic(work, sections, analyses)


@step()
def _data(work: Workspace) -> Topic:
    return Topic({}, [_layout(work).exhibit(check.check(work))])


def _risk(work: Workspace) -> list[Block]:
    found, spots = riskmap.risk_map(work), []
    if not all(found.hottest.names):
        spots = places(work, found.grid.plane.xy(*np.transpose(found.hottest.lonlat)))
    return risk_words.section(found, today(work), spots, _layout(work))


def _gains(work: Workspace) -> list[Block]:
    found = decision(work)
    subject = "the sites" if found.shows_sites else "the recommendation"
    blocks = choices.gains(found.shown, by_district(work, found.shown), subject)
    return [*blocks, *(words.paragraph(first) for first in growth.who_waits(work).sentences[:1])]


def _programme(work: Workspace) -> list[Block]:
    if not (found := growth.programme(work)).sentences:
        return []
    opening = words.paragraph(*growth.town_to_come(work).sentences[:1], found.sentences[0])
    steps = [Bullets(found.sentences[1:])] if len(found.sentences) > 1 else []
    return [opening, *steps, *chart_pairs(found.charts[:1])]


def _insurance(work: Workspace) -> list[Block]:
    said = growth.insurance_distances(work).sentences
    return [words.paragraph(*dict.fromkeys([said[0], said[-1]]))] if said else []
