import numpy as np
import pandas as pd
import shapely

from firecover.geography import caveats, city, incidents
from tests.made_up import log_of, study_of


def test_the_demo_keeps_the_usual_cells_and_raises_no_doubt(demo):
    assert city.grid(demo).resolution == 9 and "(resolution 9)" in caveats.cell_notes(demo)[0]
    assert not caveats.doubts(demo)
    assert not caveats.cell_notes(demo.but({"resolution": 9}))


def test_a_country_gets_a_resolution_and_says_so():
    log = log_of(300)
    log[["longitude", "latitude"]] = np.random.default_rng(0).uniform([24, 58], [27, 59.3], (300, 2))
    work = study_of(incidents=log, boundary=shapely.box(23.9, 57.9, 27.1, 59.4))
    assert city.grid(work).resolution == 8 and len(incidents.log(work).frame) == 300
    assert "(resolution 8): the smallest size" in caveats.cell_notes(work)[0]


def test_a_remote_town_is_part_of_the_study():
    work = study_of(incidents=pd.concat([log_of(170, at=(-70.65, -33.45)), log_of(30, at=(-70.92, -53.15), seed=1)]))
    assert (len(incidents.log(work).frame), city.grid(work).resolution) == (200, 9)


def test_many_incidents_outside_the_boundary_are_a_doubt():
    log = pd.concat([log_of(150, spread=0.002), log_of(50, at=(8.1, 50), spread=0.002, seed=1)])
    (doubt,) = caveats.doubts(study_of(incidents=log, boundary=shapely.box(7.97, 49.97, 8.03, 50.03)))
    assert (doubt.about, doubt.setting) == ("places", "boundary") and "50 of 200 incidents (25%)" in doubt.message
    assert not caveats.doubts(study_of(incidents=log, boundary=shapely.box(7.97, 49.97, 8.13, 50.03)))


def test_many_stray_dates_are_a_doubt():
    log = pd.concat([log_of(3000), log_of(100, start="2005-01-01", days=3000, seed=1)])
    assert [doubt.about for doubt in caveats.doubts(study_of(incidents=log))] == ["times"]
