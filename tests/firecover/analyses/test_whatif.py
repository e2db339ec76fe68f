import pandas as pd

from firecover.analyses import whatif
from firecover.settings import Scenario, Study
from firecover.study.workspace import Workspace
from firecover.workflows.plan import what_if


def test_clicks_add_close_move_and_reopen():
    added = whatif.clicked(Scenario(name="x"), "891f1d48177ffff")
    moved = whatif.clicked(added, "891f1d48177ffff", moving="station:A")
    assert (len(moved.add), moved.close) == (2, ("A",))
    assert whatif.clicked(whatif.clicked(moved, "closed:A"), "added:1") == added


def test_the_optimum_is_named_with_its_closures(modelled):
    said = what_if(modelled.but({"new": 1, "siting.close": 2}), Scenario(name="x")).sentences[-1]
    assert "The optimum, with 1 new station and closing Station " in said


def test_without_any_station_the_untouched_draft_promises_no_gain(log):
    pd.read_csv(log)[["incident_type", "call_time", "latitude", "longitude"]].to_csv(log, index=False)
    work = Workspace(Study(incidents=log, resolution=8, risk_model="kde"))
    assert "nothing is reached" in what_if(work, Scenario(name="Mine")).sentences[0]
