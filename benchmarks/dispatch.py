"""Dispatch and replay on Minneapolis 2012; in San Francisco, the replay beside the record and the response model."""

from functools import partial

import numpy as np

from benchmarks.measure import medians, row, shared, timed
from firecover.analyses.dispatch.problem import problem_today
from firecover.analyses.outcome import gain_of
from firecover.analyses.replay import runs
from firecover.analyses.unit_needs import calls
from firecover.planning.plan import today
from firecover.planning.scenarios import examined
from firecover.response.timing import response_model
from firecover.settings import Study
from firecover.study.workspace import Workspace
from firecover.workflows import operations
from solver.operations.dispatch import dispatch as send
from solver.operations.replay import DAY_S
from solver.operations.replay import replay as run
from tests import cities


def minneapolis() -> None:
    settings = {
        "districts": shared() / "minneapolis" / "fire_districts.geojson",
        "weighting": "all",
        "scenario": "today",
        "dispatch": {"squad_quota": 10},
        "replay": {"growth_percent": 0, "runs": 1},
    }
    work = Workspace(Study.parse(cities.minneapolis(shared()) | settings))
    calls(work)  # reading and snapping
    for analysis in (operations.borders, operations.replay):
        found, seconds = timed(analysis, work)
        row(f"{analysis.__name__}: seconds", seconds, found.sentences[0])
    problem = problem_today(work, "squads")
    assert problem is not None
    sends, replays = [], []
    for years in (1, 10):
        cost, need = np.tile(problem.cost, (years, 1)), np.tile(problem.need, years)
        when_s = np.concatenate([problem.calls.column("when_s") + 366 * DAY_S * year for year in range(years)])
        sends.append(partial(send, cost, need, when_s // DAY_S, problem.quota))
        replays.append(partial(run, when_s, cost, np.full(len(when_s), 900), need, np.full(len(problem.quota), 2)))
    for name, engines in (("dispatch", sends), ("replay", replays)):
        one, ten = medians(*engines)
        row(f"{name} engine, median of 5: one year s, ten years s, ratio", one, ten, ten / one)


def _units_log() -> Workspace:
    files = cities.san_francisco(shared(), "unit_responses_2020-04.csv")
    return Workspace(Study.parse(files | {"replay": {"growth_percent": 0}}))


def against_the_record(work: Workspace) -> None:
    row("San Francisco: calibrated", "stage", "p90 recorded s", "p90 replayed s")
    for calibrated in (False, True):
        for times in runs.replay(work.but({"travel.calibrated": calibrated, "scenario": "today"})).record:
            row(calibrated, times.stage, times.recorded_p90_s, times.replayed_p90_s)


def against_the_model(work: Workspace) -> None:
    """The two share their trips by free units, so this tests how each allows for busy ones."""
    row("San Francisco: calls", "change", "model %", "replay %", "model's gain", "replay's gain (95% range)")
    for weighting in ("emergency", "all"):
        view = work.but({"weighting": weighting, "replay.runs": 10})
        model, stations = response_model(view), today(view).stations
        assert model is not None
        busiest = stations.names[model.service(stations).busy.argmax()]
        scenarios = [
            {"name": f"close {busiest}", "close": [busiest]},
            {"name": f"another unit at {busiest}", "units": [busiest]},
            {"name": f"a peak unit at {busiest}", "peak_units": [busiest]},
        ]
        for name in ("optimum", *(scenario["name"] for scenario in scenarios)):
            changed = view.but({"scenarios": scenarios, "scenario": name})
            modelled, replayed = gain_of(changed, examined(changed)), runs.replay(changed)
            assert modelled is not None and replayed.gain is not None
            gain = replayed.gain
            row(
                weighting,
                name,
                f"{modelled.after.share:.1%}",
                f"{replayed.as_logged[1].on_time.value:.1%}",
                f"{100 * (modelled.after.share - modelled.before.share):+.2f}",
                f"{100 * gain.value:+.2f} ({100 * gain.low:+.2f} to {100 * gain.high:+.2f})",
            )


def main() -> None:
    minneapolis()
    work = _units_log()
    against_the_record(work)
    against_the_model(work)
