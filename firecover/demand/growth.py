"""The town's calls in a year to come: the log's own, grown at a yearly rate, and those of the developments."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.demand.developments import NewDemand, new_demand
from firecover.geography import city, incidents
from firecover.geography.trend import call_trend
from firecover.reading import developments
from firecover.settings.growth import GrowthCase
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.geo import Array

# A rate that comes without a range of its own is tried this much lower and higher.
RATE_MARGIN = 0.01
# No trend of a few years can be trusted to halve or double the calls.
_DOUBTFUL_FACTOR = 2.0


@dataclass(frozen=True)
class Outlook:
    """The calls of one year, against those of the log.

    Attributes:
        year: None for the time of the log itself, which adds nothing.
        factor: On every call of the log.
        added_calls: The developments' calls of every kind in that year, by cell; without a log, their people.
        logged_calls: The log's calls of every kind in a year; without a log, today's people.
    """

    year: int | None
    factor: float
    added_calls: Array
    logged_calls: float

    @property
    def is_today(self) -> bool:
        return self.year is None

    @property
    def added(self) -> Array:
        """The developments' calls by cell, as a share of the log's."""
        return self.added_calls / self.logged_calls

    @property
    def total(self) -> float:
        """The year's calls over the log's."""
        return self.factor + float(self.added.sum())

    def grown(self, by_cell: Array) -> Array:
        """The log's yearly amounts, a row a cell, grown to this year. The developments' calls have the log's mix."""
        if self.is_today:
            return by_cell
        return np.asarray(self.factor * by_cell + np.multiply.outer(self.added, by_cell.sum(axis=0)))

    def drawn(self, calls: int, seed: int) -> tuple[Array, Array]:
        """A random draw of the year's calls from a log that has `calls` rows.

        Returns:
            Rows of the log, in order, some perhaps repeated; and the cell to which each is moved, or -1 if it stays.
        """
        rng = np.random.default_rng(seed)
        staying = np.resize(rng.permutation(calls), round(self.factor * calls))
        moving = np.resize(rng.permutation(calls), round(self.added.sum() * calls))
        cell = np.full(len(staying) + len(moving), -1)
        if len(moving):
            cell[len(staying) :] = rng.choice(len(self.added), len(moving), p=self.added / self.added.sum())
        row = np.r_[staying, moving]
        order = np.argsort(row, kind="stable")
        return row[order], cell[order]


@dataclass(frozen=True)
class Growth:
    """How the town's calls grow.

    Attributes:
        rates: The yearly change in the log's calls, as a share, in each case.
        source: Whether the user gave that rate, the log's trend did, or there is none.
        middle_year: The moment for which the log's yearly calls stand, such as 2021.5.
        last_year: That in which the log ends; None without a log.
        logged_calls: As in `Outlook`.
        cells: How many the study has.
    """

    rates: dict[GrowthCase, float]
    source: Literal["given", "trend", "none"]
    middle_year: float
    last_year: int | None
    logged_calls: float
    developments: tuple[NewDemand, ...]
    cells: int

    def open_by(self, year: int) -> list[NewDemand]:
        return [each for each in self.developments if each.year <= year]

    def in_year(self, year: int, case: GrowthCase = "expected") -> Outlook:
        added = np.zeros(self.cells)
        for each in self.open_by(year):
            added += getattr(each.calls, case) * each.share
        return Outlook(year, (1 + self.rates[case]) ** (year + 0.5 - self.middle_year), added, self.logged_calls)


