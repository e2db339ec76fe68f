from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import d2_tweedie_score

from models.backtest import backtest
from models.base import ModelError
from models.boosting import _features, fit_greenfield, main_drivers
from models.calibration import conditions_of, fit_calibration
from models.evidence import Cells, History, observed_years, positions, shares
from models.forecast import MODELS, forecast
from models.kernel import folds, tuned_kernel
from models.scores import capture, deviance_explained, score

XY = np.mgrid[:16, :16].reshape(2, -1).T * 300.0
BLOCKS = [np.unique(XY // size @ [1, 1j], return_inverse=True)[1] for size in (600, 1200)]
PEOPLE = np.exp(-((XY - 1500) ** 2).sum(axis=1) / 2e6) * np.random.default_rng(9).gamma(4, size=256) + 0.2


def town(n=1500, rate=PEOPLE, factors=None, seed=0):
    rng = np.random.default_rng(seed)
    cell = rng.choice(256, n, p=shares(rate))
    factors = {"population": PEOPLE, "shop places": rng.poisson(2, 256) * 1.0} if factors is None else factors
    return History(Cells(XY, 300, factors, BLOCKS), cell, XY[cell], np.arange(n) / n, np.ones(n))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_recovers_much_of_a_known_pattern(model):
    fitted = forecast(town(), model)
    assert fitted.model == model
    assert fitted.share.sum() == pytest.approx(1) and fitted.share.min() > 0
    assert deviance_explained(fitted.share, PEOPLE) > 0.6


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "past", [town(10), town(1), town(factors={"population": np.ones(256)})], ids=["ten", "one", "constant"]
)
def test_thin_data_gets_a_stated_fallback(model, past):
    fitted = forecast(past, model)
    assert fitted.share.sum() == pytest.approx(1) and fitted.share.min() > 0
    assert fitted.model == model or f"stands in for {model}" in fitted.notes[0]


def test_auto_beats_counts_and_repeats():
    past = town(500)
    auto = forecast(past, "auto")
    assert deviance_explained(auto.share, PEOPLE) > deviance_explained(forecast(past, "counts").share, PEOPLE) + 0.1
    assert sum(auto.blend.values()) == pytest.approx(1)
    assert (auto.share == forecast(past, "auto").share).all()


def test_the_bandwidth_follows_the_grain_of_the_pattern():
    spiky, smooth = np.random.default_rng(1).gamma(0.3, size=256), np.exp(XY[:, 0] / 3000)
    assert tuned_kernel(town(rate=spiky)).bandwidth_m < 150 < 300 < tuned_kernel(town(rate=smooth)).bandwidth_m


def test_the_kernel_loses_nothing_at_the_edge():
    corner = np.eye(256)[0]
    assert town().cells.smooth(corner, 900).sum() == pytest.approx(1)


def test_features_know_nothing_of_the_period_that_they_predict():
    past = town()
    moved = np.where(past.position >= 0.5, 7, past.cell)
    for (_, a), (_, b) in zip(
        _features(folds(past)[0][0]), _features(folds(replace(past, cell=moved, xy=XY[moved]))[0][0]), strict=True
    ):
        assert (a == b).all()


def test_unbuilt_cells_are_scored_from_their_setting_with_its_driver_named():
    built = XY[:, 0] > 1400
    boosted, _ = fit_greenfield(town(3000, rate=PEOPLE * built), built)
    assert np.corrcoef(boosted.share[~built], PEOPLE[~built])[0, 1] > 0.8
    assert main_drivers(boosted.effects)[PEOPLE.argmax()].startswith("population")


def test_scores():
    share, counts = np.array([0.4, 0.2, 0.2, 0.2]), np.array([5.0, 3, 0, 2])
    assert deviance_explained(share, counts) == pytest.approx(d2_tweedie_score(counts, share * 10, power=1))
    assert capture(share, counts, np.array([0.25, 0.5])) == pytest.approx([0.5, 0.5 + 0.5 / 3])
    assert (score(share, counts)["pai_20"], score(counts + 1, counts)["pei_10"]) == pytest.approx((2, 1))


def test_the_backtest_tells_a_real_lead_from_a_loss():
    informed = backtest(town(600), [0.7], ["bayes"]).scores.set_index("model")
    misled = backtest(town(2000, rate=PEOPLE[::-1]), [0.7], ["geodetector"]).scores.set_index("model")
    assert (informed.at["bayes", "against_counts"], misled.at["geodetector", "against_counts"]) == ("better", "worse")
    assert (
        informed.at["bayes", "deviance_low"]
        < informed.at["bayes", "deviance_explained"]
        < informed.at["bayes", "deviance_high"]
    )


def test_time_in_a_log():
    days = np.r_[np.arange(100), 2000 + np.arange(83)] * 86_400.0
    assert observed_years(days) == pytest.approx(0.5, abs=0.01)
    assert observed_years(np.full(9, np.nan)) is None
    assert positions(np.array([40.0, 10, 30, 20]), np.ones(4, bool), 0).tolist() == [0.75, 0, 0.5, 0.25]


def test_calibration_recovers_a_known_law_and_its_spread():
    rng = np.random.default_rng(0)
    drive, kind = rng.uniform(10, 500, 6000), rng.integers(0, 2, 6000)
    recorded = np.exp(4 + 0.08 * np.sqrt(drive) + 0.2 * kind + rng.normal(0, 0.3, 6000))
    conditions = conditions_of(rng.uniform(0, 86_400, 6000), kind, 2)
    fit = fit_calibration(drive, recorded, conditions)
    assert (fit.slope, np.diff(fit.effects[-2:])[0]) == pytest.approx((0.08, 0.2), rel=0.1)
    assert fit.on_time(fit.median_s(drive), 240).mean() == pytest.approx((recorded <= 240).mean(), abs=0.01)
    assert fit.median_s(np.array(fit.drive_s(240))) == pytest.approx(240)
    with pytest.raises(ModelError, match="do not grow"):
        fit_calibration(drive, 1 / recorded, conditions)
