"""The median time of a trip by a unit that was free, fitted to recorded trips.

    median = start + moving(drive) x (1 + pace of the place) + access to the place + the station's own start
             + the call's conditions + the year's drift

The curve gives the start and moving(). Pace varies over the distance between stations, and access over a few streets.
Every effect is shrunk towards zero by a normal prior, and all are fitted together by robust ridge regression. A
quick crew is thus credited to its station and not to the streets around it, which keep their own pace when it closes.
Drift stays only if it lowers the error on the latest trips when fitted to the earlier ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from models.base import Array, ModelError
from models.calibration import FEWEST
from models.response.curve import (
    SHORTEST_S,
    TravelCurve,
    checked_curve,
    curve_columns,
    fit_curve,
    robust_weights,
    solve_curve,
)
from models.response.lattice import Lattice

YEAR_S = 365.25 * 86_400
# Each effect's prior standard deviation, as a share of the typical trip.
_PRIOR = {"conditions": 0.1, "station": 0.05, "pace": 0.1, "access": 0.12, "drift": 0.1}
# The lattices' spacings, as multiples of the typical distance from a call to its station.
_PACE_SPACING = 2.0
_ACCESS_SPACING = 0.4
# Streets are never taken to be more than twice as quick as the city's, so a longer drive always takes longer.
_QUICKEST_PACE = -0.5
# Effects are chosen on the latest third of the trips, if there are this many in all.
_FEWEST_TO_CHOOSE = 300
# Drift narrows "today" to the last year, so it must lower the error by this many standard errors.
_DRIFT_EVIDENCE = 2.0
# The plain curve and the choice of effects need no more trips than this.
_ENOUGH_TRIPS = 40_000
_EFFECTS_TRIED = ("drift", "conditions", "access", "pace", "station")
_ROUNDS_WITH_DRIFT = 3
_CURVE_TERMS = 3


@dataclass(frozen=True)
class Trips:
    """Recorded trips in time order. `station` indexes the one that came; `when_s` is NaN for an undated call."""

    drive_s: Array
    recorded_s: Array
    station: Array
    xy: Array
    when_s: Array
    conditions: Array

    def __len__(self) -> int:
        return len(self.drive_s)

    def __getitem__(self, rows: Any) -> "Trips":
        return Trips(*(getattr(self, part.name)[rows] for part in fields(self)))


@dataclass(frozen=True)
class TripLayout:
    """What the effects are indexed by. Drift is by whole years back from `last_s`."""

    stations: int
    pace: Lattice
    access: Lattice
    last_s: float
    years: int

    def year(self, when_s: Array) -> Array:
        """Years before the last; later and undated calls count as in the last."""
        back = np.nan_to_num((self.last_s - when_s) // YEAR_S)
        return np.asarray(np.clip(back, 0, self.years - 1).astype(int))


@dataclass(frozen=True)
class TripModel:
    """`effects` holds the values of each effect that was kept, by name: in seconds, or for pace as a share."""

    curve: TravelCurve
    layout: TripLayout
    effects: Mapping[str, Array]

    def pace(self, xy: Array) -> Array:
        """The factor on the moving time of trips to these points."""
        if "pace" not in self.effects:
            return np.ones(len(xy))
        return np.asarray(1 + np.maximum(self.layout.pace.basis(xy) @ self.effects["pace"], _QUICKEST_PACE))

    def access_s(self, xy: Array) -> Array:
        """The seconds that any trip to these points takes longer."""
        if "access" not in self.effects:
            return np.zeros(len(xy))
        return np.asarray(self.layout.access.basis(xy) @ self.effects["access"])

    @property
    def station_s(self) -> Array:
        """The seconds that each station's trips take longer."""
        return self.effects.get("station", np.zeros(self.layout.stations))

    def later_by(self, seconds: float) -> "TripModel":
        """The model with every trip so much longer."""
        return replace(self, curve=replace(self.curve, start_s=self.curve.start_s + seconds))

    def time_and_kind_s(self, when_s: Array, conditions: Array) -> Array:
        """The seconds that calls take longer for their hour, kind and year."""
        drift_s = self.effects.get("drift", np.zeros(self.layout.years))
        conditions_s = self.effects.get("conditions", np.zeros(conditions.shape[1]))
        return np.asarray(conditions @ conditions_s + drift_s[self.layout.year(when_s)])

    def scene_s(self, trips: Trips) -> Array:
        """The part of these trips' medians that is the same whichever station comes."""
        return np.asarray(
            self.curve.start_s + self.access_s(trips.xy) + self.time_and_kind_s(trips.when_s, trips.conditions)
        )

    def median_s(self, trips: Trips) -> Array:
        """These trips' medians, with everything about them known."""
        moving_s = self.curve.moving_s(trips.drive_s) * self.pace(trips.xy)
        return np.asarray(np.maximum(self.scene_s(trips) + moving_s + self.station_s[trips.station], SHORTEST_S))


