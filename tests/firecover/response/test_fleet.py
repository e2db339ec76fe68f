import numpy as np
import pandas as pd
import pytest

from benchmarks.stations import real_stations, score
from firecover.geography import incidents
from firecover.response import fleet
from firecover.settings import Study
from firecover.study.workspace import Workspace
from pipeline.errors import InputError
from tests import cities
from tests.station_logs import PLANE, STATIONS, listed, log, places, study

NAMES = listed()["name"].tolist()


def errors_m(stations):
    return np.hypot(*(PLANE.xy(stations.frame["lon"], stations.frame["lat"]) - STATIONS).T)


def messages(work):
    assert {doubt.about for doubt in fleet.doubts(work)} <= {"stations"}
    return [doubt.message for doubt in fleet.doubts(work)]


@pytest.fixture(scope="module")
def log_alone():
    return study(incidents=log())


@pytest.fixture(scope="module")
def flawed():
    """The file lists station 2 twice and a store room, and lacks station 6."""
    more = places([STATIONS[1] + 60, (4200, 2500)], name=["Station 2 - Training tower", "Stores"])
    return study(incidents=log(), stations=pd.concat([listed()[:5], more]))


def test_a_log_alone_gives_marked_stations_and_no_doubt(log_alone):
    found = fleet.stations(log_alone)
    assert found.names.tolist() == [f"Station {n}" for n in range(1, 7)]
    assert found.frame["inferred"].all() and (errors_m(found) < 2 * found.frame["uncertainty_m"]).all()
    assert messages(log_alone) == []
    assert "6 stations placed from" in fleet.notes(log_alone)[0]
    assert (fleet.first_due(log_alone) + 1 == incidents.log(log_alone).frame["station"].astype(int)).all()
    assert (fleet.responding(log_alone) == -1).all()


def test_inferred_stations_do_not_move_with_what_ifs_or_cell_size(log_alone):
    other = log_alone.but({"travel.congestion": 3, "resolution": 7, "minutes": 9})
    pd.testing.assert_frame_equal(fleet.stations(other).frame, fleet.stations(log_alone).frame)


def test_units_give_stations_their_number_of_units_and_who_came():
    calls = log()
    station = calls.pop("station")
    calls["first_unit"] = "E" + station
    calls.loc[calls.index[station == "3"][::3], "first_unit"] = "T3"
    calls.loc[calls.index[station == "4"][::5], "first_unit"] = "BC1"
    work = study(incidents=calls)
    assert fleet.stations(work).frame["units"].tolist() == [1, 1, 2, 1, 1, 1]
    assert fleet.unit_stations(work)["T3"] == 2
    engines = (calls["first_unit"] != "BC1").to_numpy()
    assert (fleet.responding(work)[engines] + 1 == station[engines].astype(int)).all()


def test_strays_neighbours_and_closed_stations_are_left_out_and_named():
    calls = log()
    calls.loc[(calls["station"] == "6") & (calls["call_time"] > "2023-07-01"), "station"] = "3"
    calls.loc[::100, "station"] = "99"
    calls.loc[calls["longitude"].nsmallest(25).index, "station"] = "Mutual aid"
    work = study(incidents=calls)
    assert fleet.stations(work).names.tolist() == [f"Station {n}" for n in range(1, 6)]
    (closed,) = messages(work)
    assert "6 (until June 2023)" in closed
    assert "99" in fleet.notes(work)[1] and "Mutual aid" in fleet.notes(work)[2]


@pytest.mark.parametrize("settings", [{}, {"fleet.infer": False}])
def test_with_nothing_to_give_stations_there_is_a_doubt(settings):
    work = study(settings, incidents=log() if settings else log().drop(columns="station"))
    assert len(fleet.stations(work)) == 0
    assert "a city without any" in messages(work)[0]
    with pytest.raises(InputError, match="Dispatch needs a file of stations"):
        fleet.existing(work, "Dispatch")


