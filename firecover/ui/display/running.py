"""Running an analysis for a page: its place in the queue, its progress bar, and its refusal."""

import threading
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import streamlit as st

from firecover import phrases
from firecover.errors import USER_ERRORS
from firecover.study.meter import Meter
from firecover.study.workspace import Workspace
from firecover.ui.display import messages
from firecover.ui.display.text import plain
from firecover.ui.hosting import environment
from firecover.ui.hosting.lookahead import Lookahead, Task
from firecover.ui.hosting.turns import Job, Turns
from firecover.ui.session import session

_T = TypeVar("_T")
# A job counts as heavy once it announces a stage, or has run for this long. A what-if click does neither.
_LIGHT_S = 1.0
_TURNS = Turns(environment.most_jobs())


class _Bar(Meter):
    """One job's progress bar. Each time that it draws, Streamlit can stop a job whose visitor has moved on."""

    def __init__(self, slot: Any, job: Job, stage: str) -> None:
        super().__init__()
        self._slot, self._job, self._stage = slot, job, stage
        self._started, self._thread = time.monotonic(), threading.current_thread()

    def announce(self, stage: str) -> None:
        self._stage = stage
        if threading.current_thread() is self._thread:  # only the page's own thread may draw
            _TURNS.hold(self._job, self._show_wait)
            self._slot.progress(self.done, plain(f"{stage}..."))

    def finished_step(self, module: str) -> None:
        super().finished_step(module)
        if time.monotonic() - self._started > _LIGHT_S:
            self.announce(self._stage)

    def _show_wait(self, ahead: int) -> None:
        waiting = f"The server is busy. Yours is in the queue, behind {phrases.plural(ahead, 'other job')}."
        self._slot.progress(self.done, waiting)


def computed(analysis: Callable[[Workspace], _T], stage: str = "Working", place: Any = None) -> _T | None:
    """Run an analysis on the visitor's study.

    Args:
        analysis: Takes the workspace.
        stage: What the progress bar says until the analysis names a stage of its own.
        place: An `st.empty` for the bar and the message; by default a new one.

    Returns:
        The result; or None, after showing the message, if the input cannot be used.
    """
    current, slot = session(), st.empty() if place is None else place
    work, job = current.workspace(), Job(visitor=id(current))
    bar = _Bar(slot, job, stage)
    work.progress, work.meter = bar.announce, bar
    try:
        result = analysis(work)
    except USER_ERRORS as error:
        messages.error(str(error), slot)
        return None
    finally:
        _TURNS.leave(job)
    slot.empty()
    return result


def start_computing_ahead(tasks: Sequence[Task]) -> None:
    """Once a page is drawn, go on to the other pages' answers. The demo's are shared, and are made on demand."""
    current = session()
    if not current.study.demo and not current.unusable and environment.computes_ahead():
        current.lookahead = Lookahead(current.workspace(), tasks, _TURNS.is_idle)


def stop_computing_ahead(page: Hashable) -> None:
    """Stop computing other pages' answers. A step under way for this page is awaited, and not begun again."""
    current, slot = session(), st.empty()
    lookahead, current.lookahead = current.lookahead, None
    if lookahead is None:
        return
    lookahead.stop()
    if lookahead.study == current.study:
        lookahead.finish_step_of(page, lambda: slot.progress(0.5, "Working..."))
        slot.empty()
