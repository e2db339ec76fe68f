"""Who waits: the share of calls on time in each fifth of the people, by their age, income or deprivation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from firecover.analyses.decision import decision
from firecover.demand import evidence, growth, risk
from firecover.geography import city, incidents
from firecover.planning import measures
from firecover.planning.plan import Plan, today
from firecover.planning.scenarios import examined, names_a_plan
from firecover.reading import inputs
from firecover.response.arrivals import record
from firecover.response.model import OnRecord, ResponseModel
from firecover.response.timing import response_model
from firecover.study.workspace import Workspace, step
from models import chance
from pipeline.further_columns import further_columns, traits
from pipeline.geo import Array

FIFTHS = 5
# With fewer calls, a fifth's recorded share is not given.
_FEWEST_CALLS = 20


@dataclass(frozen=True)
class Fifths:
    """The areas in the order of one column, cut into fifths of the people. Areas with equal values stay together.

    Attributes:
        is_share: Whether the column counts people, and was taken as a share of each area's.
        table: A row for each `fifth` (1 has the lowest values): `lowest`, `highest`, `people`; the `timed_calls` and
            their `recorded` share on time; and the shares `today` and `planned`. `today` is the recorded share where
            there is one, and `planned` adds the model's gain to it.
        stands_out: The fifth whose recorded share is lower than chance would make it, if any.
    """

    column: str
    is_share: bool
    table: pd.DataFrame
    stands_out: int | None


@dataclass(frozen=True)
class WhoWaits:
    """The fifths by each column, today and under the `plan_in_question`.

    `on_record` is None if "on time" only means "within reach".
    """

    by_column: tuple[Fifths, ...]
    changes_nothing: bool
    on_record: OnRecord | None


def plan_in_question(work: Workspace) -> Plan:
    """The user's own plan if the study names one, or else the one that the report's first page maps."""
    return examined(work) if names_a_plan(work) else decision(work).shown.plan


@step()
def population_traits(work: Workspace) -> dict[str, tuple[Array, bool]]:
    """The population file's columns that describe its people: each one's values, and whether they became shares.

    See `pipeline.further_columns.traits`.
    """
    if not work.has("population"):
        return {}
    found = inputs.required(work, "population", "This")
    columns = further_columns(work.sources("population")[0], "population", work.study.reading.encoding, found)
    return traits(columns, found.frame["count"].to_numpy(), work.study.growth.compare_by)


@step()
def who_waits(work: Workspace) -> WhoWaits | None:
    """The share of calls on time in each fifth of the people, today and under the plan in question.

    None unless the population's polygons carry further columns. It counts today's people and calls.

    Raises:
        InputError: If `growth.compare_by` names a column that cannot be used.
    """
    if not (columns := population_traits(work)):
        return None
    areas, grid = inputs.required(work, "population", "This").frame, city.grid(work)
    if not len(rows := np.flatnonzero(areas["shape"].notna())):
        return None
    shapes = shapely.make_valid(grid.plane.project(areas["shape"].to_numpy()[rows]))
    pieces = grid.overlaps(shapes)
    land = sparse.csr_array((shapely.area(pieces["piece"]), (pieces["shape"], pieces["cell"])), (len(rows), len(grid)))
    people = areas["count"].to_numpy()[rows] * land.sum(axis=1) / shapely.area(shapes)

    logged, plan = growth.as_logged(work), plan_in_question(work)
    model = response_model(logged)
    demand = model.calls_a_year if work.has("incidents") else risk.risk(logged).values
    # A cell's calls are shared among the areas in it by their land.
    by_cell = demand / np.maximum(land.sum(axis=0), 1e-9)
    before, after = (measures.service(model, each).on_time for each in (today(work), plan))
    totals = pd.DataFrame(
        {
            "people": people,
            "calls": land @ by_cell,
            "before": land @ (by_cell * before),
            "after": land @ (by_cell * after),
        }
    )
    totals["timed_calls"], totals["on_time"] = _recorded_counts(work, model, shapes)
    found = (_fifths(name, is_share, totals.assign(value=values[rows])) for name, (values, is_share) in columns.items())
    by_column = tuple(each for each in found if len(each.table) > 1)
    return WhoWaits(by_column, plan.is_today, model.on_record) if by_column else None


def _recorded_counts(work: Workspace, model: ResponseModel, shapes: Array) -> tuple[Array, Array]:
    """For each planar polygon, its counted calls that have a usable time, and those of them that were on time."""
    if model.on_record is None:
        return np.zeros(len(shapes)), np.zeros(len(shapes))
    clock = next(clock for clock in record.CLOCKS if clock.words == model.on_record.clock)
    times, log = record.record(work, clock), incidents.log(work).frame
    timed = np.flatnonzero(model.counted & times.usable)
    call, area = shapely.STRtree(shapes).query(shapely.points(evidence.incident_xy(work)[timed]), "intersects")
    call, first = np.unique(call, return_index=True)
    on_time = (times.seconds <= model.cell_limit_s[log["cell"].to_numpy()])[timed[call]]
    return np.bincount(area[first], minlength=len(shapes)), np.bincount(area[first], on_time, len(shapes))


def _fifths(column: str, is_share: bool, areas: pd.DataFrame) -> Fifths:
    by_value = areas[areas["people"] > 0].groupby("value").sum()
    middle = (by_value["people"].cumsum() - by_value["people"] / 2) / by_value["people"].sum()
    groups = by_value.reset_index().groupby((middle.to_numpy() * FIFTHS).astype(int) + 1)
    sums = groups.sum().query("calls > 0")
    recorded = (sums["on_time"] / sums["timed_calls"]).where(sums["timed_calls"] >= _FEWEST_CALLS)
    now = recorded.fillna(sums["before"] / sums["calls"])
    table = pd.DataFrame(
        {
            "lowest": groups["value"].min(),
            "highest": groups["value"].max(),
            "people": sums["people"].round(),
            "timed_calls": sums["timed_calls"],
            "recorded": recorded,
            "today": now,
            "planned": (now + (sums["after"] - sums["before"]) / sums["calls"]).clip(0, 1),
        }
    ).loc[sums.index]
    low, _ = chance.standing_out(sums["on_time"].to_numpy(), sums["timed_calls"].where(recorded.notna(), 0).to_numpy())
    return Fifths(column, is_share, table.rename_axis("fifth").reset_index(), None if low is None else sums.index[low])