@pytest.mark.parametrize(
    "names", [NAMES, NAMES[::-1], list("ABCDEF"), None], ids=["same", "renumbered", "other", "none"]
)
def test_a_true_file_is_kept_and_matched_whatever_its_names(names):
    work = study(incidents=log(), stations=listed().assign(name=names).dropna(axis=1))
    assert errors_m(fleet.stations(work)).max() < 1 and not fleet.stations(work).frame["inferred"].any()
    assert messages(work) == []
    assert (fleet.first_due(work) + 1 == incidents.log(work).frame["station"].astype(int)).all()


def test_a_flawed_file_is_reconciled_with_a_doubt_for_each_flaw(flawed):
    found = fleet.stations(flawed)
    assert found.names.tolist() == [*NAMES[:5], "Station 6"]
    assert found.frame["inferred"].tolist() == [False] * 5 + [True]
    twice, silent, unlisted = messages(flawed)
    assert "Station 2 - Training tower is Fire Station #2 again" in twice
    assert "never responding" in silent and "Stores" in silent
    assert "not in the stations file" in unlisted and "Station 6" in unlisted


def test_without_reconciling_the_file_stands(flawed):
    work = flawed.but({"fleet.reconcile": False})
    assert len(fleet.stations(work)) == 7 and messages(work) == []


def test_the_user_settles_each_doubt(flawed):
    lat, lon = listed().iloc[5][["latitude", "longitude"]]
    corrections = {
        "Stores": {"remove": False},
        "Station 2 - Training tower": {"remove": True},
        "Station 6": {"lat": lat, "lon": lon},
        "Airport": {"lat": 50.02, "lon": 8.01, "units": 2},
        "1": {"remove": True},
    }
    work = flawed.but({"fleet.stations": corrections})
    found = fleet.stations(work).frame.set_index("name")
    assert found.index.tolist() == [*NAMES[1:5], "Stores", "Station 6", "Airport"]
    assert found.loc["Station 6", ["lat", "lon", "inferred"]].tolist() == [lat, lon, False]
    assert found.at["Airport", "units"] == 2 and not found["inferred"].any()
    assert messages(work) == []


def test_bad_corrections_are_refused(log_alone):
    with pytest.raises(InputError, match=r"'Nowhere', which is not a station.*Station 1"):
        fleet.stations(log_alone.but({"fleet.stations": {"Nowhere": {"units": 2}}}))
    with pytest.raises(InputError, match="both lat and lon"):
        log_alone.but({"fleet.stations": {"Station 1": {"lat": 50}}})


def test_a_station_can_be_added_where_nothing_gives_any():
    work = study({"fleet.stations": {"Ours": {"lat": 50.02, "lon": 8.01}}}, incidents=log().drop(columns="station"))
    assert fleet.stations(work).names.tolist() == ["Ours"] and messages(work) == []


def test_any_name_in_the_file_can_be_closed(flawed):
    closing = ["Station 2 - Training tower", "Stores", "Fire Station #4", "Station 6"]
    assert fleet.to_close(flawed, closing, "It").tolist() == [1, 3, 5]
    with pytest.raises(InputError, match="It closes Elsewhere"):
        fleet.to_close(flawed, ["Elsewhere"], "It")


def test_an_old_study_closes_stations_by_their_rows():
    stations = listed().assign(name=["Oak", "Ash", "Elm", "Fir", "Yew", "Box"])
    stations.loc[1, "latitude"] = None
    work = study({"fleet.reconcile": False, "fleet.rows_as_names": True}, incidents=log(300), stations=stations)
    closed = fleet.to_close(work, ["Station 2", "Station 3", "Box"], "It")
    assert fleet.stations(work).names[closed].tolist() == ["Elm", "Box"]
    with pytest.raises(InputError, match="closes Station 3"):
        fleet.to_close(work.but({"fleet.rows_as_names": False}), ["Station 3"], "It")


def test_call_signs_that_say_nothing_of_stations_are_matched_by_place():
    calls = log()
    calls["first_unit"] = "A" + calls.pop("station") + np.where(calls.index % 3, "41", "42")
    work = study(incidents=calls, stations=listed())
    assert fleet.stations(work).frame["units"].tolist() == [2] * 6 and messages(work) == []


def test_codes_that_are_not_stations_change_nothing():
    calls = log()
    calls["station"] = np.where(calls["longitude"] < calls["longitude"].median(), "West", "East")
    work = study(incidents=calls, stations=listed())
    assert fleet.stations(work).names.tolist() == NAMES
    assert "do not match" in messages(work)[0]


