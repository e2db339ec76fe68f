import pytest

from firecover.reading import files
from firecover.reading.files import read_ahead
from firecover.settings import Study
from firecover.study.workspace import Workspace
from pipeline.errors import InputError


def test_files_that_were_read_ahead_are_not_read_again(log, tmp_path, monkeypatch):
    (tmp_path / "stations.csv").write_text("name,lat,lon\nNorth,50.01,8.01\n")
    work = Workspace(Study(incidents=str(log), stations=str(tmp_path / "stations.csv")))
    read_ahead(work)
    monkeypatch.delattr(files, "read")
    monkeypatch.delattr(files, "read_log")
    assert files.given(work, "stations").frame["name"].tolist() == ["North"]
    assert len(files.log(work).frame) > 100


def test_another_file_is_refused_only_by_a_step_that_needs_it(log, tmp_path):
    work = Workspace(Study(incidents=str(log), stations=str(tmp_path / "lost.csv")))
    read_ahead(work)
    with pytest.raises(InputError, match=r"lost\.csv"):
        files.given(work, "stations")


def test_a_bad_log_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match=r"lost\.csv"):
        read_ahead(Workspace(Study(incidents=str(tmp_path / "lost.csv"))))
