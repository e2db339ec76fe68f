import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely

import data
from firecover.demand import risk
from firecover.geography import city, incidents
from tests.made_up import log_of, study_of


def test_risk_is_in_incidents_a_year_and_can_be_weighted(demo):
    counts = demo.but({"risk_model": "counts"})
    plain = risk.risk(counts)
    assert (plain.values.sum(), plain.unit, plain.classes.max()) == (
        pytest.approx(5100 / 3, rel=0.01),
        "incidents a year",
        4,
    )
    hurt = incidents.log(demo).frame.query("kind in ('fire', 'rescue')")["casualties"].sum()
    assert risk.risk(counts.but({"risk.casualty_weight": 2})).values.sum() == pytest.approx(
        (5100 + 2 * hurt) / 3, rel=0.01
    )
    ratio = risk.risk(counts.but({"risk.poi_weights": {"important": 3}})).values / plain.values
    assert set(np.flatnonzero(ratio > 2)) == set(city.pois(demo).query("`class` == 'important'")["cell"])
    mixed = risk.risk(counts.but({"weighting": "mix", "risk.rescue_share": 1}))
    assert np.corrcoef(mixed.share, risk.risk(counts.but({"weighting": "rescue"})).share)[0, 1] > 0.999
    assert len(city.grid(demo.but({"risk.ellipse": True}))) < 0.8 * len(city.grid(demo))


def test_an_unbuilt_district_gets_risk_from_its_people(demo):
    estate = shapely.box(-35.03, 45.005, -35.015, 45.015)
    log = pd.read_csv(data.DEMO / "incidents.csv")
    log = log[~shapely.contains_xy(estate, log["longitude"], log["latitude"])]
    after = study_of({"demo": True, "risk_model": "kde"}, incidents=log, unbuilt=estate)
    inside = shapely.contains_xy(estate, city.grid(demo).lon, city.grid(demo).lat)
    assert risk.risk(after).values[inside].sum() > 3 * risk.risk(after.but({"unbuilt": None})).values[inside].sum()


def test_resamples_and_periods_honour_the_weights_of_places(demo):
    weighted = demo.but({"risk.poi_weights": {"important": 3}})
    ratio = risk.risk(weighted).values / risk.risk(demo).values
    for variant in (lambda w: risk.resampled(w, 4), lambda w: risk.earlier(w, 0.75), lambda w: risk.later(w, 0.75)):
        assert variant(weighted) == pytest.approx(ratio * variant(demo))
    assert risk.fitted(weighted, "auto", 0.75) is risk.fitted(demo, "auto", 0.75)


def test_resamples_differ_repeat_and_centre_on_the_risk(demo):
    samples = np.array([risk.resampled(demo, number) for number in range(20)])
    assert (samples[0] == risk.resampled(demo, 0)).all() and (samples[0] != samples[1]).any()
    assert np.corrcoef(samples.mean(axis=0), risk.risk(demo).values)[0, 1] > 0.99


def test_earlier_risk_knows_nothing_of_later_incidents():
    log = pd.concat([log_of(300, days=270), log_of(100, at=(8.1, 50), start="2021-10-01", days=90)])
    work = study_of(incidents=log)
    east = city.grid(work).lon > 8.05
    assert risk.later(work, 0.75)[east].sum() == 100
    assert risk.earlier(work, 0.75)[east].sum() < 0.1 * risk.risk(work).values[east].sum()


def test_the_default_model_imports_no_slow_library():
    program = (
        "import sys; from firecover.demand import risk; from tests.made_up import log_of, study_of;"
        "assert risk.risk(study_of(incidents=log_of(300))).fitted.model == 'auto';"
        "print(*{'lightgbm', 'sklearn', 'numba', 'mgwr'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=data.DEMO.parents[1], capture_output=True, check=True)
    assert done.stdout.strip() == b""


def test_weightings_that_count_the_same_calls_share_one_fit():
    fires = study_of(incidents=log_of(200))
    assert risk.risk(fires.but({"weighting": "fire"})).fitted is risk.risk(fires).fitted
    both = study_of(incidents=pd.concat([log_of(200), log_of(100, kind="Medical call", seed=1)]))
    assert risk.risk(both.but({"weighting": "all"})).fitted is not risk.risk(both).fitted
