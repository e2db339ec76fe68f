import numpy as np
import pandas as pd
import pytest

from firecover.demand import risk
from firecover.geography import city, incidents
from tests.made_up import log_of, polygons, strips, study_of
from tests.neighbourhoods import gain_kept

LOG = log_of(1000).drop(columns=["latitude", "longitude"]).assign(ward=["Mill"] * 800 + ["Park"] * 200)
WARDS = polygons(strips(2, 0.04), name=["Mill", "Park"])


def test_without_other_layers_a_zone_is_even():
    work = study_of(incidents=LOG, districts=WARDS)
    area, share = city.grid(work), risk.risk(work).share
    inner = (np.abs(area.lat - 50.01) < 0.007) & (np.abs(area.lon - 8.02) < 0.015)
    assert np.ptp(share[inner]) < 0.01 * share[inner].mean()
    assert share[area.lon < 8.04].sum() == pytest.approx(0.8, abs=0.02)
    assert np.abs(area.total(incidents.log(work).frame["cell"].to_numpy()) - 1000 * share).max() < 4
    assert "spread over it evenly" in incidents.log(work).notes[0]


def test_people_draw_a_zones_incidents_and_a_zone_without_any_stays_even():
    lon, lat = np.random.default_rng(0).uniform([8.003, 50.003], [8.012, 50.017], (300, 2)).T
    work = study_of(incidents=LOG, districts=WARDS, population=pd.DataFrame({"lon": lon, "lat": lat, "people": 9}))
    area, share = city.grid(work), risk.risk(work).share
    assert share[area.lon < 8.016].sum() == pytest.approx(0.8 * (0.9 + 0.1 * 0.4), abs=0.02)
    assert share[area.lon > 8.04].sum() == pytest.approx(0.2, abs=0.02)
    assert "spread over it by people" in incidents.log(work).notes[0]


def test_minneapolis_by_neighbourhood_keeps_most_of_the_gain(shared):
    assert gain_kept(shared, layers=()) >= 0.8
