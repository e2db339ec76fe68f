import numpy as np
import pandas as pd
import pytest

import firecover
from firecover.geography import incidents
from firecover.reading import inputs
from pipeline.errors import InputError
from tests.made_up import log_of, polygons, strips, study_of

DISTRICTS = polygons(strips(3), name=["Çamlık", "Yalı", "Gültepe"], code=["35010", "35020", "35030"])


def by_name(names):
    log = log_of(len(names)).drop(columns=["latitude", "longitude"])
    return log.assign(MAHALLE=names, ADRES_BOLGESI="KENT MERKEZİ")


def test_a_log_without_coordinates_asks_for_polygons_and_then_plans(tmp_path):
    by_name(["ÇAMLIK"] * 10 + ["YALI"] * 10 + ["GÜLTEPE"] * 100).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "areas.geojson").write_text(DISTRICTS)
    study = firecover.Study(incidents=tmp_path / "log.csv", new=1, minutes=2)
    with pytest.raises(InputError, match="MAHALLE"):
        firecover.run("plan", study)
    plan = firecover.run("plan", study.changed({"districts": tmp_path / "areas.geojson"}))[0]
    assert 8.04 < plan.table("sites")["lon"].item() < 8.06
    assert any("placed by their MAHALLE" in doubt.message and "1.8 km across" in doubt.message for doubt in plan.doubts)


def test_names_that_match_nothing_are_listed_and_their_calls_still_count():
    work = study_of(incidents=by_name(["yali"] * 40 + ["camlik"] * 40 + ["Liman"] * 20), districts=DISTRICTS)
    work = work.but({"placing.keep_unplaced": True})
    found = inputs.records(work, "incidents")
    assert (len(found.frame), found.frame["placed_by"].isna().sum(), len(incidents.log(work).frame)) == (100, 20, 80)
    assert any("20 incidents (20%)" in d.message and "Liman (20)" in d.message for d in inputs.doubts(work))
    assert found.files[0].roles["zone"] == ("MAHALLE",)


def test_polygons_of_another_place_are_refused():
    with pytest.raises(InputError, match=r"none of its columns matches.*Çamlık.*MAHALLE \(Liman and Kale\)"):
        incidents.log(study_of(incidents=by_name(["Liman", "Kale"] * 20), districts=DISTRICTS))


def test_rows_that_lack_a_point_use_their_zone_and_are_marked():
    log = log_of(200, at=(8.01, 50.01), spread=0.002).assign(postcode="35010")
    log.loc[:19, ["latitude", "longitude", "postcode"]] = np.nan, np.nan, "35030"
    work = study_of(incidents=log, districts=DISTRICTS)
    placed = incidents.log(work).frame
    assert placed["exact"].value_counts().to_dict() == {True: 180, False: 20}
    assert placed.loc[~placed["exact"], "lon"].between(8.04, 8.06).all()
    assert not inputs.doubts(work)


def test_rows_that_lack_a_point_and_a_zone_are_dropped_on_request():
    log = log_of(100, at=(8.01, 50.01), spread=0.002)
    log.loc[:9, ["latitude", "longitude"]] = np.nan
    work = study_of(incidents=log, districts=DISTRICTS).but({"placing.keep_unplaced": False})
    assert inputs.records(work, "incidents").dropped_counts() == {"no coordinates": 10}
    assert [doubt.about for doubt in inputs.doubts(work)] == ["places"]


def test_zones_hold_as_many_incidents_in_the_log_as_were_named():
    work = study_of(incidents=by_name(["Yalı"] * 70 + ["Gültepe"] * 30), districts=DISTRICTS)
    assert pd.cut(incidents.log(work).frame["lon"], [8, 8.02, 8.04, 8.06]).value_counts(sort=False).tolist() == [
        0,
        70,
        30,
    ]
