import pandas as pd
import pytest

from firecover.analyses.calibrate import CALIBRATED, CONSTANT, UNCALIBRATED, calibrate
from firecover.settings import Study
from firecover.study.workspace import Workspace
from firecover.workflows import trust
from tests import cities
from tests.simulated_town import Town, study

LOG = Town(calls=2000).log()


@pytest.mark.parametrize("method", ["stages", "record", "simple"])
def test_the_last_quarter_is_scored_on_the_recorded_clock(tmp_path, method):
    work = study(tmp_path, LOG.drop(columns="enroute_time"), minutes=5, response={"method": method})
    found, recorded_s = calibrate(work), (LOG["arrival_time"] - LOG["dispatch_time"]).dt.total_seconds().tail(500)
    assert found.recorded_s.tolist() == recorded_s.tolist()
    assert found.on_time_observed == (recorded_s <= 300).mean()
    assert found.on_time_predicted == pytest.approx(found.on_time_observed, abs=0.04)
    assert found.errors_s[CALIBRATED] < min(found.errors_s[UNCALIBRATED], found.errors_s[CONSTANT])
    summary = trust.calibration(work).summary
    assert (summary["mae_s"], summary["clock"]) == (found.errors_s[CALIBRATED], "dispatch to arrival")


def test_the_prediction_has_not_seen_the_last_quarter(tmp_path):
    slower = LOG.copy()
    slower.loc[1500:, "arrival_time"] += (LOG["arrival_time"] - LOG["enroute_time"]) / 2
    slower.loc[1500:, "arrival_time"] = slower["arrival_time"].dt.floor("s")
    (tmp_path / "slower").mkdir()
    usual, slow = calibrate(study(tmp_path, LOG)), calibrate(study(tmp_path / "slower", slower))
    assert slow.on_time_predicted == pytest.approx(usual.on_time_predicted, abs=0.002)
    assert slow.on_time_observed < usual.on_time_observed - 0.2


def test_turnouts_are_listed_by_station_and_time_of_day(tmp_path):
    at_night = (LOG["call_time"].dt.hour < 6) & (LOG["first_station"] == "Ash")
    log = LOG.copy()
    log.loc[at_night, ["enroute_time", "arrival_time"]] += pd.Timedelta(seconds=40)
    turnouts = calibrate(study(tmp_path, log)).turnouts.set_index("station")
    assert turnouts["night_s"].tolist() == [120, 80, 80, 80, 80] and (turnouts["afternoon_s"] == 80).all()


def test_what_ifs_play_no_part(tmp_path):
    work = study(tmp_path, LOG, travel={"calibrated": False})
    assert calibrate(work.but({"travel.congestion": 2})).errors_s == calibrate(work).errors_s


def test_the_demos_later_arrivals_are_foretold(demo):
    found = calibrate(demo)
    assert found.headline.model.skill > found.headline.history.skill > 0.2
    assert found.on_time_predicted == pytest.approx(found.on_time_observed, abs=0.03)


def test_san_francisco_calibration(shared):
    result = trust.calibration(Workspace(Study(**cities.san_francisco(shared)))).summary
    assert result["mae_s"] <= 62.4
    assert result["on_time_predicted"] == pytest.approx(result["on_time_observed"], abs=0.03)
