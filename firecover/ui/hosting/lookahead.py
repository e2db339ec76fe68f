"""Computing the other pages' answers while the visitor reads this one.

The work runs in a thread, and leaves its results in the visitor's own memory of steps, where the pages find them. It
stops at the end of a step as soon as anyone needs the server.
"""

import logging
import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from firecover.errors import USER_ERRORS
from firecover.study.meter import Meter
from firecover.study.workspace import Workspace

# A page, and what computes the answers that it shows unasked.
Task = tuple[Hashable, Callable[[Workspace], Any]]
# The browser has this long to draw the page, and the visitor to click again, before the work begins.
_HEAD_START_S = 0.5
_POLL_S = 0.05
_ONE_AT_A_TIME = threading.Lock()


class _StoppedError(BaseException):
    """Not an Exception, so that no analysis can take it for a failure of its own."""


class _StoppingMeter(Meter):
    """A workspace's meter that ends a thread's work, at its next step or check, once `should_stop` says so."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        super().__init__()
        self._should_stop = should_stop

    def finished_step(self, module: str) -> None:
        self.check()

    def check(self) -> None:
        if self._should_stop():
            raise _StoppedError


class Lookahead:
    """One pass through the tasks, for one visitor's study.

    Args:
        work: A workspace that nothing else uses.
        tasks: What to compute, in order.
        is_server_idle: Whether no visitor's job runs or waits.
    """

    def __init__(self, work: Workspace, tasks: Sequence[Task], is_server_idle: Callable[[], bool]) -> None:
        self.study = work.settings
        self._stopped = threading.Event()
        self._page: Hashable | None = None
        work.meter = self._brake = _StoppingMeter(lambda: self._stopped.is_set() or not is_server_idle())
        self._thread = threading.Thread(target=self._run, args=(work, tasks), name="lookahead", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Ask it to end with the step that is under way. This returns at once."""
        self._stopped.set()

    def finish_step_of(self, page: Hashable, on_wait: Callable[[], object]) -> None:
        """Stop, and wait if the step under way is for this page, which would otherwise compute it a second time."""
        self.stop()
        while self._page == page:
            on_wait()
            self._thread.join(_POLL_S)

    def _run(self, work: Workspace, tasks: Sequence[Task]) -> None:
        if self._stopped.wait(_HEAD_START_S):
            return
        with _ONE_AT_A_TIME:
            try:
                for self._page, analysis in tasks:
                    self._brake.check()
                    _attempt(analysis, work)
            except _StoppedError:
                pass
            finally:
                self._page = None


def is_under_way() -> bool:
    """Whether anything is being computed ahead, for any visitor."""
    return _ONE_AT_A_TIME.locked()


def _attempt(analysis: Callable[[Workspace], Any], work: Workspace) -> None:
    """Run an analysis and only log a refusal, since a page that cannot answer says why itself when it is opened."""
    try:
        analysis(work)
    except USER_ERRORS as error:
        logging.getLogger(__name__).debug("Not computed ahead: %s", type(error).__name__)
