"""What the solver raises when a request cannot be answered."""

from collections.abc import Iterable


class SolverError(ValueError):
    """The request is malformed; the message names the cause and the remedy."""


class InfeasibleError(SolverError):
    """The request is well formed, but no plan satisfies it.

    `demand` lists the points that go unserved. `least_limit` and `least_capacity`, where known, would make
    the request possible; `missing` is the capacity that is lacking in all.
    """

    def __init__(
        self,
        message: str,
        *,
        demand: Iterable[int] = (),
        least_limit: float | None = None,
        least_capacity: float | None = None,
        missing: float | None = None,
    ) -> None:
        super().__init__(message)
        self.demand = tuple(int(i) for i in demand)
        self.least_limit = least_limit
        self.least_capacity = least_capacity
        self.missing = missing


def name_points(indices: Iterable[int], most: int = 8) -> str:
    """Name demand points in a message without flooding it."""
    listed = [str(int(i)) for i in indices]
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return f"demand point{'s' if len(listed) != 1 else ''} {', '.join(listed[:most])}{more}"
