"""The product's claims on real cities."""

import json

import pytest

from firecover.settings import Study
from firecover.study.workspace import Workspace
from firecover.workflows import operations
from tests import cities


def test_minneapolis_plan(cli, shared, tmp_path):
    cli(
        "plan",
        *cities.flags(cities.minneapolis(shared)),
        "--weighting",
        "emergency",
        "--new",
        3,
        "--minutes",
        3,
        "--out",
        tmp_path,
    )
    result = json.loads((tmp_path / "summary.json").read_text())
    assert 0.8 < result["coverage_before"] < result["coverage_after"] < 1 and result["optimal"]


def test_minneapolis_borders(shared):
    folder = shared / "minneapolis"
    extra = {"districts": folder / "fire_districts.geojson"}
    work = Workspace(Study(**cities.minneapolis(shared), **extra, scenario="today", dispatch={"squad_quota": 8}))
    free, bordered = operations.borders(work).summary["dispatch"][:2]
    assert free["units_short"] == bordered["units_short"] == 0
    assert free["travel_hours"] < bordered["travel_hours"]


def test_minneapolis_fires_are_foretold_better_than_by_the_tuned_kernel(shared):
    scores = cities.minneapolis_2019(shared, ["auto", "kde", "counts"])
    assert scores["auto"] > scores["kde"] > scores["counts"]


def test_san_francisco_replay_beside_the_record(shared):
    files = cities.san_francisco(shared, "unit_responses_2020-04.csv")
    plain, calibrated = (
        operations.replay(Workspace(Study(**files, scenario="today", travel={"calibrated": on}))).summary
        for on in (False, True)
    )
    recorded = plain["p90_recorded_s"]
    assert plain["p90_replayed_s"] < 0.9 * recorded
    assert calibrated["p90_replayed_s"] == pytest.approx(recorded, rel=0.1)


@pytest.mark.parametrize("city", [cities.san_francisco, cities.manhattan])
def test_drones(shared, city):
    result = operations.drones(Workspace(Study(**city(shared), drones={"trials": 5, "points": 400}))).summary
    for service in ("fire", "medical"):
        assert (
            result[service]["stages"]["with drones, nearest first"]["mean_s"]
            < result[service]["stages"]["today"]["mean_s"]
        )
