"""The calls that each of a study's developments will bring, and the cells in which they will fall."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely

from firecover import phrases
from firecover.demand import evidence
from firecover.geography import city, incidents
from firecover.reading import developments
from firecover.study.workspace import Workspace, step
from models.base import ModelError
from models.evidence import PEOPLE
from models.new_calls import CallModel, CallRange, fit_call_model
from pipeline import words
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.grid import Grid

# Where a development's calls come from: the user's count, the user's rate a head, the town, or for want of a
# population a usual rate. Without a log nothing is counted in calls, and the figures are people.
Basis = Literal["given", "rate", "learned", "assumed", "people"]

# Without a population, the log's fires show how many people it serves; without fires, a usual rate of calls stands in.
USUAL_FIRES_PER_1000, USUAL_CALLS_PER_1000 = 4.0, 100.0
_FEWEST_FIRES = 10
_ASSUMED_RANGE_FACTOR = 2.0
# The calls of a kind of place are learned from at least this many of them.
_FEWEST_PLACES = 3
_OTHER_PLACES = "other places"

_Row = Mapping[Hashable, Any]


@dataclass(frozen=True)
class NewDemand:
    """What one development adds. Rows of one name and year are one development.

    Attributes:
        year: The first year in which its calls count.
        people: Who will live there; 0 if that is not given.
        calls: Its calls of every kind in a year.
        share: The share of them in each cell.
        shape: Its land, in degrees.
    """

    name: str
    year: int
    people: float
    calls: CallRange
    basis: Basis
    share: Array
    shape: Any


@step()
def new_demand(work: Workspace) -> tuple[NewDemand, ...]:
    """Every development of the study, in the order of their years.

    Raises:
        InputError: If the calls of one can be neither learned nor assumed.
    """
    if (rows := developments.table(work)) is None:
        return ()
    work.progress("Estimating the developments' calls")
    area = city.grid(work)
    rows = rows.assign(share=[_share_by_cell(area, shape) for shape in rows["shape"]])
    rows = rows[[share.any() for share in rows["share"]]]  # the demo's may lie outside a boundary of the user's
    return tuple(_development(work, parts) for _, parts in rows.groupby(["year", "name"]))


def _share_by_cell(area: Grid, shape: Any) -> Array:
    shared = area.overlaps(shapely.make_valid(area.plane.project(np.array([shape]))))
    land = area.total(shared["cell"].to_numpy(), shapely.area(shared["piece"].to_numpy()))
    return np.asarray(land / max(land.sum(), 1e-300))


def _development(work: Workspace, parts: pd.DataFrame) -> NewDemand:
    name, year = parts["name"].iloc[0], int(parts["year"].iloc[0])
    estimates: list[tuple[Basis, CallRange, Array]] = []
    to_learn: dict[str, Array] = {}
    for row in parts.to_dict("records"):
        if not work.has("incidents"):
            estimates.append(("people", _people_alone(work, row), row["share"]))
        elif np.isfinite(row["calls_a_year"]):
            estimates.append(("given", _range_around(row["calls_a_year"], 1), row["share"]))
        else:
            for factor, amount in _amounts(work, row).items():
                if factor == PEOPLE and (fixed := _by_rate_a_head(work, amount)) is not None:
                    estimates.append((*fixed, row["share"]))
                else:
                    to_learn[factor] = to_learn.get(factor, 0) + amount * row["share"]
    if to_learn:
        estimates.append(("learned", *_learned_calls(work, name, to_learn)))
    low, expected, high = np.sum([[calls.low, calls.expected, calls.high] for _, calls, _ in estimates], axis=0)
    by_cell = np.sum([calls.expected * share for _, calls, share in estimates], axis=0)
    return NewDemand(
        name,
        year,
        people=float(parts["people"].sum()),
        calls=CallRange(float(low), float(expected), float(high)),
        basis=max(estimates, key=lambda estimate: estimate[1].expected)[0],
        share=by_cell / expected if expected else parts["share"].iloc[0],
        shape=shapely.union_all(parts["shape"].to_numpy()),
    )


def _range_around(expected: float, factor: float) -> CallRange:
    return CallRange(expected / factor, expected, expected * factor)


def _people_alone(work: Workspace, row: _Row) -> CallRange:
    """A row's people, which stand in for calls without a log. Raises InputError without them or a population."""
    if np.isnan(row["people"]) or city.people(work) is None:
        raise InputError(
            f"Without a log, the development {row['name']} can only add people to a population. Give its people or "
            "homes and a file of population (--population), or give incidents (--incidents)."
        )
    return _range_around(row["people"], 1)