@step()
def growth(work: Workspace) -> Growth:
    """The study's growth, which is the same for any horizon.

    Raises:
        InputError: If the log has no dates to count from, or a development's calls cannot be estimated.
    """
    percent, cells = work.study.growth.percent_a_year, len(city.grid(work))
    if not work.has("incidents"):
        if percent:
            raise InputError("Growth in calls needs a log to grow. Give incidents, or clear growth.percent_a_year.")
        residents = city.people(work)
        today = 1.0 if residents is None else max(float(residents.sum()), 1.0)
        return Growth(_rates_around(0, 0), "none", 0, None, today, new_demand(work), cells)
    span, trend = incidents.span(work), call_trend(work)
    if trend is None or not span.years:
        raise InputError(
            "A horizon needs a log with dates, to count the years and the yearly calls from. Say which column holds "
            "the time of the call, or clear the horizon."
        )
    rates = _rates_around(0, RATE_MARGIN)
    source: Literal["given", "trend", "none"] = "none"
    if percent is not None:
        rates, source = _rates_around(percent / 100, RATE_MARGIN), "given"
    elif trend.growth_a_year is not None and trend.growth_range is not None:
        low, high = trend.growth_range
        rates, source = {"low": low, "expected": trend.growth_a_year, "high": high}, "trend"
    last_year, logged_calls = pd.Timestamp(span.last_s, unit="s").year, len(incidents.log(work).frame) / span.years
    return Growth(rates, source, trend.middle_year, last_year, logged_calls, new_demand(work), cells)


def _rates_around(rate: float, margin: float) -> dict[GrowthCase, float]:
    return {"low": rate - margin, "expected": rate, "high": rate + margin}


@step(slots=2)
def outlook(work: Workspace) -> Outlook:
    """The calls of the study's horizon year; without a horizon, the log's own.

    Raises:
        InputError: As `growth` does, and for a horizon before the end of the log.
    """
    if (horizon := work.study.horizon) is None:
        return Outlook(None, 1.0, np.zeros(0), 1.0)
    found = growth(work)
    if found.last_year is not None and horizon < found.last_year:
        raise InputError(f"The horizon, {horizon}, is before the log ends in {found.last_year}. Choose a later year.")
    return found.in_year(horizon, work.study.growth.case)


def as_logged(work: Workspace) -> Workspace:
    """The study without its horizon: the town in which the log was recorded."""
    return work if work.study.horizon is None else work.but({"horizon": None})


def people(work: Workspace) -> Array | None:
    """The people in each cell, with those of the developments up to the horizon; None without a population file."""
    if (today := city.people(work)) is None or (horizon := work.study.horizon) is None:
        return today
    return np.asarray(sum((each.people * each.share for each in growth(work).open_by(horizon)), today))


@step()
def doubts(work: Workspace) -> list[Doubt]:
    """Doubts about growth that is given but not counted, that rests on a guess, or that may be counted twice."""
    if (horizon := work.study.horizon) is None:
        rows = developments.table(work)
        if (rows is None or rows["is_example"].all()) and not work.study.growth.percent_a_year:
            return []
        message = "The growth that you gave is not counted, as there is no year to plan for. Set one (--horizon)."
        return [Doubt("period", message, "horizon")]
    found, factor = growth(work), outlook(work).factor
    raised = []
    if assumed := [each for each in found.open_by(horizon) if each.basis == "assumed"]:
        calls, residents = sum(each.calls.expected for each in assumed), sum(each.people for each in assumed)
        message = (
            f"Without today's population, the calls of {phrases.listed(each.name for each in assumed)} are a guess: "
            f"{phrases.about(calls)} a year from {phrases.about(residents)} people, which could be half or twice "
            "that. Give a population file (--population), or your own calls a head (growth.calls_per_1000_people)."
        )
        raised.append(Doubt("places", message, "growth.calls_per_1000_people"))
    if found.last_year is not None and (built := found.open_by(found.last_year - 1)):
        message = (
            f"{phrases.listed(each.name for each in built)} opened before the log's last year, so "
            f"{phrases.about(sum(each.calls.expected for each in built))} calls a year may be counted twice. Correct "
            "the year, or remove what is already built."
        )
        raised.append(Doubt("period", message, "developments"))
    if work.study.siting.demand == "pois" and found.open_by(horizon):
        message = (
            "The sites are chosen to serve today's places, so the developments do not move them. To plan for the "
            'developments, set siting.demand to "cells".'
        )
        raised.append(Doubt("places", message, "siting.demand"))
    if found.source == "trend" and not 1 / _DOUBTFUL_FACTOR < factor < _DOUBTFUL_FACTOR:
        message = (
            f"Carried on to {horizon}, the log's trend of {found.rates['expected']:+.1%} a year gives {factor:.1f} "
            "times today's calls. Few trends last so long: give your own rate (growth.percent_a_year)."
        )
        raised.append(Doubt("period", message, "growth.percent_a_year"))
    return raised
