"""The analyses of each command, and the stages whose doubts it reports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from firecover.analyses import doubts
from firecover.errors import USER_ERRORS
from firecover.findings import Findings, merged
from firecover.presentation.diagrams import DIAGRAMS
from firecover.settings import Study
from firecover.study.workspace import Workspace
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

Analysis = Callable[[Workspace], Findings]


def if_possible(title: str, analysis: Analysis) -> Analysis:
    """The analysis, wrapped so that if the data cannot support it, findings with this title say why."""

    def attempt(work: Workspace) -> Findings:
        try:
            return analysis(work)
        except USER_ERRORS as error:
            return Findings(title, [f"Not done. {error}"])

    return attempt


def with_doubts(work: Workspace, found: Findings, stages: Sequence[doubts.Stage] = doubts.OF_PLANS) -> Findings:
    """The findings, with the doubts of these stages before their own, each once."""
    return replace(found, doubts=list(dict.fromkeys([*doubts.doubts(work, stages), *found.doubts])))


@dataclass(frozen=True)
class _JoinedToMain:
    """An analysis whose findings are joined to the command's main ones.

    It has no place of its own in the list that `firecover.run` returns, since programs index that list.
    """

    analysis: Analysis

    def __call__(self, work: Workspace) -> Findings:
        return self.analysis(work)


_GROWTH, _INSURANCE = _JoinedToMain(growth.town_to_come), _JoinedToMain(growth.insurance_distances)


def plan_parts(study: Study) -> list[Analysis]:
    parts = [plan.plan]
    if study.siting.curve:
        parts.append(plan.curve)
    parts.append(plan.closing)
    if study.scenarios:
        parts.append(plan.scenarios)
    return [*parts, _GROWTH, _JoinedToMain(growth.programme), _JoinedToMain(growth.who_waits), _INSURANCE]


def _compare_parts(study: Study) -> list[Analysis]:
    parts = [compare.compare]
    if study.compare.resamples:
        parts.append(robustness.robustness)
    return [*parts, if_possible("Plans tested on later incidents", robustness.hold_out), compare.regions, _GROWTH]


@dataclass(frozen=True)
class Command:
    """A command's analyses for a study, and the stages whose doubts it reports: only those that it uses."""

    parts: Callable[[Study], Sequence[Analysis]]
    doubted: Sequence[doubts.Stage] = doubts.OF_PLANS


def _fixed_parts(*parts: Analysis) -> Callable[[Study], Sequence[Analysis]]:
    return lambda study: parts


def _diagram(kind: str) -> Analysis:
    return lambda work: plan.diagram(work, kind)


COMMANDS = {
    "check": Command(_fixed_parts(check.check, _JoinedToMain(check.files_to_keep)), doubts.OF_DATA),
    "performance": Command(
        _fixed_parts(
            performance.response_times,
            performance.lateness,
            _JoinedToMain(performance.changes),
            performance.units,
            performance.demand,
        ),
        doubts.OF_PERFORMANCE,
    ),
    "risk": Command(_fixed_parts(risk.risk_map, risk.factors, risk.patterns, _GROWTH), doubts.OF_DATA),
    "backtest": Command(_fixed_parts(risk.backtest), doubts.OF_DATA),
    "plan": Command(plan_parts),
    "options": Command(_fixed_parts(plan.options, _GROWTH, _INSURANCE)),
    "evaluate": Command(_fixed_parts(plan.evaluate, *map(_diagram, DIAGRAMS), _GROWTH)),
    "calibrate": Command(_fixed_parts(trust.calibration)),
    "compare": Command(_compare_parts),
    "drones": Command(_fixed_parts(operations.drones, _GROWTH)),
    "dispatch": Command(_fixed_parts(operations.borders, operations.in_time, operations.redrawn, _GROWTH)),
    "replay": Command(_fixed_parts(operations.replay, _GROWTH)),
}


def as_listed(command: str, study: Study, found: Sequence[Findings]) -> list[Findings]:
    """A command's findings as `firecover.run` lists them, with the lesser parts joined to the main one."""
    lesser = [number for number, part in enumerate(COMMANDS[command].parts(study)) if isinstance(part, _JoinedToMain)]
    main, *others = (part for number, part in enumerate(found) if number not in lesser)
    joined = merged(main.title, [main, *(found[number] for number in lesser)])
    return [replace(joined, doubts=main.doubts, summary=joined.summary | main.summary), *others]