def fit_trips(
    trips: Trips, stations: int, reach_m: float, like: TripModel | None = None, *, every_effect: bool = False
) -> TripModel:
    """Fit the model.

    Args:
        trips: the trips to learn from.
        stations: how many stations `trips.station` may index.
        reach_m: the typical distance from a call to its station, which sets how fast the effects of place vary.
        like: a fit to some of the same trips. It decides which effects are fitted, and which trips are outliers.
            By default the effects are those that help on the latest trips.
        every_effect: whether to keep every effect but drift without trying them, and leave it to the priors.

    Raises:
        ModelError: with too few trips, or if their times do not grow with the drive.
    """
    if len(trips) < FEWEST:
        raise ModelError(
            f"Calibration needs {FEWEST} incidents with arrival times to learn from; there are {len(trips)}."
        )
    plain = _plain_model(trips, stations, reach_m)
    if like is None and len(trips) >= _FEWEST_TO_CHOOSE:
        if every_effect and plain.layout.years == 1:
            some = _thinned_trips(trips)
            effects = tuple(name for name in _PRIOR if name != "drift")
            like = _Equations.of(some, plain, effects, plain.median_s(some)).solve(effects)
        else:
            like = _with_helpful_effects(
                _thinned_trips(trips), stations, reach_m, ("drift",) if every_effect else _EFFECTS_TRIED
            )
    if like is None or not like.effects:
        return plain
    effects = tuple(like.effects)
    # Where times drift, `like` takes the years that it has not seen for outliers, which further rounds put right.
    for _ in range(_ROUNDS_WITH_DRIFT if "drift" in effects else 1):
        like = _Equations.of(trips, plain, effects, like.median_s(trips)).solve(effects)
    return like


