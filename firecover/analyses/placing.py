"""How a log's calls came by their places, and which addresses were not found."""

from dataclasses import dataclass

import pandas as pd

from firecover.reading import addresses, directory, files, zoning
from firecover.study.workspace import Workspace, step
from pipeline.addresses.finding import NO_ADDRESS


@dataclass(frozen=True)
class Placing:
    """The placing of a log that has addresses.

    Attributes:
        calls: How many the log has.
        by_way: How many were placed in each way that was used, from exact to coarse.
        streets: The names of the files that the addresses were looked up in.
        unplaced: `address`, `calls`, `cause`, and `street` where that is what was not found; the commonest first.
    """

    calls: int
    by_way: dict[str, int]
    streets: str
    unplaced: pd.DataFrame


@step()
def placing(work: Workspace) -> Placing | None:
    """How the log's calls were placed, and the addresses not found; None unless addresses were looked up."""
    if (found := addresses.matches(work)) is None or (streets := directory.known_streets(work).directory) is None:
        return None
    counts = zoning.placed(work).records.frame["placed_by"].value_counts(sort=False)
    lost = found.rows[~found.rows["cause"].isin(("", NO_ADDRESS))]
    unplaced = lost.groupby(lost["address"].str.upper().to_numpy()).agg(
        address=("address", "first"), calls=("cause", "size"), cause=("cause", "first"), street=("street", "first")
    )
    return Placing(
        len(files.log(work).frame),
        {str(way): int(count) for way, count in counts.items() if count},
        streets.name,
        unplaced.sort_values("calls", ascending=False, kind="stable").reset_index(drop=True),
    )
