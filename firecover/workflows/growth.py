"""The findings on the town to come and on whom a plan serves. Each has no sentences where it does not apply."""

from firecover.analyses import insurance, outlook
from firecover.analyses import programme as phasing
from firecover.analyses import who_waits as fifths
from firecover.findings import Findings, Map
from firecover.presentation.insurance import insurance_findings
from firecover.presentation.outlook import building_map, outlook_findings
from firecover.presentation.programme import programme_findings
from firecover.presentation.who_waits import who_waits_findings
from firecover.study.workspace import Workspace, step


@step()
def town_to_come(work: Workspace) -> Findings:
    """The calls expected at the study's horizon."""
    return outlook_findings(outlook.town_to_come(work))


@step()
def programme(work: Workspace) -> Findings:
    """What to build in which year."""
    return programme_findings(phasing.programme(work))


@step()
def who_waits(work: Workspace) -> Findings:
    """How service differs between groups of residents."""
    return who_waits_findings(fifths.who_waits(work))


@step()
def insurance_distances(work: Workspace) -> Findings:
    """The road distances that insurers rate."""
    return insurance_findings(insurance.insurance_distances(work))


@step()
def developments_map(work: Workspace) -> Map:
    """The map on which a user places developments."""
    return building_map(outlook.building_land(work))
