"""No analysis ignores a setting by accident.

For each setting and analysis, on a small synthetic town: changing the setting changes the analysis's figures, or is
refused, or is named in its warnings or notes; or else tests/firecover/setting_effects.py declares that it does not
apply, and then the figures stay as they are. An analysis that never read the setting need not be run to show that.
To keep this quick, a setting that one shared step applies for everyone is run through one analysis, and the others must
have read it.
"""

import contextlib
import functools
import json

import pytest

from firecover.analyses import diagrams as diagram_analysis
from firecover.errors import USER_ERRORS
from firecover.findings import merged
from firecover.settings import Section, Study
from firecover.study.studyfile import FILE_ROLES
from firecover.study.workspace import Memory, Workspace
from firecover.workflows import (
    check,
    commands,
    compare,
    operations,
    performance,
    plan,
    risk,
    robustness,
    trust,
)
from tests import town
from tests.firecover.setting_effects import EFFECTS, QUICK, TESTED_ELSEWHERE


def together(*parts):
    return lambda work: merged("", [part(work) for part in parts])


def some_diagrams(work):
    return merged("", [plan.diagram(work, kind) for kind in ("time", "order", "hulls")])


# Each command's analyses.
COMMANDS = {
    "check": {"check": check.check},
    "risk": {"risk": together(risk.risk_map, risk.factors)},
    "backtest": {"backtest": risk.brief_backtest},
    "performance": {
        "performance": together(
            performance.response_times, performance.lateness, performance.changes, performance.units, performance.demand
        )
    },
    "calibrate": {"calibrate": trust.calibration},
    "plan": {
        "plan": plan.sites,
        "curve": plan.curve,
        "closing": plan.closing,
        "scenarios": plan.scenarios,
        "plan_hold_out": robustness.plan_hold_out,
    },
    "evaluate": {"evaluate": plan.evaluate, "diagrams": some_diagrams},
    "options": {"options": plan.options},
    "compare": {
        "compare": compare.compare,
        "robustness": robustness.robustness,
        "hold_out": robustness.hold_out,
        "regions": compare.regions,
    },
    "drones": {"drones": operations.drones},
    "dispatch": {"borders": operations.borders, "in_time": operations.in_time, "redrawn": operations.redrawn},
    "replay": {"replay": operations.replay},
}
ANALYSES = {name: analysis for analyses in COMMANDS.values() for name, analysis in analyses.items()}


def every_setting(section, prefix=""):
    for name, value in section:
        if isinstance(value, Section):
            yield from every_setting(value, f"{prefix}{name}.")
        else:
            yield prefix + name


@pytest.fixture(scope="module", autouse=True)
def _coarse_diagrams():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(diagram_analysis, "_PIXELS", 300)
        yield


def changed(work, changes):
    files = {path: value for path, value in changes.items() if path in FILE_ROLES}
    return town.with_files(work.but({path: changes[path] for path in changes.keys() - files.keys()}), **files)


@functools.cache
def usual():
    """The town with a memory of its own, since the diagrams are coarser here."""
    work = changed(town.recorded(), QUICK)
    return Workspace(work.settings, work.uploads, Memory(keep=6))


def settings_read(name, given):
    """What an analysis reads of the usual study with some other settings, whether it then runs or refuses."""
    read = set()

    class Watching(Workspace):
        def _note(self, path, value):
            read.add(path.removeprefix("file:"))
            super()._note(path, value)

    work = changed(usual(), given)
    with contextlib.suppress(*USER_ERRORS):
        ANALYSES[name](Watching(work.settings, work.uploads, work._memory))
    return read


@functools.cache
def usually_read(name):
    return settings_read(name, {})


def figures(found):
    return json.dumps(found.summary, default=str), [table.plain.to_csv() for table in found.tables]


def outcome(name, path, effect):
    """What changing one setting does to one analysis: "changes", "refused", "said" or "nothing"."""
    work = changed(usual(), effect.given)
    before = ANALYSES[name](work)
    try:
        after = ANALYSES[name](changed(work, {path: effect.value}))
    except USER_ERRORS:
        return "refused"
    if figures(after) != figures(before) or (effect.in_words and after.sentences != before.sentences):
        return "changes"
    newly_said = {*after.warnings, *after.notes} - {*before.warnings, *before.notes}
    return "said" if any(path in text for text in newly_said) else "nothing"


def test_every_command_is_covered():
    assert COMMANDS.keys() == commands.COMMANDS.keys(), "Add the new command's analyses to COMMANDS in this file."


def test_no_declaration_is_out_of_date():
    assert EFFECTS.keys() | TESTED_ELSEWHERE.keys() <= set(every_setting(Study()))
    assert {name for effect in EFFECTS.values() for name in effect.applies_to} <= ANALYSES.keys()


@pytest.mark.parametrize("path", [path for path in every_setting(Study()) if path not in TESTED_ELSEWHERE])
def test_the_setting_changes_each_analysis_or_is_declared_not_to(path):
    assert path in EFFECTS, (
        f'The setting {path} has no declaration. Add "{path}": Effect(<another value>, <the analyses that it applies '
        "to>) to EFFECTS in tests/firecover/setting_effects.py, with given={...} if it matters only beside others."
    )
    effect = EFFECTS[path]
    shown_by = effect.applies_to if effect.shown_by is None else effect.shown_by
    readers = {name for name in ANALYSES if path in usually_read(name)}
    ignored = [name for name in sorted(shown_by) if outcome(name, path, effect) == "nothing"]
    unsure = sorted(effect.applies_to - shown_by - readers)
    ignored += [name for name in unsure if path not in settings_read(name, effect.given)]
    undeclared = [name for name in sorted(readers - effect.applies_to) if outcome(name, path, effect) != "nothing"]
    assert not ignored, f"{path} is ignored by {ignored}. Honour it there, refuse it, or name it in a warning."
    assert not undeclared, f"{path} is declared not to apply to {undeclared}, but does. Mend that, or the declaration."
