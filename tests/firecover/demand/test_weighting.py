import pandas as pd

from firecover.demand import risk, weighting
from tests.made_up import log_of, study_of


def test_a_plan_that_rests_on_stray_fires_is_doubted():
    work = study_of(incidents=pd.concat([log_of(4), log_of(196, kind="Medical emergency", seed=1)]))
    (doubt,) = weighting.doubts(work)
    assert (doubt.about, doubt.setting) == ("types", "weighting")
    assert "4 of the log's 200" in doubt.message and "98% are not counted" in doubt.message
    assert not weighting.doubts(work.but({"weighting": "all"}))


def test_a_usual_share_of_fires_is_not_doubted(demo):
    assert not weighting.doubts(
        study_of(incidents=pd.concat([log_of(50), log_of(650, kind="Medical emergency", seed=1)]))
    )
    assert not weighting.doubts(demo)


def test_the_fallback_to_all_calls_leaves_false_alarms_out():
    work = study_of(incidents=pd.concat([log_of(60, kind="Qwxz"), log_of(15, kind="False alarm", seed=1)]))
    found = risk.risk(work)
    assert (found.weighting, found.incidents) == ("all", 60) and "but for 15 false alarms" in found.notes[0]
    assert risk.risk(work.but({"weighting": "all"})).incidents == 75
    assert risk.risk(study_of(incidents=log_of(15, kind="False alarm"))).incidents == 15


def test_a_class_that_only_some_years_record_is_doubted():
    rescues, fires = log_of(300, kind="Water rescue"), log_of(900, days=3 * 365, seed=1)
    (doubt,) = weighting.doubts(study_of(incidents=[rescues, fires]))
    assert "Rescue incidents are fully recorded in only 1 of the log's 3 years" in doubt.message
    assert not weighting.doubts(study_of(incidents=[rescues, log_of(900, seed=1)]))
