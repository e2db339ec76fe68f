"""The commands' fixed outputs, their refusals, and saved studies."""

import json
import zipfile
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import data
import firecover
from firecover.workflows import COMMANDS

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def log(tmp_path):
    pd.read_csv(data.DEMO / "incidents.csv")[::12].to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_check_prints_json_alone(cli, log):
    log.write_text(log.read_text() + "x,Zebra,2024-01-01,,,,,,,45.0,-35.0\ny,111,,,,,,,,,\n")
    report = json.loads(cli("check", log, "--json").stdout)
    assert report["rows_read"] == report["incidents"] + sum(report["dropped"].values()) == 1036
    assert (report["dropped"], report["unrecognised"]) == ({"no coordinates": 1}, {"Zebra": 1})
    assert sum(report["by_class"].values()) == report["incidents"]
    assert report["first"].startswith("2023-01-01T") and report["last"].startswith("2025-12")
    west, south, east, north = report["bbox"]
    assert west < -35 < east and south < 45 < north


def test_a_plan_from_one_file_has_the_fixed_outputs_and_its_study_repeats_it(cli, log, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    cli("plan", "--incidents", log, "--new", 2, "--minutes", 5, "--resolution", 8, "--out", first)
    result = summary(first)
    assert result["coverage_before"] == 0 < result["coverage_after"] < 1
    assert (result["gap"], result["optimal"]) == (0, True)
    assert "detour factor" in " ".join(result["notes"])
    assert {"h3", "risk"} <= set(pd.read_csv(first / "cells.csv"))
    assert (
        len(pd.read_csv(first / "sites.csv")[["lat", "lon"]]) == len(geopandas.read_file(first / "sites.geojson")) == 2
    )
    assert geopandas.read_file(first / "layers.gpkg", layer="cells").is_valid.all()
    cli("plan", first / "study.toml", "--out", second)
    for name in ("sites.csv", "cells.csv", "cells.geojson", "summary.json", "study.toml"):
        assert (first / name).read_bytes() == (second / name).read_bytes()
    cli("risk", first / "study.toml", "--weighting", "ems", "--set", "risk_model=kde", "--out", second)
    assert (summary(second)["weighting"], summary(second)["risk_model"]) == ("ems", "kde")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--incidents", "missing.csv"], "missing.csv was not found"),
        (["--incidents", "empty.csv"], "empty.csv is empty"),
        (["--incidents", "plain.csv"], "plain.csv has no coordinates"),
        (["--incidents", "log.csv", "--resolution", "7", "--new", "5000"], "candidate sites"),
        (["--incidents", "log.csv", "--weighting", "flood"], "weighting = flood cannot be used"),
        (["--incidents", "log.csv", "--minutes", "nan"], "minutes"),
        (["--incidents", "log.csv", "--set", "travel.sped=3"], "'travel.sped' is not a setting"),
        (["--incidents", "log.csv", "--crs", "EPSG:1"], "not a known coordinate system"),
        (["--incidents", "log.csv", "--stations", "far.csv"], "far.csv lies"),
        (["--incidents", "log.csv", "--stations", "swapped.csv"], "seem to be swapped"),
        (["--incidents", "far.csv", "--roads", data.DEMO / "roads.geojson"], "roads.geojson lies"),
        (["--incidents", "far.csv", "--weighting", "fire"], "has no fire incidents"),
        (["log.csv"], "not a study file"),
        ([], "nothing to plan for"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_no_output(cli, log, monkeypatch, arguments, cause):
    monkeypatch.chdir(log.parent)
    for name, text in {
        "empty": "",
        "plain": "a,b\nx,y\n",
        "far": "lat,lon\n50,8\n",
        "swapped": "lat,lon\n-35,45\n",
    }.items():
        Path(f"{name}.csv").write_text(text)
    assert cause in cli("plan", *arguments, code=2).stderr
    assert not Path("out").exists()


def test_the_users_own_files_are_never_overwritten(cli, log, tmp_path):
    cells = log.rename(tmp_path / "cells.csv")
    assert (
        "overwritten" in cli("risk", "--incidents", cells, "--risk-model", "counts", "--out", tmp_path, code=2).stderr
    )
    (tmp_path / "study.toml").write_text("demo = true")
    assert "overwritten" in cli("risk", tmp_path / "study.toml", "--out", tmp_path, code=2).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cells.csv", "study.toml"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_copes_with_ten_untyped_undated_rows(cli, tmp_path, command):
    pd.read_csv(data.DEMO / "incidents.csv")[["latitude", "longitude"]][:10].to_csv(tmp_path / "ten.csv", index=False)
    possible = command in ("check", "risk", "plan", "evaluate", "drones")
    result = cli(
        command,
        "--incidents",
        tmp_path / "ten.csv",
        "--set",
        "resolution=8",
        "--set",
        "drones.trials=3",
        "--out",
        tmp_path / "out",
        code=0 if possible else 2,
    )
    assert (tmp_path / "out" / "study.toml").exists() == possible
    assert ("Error: " in result.stderr) != possible
    if command in ("risk", "plan"):
        assert "all incidents are counted" in result.stdout and "too few" in result.stdout


def test_a_saved_study_gives_the_same_results_without_its_files(cli, log, tmp_path):
    flags = ("--incidents", log, "--resolution", 8, "--weighting", "fire")
    cli("risk", *flags, "--out", tmp_path / "direct")
    cli("save", *flags, "--out", tmp_path / "a.firecover")
    log.unlink()
    cli("risk", tmp_path / "a.firecover", "--out", tmp_path / "saved")
    cli("risk", tmp_path / "saved" / "study.toml", "--out", tmp_path / "again")
    assert len({(tmp_path / name / "cells.csv").read_bytes() for name in ("direct", "saved", "again")}) == 1


@pytest.mark.parametrize("name", ["version1.firecover", "version1/study.toml"])
def test_studies_in_format_1_still_open_whole(name):
    plan, _, scenarios, _ = firecover.run("plan", FIXTURES / name)
    assert plan.table("sites")[["lat", "lon"]].to_numpy().tolist() == [[50.06, 8.06]]
    assert (plan.summary["weighting"], plan.summary["minutes"], plan.summary["incidents_counted"]) == ("fire", 3, 6)
    assert scenarios.table("scenarios").iloc[2].tolist()[:3] == ["Move north", 1, 1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda name, content: content.replace(b'"version": 1', b'"version": 2'), "newer firecover"),
        (lambda name, content: content + b"x" * name.startswith("files/"), "damaged"),
        (lambda name, content: b"{" if name == "manifest.json" else content, "damaged"),
        (
            lambda name, content: content.replace(
                b'stations = "stations.csv"', f'stations = "{data.DEMO}/stations.csv"'.encode()
            ),
            "not inside it",
        ),
    ],
)
def test_a_newer_damaged_or_prying_study_is_refused(cli, tmp_path, change, cause):
    with zipfile.ZipFile(FIXTURES / "version1.firecover") as old, zipfile.ZipFile(tmp_path / "a.firecover", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    assert cause in cli("plan", tmp_path / "a.firecover", "--out", tmp_path / "out", code=2).stderr
