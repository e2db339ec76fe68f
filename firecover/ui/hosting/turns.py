"""The queue for heavy jobs.

There are a few places, and a job must hold one to do heavy work. A free place goes to the waiting job whose visitor
holds the fewest, and among those to the one that came first. A job that has had its turn gives way, between two of its
steps, to other visitors. So nobody waits for the whole of a long job, or for all the jobs of one visitor.
"""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass

# Long enough for a small city's plan to finish in one turn.
_TURN_S = 5.0
# A waiting job reports this often, which is also when Streamlit can stop it if its visitor has moved on.
_REPORT_EVERY_S = 0.25


@dataclass(eq=False)
class Job:
    visitor: Hashable
    admitted_at: float = 0.0


class Turns:
    """The queue, in which `places` jobs run at once. After `turn_s`, a job gives way to other visitors'."""

    def __init__(self, places: int, turn_s: float = _TURN_S) -> None:
        self._places, self._turn_s = places, turn_s
        self._running: list[Job] = []
        self._waiting: list[Job] = []
        self._changed = threading.Condition()

    def hold(self, job: Job, on_wait: Callable[[int], None]) -> None:
        """Return once the job holds a place. A job calls this between its steps, and `leave` at its end.

        Args:
            job: The caller's job.
            on_wait: Called now and then while the job waits, with the number of jobs ahead of it.
        """
        with self._changed:
            if job in self._running:
                if not self._should_give_way(job):
                    return
                self._running.remove(job)
                self._changed.notify_all()
            self._waiting.append(job)
        while ahead := self._admit_or_wait(job):
            on_wait(ahead)

    def leave(self, job: Job) -> None:
        with self._changed:
            self._running = [other for other in self._running if other is not job]
            self._waiting = [other for other in self._waiting if other is not job]
            self._changed.notify_all()

    def is_idle(self) -> bool:
        """Whether no job runs or waits."""
        with self._changed:
            return not self._running and not self._waiting

    def _should_give_way(self, job: Job) -> bool:
        others_wait = any(other.visitor != job.visitor for other in self._waiting)
        return others_wait and time.monotonic() - job.admitted_at >= self._turn_s

    def _admit_or_wait(self, job: Job) -> int:
        """0 once the job is admitted; otherwise, after a short wait, how many jobs are ahead of it."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._ahead_of(job) < self._places, _REPORT_EVERY_S):
                return self._ahead_of(job)
            self._waiting.remove(job)
            self._running.append(job)
            job.admitted_at = time.monotonic()
            return 0

    def _ahead_of(self, job: Job) -> int:
        holders = [other.visitor for other in self._running]
        in_line = sorted(self._waiting, key=lambda other: holders.count(other.visitor))
        return len(self._running) + in_line.index(job)
