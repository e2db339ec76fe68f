"""The study's travel times and its response model, chosen once, with the notes and doubts that go with them."""

from collections.abc import Mapping

from firecover import phrases
from firecover.demand import growth
from firecover.response import fleet, routing
from firecover.response.arrivals import misfit, simple
from firecover.response.arrivals.fitting import Fitted, fitted
from firecover.response.arrivals.method import method, obstacle
from firecover.response.arrivals.on_time import FEWEST_COUNTED, on_time_model
from firecover.response.arrivals.record import CLOCKS, travel_clock
from firecover.response.model import ResponseModel
from firecover.response.reach import reach_model
from firecover.response.travel_times import travel_times
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.roads.router import Router
from pipeline.roads.travel import Travel

_EFFECTS = {
    "station": "each station's own quickness",
    "pace": "the pace of each part of the city",
    "access": "access to each place",
    "conditions": "the hour and kind of call",
    "drift": "drift over the years",
}


def response_model(work: Workspace) -> ResponseModel:
    """The study's response model: calibrated to the record on the study's yardstick if it can be, or else of reach.

    Raises:
        InputError, ModelError: if `travel.calibrated` is true and the log cannot be fitted.
    """
    logged, outlook = growth.as_logged(work), growth.outlook(work)
    model = _calibrated_model(logged) or reach_model(logged)
    return model if outlook.is_today else model.grown(outlook)


def _calibrated_model(work: Workspace) -> ResponseModel | None:
    return on_time_model(growth.as_logged(work)) if method(work) in ("record", "stages") else None


def times(work: Workspace) -> Travel:
    """The median travel of a free unit between any places. Raises as `response_model` does."""
    return travel_times(work).medians


@step()
def notes(work: Workspace) -> list[str]:
    """How travel was modelled, and from which stations."""
    return [*routing.notes(work), *_calibration_notes(work), *fleet.notes(work)]


def _calibration_notes(work: Workspace) -> list[str]:
    if method(work) == "given":
        hindrance = obstacle(work) if work.study.travel.calibrated is None else None
        if hindrance is None or not work.has("incidents"):
            return []
        return [f"Travel times are modelled, and not calibrated to the record. {hindrance.reason}"]
    if method(work) == "simple":
        data = simple.arrivals(work)
        return [
            f"Times are calibrated to the log's {data.clock} times, and are medians.",
            "The nearest station is taken to have responded.",
            *_left_out_notes(data.left_out),
        ]
    found = fitted(work, travel_clock(work))
    said = _fit_notes(found)
    if _calibrated_model(work) is None:
        said.append(f"No share on time is given, since under {FEWEST_COUNTED} of the counted calls have a usable time.")
    else:
        said.append(_busy_note(found))
    return said


def _fit_notes(found: Fitted) -> list[str]:
    """What a fit was made on, and what it learned."""
    record, named = found.record, found.sample.named.mean()
    said = [f"Times are calibrated to {len(found.sample):,} of the log's {record.clock.words} times, and are medians."]
    if round(named, 2) == 1:
        said.append("Each is timed from the station that came.")
    elif named:
        said.append(f"The station that came is known for {named:.0%} of them; for the rest it is judged by the time.")
    else:
        said.append("The log does not name the station that came, so that is judged by distance and the time taken.")
    learned = [_EFFECTS[effect] for effect in found.whole.model.effects]
    if found.streets.factors:
        learned.insert(0, "speeds by class of road")
    if found.streets.grid:
        learned.insert(0, "which way the streets run")
    if learned:
        said.append(f"Learned from the record: {phrases.listed(learned)}.")
    said += _left_out_notes(record.left_out)
    if record.to_the_minute:
        said.append(
            "The log's clocks are kept to the minute, and shares on time are counted as it would record them. A "
            "stopwatch would show fewer on time, since a recorded 4 minutes can be nearly 5."
        )
    return said


def _left_out_notes(left_out: Mapping[str, int]) -> list[str]:
    causes = phrases.listed(f"{count:,} with {cause}" for cause, count in left_out.items())
    return [f"Left out of the calibration and of recorded shares: {causes}."] if causes else []


def _busy_note(found: Fitted) -> str:
    workload, absent = found.whole.workload, found.whole.crews.usually_absent
    if not workload.load.any():
        said = "The log's dates span no period, so its calls are not taken to keep units busy."
    else:
        source = "as recorded" if workload.recorded else "as assumed in replay.busy_minutes, plus the trip"
        said = f"Every call keeps its units busy, for {workload.mean_busy_s / 60:.0f} minutes on average ({source})."
    if workload.scale < 1:
        said += (
            f" The record shows units free more often than that implies, so only {workload.scale:.0%} of the work is "
            "taken to delay other calls. Give each station's number of units to settle it."
        )
    if round(absent, 2):
        said += f" Beyond that, the record shows a call's nearest station not answering {absent:.0%} of the time."
    return said


def doubts(work: Workspace) -> list[Doubt]:
    """Doubts about the calibration: arrivals that cannot be fitted, and a model that is at odds with the record."""
    if method(work) == "given":
        hindrance = obstacle(work) if work.study.travel.calibrated is None else None
        if hindrance is None or not hindrance.suspect:
            return []
        return [Doubt("times", f"The log's arrival times were not used. {hindrance.reason}", "stations")]
    if (fit := _calibrated_model(work)) is None or (model := fit.on_record) is None:
        return []
    has_roads = isinstance(routing.modelled(work), Router)
    clock = next(each for each in CLOCKS if each.words == model.clock)
    found, of_travel = (fitted(growth.as_logged(work), each) for each in (clock, travel_clock(work)))
    return misfit.doubts(found, of_travel, model, has_roads=has_roads, has_unbuilt=work.has("unbuilt"))
