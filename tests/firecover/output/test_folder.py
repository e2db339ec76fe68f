import json
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from firecover.document import Report
from firecover.findings import Findings, Table
from firecover.forks import Forks
from firecover.output import folder
from firecover.settings import Study
from firecover.study.workspace import Upload, Workspace
from firecover.workflows import writing
from firecover.workflows.running import execute
from pipeline.errors import InputError
from tests.overpass_stand_in import NODES, overpass_fixture  # noqa: F401


def test_a_missing_drive_is_named(monkeypatch, tmp_path):
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"is not there\. Connect that drive"):
        patch.setattr(Path, "exists", lambda path: False)
        folder.refuse_unwritable(tmp_path / "results")


@pytest.mark.parametrize("name", ["new/" + "x" * 300, "null\x00letter", "file/below"])
def test_an_impossible_path_is_refused_before_the_work_and_leaves_nothing(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Give --out"):
        folder.refuse_unwritable(tmp_path / name)
    folder.refuse_unwritable(tmp_path / "new" / "results")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_table_that_the_report_cuts_short_is_exported_whole(tmp_path):
    tables = [Table(name, "", pd.DataFrame({"row": range(rows)})) for name, rows in (("long", 100), ("short", 5))]
    report = Report("", [], [], [], [Findings("", [], tables=tables)], [], "A4")
    writing.write_folder(tmp_path, Workspace(Study()), [], report, Forks())
    assert [path.name for path in tmp_path.glob("*.csv")] == ["report_long.csv"]
    assert len(pd.read_csv(tmp_path / "report_long.csv")) == 100


def test_a_risk_map_from_openstreetmap_credits_it_everywhere(overpass, tmp_path):
    log = "lat,lon\n" + "".join(f"{point['lat']},{point['lon']}\n" for point in NODES)
    out, credit = tmp_path / "out", "© OpenStreetMap contributors"
    execute("risk", Workspace(Study(incidents="log", osm=True), {"log": Upload(log.encode())}), out)
    page = (out / "report.html").read_text(encoding="utf-8")
    beside_maps = re.findall(r'aria-label="Map.*?<p class="note">(.*?)</p>', page, flags=re.S)
    assert beside_maps and all(credit in note for note in beside_maps)
    assert credit.encode() in zipfile.ZipFile(out / "report.docx").read("word/document.xml")
    assert all(credit.encode() in (out / name).read_bytes() for name in ("credits.txt", "cells.geojson", "layers.gpkg"))
    assert credit in json.loads((out / "summary.json").read_text())["credits"][0]


def test_a_file_to_edit_is_written_unless_the_study_was_given_that_very_file(tmp_path):
    report, found = Report("", [], [], [], [], [], "A4"), [Findings("", [], files={"mapping.toml": b"proposed"})]
    writing.write_folder(tmp_path, Workspace(Study()), found, report, Forks())
    assert (tmp_path / "mapping.toml").read_text() == "proposed"
    (tmp_path / "mapping.toml").write_text("edited")
    writing.write_folder(tmp_path, Workspace(Study(mapping=tmp_path / "mapping.toml")), found, report, Forks())
    assert (tmp_path / "mapping.toml").read_text() == "edited"
