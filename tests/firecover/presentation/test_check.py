import json
import re

import pandas as pd
import pytest

from firecover.demand import evidence
from firecover.geography import city
from firecover.workflows import check
from tests.conftest import ROOT
from tests.made_up import log_of, study_of


@pytest.fixture(scope="module")
def work():
    tartu = (26.72, 58.38)
    log = pd.concat([log_of(900, at=tartu, spread=0.03), log_of(300, at=tartu, kind="False alarm", seed=1)])
    log = log.assign(arrival_time=log["call_time"] + pd.Timedelta(seconds=330)).reset_index(drop=True)
    log.loc[:2, "latitude"] = None
    log.loc[3, ["call_time", "arrival_time"]] -= pd.Timedelta(days=3000)
    log.loc[900:, "arrival_time"] = None
    return study_of({"placing.keep_unplaced": False}, incidents=log)


def test_the_first_screen_says_where_when_and_what(work):
    found = check.check(work)
    assert found.sentences[0] == "1,200 rows gave 1,197 incidents, from 2021-01-01 to 2021-12-31."
    assert (found.summary["near"], found.summary["stray_dates"], found.doubts) == ("Tartu, Estonia", 1, ())
    assert found.summary["first"] < "2014" and found.summary["clocks"] == ["call", "arrival"]
    assert found.table("commonest_types").to_numpy().tolist() == [
        ["Building fire", "fire", 897],
        ["False alarm", "false_alarm", 300],
    ]
    assert found.table("clocks").iloc[1].tolist() == ["arrival", 897 / 1197, "5:30 after call"]
    assert found.table("months")[["fire", "false_alarm"]].sum().tolist() == [897, 300]


def test_the_map_is_small_and_holds_every_incident(work):
    (layer,) = check.check(work).maps[0].layers
    assert 20 < len(layer.grid) <= 500 and layer.codes.max() == len(layer.legend) - 1
    assert sum(int(tip.split()[1]) for tip in layer.tips) == 1197


def test_checking_lays_out_no_cells_and_fits_nothing(work):
    check.check(work)
    assert work.known(city.grid) is None and work.known(evidence.cells) is None


def test_doubts_are_in_the_summary():
    found = check.check(study_of(incidents=pd.concat([log_of(4), log_of(196, kind="Medical emergency", seed=1)])))
    assert [doubt["about"] for doubt in found.summary["doubts"]] == ["types"]
    assert "No arrival times" in found.sentences[-1]


def test_every_command_is_told_of_dropped_rows(work):
    found = check.losses(work)
    assert "incidents: 3 of 1,200 rows dropped (no coordinates)." in found.notes
    assert found.table("dropped_rows")["row"].tolist() == [2, 3, 4]


def test_the_rows_of_one_incident_are_joined_and_not_called_dropped():
    calls = log_of(60).assign(incident_number=range(1000, 1060))
    work = study_of(incidents=pd.concat([calls.assign(unit="E1"), calls.assign(unit="E2")]))
    found = check.check(work)
    assert found.summary["dropped"] == {"another row of the same incident": 60}
    said = [*found.sentences, *check.losses(work).notes]
    assert any("120 rows make 60 incidents" in line for line in said)
    assert not any("dropped" in line.lower() for line in said)


def test_the_demo_is_called_synthetic_and_raises_no_doubt(demo):
    found = check.check(demo)
    assert (found.sentences[1], found.doubts) == ("The city is synthetic, and lies in the open sea.", ())


def test_calls_without_a_point_count_but_are_not_placed(work):
    found = check.check(work.but({"placing.keep_unplaced": True}))
    assert (found.summary["incidents"], found.summary["placed"]) == (1200, 1197)


def test_a_log_without_places_is_checked_whole_and_gets_its_report(cli, tmp_path):
    log_of(50).drop(columns=["latitude", "longitude"]).to_csv(tmp_path / "log.csv", index=False)
    summary = json.loads(cli("check", tmp_path / "log.csv", "--json", "--out", tmp_path / "out").stdout)
    assert [summary[name] for name in ("incidents", "placed", "bbox", "near")] == [50, 0, None, None]
    assert "50 incidents" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_each_calls_place_is_written_under_the_logs_own_number(cli, tmp_path):
    log = log_of(30).assign(incident_number=[f"00{number}" for number in range(100, 130)])
    log.loc[4, "latitude"] = None
    log.to_csv(tmp_path / "log.csv", index=False)
    cli("check", tmp_path / "log.csv", "--out", tmp_path / "out")
    placed = pd.read_csv(tmp_path / "out" / "placed.csv", dtype={"id": str})
    assert placed["id"].tolist() == log["incident_number"].tolist()
    assert placed["lat"].tolist() == pytest.approx(log["latitude"].tolist(), nan_ok=True)
    assert placed["placed_by"].value_counts().to_dict() == {"point": 29}


def test_the_mapping_that_check_writes_reads_the_next_export_with_the_corrections(cli, tmp_path):
    for name, seed in (("first.csv", 0), ("next.csv", 1)):
        log_of(40, kind="ZQX", seed=seed).to_csv(tmp_path / name, index=False)
    cli("check", tmp_path / "first.csv", "--set", "reading.types.ZQX=rescue", "--out", tmp_path / "out")
    kept = ("--mapping", tmp_path / "out" / "mapping.toml", "--out", tmp_path / "out")
    summary = json.loads(cli("check", tmp_path / "next.csv", "--json", *kept).stdout)
    assert (summary["by_class"]["rescue"], summary["doubts"], summary["mapping_from"]) == (40, [], ["mapping.toml"])


def test_the_mapping_in_the_docs_reads_the_table_above_it():
    page = (ROOT / "docs" / "mapping.md").read_text(encoding="utf-8")
    header, _, *rows = re.search(r"\| Run .*?\n\n", page, re.S)[0].split("\n")
    log = "\n".join(",".join(map(str.strip, line.split("|")[1:-1])) for line in (header, *rows))
    found = check.check(study_of(incidents=log, mapping=re.search(r"```toml mapping\n(.*?)```", page, re.S)[1]))
    assert (found.summary["by_class"]["fire"], found.summary["dropped"]) == (1, {"aid given to the county": 1})
    assert found.table("clocks")["typically"].tolist()[-1] == "5:43 after dispatch"
