"""Each test runs in a new process, since only a process that is ours alone may fork."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

from firecover.forks import Forks
from pipeline.threads import cores

pytestmark = pytest.mark.skipif(sys.platform != "linux" or cores() < 2, reason="forks need Linux and two cores")

START = """
import os, signal, time
from firecover.forks import Forks, claim_process
from firecover.settings import Study
from firecover.study.workspace import Workspace, step

claim_process()
FIRST, work = os.getpid(), Workspace(Study(new=2))
"""


def printed(program):
    command = [sys.executable, "-c", START + textwrap.dedent(program)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_a_users_program_is_never_forked():
    with Forks() as forks:
        assert forks.start(os.getpid)() is None


def test_nothing_is_forked_while_another_thread_is_at_work():
    program = """
        import threading
        done = threading.Event()
        (busy := threading.Thread(target=done.wait)).start()
        with Forks() as forks:
            print(forks.start(lambda: "forked")())
            done.set()
            busy.join()
            print(forks.start(lambda: "forked")())
    """
    assert printed(program) == ["None", "forked"]


def test_a_step_that_was_handed_over_is_kept_until_what_it_read_changes():
    program = """
        @step()
        def count(work):
            print("computing")
            return work.study.new, os.getpid() != FIRST

        with Forks() as forks:
            work.hand_over(forks, count)
            print(*count(work), *count(work.but({"seed": 5})), *count(work.but({"new": 3})))
    """
    assert printed(program) == ["computing", "2", "True", "2", "True", "3", "False"]


@pytest.mark.parametrize("mishap", ["1 / 0", "os.kill(os.getpid(), signal.SIGKILL)", "(lambda: 'does not pickle')"])
def test_what_a_fork_fails_to_deliver_is_computed_again(mishap):
    program = f"""
        @step()
        def answer(work):
            return "again" if os.getpid() == FIRST else {mishap}

        with Forks() as forks:
            work.hand_over(forks, answer)
            print(answer(work))
    """
    assert printed(program) == ["again"]


def test_an_interrupt_leaves_no_fork_behind():
    program = """
        import multiprocessing
        try:
            with Forks() as forks:
                forks.start(lambda: time.sleep(600))
                (fork,) = multiprocessing.active_children()
                raise KeyboardInterrupt
        except KeyboardInterrupt:
            fork.join(30)
            print(fork.exitcode)
    """
    assert printed(program) == [str(-signal.SIGKILL)]


@pytest.mark.pinned
def test_plan_writes_the_same_files_with_forks_and_without(tmp_path):
    plan = [sys.executable, "-m", "firecover", "plan", "--demo", "--resolution", "8", "--risk-model", "kde", "--out"]
    forked, plain = tmp_path / "forked", tmp_path / "plain"
    one_core = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    subprocess.run([*plan, forked], capture_output=True, check=True)
    subprocess.run([*one_core, *plan, plain], capture_output=True, check=True)

    names = sorted(path.name for path in plain.iterdir())
    assert sorted(path.name for path in forked.iterdir()) == names
    dated = (".xlsx", ".docx", ".gpkg")
    differing = [n for n in names if not n.endswith(dated) and (forked / n).read_bytes() != (plain / n).read_bytes()]
    assert "report.html" in names and not differing
