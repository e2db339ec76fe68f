"""Fire against rescue: the compared plans, and where exactly each could be built."""

from firecover.analyses.compare import agreement, site_regions
from firecover.findings import Findings
from firecover.geography import city
from firecover.presentation import compare as compare_words
from firecover.presentation import regions as region_words
from firecover.response import standards, timing
from firecover.study.workspace import Workspace, step


@step()
def compare(work: Workspace) -> Findings:
    """The plans for fire and for technical rescue, side by side."""
    return _findings(work, agreement.compare(work))


def as_a_check(work: Workspace) -> Findings:
    """The same for the report, from a shorter search."""
    return _findings(work, agreement.as_a_check(work))


def _findings(work: Workspace, result: agreement.Comparison) -> Findings:
    return compare_words.comparison(result, work.study, city.grid(work), standards.in_time(work), timing.notes(work))


@step()
def regions(work: Workspace) -> Findings:
    """Each chosen site as a region to build in."""
    return region_words.site_regions(site_regions.regions(work), work.study, city.grid(work))
