"""What should we do? The recommendation, the best sites, the options, and the user's own plans."""

from dataclasses import replace

from firecover.analyses import diagrams, whatif
from firecover.analyses import evaluate as evaluation
from firecover.analyses import plan as siting
from firecover.analyses.drones.siting import first_look
from firecover.analyses.options import scoring
from firecover.analyses.options.advice import advice
from firecover.analyses.outcome import outcome
from firecover.errors import USER_ERRORS
from firecover.findings import Findings
from firecover.geography import streets
from firecover.planning.scenarios import scenario_plan
from firecover.presentation import advice as advice_words
from firecover.presentation import evaluate as evaluation_words
from firecover.presentation import options as option_words
from firecover.presentation import plan as plan_words
from firecover.presentation import whatif as whatif_words
from firecover.presentation.diagrams import service_areas
from firecover.response import standards, timing
from firecover.settings import Scenario
from firecover.study.workspace import Workspace, step


@step()
def plan(work: Workspace) -> Findings:
    """The recommendation, and beneath it the best sites. Where no option can be scored, the sites stand alone."""
    found = sites(work)
    try:
        advised = advice(work)
    except USER_ERRORS as error:
        is_first_build = found.summary["new_stations"] and not found.summary["stations_today"]
        recommendation = {"text": found.sentences[0], "kind": "station" if is_first_build else "none"}
        notes = [*found.notes, f"No other option was weighed. {error}"]
        return replace(found, notes=notes, summary=found.summary | {"recommendation": recommendation})
    return replace(
        found,
        sentences=list(dict.fromkeys([*advice_words.sentences(advised), *found.sentences])),
        summary=found.summary | {"recommendation": advice_words.fields(advised)},
        doubts=found.doubts or advised.doubts,
    )


@step()
def sites(work: Workspace) -> Findings:
    """The best sites alone, which is quicker than weighing every option."""
    return _sites(work, siting.best_sites(work))


@step()
def quick_sites(work: Workspace) -> Findings | None:
    """The sites to show while the proof runs; None when there is nothing left to prove."""
    found = siting.quick_sites(work)
    return None if found is None else _sites(work, found)


def _sites(work: Workspace, found: siting.BestSites) -> Findings:
    travel_model = "roads"
    if streets.network(work) is None:
        travel_model = f"straight line x detour factor {work.study.travel.detour:g}"
    return plan_words.best_sites(found, first_look(work), [*standards.notes(work), *timing.notes(work)], travel_model)


@step()
def curve(work: Workspace) -> Findings:
    """What each count of new stations would give."""
    return plan_words.how_many(siting.curve(work))


@step()
def closing(work: Workspace) -> Findings:
    """What closing each station would lose."""
    return plan_words.each_closure(siting.station_worth(work))


@step()
def options(work: Workspace) -> Findings:
    """The recommendation, and every option on one scale."""
    advised = advice(work)
    notes = [] if advised.options.today is None else list(timing.notes(work))
    if work.study.siting.move or work.study.siting.close:
        notes.insert(0, "Each option is one change to today, so siting.move and siting.close do not apply to them.")
    return option_words.side_by_side(advised, notes)


@step()
def choice(work: Workspace, scenario: Scenario) -> Findings:
    """One option or scenario on the options' scale. Raises InputError if it names a station that may not change."""
    score = scoring.score(work, scenario)
    result = None if scoring.by_record_alone(work) else outcome(scoring.view(work), scenario_plan(work, scenario))
    return whatif_words.chosen(scenario.name, score, result)


@step()
def evaluate(work: Workspace) -> Findings:
    """The examined plan's service beside today's."""
    return evaluation_words.service(evaluation.evaluate(work), list(timing.notes(work)))


@step()
def what_if(work: Workspace, scenario: Scenario) -> Findings:
    """A plan of the user's own, beside today and the optimum."""
    return whatif_words.draft(whatif.what_if(work, scenario))


@step()
def scenarios(work: Workspace) -> Findings:
    """Today, the optimum and the study's scenarios side by side."""
    return whatif_words.compared(whatif.scenarios(work))


@step(slots=3)
def diagram(work: Workspace, kind: str) -> Findings:
    """The service areas of one of `presentation.diagrams.DIAGRAMS`, today and under the examined plan."""
    return service_areas(diagrams.diagram(work, kind), kind, work.study.units)
