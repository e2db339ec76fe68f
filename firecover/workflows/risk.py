"""The findings on risk: its map, what goes with it, when incidents happen, and the test on later incidents."""

from firecover.analyses import backtest as testing
from firecover.analyses import riskmap
from firecover.findings import Findings
from firecover.presentation.backtest import backtest_findings
from firecover.presentation.riskmap import factors_findings, patterns_findings, risk_findings
from firecover.study.workspace import Workspace, step


@step()
def risk_map(work: Workspace) -> Findings:
    """Risk by cell."""
    return risk_findings(riskmap.risk_map(work))


@step()
def factors(work: Workspace) -> Findings:
    """What goes with risk."""
    return factors_findings(riskmap.factors(work))


@step()
def patterns(work: Workspace) -> Findings:
    """When incidents happen."""
    return patterns_findings(riskmap.patterns(work))


@step()
def backtest(work: Workspace) -> Findings:
    """Every risk model's score on later incidents."""
    return backtest_findings(testing.backtest(work))


@step()
def brief_backtest(work: Workspace) -> Findings:
    """The study's own model on the last period alone, for the report."""
    return backtest_findings(testing.brief(work))
