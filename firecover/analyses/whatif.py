"""The user's own plans, beside today and the optimum."""

from dataclasses import dataclass

import h3
import pandas as pd

from firecover.analyses.outcome import Outcome, outcome
from firecover.analyses.sites import sites_table
from firecover.planning.optimum import optimum
from firecover.planning.plan import today
from firecover.planning.scenarios import scenario_plan
from firecover.settings import Scenario
from firecover.study.workspace import Workspace, step


def clicked(scenario: Scenario, target: str, moving: str | None = None) -> Scenario:
    """The scenario after a click on a cell (its H3 index) or on a station mark (its id).

    A cell gains a station, which comes from `moving` if that is a mark's id. A station closes, a closed one
    reopens, and an added one is removed.
    """
    kind, _, name = target.partition(":")
    add, close = list(scenario.add), list(scenario.close)
    if kind == "station":
        close.append(name)
    elif kind == "closed":
        close = [other for other in close if other != name]
    elif kind == "added":
        add = [site for number, site in enumerate(add) if str(number) != name]
    elif moving:
        return clicked(clicked(scenario, moving), target)
    else:
        lat, lon = h3.cell_to_latlng(target)
        add.append((round(lat, 6), round(lon, 6)))
    return scenario.model_copy(update={"add": tuple(add), "close": tuple(dict.fromkeys(close))})


@dataclass(frozen=True)
class WhatIf:
    scenario: Scenario
    mine: Outcome
    best: Outcome
    sites: pd.DataFrame


@step()
def _best(work: Workspace) -> Outcome:
    return outcome(work, optimum(work))


def what_if(work: Workspace, scenario: Scenario) -> WhatIf:
    """The scenario's outcome, beside the best plan's."""
    plan = scenario_plan(work, scenario)
    return WhatIf(scenario, outcome(work, plan), _best(work), sites_table(work, plan))


@step()
def scenarios(work: Workspace) -> list[tuple[str, Outcome]]:
    """Today, the optimum and each of the study's scenarios, by name."""
    own = [(scenario.name, outcome(work, scenario_plan(work, scenario))) for scenario in work.study.scenarios]
    return [("Today", outcome(work, today(work))), ("Optimum", _best(work)), *own]