def test_a_station_listed_far_from_its_calls_is_doubted_but_used():
    stations = listed()
    stations.loc[0, "latitude"] += 0.1
    work = study(incidents=log(), stations=stations)
    assert errors_m(fleet.stations(work))[0] > 10_000
    (doubt,) = messages(work)
    assert "far from the calls" in doubt and "Fire Station #1" in doubt


def test_kinds_turnouts_hours_and_aid():
    stations = pd.concat([listed(), places([(4200, 2500)], name=["Next door"])]).assign(
        kind=["career", "volunteer", "volunteer", "day-staffed", "career", "career", "neighbour"],
        turnout_s=[None, None, 200, None, None, 50, None],
        hours=[None, None, None, None, "06:00-18:00", None, None],
    )
    work = study(incidents=log(), stations=stations)
    found = fleet.stations(work)
    assert found.own.tolist() == [True] * 6 + [False] and messages(work) == []
    assert fleet.extra_s(work, found, 12).tolist() == [0, 220, 120, 0, 0, -30, 120]
    assert fleet.extra_s(work, found, 3).tolist() == [0, 220, 120, 220, 220, -30, 120]
    assert fleet.extra_s(work, found)[3:5] == pytest.approx([220 * 14 / 24, 110])
    assert (fleet.extra_s(work.but({"travel.turnout_s": 150}), found) == fleet.extra_s(work, found)).all()
    with pytest.raises(InputError, match="a neighbour's station"):
        fleet.to_close(work, ["Next door"], "It")

    staffed = work.but({"fleet.stations": {"Fire Station #3": {"kind": "career"}}})
    assert fleet.extra_s(staffed, fleet.stations(staffed))[2] == 0
    ignored = work.but({"fleet.kinds_from_file": False, "fleet.reconcile": False})
    assert not fleet.extra_s(ignored, fleet.stations(ignored)).any()


def test_unreadable_hours_are_refused():
    with pytest.raises(InputError, match="hours of Fire Station #2, '8-99'"):
        fleet.stations(study(incidents=log(), stations=listed().assign(hours=["8-18", "8-99", *["8-18"] * 4])))


@pytest.mark.parametrize(
    ("folder", "name", "limit_m"),
    [
        ("san_francisco", "unit_responses_2020-04.csv", 220),
        ("san_francisco", "fire_incidents.csv", 220),
        ("london", "incidents_2012-13.csv.gz", 220),
        ("minneapolis", "incidents_2012.csv", 480),
    ],
)
def test_inferred_stations_are_near_the_real_ones(shared, folder, name, limit_m):
    inferred = fleet.stations(Workspace(Study(incidents=shared / folder / name))).frame
    real = real_stations(shared, folder)
    assert len(inferred) == pytest.approx(len(real), rel=0.05)
    assert np.median(score(inferred, real)["error_m"]) <= limit_m


def test_san_franciscos_file_has_all_three_flaws(shared):
    files = cities.san_francisco(shared, "unit_responses_2020-04.csv")
    work = Workspace(Study(incidents=files["incidents"], stations=files["stations"]))
    twice, silent, unlisted = messages(work)
    assert "#7" in twice and "#49" in silent and "Station 51" in unlisted
    found = fleet.stations(work)
    assert len(found) == 44
    key = pd.read_csv(shared / "san_francisco" / "unit_to_station.csv").set_index("Unit")["Fire Station"]
    numbers = found.frame["name"].str.extract(r"(\d+)")[0].astype(int)
    ours = pd.Series(fleet.unit_stations(work)).map(numbers).filter(regex="^[ET]")
    known = ours.index.intersection(key.index)
    assert len(known) > 55 and (ours[known] == key[known].astype(int)).all()


def test_a_station_off_the_roads_is_a_doubt(demo):
    work = demo.but({"fleet.stations": {"Island": {"lat": 0.0, "lon": 0.0}}})
    assert "Island" not in fleet.stations(work).names and not fleet.doubts(demo)
    (doubt,) = fleet.doubts(work)
    assert "Island" in doubt.message and doubt.about == "stations"
