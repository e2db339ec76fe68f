"""The first arrival at each place, from the stations that could come and the chance that each is the one sent.

    P(on time) = sum over k of P(the k-th quickest station is the first with a unit free) x P(its trip is in time)

Stations are listed by their median time, so another station can only move a call to a quicker one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.base import Array
from models.response.curve import Scatter
from models.response.workloads import Company

# Even where a third of stations are out, fewer than 1 call in 5,000 passes this many.
DEPTH = 8


@dataclass(frozen=True)
class Shortlist:
    """Place x position: each place's quickest stations and their medians, padded with -1 and inf.

    These arrays, and those of `FirstArrival`, are stored a position at a time (Fortran order). With so few positions,
    NumPy is several times quicker that way.
    """

    station: Array
    median_s: Array

    @classmethod
    def of(cls, median_s: Array, depth: int = DEPTH) -> "Shortlist":
        """Each place's `depth` quickest stations, from place x station medians that are inf where there is no way."""
        places, stations = median_s.shape
        if stations == 0:
            return cls(np.full((places, 1), -1), np.full((places, 1), np.inf))
        if stations > depth:
            station = np.argpartition(median_s, depth - 1, axis=1)[:, :depth]
        else:
            station = np.tile(np.arange(stations), (places, 1))
        listed_s = np.take_along_axis(median_s, station, axis=1)
        order = np.argsort(listed_s, axis=1, kind="stable").T + station.shape[1] * np.arange(places)
        station, listed_s = station.take(order).T, listed_s.take(order).T
        return cls(np.where(np.isfinite(listed_s), station, -1), listed_s.astype(float))

    def asked(self, load: Array, units: Array) -> Array:
        """Place x position: the workload for which the station at that position is the first choice.

        A call's n-th unit is first sought at the station that holds the n-th nearest unit.

        Args:
            load: Place x n, the work of each place's first, second ... n-th units.
            units: The units at each station.
        """
        places, depth = self.station.shape
        layers = min(load.shape[1], depth)
        units_at, loads = np.append(units, 0), np.ascontiguousarray(load.T)
        asked, units_before = np.zeros((layers, places)), np.zeros(places)
        for position in range(layers):
            units_so_far = units_before + units_at.take(self.station[:, position])
            for earlier_units, work in enumerate(loads):
                asked[position] += work * ((units_before <= earlier_units) & (earlier_units < units_so_far))
            units_before = units_so_far
        return asked.T

    def company(self, load: Array, units: Array) -> Company:
        """How far calls that take several units hold them all at once. `load` is as for `asked`."""
        first = self.station[:, 0]
        last_unit = np.append(units, 0)[first].astype(int) - 1
        places = np.flatnonzero((last_unit > 0) & (last_unit < load.shape[1]))
        emptied = np.bincount(first[places], load[places, last_unit[places]], len(units))
        return Company(emptied, float(load[:, 1:].sum() / max(load.sum(), 1e-12)))


@dataclass(frozen=True)
class FirstArrival:
    """Place x outcome: the chance of each way that a call is answered, its median time, and the station sent.

    `called_out_s` is the part of the median that is a paged crew's turnout; None if no crew is paged.
    """

    chance: Array
    median_s: Array
    station: Array
    called_out_s: Array | None = None

    @classmethod
    def of(
        cls, shortlist: Shortlist, answers: Array, wait_s: float, calls: float = 1, called_out_s: Array | None = None
    ) -> "FirstArrival":
        """The ways in which each place's calls are answered: by a listed station, or after a wait for the nearest.

        Args:
            shortlist: Each place's quickest stations.
            answers: Place x position: the share of all the place's calls that the station there answers.
            wait_s: How long a call waits for its nearest station if no unit is free, or none could be there sooner.
            calls: The share of all calls that these outcomes stand for, such as those of one part of the day.
            called_out_s: By station, the turnout of a paged crew, or 0.
        """
        waited_s = shortlist.median_s[:, :1] + wait_s
        unanswered = np.maximum(calls - answers.sum(axis=1, keepdims=True), 0)
        station = np.hstack([shortlist.station, shortlist.station[:, :1]])
        return cls(
            np.hstack([answers, unanswered]),
            np.hstack([np.minimum(shortlist.median_s, waited_s), waited_s]),
            station,
            None if called_out_s is None else np.append(called_out_s, 0)[station],
        )

    @classmethod
    def together(cls, parts: list["FirstArrival"]) -> "FirstArrival":
        """The outcomes of several parts of the day, whose chances already add up to 1."""
        if len(parts) == 1:
            return parts[0]
        names = ("chance", "median_s", "station", *(() if parts[0].called_out_s is None else ("called_out_s",)))
        return cls(*(np.hstack([getattr(part, name) for part in parts]) for name in names))

    def __getitem__(self, places: Array) -> "FirstArrival":
        called_out_s = None if self.called_out_s is None else self.called_out_s[places]
        return FirstArrival(self.chance[places], self.median_s[places], self.station[places], called_out_s)

    def pooled(self, calls: Array, limit_s: Array) -> tuple["FirstArrival", Array]:
        """The outcomes of all places' `calls`, pooled to the second, each as a place of its own; and their limits."""
        place, outcome = np.nonzero((calls[:, None] * self.chance > 0) & np.isfinite(self.median_s))
        called_out_s = np.zeros(len(place)) if self.called_out_s is None else self.called_out_s[place, outcome]
        share = pd.Series(calls[place] * self.chance[place, outcome] / calls.sum())
        sums = share.groupby([self.median_s[place, outcome].round(), called_out_s, limit_s[place]], sort=False).sum()
        median_s, called_out_s, limit_s = (sums.index.get_level_values(level).to_numpy(float) for level in range(3))
        station = np.full((len(sums), 1), -1)
        return FirstArrival(sums.to_numpy()[:, None], median_s[:, None], station, called_out_s[:, None]), limit_s

    @property
    def reached(self) -> Array:
        """Whether any station has a way to each place."""
        return np.asarray(np.isfinite(self.median_s[:, 0]))

    def within(self, scatter: Scatter, limit_s: Array) -> Array:
        """Each place's chance of an arrival within its limit; 0 where it is cut off."""
        in_time = scatter.within(self.median_s, limit_s[:, None], self.called_out_s)
        return np.asarray(np.einsum("ij,ij->i", self.chance, in_time))

    def mean_s(self, scatter: Scatter) -> Array:
        """Each place's expected first arrival; inf where it is cut off."""
        mean_s = np.full(len(self.chance), np.inf)
        reached = self if self.reached.all() else self[self.reached]
        mean_s[self.reached] = np.einsum(
            "ij,ij->i", reached.chance, scatter.mean_s(reached.median_s, reached.called_out_s)
        )
        return mean_s