def _thinned_trips(trips: Trips) -> Trips:
    return trips[:: len(trips) // _ENOUGH_TRIPS + 1]


def _plain_model(trips: Trips, stations: int, reach_m: float) -> TripModel:
    """The model of the curve alone, with no effects, and the layout by which any would be indexed."""
    dated = trips.when_s[np.isfinite(trips.when_s)]
    first_s, last_s = (dated.min(), dated.max()) if len(dated) else (0.0, 0.0)
    layout = TripLayout(
        stations,
        Lattice.around(trips.xy, _PACE_SPACING * reach_m),
        Lattice.around(trips.xy, _ACCESS_SPACING * reach_m),
        last_s,
        max(round((last_s - first_s) / YEAR_S), 1),
    )
    some = _thinned_trips(trips)
    return TripModel(fit_curve(some.drive_s, some.recorded_s), layout, {})


def _with_helpful_effects(trips: Trips, stations: int, reach_m: float, tried: tuple[str, ...]) -> TripModel:
    """Start with every effect, and drop each of those `tried` without which the latest trips are predicted as well."""
    cut = len(trips) * 2 // 3
    earlier, later = trips[:cut], trips[cut:]
    plain = _plain_model(earlier, stations, reach_m)
    kept = tuple(name for name in _PRIOR if name != "drift" or plain.layout.years > 1)
    equations = _Equations.of(earlier, plain, kept, plain.median_s(earlier))

    def errors_s(effects: tuple[str, ...]) -> Array:
        return np.asarray(np.abs(equations.solve(effects).median_s(later) - later.recorded_s))

    best = errors_s(kept)
    for effect in tried:
        if effect not in kept:
            continue
        if effect == "station" and {"access", "pace"} & set(kept):
            break  # without it, the place would carry the quickness of its station
        fewer = tuple(name for name in kept if name != effect)
        without = errors_s(fewer)
        loss = without - best
        needed = _DRIFT_EVIDENCE * loss.std() / np.sqrt(len(loss)) if effect == "drift" else 0.0
        if loss.mean() <= needed:
            kept, best = fewer, without
    return equations.solve(kept)


@dataclass(frozen=True)
class _Equations:
    """The normal equations of the ridge regression, linearised `about` a model. The curve's terms come first."""

    about: TripModel
    gram: sparse.csr_array
    moments: Array
    columns: Mapping[str, Array]

    @classmethod
    def of(cls, trips: Trips, about: TripModel, effects: tuple[str, ...], median_s: Array) -> "_Equations":
        """The equations for these effects, with the trips weighted by how far they lie from `median_s`."""
        blocks = {name: _regressors(name, trips, about) for name in effects if name != "conditions"}
        # The curve's and the conditions' columns are full, and multiply several times faster as a dense array.
        full = curve_columns(trips.drive_s)
        widths = {name: block.shape[1] for name, block in blocks.items()}
        if "conditions" in effects:
            full, widths = np.c_[full, trips.conditions], {"conditions": trips.conditions.shape[1], **widths}
        weight = robust_weights(trips.recorded_s, median_s)
        gram, moments = _normal_equations(full, list(blocks.values()), weight, trips.recorded_s)
        typical_s = float(np.median(trips.recorded_s))
        precision, columns = np.zeros(len(moments)), {}
        start = _CURVE_TERMS
        for name, width in widths.items():
            columns[name] = np.arange(start, start + width)
            deviation = _PRIOR[name] if name == "pace" else _PRIOR[name] * typical_s
            precision[columns[name]] = deviation**-2
            start += width
        return cls(about, (gram + sparse.diags_array(precision)).tocsr(), moments, columns)

    def solve(self, effects: tuple[str, ...]) -> TripModel:
        """The best model with these effects. They are eliminated first, so that the curve can be kept rising."""
        if not effects:
            return replace(self.about, effects={})
        used = np.concatenate([self.columns[name] for name in effects])
        rows = self.gram[used]
        inner, coupling = rows[:, used], rows[:, :_CURVE_TERMS].toarray()
        jacobi = sparse.diags_array(1 / inner.diagonal())
        sides = np.column_stack([coupling, self.moments[used]])
        solved = np.column_stack([cg(inner, side, rtol=1e-6, maxiter=500, M=jacobi)[0] for side in sides.T])
        # This form of the Schur complement is symmetric, and its error is of second order in the solutions' error.
        explained = sides.T @ solved + solved.T @ sides - solved.T @ (inner @ solved)
        terms = solve_curve(
            self.gram[:_CURVE_TERMS, :_CURVE_TERMS].toarray() - explained[:-1, :-1],
            self.moments[:_CURVE_TERMS] - explained[:-1, -1],
        )
        values = np.zeros(len(self.moments))
        values[used] = solved[:, -1] - solved[:, :-1] @ terms
        curve = checked_curve(terms, self.about.curve.far_s)
        return TripModel(curve, self.about.layout, {name: values[self.columns[name]] for name in effects})


def _normal_equations(
    full: Array, blocks: list[sparse.csr_array], weight: Array, recorded_s: Array
) -> tuple[sparse.csr_array, Array]:
    """X'WX and X'Wy, where X is the full columns and then the blocks."""
    rest = sparse.hstack([sparse.csr_array((len(full), 0)), *blocks], format="csr")
    weighted_full, weighted_rest = full.T * weight, rest.T.tocsr()
    weighted_rest.data *= weight[weighted_rest.indices]
    cross = sparse.csr_array(weighted_rest @ full)
    gram = sparse.block_array([[sparse.csr_array(weighted_full @ full), cross.T], [cross, weighted_rest @ rest]])
    return gram.tocsr(), np.r_[weighted_full @ recorded_s, weighted_rest @ recorded_s]


def _regressors(effect: str, trips: Trips, about: TripModel) -> sparse.csr_array:
    layout = about.layout
    if effect == "station":
        return _indicators(trips.station, layout.stations)
    if effect == "drift":
        return _indicators(layout.year(trips.when_s), layout.years)
    if effect == "access":
        return layout.access.basis(trips.xy)
    return sparse.csr_array(sparse.diags_array(about.curve.moving_s(trips.drive_s)) @ layout.pace.basis(trips.xy))


def _indicators(codes: Array, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)), shape=(len(codes), count))
