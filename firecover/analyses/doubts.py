"""Gathers a study's doubts from each stage that its results pass through."""

from collections.abc import Callable, Sequence

from firecover.analyses import log_limits
from firecover.analyses.performance import times
from firecover.demand import growth, weighting
from firecover.errors import USER_ERRORS
from firecover.geography import caveats, trend
from firecover.reading import inputs
from firecover.reading.zoning import has_places
from firecover.response import fleet, routing, timing
from firecover.study.workspace import Workspace
from pipeline.doubts import Doubt

Stage = Callable[[Workspace], list[Doubt]]


def _reading_doubts_for_times(work: Workspace) -> list[Doubt]:
    """The doubts on how the files were read, less those on places if the log has none: they cannot move its times."""
    return [doubt for doubt in inputs.doubts(work) if doubt.about != "places" or has_places(work)]


OF_PERFORMANCE: Sequence[Stage] = (_reading_doubts_for_times, caveats.doubts, trend.doubts, times.doubts)
OF_THE_LOG: Sequence[Stage] = (inputs.doubts, caveats.doubts, trend.doubts)
OF_DATA: Sequence[Stage] = (*OF_THE_LOG, weighting.doubts, growth.doubts, routing.doubts)
OF_PLANS: Sequence[Stage] = (
    *OF_DATA,
    log_limits.doubts,
    fleet.doubts,
    timing.doubts,
    log_limits.coarse_cell_doubts,
    times.doubts,
)


def doubts(work: Workspace, stages: Sequence[Stage] = OF_PLANS) -> list[Doubt]:
    """The doubts of these stages, each once."""
    found: list[Doubt] = []
    for stage in stages:
        try:
            found += stage(work)
        except USER_ERRORS:
            continue  # a stage that cannot run gives no result to doubt; an analysis that needs it reports the refusal
    return list(dict.fromkeys(found))