def _amounts(work: Workspace, row: _Row) -> dict[str, float]:
    """A row's people and places, by factor. Beside people, a kind without a count of places is only a label."""
    amounts = {} if np.isnan(row["people"]) else {PEOPLE: row["people"]}
    if isinstance(row["kind"], str) and (not amounts or np.isfinite(row["places"])):
        if _places_like(work, row["kind"]).sum() < _FEWEST_PLACES:
            places = city.pois(work)
            known = [] if places is None else places["category"].value_counts().loc[lambda n: n >= _FEWEST_PLACES].index
            other = f", or one of these kinds: {phrases.listed(known, 12)}" if len(known) else ""
            raise InputError(
                f"The calls of the development {row['name']} cannot be learned: the study has fewer than "
                f"{_FEWEST_PLACES} places (--pois) of the kind '{row['kind']}'. Give its calls_a_year{other}."
            )
        amounts[f"{row['kind']} places"] = float(np.nan_to_num(row["places"], nan=1))
    return amounts


@step(slots=4)
def _places_like(work: Workspace, kind: str) -> Array:
    """Today's places of a kind, by cell: those whose category, or class, has that name in the singular or plural.

    Other places of the same class are no guide: a nursing home has many times the calls of a school.
    """
    if (places := city.pois(work)) is None:
        return np.zeros(len(city.grid(work)))

    def singular(name: str) -> str:
        return words.plain(name.rpartition("=")[2]).removesuffix("s")

    names = {*places["category"].unique(), *places["class"].unique()}
    same = [name for name in names if singular(name) == singular(kind)]
    alike = places["category"].isin(same) | places["class"].isin(same)
    return city.grid(work).total(places["cell"][alike].to_numpy())


def _by_rate_a_head(work: Workspace, people: float) -> tuple[Basis, CallRange] | None:
    """The basis and the calls of so many people: by the user's rate, or for want of a population a usual one.

    None if they are to be learned from the town.
    """
    if (rate := work.study.growth.calls_per_1000_people) is not None:
        return "rate", _range_around(people * rate / 1000, 1)
    if (today := city.people(work)) is not None and today.any():
        return None
    return "assumed", _range_around(people * assumed_calls_per_1000(work) / 1000, _ASSUMED_RANGE_FACTOR)


def assumed_calls_per_1000(work: Workspace) -> float:
    """The calls a year of 1,000 people who have the usual number of fires, and the log's other calls for each fire."""
    kinds = incidents.log(work).frame["kind"]
    fires = int((kinds == "fire").sum())
    return USUAL_FIRES_PER_1000 * len(kinds) / fires if fires >= _FEWEST_FIRES else USUAL_CALLS_PER_1000


def _learned_calls(work: Workspace, name: str, planned: Mapping[str, Array]) -> tuple[CallRange, Array]:
    """The calls a year of the planned people and places, and each cell's share of them."""
    try:
        model = _call_model(work, tuple(sorted(factor.removesuffix(" places") for factor in planned.keys() - {PEOPLE})))
    except ModelError as error:
        raise InputError(
            f"The calls of the development {name} cannot be learned. {error} Give its calls_a_year, or set "
            "growth.calls_per_1000_people."
        ) from None
    calls, years = model.calls_of(planned), incidents.span(work).years or 1
    by_cell = np.sum([model.rates[factor] * amounts for factor, amounts in planned.items()], axis=0)
    yearly = CallRange(calls.low / years, calls.expected / years, calls.high / years)
    return yearly, by_cell / max(by_cell.sum(), 1e-300)


@step(slots=3)
def _call_model(work: Workspace, kinds: tuple[str, ...]) -> CallModel:
    """The model of calls by cell, learned from the people and these kinds of place.

    The calls of other places go with the people, as new housing brings its own shops and schools; without a
    population, those places stand in for it.
    """
    area, people, places = city.grid(work), city.people(work), city.pois(work)
    factors = {f"{kind} places": _places_like(work, kind) for kind in kinds}
    if people is not None and people.any():
        factors[PEOPLE] = people
    elif places is not None:
        others = np.maximum(area.total(places["cell"].to_numpy()) - np.sum(list(factors.values()), axis=0), 0)
        factors |= {_OTHER_PLACES: others} if others.any() else {}
    counts = area.total(incidents.log(work).frame["cell"].to_numpy())
    return fit_call_model(evidence.cells(work), factors, counts, work.study.seed)
