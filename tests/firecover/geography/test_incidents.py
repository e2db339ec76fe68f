import pandas as pd
import pytest

from firecover.demand import risk
from firecover.geography import caveats, incidents
from firecover.settings import Study
from firecover.study.workspace import Workspace
from tests.made_up import log_of, study_of


def test_mistyped_years_leave_the_yearly_rate_alone_and_are_reported():
    log = log_of(8000)
    mistyped = log.copy()
    mistyped.loc[:19, "call_time"] -= pd.Timedelta(days=366)
    work = study_of({"risk_model": "counts"}, incidents=mistyped)
    assert risk.risk(work).values.sum() == pytest.approx(len(log), rel=0.005)
    assert incidents.log(work).frame[["when_s", "call"]].isna().sum().tolist() == [20, 20]
    assert any("(2021-01-01 to 2021-12-31): 20 incidents" in note for note in risk.risk(work).notes)
    assert not caveats.doubts(work)


def test_a_gap_between_files_is_reported():
    work = study_of(incidents=[log_of(3000, days=59), log_of(3000, start="2022-01-01", days=59, seed=1)])
    assert incidents.span(work).days == pytest.approx(118)
    assert "no record of 2021-03-01 to 2021-12-31" in incidents.log(work).notes[0]


def test_san_franciscos_late_rows_are_set_aside(shared):
    span = incidents.span(Workspace(Study(incidents=shared / "san_francisco" / "fire_incidents.csv")))
    assert span.days == pytest.approx(120) and 63 <= span.strays <= 64


def test_empty_seasons_are_doubted_with_both_rates_until_the_user_settles_them():
    summers = pd.concat(log_of(150, start=f"{year}-05-01", days=150, seed=year) for year in (2020, 2021, 2022))
    work = study_of(incidents=summers)
    (doubt,) = caveats.doubts(work)
    assert doubt.about == "period" and "150 calls a year" in doubt.message and "it is 370" in doubt.message
    assert not caveats.doubts(work.but({doubt.setting: "gaps"}))


def test_calls_without_a_place_count_as_calls_and_lie_in_no_cell():
    calls = log_of(200)
    calls.loc[:49, ["latitude", "longitude"]] = None
    work = study_of({"placing.keep_unplaced": True}, incidents=calls)
    assert (len(incidents.calls(work).frame), len(incidents.log(work).frame), incidents.log(work).outside) == (
        200,
        150,
        0,
    )
    assert (incidents.calls(work).frame["cell"] < 0).sum() == 50
