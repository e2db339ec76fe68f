import pytest

from firecover.analyses.insurance import insurance_distances
from firecover.settings import Study
from firecover.study.workspace import Workspace
from firecover.workflows import growth
from pipeline.errors import InputError
from tests import cities, town
from tests.road_miles import shares_by_networkx


def study(**columns):
    work = town.with_files(town.recorded(), stations=town.points(town.STATIONS, **columns))
    return work.but({"growth.insurance_distances": True, "travel.calibrated": False})


def test_shares_equal_networkx_and_a_new_station_adds_an_engine_but_no_ladder():
    work = study(ladders=[1, 0, 0])
    found = insurance_distances(work)
    assert (found.ladders, found.ladder_source) == (("West",), "file")
    for what, peer in shares_by_networkx(work, ["West"]).items():
        assert found.today.loc[what].tolist() == pytest.approx(peer)
    assert found.planned.loc["people", "engine"] > found.today.loc["people", "engine"]
    assert found.planned["ladder"].equals(found.today["ladder"])
    closed = next(shares for option, shares in found.by_option if option.kind == "closure")
    assert closed.loc["people", "engine"] < found.today.loc["people", "engine"]


def test_a_station_without_an_engine_counts_only_as_a_station():
    every, some = (insurance_distances(study(engine=marks)).today for marks in (["E1", "E2", "E3"], ["E1", "", "no"]))
    assert (some["engine"] < every["engine"]).all() and some["station"].equals(every["station"])
    assert every["ladder"].isna().all()


def test_ladders_are_named_by_the_user_or_by_the_logs_units():
    log = town.incidents().assign(unit=lambda log: log["station"].map({"West": "E1", "North": "L2", "Centre": "E3"}))
    assert insurance_distances(town.with_files(study(), incidents=log)).ladders == ("North",)
    assert insurance_distances(study().but({"growth.ladder_stations": ["Centre"]})).ladders == ("Centre",)
    with pytest.raises(InputError, match="names South"):
        insurance_distances(study().but({"growth.ladder_stations": ["South"]}))


def test_they_are_given_unasked_only_in_the_united_states(shared):
    assert not growth.insurance_distances(town.recorded()).sentences
    files = {role: path for role, path in cities.minneapolis(shared).items() if role != "incidents"}
    work = Workspace(Study(**files, new=0))
    found = insurance_distances(work.but({"growth.ladder_stations": ["Station 1"]}))
    for what, peer in shares_by_networkx(work, ["Station 1"]).items():
        assert found.today.loc[what].tolist() == pytest.approx(peer)


def test_nothing_is_within_distance_once_the_only_station_of_our_own_closes():
    closing = {"scenarios": [{"name": "Close", "close": ["West"]}], "scenario": "Close"}
    found = insurance_distances(study(kind=["career", "neighbour", "neighbour"]).but(closing))
    assert found.today["station"].gt(0).all() and found.planned["station"].eq(0).all()
