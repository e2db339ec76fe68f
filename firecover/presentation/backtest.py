"""The test of the risk models on later incidents, in words and charts."""

import pandas as pd

from firecover import phrases
from firecover.analyses.backtest import RiskBacktest
from firecover.findings import Chart, Findings, Metric, Table
from firecover.presentation.riskmap import MODEL_NAMES
from models.backtest import BASELINE, Backtest

_VERDICTS = {
    "better": "That lead is more than noise.",
    "worse": "It is clearly worse.",
    "within noise": "The difference is within noise.",
}
_SHARES = ("deviance_explained", "top_5", "top_10", "top_20", "pei_10")
_MAIN_COLUMNS = ["model", "deviance_explained", "top_5", "top_10", "top_20", "pai_10", "pei_10", "against_counts"]


def backtest_findings(tested: RiskBacktest) -> Findings:
    """How well each risk model foretold later incidents."""
    result, scores = tested.result, tested.result.scores.set_index("model")
    own = scores.loc[tested.model]
    lead = own["deviance_explained"] - scores.at[BASELINE, "deviance_explained"]
    notes = [
        *result.notes,
        "Intervals are 95%, from resampling blocks of cells. Only the pattern is tested, not the yearly total.",
    ]
    if "gwr" in scores.index and "mgwr" not in scores.index:
        notes.append("MGWR is slow, so it is tested only when it is the chosen risk model.")
    return Findings(
        "Tested on the future",
        _sentences(tested, scores),
        [
            Metric("Pattern explained", f"{own['deviance_explained']:.1%}", f"{phrases.points(lead)} on past counts"),
            Metric("In the top tenth of cells", f"{own['top_10']:.0%}"),
        ],
        charts=_charts(result),
        tables=[
            Table("backtest", "Scores by model", result.scores[_MAIN_COLUMNS], percent=_SHARES),
            Table("backtest_scores", "All scores and intervals", result.scores, in_report=False),
            Table("backtest_periods", "Scores by period", result.by_period, in_report=False),
            Table("capture_curve", "Capture curve", result.curves, in_report=False),
        ],
        notes=notes,
        summary={"tested_on": tested.periods, "best_model": scores.index[0], "scores": scores.to_dict("index")},
    )


def _sentences(tested: RiskBacktest, scores: pd.DataFrame) -> list[str]:
    explained, best = scores["deviance_explained"], scores.index[0]
    comparison = [
        f"That map, from {MODEL_NAMES[tested.model]}, explained {explained[tested.model]:.1%} of the pattern "
        f"(Poisson deviance), against {explained[BASELINE]:.1%} for plain past counts."
    ]
    if verdict := _VERDICTS.get(str(scores.at[tested.model, "against_counts"])):
        comparison.append(verdict)
    if best != tested.model:
        comparison.append(f"The best was {MODEL_NAMES[best]}, at {explained[best]:.1%}.")
    return [
        f"Tested on {tested.periods}, a risk map made only from the incidents before had "
        f"{scores.at[tested.model, 'top_10']:.0%} of the {phrases.WEIGHTINGS[tested.weighting]} incidents in the "
        "tenth of the area that it marked as riskiest.",
        " ".join(comparison),
    ]


def _charts(result: Backtest) -> list[Chart]:
    names = {"model": "x", "deviance_explained": "y", "deviance_low": "low", "deviance_high": "high"}
    bars = result.scores[list(names)].rename(columns=names).assign(series="later incidents")
    curves = result.curves.rename(columns={"share_of_cells": "x"}).melt("x", var_name="series", value_name="y")
    best = result.scores.iloc[0]
    explains = f"The best model, {best['model']}, explains {best['deviance_explained']:.0%} (with 95% intervals)"
    captures = f"The best model's riskiest tenth of the cells held {best['top_10']:.0%} of later incidents"
    return [
        Chart(explains, "bars", bars, "Model", "Deviance explained", percent=True),
        Chart(captures, "line", curves, "Share of cells, riskiest first", "Share of later incidents", percent=True),
    ]
