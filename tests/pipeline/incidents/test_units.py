import numpy as np
import pandas as pd

from pipeline.columns import Reading
from pipeline.files.source import Source
from pipeline.unit_kinds import first_listed
from tests.pipeline.logs import (
    make_log,
    read,
    read_incidents,
    seconds,
    with_units,
)

LOG = make_log(60)
UNITS = with_units(LOG)


def test_an_incident_has_its_first_unit_its_first_squad_and_its_second():
    frame = read(UNITS).frame
    first = np.array(seconds(LOG))
    np.testing.assert_equal(
        frame[["arrival_s", "squad_arrival_s", "second_arrival_s"]].to_numpy().T, [first, first + 30, first + 90]
    )
    assert frame["first_unit"].tolist() == ("E" + LOG["station"].astype(str)).tolist()
    assert set(frame["squads"]) == {2} and set(frame["ambulances"]) == {1}


def test_responses_are_kept_as_recorded():
    log = UNITS.assign(personnel=UNITS.index % 3 + 2)
    log.loc[0, "arrival_time"] = log.loc[0, "call_time"] - pd.Timedelta(9, "s")
    units = read(log).units
    assert units["arrival_s"].tolist() == seconds(log)
    assert units["kind"].tolist() == ["squad", "ambulance", "squad"] * 60
    assert units["people"].tolist() == log["personnel"].tolist()


def test_a_station_that_changes_within_an_incident_is_the_units_own():
    found = read(UNITS.assign(station=["1", "2", "3"] * 60))
    assert "station" not in found.frame and found.units["station"].tolist() == ["1", "2", "3"] * 60
    assert (set(found.frame["first_station"]), set(found.frame["second_station"])) == ({"3"}, {"1"})


def test_overlapping_exports_count_each_response_once():
    found = read(UNITS, UNITS[:90])
    assert len(found.units) == 180 and set(found.frame["squads"]) == {2}
    assert found.frame["second_arrival_s"].tolist() == read(UNITS).frame["second_arrival_s"].tolist()


def test_a_log_that_names_only_the_first_unit_has_no_responses():
    assert read(LOG.assign(unit="E1")).units is None


def test_san_franciscos_responses_equal_pandas(shared):
    path = shared / "san_francisco/unit_responses_2020-04.csv"
    found, raw = read_incidents([Source.of_path(path)], Reading()), pd.read_csv(path)
    clocks = {"dispatch_s": "Dispatch", "enroute_s": "Response", "arrival_s": "On Scene", "clear_s": "Available"}
    times = raw.filter(like="DtTm").apply(pd.to_datetime, format="%m/%d/%Y %I:%M:%S %p")
    for ours, theirs in clocks.items():
        np.testing.assert_equal(found.units[ours].tolist(), seconds(times, f"{theirs} DtTm", "Received DtTm"))
    assert found.units["emergency"].tolist() == (raw["Final Priority"] == 3).tolist()
    assert (found.units["kind"] == "squad").tolist() == raw["Unit Type"].isin(
        ["ENGINE", "TRUCK", "RESCUE SQUAD"]
    ).tolist()


def test_a_call_sign_may_give_the_kind_in_a_later_word():
    signs = UNITS["unit"].str[0].map({"T": "Florian 1-DLK23", "M": "Florian 1-RTW-2", "E": "Florian 1-HLF20-1"})
    assert read(UNITS.assign(unit=signs)).units["kind"][:3].tolist() == ["squad", "ambulance", "squad"]


def test_of_a_list_the_first_squad_counts():
    lists = {"M2 E25 L10": "E25", "BC1; EN04": "EN04", "Hill Road, Quay": "Hill Road", "Engine 4": "Engine 4"}
    assert {listed: first_listed(listed) for listed in lists} == lists


def test_rescues_that_run_as_often_as_ambulances_are_taken_for_them_until_the_user_says():
    log = UNITS.assign(unit_type=UNITS["unit"].str[0].map({"T": "Truck", "M": "Rescue", "E": "Engine"}))
    found, as_squads = read(log), read(log, unit_kinds={"rescue": "squad"})
    assert [doubt.setting for doubt in found.doubts] == ["reading.unit_kinds"]
    assert found.frame["squad_arrival_s"].tolist() == [late + 30 for late in seconds(LOG)]
    assert (as_squads.frame["squad_arrival_s"].tolist(), as_squads.doubts) == (seconds(LOG), ())
    seldom = read(log[(log["unit_type"] != "Rescue") | (log.index < 30)])
    assert (set(seldom.unit_kinds["kind"]), seldom.doubts) == ({"squad"}, ())


def test_call_signs_of_no_known_kind_take_the_users():
    log = UNITS.assign(unit=UNITS["unit"].str.replace("E", "HICK").str.replace("T", "WAVE"))
    assert "kind" not in read(log).units
    assert read(log, unit_kinds={"hick": "squad"}).units["kind"][:3].tolist() == ["other", "ambulance", "squad"]
