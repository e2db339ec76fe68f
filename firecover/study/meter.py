"""How far a run has got, for progress bars."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

_T = TypeVar("_T")

# Data flows through these layers in order, so the furthest one to have finished a step says how far an analysis is.
_LAYERS = ("reading", "geography", "demand", "response", "planning", "analyses", "presentation")


class Meter:
    """A run's progress. `done` runs from 0 to 1, and never back. It counts stages; it does not foretell time."""

    def __init__(self) -> None:
        self.done = 0.0
        self._start, self._length = 0.0, 1.0

    def finished_step(self, module: str) -> None:
        """Advance `done` to the end of the layer that holds this module."""
        layer = module.removeprefix("firecover.").partition(".")[0]
        if layer in _LAYERS:
            self._reach((_LAYERS.index(layer) + 1) / (len(_LAYERS) + 1))

    @contextmanager
    def part(self, number: int, count: int) -> Iterator[None]:
        """Work on one of `count` equal parts of the stretch that is under way, numbered from 0."""
        start, length = self._start, self._length
        self._start, self._length = start + length * number / count, length / count
        self._reach(0)
        try:
            yield
        finally:
            self._start, self._length = start, length

    def in_turn(self, parts: Sequence[_T]) -> Iterator[_T]:
        """Go through the parts, giving each an equal share."""
        for number, item in enumerate(parts):
            with self.part(number, len(parts)):
                yield item

    def _reach(self, share: float) -> None:
        self.done = max(self.done, self._start + self._length * share)
