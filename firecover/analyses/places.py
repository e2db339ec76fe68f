"""Which kinds of place go with fires, and which with rescues."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.demand import evidence, risk
from firecover.geography import city, incidents
from firecover.study.workspace import Workspace, step
from models.evidence import PEOPLE
from models.overlay import associations

CALL_CLASSES = ("fire", "rescue")
# With fewer calls of a class, or fewer places of a kind, any pattern could be chance.
_FEWEST_CALLS, _FEWEST_PLACES = 30, 10
_MOST_NAMED = 2


@dataclass(frozen=True)
class PlaceKinds:
    """How well each kind of place tells where the calls of a class are.

    Attributes:
        table: A row for each class of `calls` and kind of `place`, the strongest first: the Geodetector's `q`,
            `times_the_average` (the calls on the land that has most such places, over those of average land), and
            whether that `is_clear` of chance. People count as a kind of place.
    """

    table: pd.DataFrame

    def going_with(self, calls: str) -> pd.DataFrame:
        """The rows of the few kinds of place that go most clearly with a class of calls."""
        return self.table[(self.table["calls"] == calls) & self.table["is_clear"]].head(_MOST_NAMED)


@step()
def place_kinds(work: Workspace) -> PlaceKinds | None:
    """How well each kind of place tells where fires and rescues are.

    None without places or people, or without enough fires or rescues that have a point of their own.
    """
    if not work.has("incidents"):
        return None
    area, amounts = city.grid(work), {}
    if (places := city.pois(work)) is not None:
        of_class = places.groupby("class")["cell"]
        amounts = {str(name): area.total(cell.to_numpy()) for name, cell in of_class if len(cell) >= _FEWEST_PLACES}
    if (people := city.people(work)) is not None and np.ptp(people) > 0:
        amounts[PEOPLE] = people
    # Calls known only by their zone were spread by these very places.
    log = incidents.log(work).frame[["cell", "kind", "exact"]].query("exact")
    counts = {calls: area.total(log["cell"][log["kind"] == calls].to_numpy()) for calls in CALL_CLASSES}
    counts = {calls: by_cell for calls, by_cell in counts.items() if by_cell.sum() >= _FEWEST_CALLS}
    rows = [
        {"calls": calls, "place": place, **vars(found)}
        for place, by_cell in amounts.items()
        for calls, found in associations(evidence.cells(work), by_cell, counts, risk.strata(work)).items()
    ]
    if not rows:
        return None
    return PlaceKinds(pd.DataFrame(rows).sort_values(["calls", "q"], ascending=[True, False], ignore_index=True))
