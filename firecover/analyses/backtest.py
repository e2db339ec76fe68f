"""How well each risk model predicted incidents that it had not seen."""

from dataclasses import dataclass

from firecover.demand import evidence, risk
from firecover.demand.periods import later_periods
from firecover.demand.weighting import chosen_weighting
from firecover.geography import incidents
from firecover.study.workspace import Workspace, step
from models import backtest as testing
from pipeline.errors import InputError

_MOST_YEARS = 3
# Cells cannot be scored on a log in which more than this share of the incidents are known only by their zone.
_MOST_ZONED = 0.5


@dataclass(frozen=True)
class RiskBacktest:
    """`model` is the study's own; `periods` says in words which incidents were held back."""

    model: str
    weighting: str
    periods: str
    result: testing.Backtest


@step()
def backtest(work: Workspace) -> RiskBacktest:
    """The scores of every risk model but MGWR, tested on each of the last few years.

    Raises:
        InputError: If the log is too short to split, or most of it has no coordinates.
    """
    models = ["auto", "kde", "bayes", "lightgbm"]
    if evidence.cells(work).factors:
        models += ["geodetector", "greenfield", "gwr"]
    return _backtest_against(work, models, _MOST_YEARS)


@step()
def brief(work: Workspace) -> RiskBacktest:
    """The study's own model and the plain ones, on the last period alone: quick enough for every report."""
    return _backtest_against(work, ["kde"], 1)


def _backtest_against(work: Workspace, rivals: list[str], most_periods: int) -> RiskBacktest:
    """The scores of the study's risk model and its `rivals` on up to `most_periods` held-out periods."""
    if 1 - incidents.log(work).frame["exact"].mean() > _MOST_ZONED:
        raise InputError(
            "Most incidents are known only by their zone, so a map of cells cannot be tested on them. Use a log with "
            "coordinates."
        )
    past, chosen = evidence.history(work), work.study.risk_model
    cuts, periods = later_periods(work, past, most_periods)
    result = testing.backtest(past, cuts, [*rivals, chosen], lambda cut, model: risk.fitted(work, model, cut))
    return RiskBacktest(chosen, chosen_weighting(work), periods, result)
