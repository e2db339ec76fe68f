import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import data
import firecover
from firecover.reading import inputs
from firecover.settings import Scenario, Study
from firecover.ui.hosting.lookahead import Lookahead
from firecover.ui.session import STUDY_BOX, Session
from firecover.workflows.plan import sites as plan
from tests.app_pages import session_with, small_log


def test_five_users_at_once_with_files_of_one_name_each_get_their_own_plan(tmp_path):
    def user(number):
        log = small_log()[number :: 2 + number]
        log.to_csv(tmp_path / f"{number}.csv", index=False)
        return plan(session_with(log).workspace()).summary

    def alone(number):
        study = Study(incidents=tmp_path / f"{number}.csv", resolution=8, risk_model="kde")
        return firecover.run("plan", study)[0].summary

    with ThreadPoolExecutor(5) as pool:
        together = list(pool.map(user, range(5)))
    apart = [alone(number) for number in range(5)]
    assert together == [{name: summary[name] for name in together[0]} for summary in apart]
    assert len({summary["incidents_counted"] for summary in apart}) == 5


def test_an_uploaded_study_cannot_name_the_servers_files_or_lift_its_time_limit():
    session = Session()
    session.open("study.toml", f"incidents = '{data.DEMO / 'incidents.csv'}'".encode())
    assert "was not uploaded" in session.refusals[STUDY_BOX] and session.study.demo
    session.open("study.toml", b"demo = true\ntime_limit = 80000")
    assert session.study.time_limit == 30


def test_replaced_files_are_forgotten():
    session = Session()
    session.set_files("incidents", [("a.csv", b"lat,lon\n1,2")])
    session.set_files("incidents", [("../b.csv", b"x")])
    assert list(session.uploads) == ["b.csv"] and not session.study.demo


def test_a_removed_file_and_what_was_read_from_it_are_freed():
    session = session_with()
    held = [weakref.ref(session.uploads["incidents.csv"]), weakref.ref(inputs.frame(session.workspace(), "incidents"))]
    session.change({"new": 1})
    gc.collect()
    assert all(reference() is not None for reference in held)
    session.set_files("incidents", [])
    gc.collect()
    assert all(reference() is None for reference in held)


def test_a_chosen_option_replaces_the_last_but_never_the_users_own_scenario():
    session, own = Session(), Scenario(name="Mine", close=("Station 1",))
    session.keep_scenario(own)
    for option in (Scenario(name="Quicker", faster_turnout_s=20), Scenario(name="More", units=("Station 2",))):
        session.choose(option)
        assert (session.study.scenarios, session.study.scenario) == ((own, option), option.name)
    session.choose(own)
    assert (session.study.scenarios, session.study.scenario) == ((own,), "Mine")
    session.choose(None)
    assert (session.study.scenarios, session.study.scenario) == ((own,), "optimum")


def test_a_deleted_scenario_takes_its_price_with_it():
    session = Session()
    session.keep_scenario(Scenario(name="Mine"))
    session.change({"options.prices": {"Mine": {"running": 5}, "unit": {"running": 7}}, "scenario": "Mine"})
    session.delete_scenario("Mine")
    assert (list(session.study.options.prices), session.study.scenario) == (["unit"], "optimum")


def test_nothing_more_is_computed_ahead_for_a_visitor_who_has_left():
    session, begun, released, done = Session(), threading.Event(), threading.Event(), []
    tasks = [("first", lambda work: (begun.set(), released.wait(20))), ("second", done.append)]
    session.lookahead = running = Lookahead(session.workspace(), tasks, lambda: True)
    assert begun.wait(20)
    session.return_to_demo()
    released.set()
    running._thread.join(20)
    assert not done
