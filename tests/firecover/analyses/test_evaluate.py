import numpy as np
import pytest

from firecover.analyses.evaluate import official_agreement
from firecover.demand import risk
from firecover.settings import Study
from firecover.study.workspace import Workspace
from firecover.workflows import plan
from tests import cities
from tests.studies import with_files


def test_it_agrees_with_the_plan_and_gives_each_cells_expected_arrival(coarse):
    found, planned = plan.evaluate(coarse), plan.sites(coarse)
    for field in ("coverage_before", "coverage_after", "on_time_before", "on_time_after", "calls_gained_a_year"):
        assert found.summary[field] == planned.summary[field]
    assert found.sentences[0].partition(" would ")[2] == planned.sentences[1].partition(" would ")[2]
    cells = found.table("cells").dropna(subset="mean_s_before")
    change = cells["mean_s_after"] - cells["mean_s_before"]
    assert change.max() < 1 and np.corrcoef(change, cells["minutes_after"] - cells["minutes_before"])[0, 1] > 0.9


def test_odd_stations_are_named(modelled):
    odd = with_files(
        modelled.but({"fleet.reconcile": False}), stations="name,lat,lon\nA,45,-35\nTwin,45,-35\nAdrift,45.1,-35\n"
    )
    notes = " ".join(plan.evaluate(odd).notes)
    assert "connected road: Adrift" in notes and "no reach: Twin" in notes


def test_minneapolis_gets_its_official_first_due_stations(shared):
    areas = shared / "minneapolis" / "first_due_areas.geojson"
    assert official_agreement(Workspace(Study(**cities.minneapolis(shared), first_due=areas))) >= 0.8885


def test_closing_londons_ten_stations_slows_their_own_areas_most(shared):
    closed = [
        "Belsize",
        "Bow",
        "Clerkenwell",
        "Downham",
        "Kingsland",
        "Knightsbridge",
        "Silvertown",
        "Southwark",
        "Westminster",
        "Woolwich",
    ]
    files = {"incidents": shared / "london/incidents_2012-13.csv.gz", "stations": shared / "london/stations_2013.csv"}
    study = Study(**files, scenarios=[{"name": "2014", "close": closed}], scenario="2014")
    cells = plan.evaluate(Workspace(study)).table("cells")
    rise = (cells["mean_s_after"] - cells["mean_s_before"]).groupby(cells["first_due_before"].isin(closed)).mean()
    assert 30 < rise[True] < 150 and rise[False] == pytest.approx(2, abs=2)


def test_service_tables_add_up(demo):
    found = plan.evaluate(demo)
    assert found.table("stations").groupby("layout")["load"].sum().tolist() == pytest.approx(
        [risk.risk(demo).values.sum()] * 2
    )
    districts = found.table("coverage_by_district")
    assert np.average(districts["after"], weights=districts["total"]) == pytest.approx(found.summary["coverage_after"])
    assert (found.table("missed_places")["minutes"] >= 4).all()
    assert plan.diagram(demo, "circles").table("areas_circles_before")["area_km2"].tolist() == pytest.approx(
        [7] * 6, rel=0.001
    )
    hulls = plan.diagram(demo, "hulls").summary
    assert hulls["hulls_before"]["union_km2"] < hulls["hulls_after"]["union_km2"]
