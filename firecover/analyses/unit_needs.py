"""The log as calls for units: how many squads and ambulances each incident needs. Dispatch and the replay share it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firecover.geography import incidents
from firecover.reading import inputs
from firecover.response import routing
from firecover.response.future_calls import in_horizon_year
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.roads.travel import Spots
from solver.operations.replay import DAY_S

# Znidar's rule: with more dead and injured than this, a third squad goes.
CASUALTIES_FOR_THREE_SQUADS = 4
# A larger count of units is a typing error, and would hold up every other call.
_MOST_UNITS = 100


@dataclass(frozen=True)
class Calls:
    """Dated incidents near a road, in time order. One that a closure cuts off is kept, to be counted as missed.

    Attributes:
        frame: The log's columns, with `squads` and `ambulances` needed, the `day`, and the `log_row`.
        spots: Where each is on the roads.
        units_recorded: Whether the log counts the units, or they follow from the casualties.
        left_out: How many of the log's incidents have no usable date, or lie beyond the roads that were given.
    """

    frame: pd.DataFrame
    spots: Spots
    units_recorded: bool
    left_out: int

    def __len__(self) -> int:
        return len(self.frame)

    def where(self, mask: Array) -> "Calls":
        return replace(self, frame=self.frame[mask].reset_index(drop=True), spots=self.spots[mask])

    def column(self, name: str) -> Array:
        return np.asarray(self.frame[name])


def _units_by_rule(log: pd.DataFrame) -> dict[str, pd.Series]:
    """The `squads` and `ambulances` that each incident needs by Znidar's rule, from its class and casualties."""
    casualties = log["casualties"].fillna(0) if "casualties" in log else pd.Series(0.0, index=log.index)
    medical = log["kind"] == "ems"
    second_squad = (casualties > 0) & ~medical
    third_squad = casualties > CASUALTIES_FOR_THREE_SQUADS
    return {
        "squads": 1 + second_squad.astype(int) + third_squad.astype(int),
        "ambulances": casualties.clip(lower=medical.astype(int)),
    }


@step()
def calls(work: Workspace) -> Calls:
    """The log's dated incidents with their needs: as recorded, or else by Znidar's rule.

    Raises:
        InputError: If no incident has a date, or none is near a road.
    """
    log = incidents.log(work).frame
    dated = log["when_s"].notna().to_numpy()
    if not dated.any():
        raise InputError(
            f"{inputs.required(work, 'incidents', 'This').name} has no dates or times, and dispatch and replay "
            "work day by day. Export the log with call times, or say which column holds them."
        )
    spots = routing.incident_spots(work)
    usable = dated & (spots.link >= 0)  # closures do not change which road a place is tied to
    if not usable.any():
        raise InputError("No dated incident is near a road. Check that the roads cover the incidents.")
    needs = {}
    for service, by_rule in _units_by_rule(log).items():
        units = log[service].fillna(by_rule) if service in log else by_rule
        needs[service] = units.clip(upper=_MOST_UNITS).astype(int)
    frame = log.assign(**needs, day=log["when_s"] // DAY_S, log_row=np.arange(len(log)))
    frame, spots = in_horizon_year(work, frame[usable].reset_index(drop=True), spots[usable])
    return Calls(frame, spots, units_recorded="squads" in log, left_out=int((~usable).sum()))
