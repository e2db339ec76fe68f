"""Work done on another core, by a copy of this process.

Python's threads take turns at the interpreter, so two analyses on two threads take nearly as long as one after the
other. A fork starts with all that has been computed so far, and sends only its result back. Forking is safe only on
Linux, and only in a process that is ours alone: the command line's, and not a user's program or the app's server.
"""

import contextlib
import io
import multiprocessing
import os
import sys
import threading
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, Generic, TypeVar

from pipeline.threads import cores

_T = TypeVar("_T")
_OURS_ALONE = threading.Event()


def claim_process() -> None:
    """Declare that this process runs one command and nothing else, so that it may be forked."""
    _OURS_ALONE.set()


def can_fork() -> bool:
    """Whether this process forks safely, and has a second core to do it for.

    It does not while another thread is at work, such as one that compiles: a fork would wait for its locks for ever.
    """
    is_alone = all(thread.daemon or thread is threading.current_thread() for thread in threading.enumerate())
    return _OURS_ALONE.is_set() and is_alone and sys.platform == "linux" and cores() > 1


class Fork(Generic[_T]):
    """A task under way in a copy of this process. What it returns must pickle."""

    def __init__(self, task: Callable[[], _T]) -> None:
        self._owner = os.getpid()
        self._receiver, sender = multiprocessing.Pipe(duplex=False)
        self._process = multiprocessing.get_context("fork").Process(target=self._run, args=(task, sender), daemon=True)
        # Python warns of Arrow's idle threads, which are made anew in a fork. The system may have no room for one.
        with sender, warnings.catch_warnings(), contextlib.suppress(OSError):
            warnings.simplefilter("ignore", DeprecationWarning)
            self._process.start()

    def _run(self, task: Callable[[], _T], sender: Connection) -> None:
        self._receiver.close()
        sys.stdout = sys.stderr = io.StringIO()  # the terminal is the first process's
        with contextlib.suppress(Exception, KeyboardInterrupt):
            sender.send(task())

    def result(self) -> _T | None:
        """Wait for what the task returns. None if it failed or was killed, and the caller must do the work itself.

        Only the process that started the task can have its result, and only once.
        """
        if os.getpid() != self._owner:
            return None
        try:
            returned: _T = self._receiver.recv()
        except (EOFError, OSError):
            return None
        finally:
            self.end()
        return returned

    def end(self) -> None:
        """Stop the task, if it still runs."""
        self._receiver.close()
        if self._process.pid is not None:
            self._process.kill()


class Forks:
    """Starts forks if the process `can_fork`, and ends those that still run when its block is left."""

    def __init__(self) -> None:
        self._started: list[Fork[Any]] = []

    def start(self, task: Callable[[], _T]) -> Callable[[], _T | None]:
        """Begin a task, and return its `Fork.result`. Without forks, that is None at once."""
        if not can_fork():
            return lambda: None
        self._started.append(fork := Fork(task))
        return fork.result

    def __enter__(self) -> "Forks":
        return self

    def __exit__(self, *error: object) -> None:
        for fork in self._started:
            fork.end()
