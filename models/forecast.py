"""One way in to every risk model, with stated fallbacks, and `auto`, which blends several by validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from models.base import Array, ModelError
from models.boosting import boosted_correction, fit_boosted, fit_greenfield
from models.credibility import Credibility, tuned_credibility, validated_credibility
from models.evidence import History, shares
from models.gwr import LocalRisk, fit_local_risk
from models.kernel import (
    FEWEST_TO_VALIDATE,
    MIXTURE_STEPS,
    ORIGINS,
    Fold,
    Kernel,
    folds,
    mixture_weights,
    past_counts,
    tuned_kernel,
)
from models.overlay import fit_overlay
from models.scores import deviance_explained
from models.strata import METHODS

MODELS = ("auto", "kde", "bayes", "lightgbm", "geodetector", "greenfield", "gwr", "mgwr", "counts")
# Stands for the model where no incident has a point of its own, so that nothing is fitted.
BY_ZONE = "zones"
_NEED_FACTORS = ("geodetector", "greenfield", "gwr", "mgwr")
_FEWEST_TO_LEARN = {"auto": 60, "lightgbm": 60, "bayes": FEWEST_TO_VALIDATE, "greenfield": 30, "gwr": 30, "mgwr": 30}
# Of the incidents known by zone, this share is spread over the whole area, so that no cell is called impossible.
_ZONE_FLOOR = 0.001
# The members of a blend are so alike that a sixth of a log hardly tells them apart. The trees start from Bayes and
# see all that the others see, so they are credited with this many incidents beforehand.
_HEAD_START = {"lightgbm": 5.0}
_STEPS_WITH_PLACES = 1000

Predictor = Callable[[History], Array]


def _in_turn(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [function(item) for item in items]


@dataclass(frozen=True)
class Fitting:
    """How models are fitted.

    Attributes:
        strata: The ways of cutting a factor that the Geodetector overlay may choose from.
        with_places: Whether `auto` adds LightGBM and the overlay wherever there are places or people.
        each: Applies a function to some items, and may use several cores for that.
    """

    strata: tuple[str, ...] = METHODS
    with_places: bool = True
    each: Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]] = _in_turn


@dataclass(frozen=True)
class Forecast:
    """A fitted model's map.

    Attributes:
        share: Each cell's share of the incidents to come.
        model: The model that was fitted, which may be a stand-in for the one asked for.
        blend: For `auto`, each model's weight.
        validation: Deviance explained, by model, on data held back from the fit.
        bandwidth_m: The kernel's, where one was tuned.
        effects: Each driver's part in each cell's log risk, where the model can tell.
        local: The coefficients of a local regression.
        predictor: Gives the shares for another log of the same cells, without tuning again. The slow models
            have none, and the full blend has that of its Bayes member.
    """

    share: Array
    model: str
    notes: tuple[str, ...] = ()
    blend: dict[str, float] = field(default_factory=dict)
    validation: dict[str, float] = field(default_factory=dict)
    bandwidth_m: float | None = None
    effects: pd.DataFrame | None = None
    local: LocalRisk | None = None
    predictor: Predictor | None = None

    @property
    def models(self) -> list[str]:
        """Those of MODELS that were fitted for the map."""
        return list(self.blend) or ["counts" if self.model == BY_ZONE else self.model]


def forecast(history: History, model: str, fitting: Fitting | None = None) -> Forecast:
    """Fit a model. One that the data cannot support gives way to kernel density, and the notes say why.

    Incidents known only by their zone teach a model nothing about single cells. They are spread over their zones,
    and the model is fitted to the rest.

    Args:
        history: The incidents, and the cells.
        model: One of MODELS.
        fitting: How; by default as `Fitting()` says.
    """
    fitting = fitting or Fitting()
    if history.zone is None:
        return _fit_or_fall_back(history, model, fitting)
    exact = _with_points(history)
    if exact.size:
        fitted = _fit_or_fall_back(exact, model, fitting)
    else:
        fitted = Forecast(past_counts(exact), BY_ZONE, predictor=past_counts)
    of_points = fitted.predictor

    def predictor(other: History) -> Array:
        assert of_points is not None
        return _with_zones(other, of_points(_with_points(other)))

    return replace(fitted, share=_with_zones(history, fitted.share), predictor=predictor if of_points else None)


def _with_points(history: History) -> History:
    assert history.zone is not None
    return history.take(np.flatnonzero(history.zone < 0))


def _with_zones(history: History, share_of_points: Array) -> Array:
    """The shares of all incidents, given the shares of those that have a point."""
    assert history.zone is not None and history.spread is not None
    zoned = history.zone >= 0
    spread = history.spread @ np.bincount(history.zone[zoned], history.weight[zoned], history.spread.shape[1])
    return shares(share_of_points * history.weight[~zoned].sum() + spread + _ZONE_FLOOR * spread.mean())


def _fit_or_fall_back(history: History, model: str, fitting: Fitting) -> Forecast:
    strata = fitting.strata
    try:
        if history.size < _FEWEST_TO_LEARN.get(model, 0):
            raise ModelError(f"{history.size} incidents are too few to fit it.")
        if model in _NEED_FACTORS and not history.cells.factors:
            raise ModelError("It needs places, population or roads that vary across the area.")
        if model != "auto":
            return _fit(history, model, strata)
        return _full_blend(history, strata) if history.cells.effort.full else _blend(history, fitting)
    except ModelError as error:
        fallback = _fit(history, "kde", strata)
        return replace(fallback, notes=(f"Kernel density stands in for {model}. {error}", *fallback.notes))


def _fit(history: History, model: str, strata: tuple[str, ...]) -> Forecast:
    """The forecast of one model other than `auto`; ModelError if the data cannot support it."""
    if model == "counts":
        return Forecast(past_counts(history), model, predictor=past_counts)
    if model == "geodetector":
        return Forecast(fit_overlay(history, strata).share, model)
    pairs = folds(history)
    if model == "kde":
        kernel = tuned_kernel(history, pairs)
        notes = () if pairs else ("There are too few incidents to validate the bandwidth; a wide one is used.",)
        return Forecast(kernel.predict(history), model, notes, bandwidth_m=kernel.bandwidth_m, predictor=kernel.predict)
    if not pairs:
        raise ModelError("Its incidents cannot be split into earlier and later ones.")
    if model == "bayes":
        bayes = tuned_credibility(history)
        return Forecast(bayes.predict(history), model, effects=bayes.effects(history), predictor=bayes.predict)
    if model == "lightgbm":
        boosted = fit_boosted(history, tuned_credibility(history))
        return Forecast(boosted.share, model, effects=boosted.effects)
    if model == "greenfield":
        cells, counts = history.cells, history.counts()
        greenfield = fit_greenfield(cells, cells.factors, counts, np.ones(len(cells), dtype=bool), history.seed)
        boosted, checked = greenfield.explained(), {model: deviance_explained(greenfield.unseen, counts)}
        return Forecast(boosted.share, model, validation=checked, effects=boosted.effects)
    local = fit_local_risk(history, multiscale=model == "mgwr")
    notes = (f"Screened out of the local regression: {', '.join(local.left_out)}.",) if local.left_out else ()
    return Forecast(local.share, model, notes, local=local)


def _blend(history: History, fitting: Fitting) -> Forecast:
    """Tune on all but the last sixth of the log, blend by what that sixth shows, then tune on the whole."""
    pairs = folds(history)
    if len(pairs) < 2:
        raise ModelError("Its incidents cannot be split into earlier and later ones.")
    past, later = pairs[-1]
    trial_bayes, bayes = validated_credibility(pairs)
    with_places = fitting.with_places and history.cells.has_places_or_people
    strata = fitting.strata if with_places else None
    stages = [(past, pairs[:-1], trial_bayes, strata), (history, pairs, bayes, strata)]
    trial, members = fitting.each(lambda stage: _Members.of(*stage), stages)
    predicted = trial.predict(past)
    head_start = np.array([_HEAD_START.get(name, 0.0) for name in predicted])
    steps = _STEPS_WITH_PLACES if with_places else MIXTURE_STEPS
    weights = mixture_weights(np.array(list(predicted.values())), later, head_start, steps)

    def predictor(other: History) -> Array:
        return np.asarray(weights @ np.array(list(members.predict(other).values())))

    scored = predicted | {"counts": past_counts(past)}
    return Forecast(
        predictor(history),
        "auto",
        blend=dict(zip(predicted, weights.tolist(), strict=True)),
        validation={name: deviance_explained(share, later) for name, share in scored.items()},
        bandwidth_m=members.kernel.bandwidth_m,
        effects=bayes.effects(history),
        predictor=predictor,
    )


@dataclass(frozen=True)
class _Members:
    """The tuned models of a blend. The trees' `correction` of Bayes and the `overlay` are kept as they were fitted."""

    kernel: Kernel
    bayes: Credibility
    correction: Array | None = None
    overlay: Array | None = None

    @classmethod
    def of(cls, history: History, pairs: list[Fold], bayes: Credibility, strata: tuple[str, ...] | None) -> "_Members":
        """The members fitted to a log and its folds. Without `strata`, the trees and the overlay are left out."""
        kernel = tuned_kernel(history, pairs)
        if strata is None:
            return cls(kernel, bayes)
        return cls(kernel, bayes, boosted_correction(history, pairs, bayes), fit_overlay(history, strata).share)

    def predict(self, history: History) -> dict[str, Array]:
        maps = {"kde": self.kernel.predict(history), "bayes": self.bayes.predict(history)}
        if self.correction is not None and self.overlay is not None:
            maps |= {"lightgbm": shares(maps["bayes"] * self.correction), "geodetector": self.overlay}
        return maps


def _full_blend(history: History, strata: tuple[str, ...]) -> Forecast:
    """Fit every member on all but the last sixth of the log, blend by what that sixth shows, then fit on the whole."""
    past, later = history.before(ORIGINS[-1]), history.counts(ORIGINS[-1])
    if not later.any() or not folds(past):
        raise ModelError("Its incidents cannot be split into earlier and later ones.")
    trial = {name: member.share for name, member in _full_members(past, strata).items()}
    weights = mixture_weights(np.array(list(trial.values())), later)
    members = _full_members(history, strata)
    scored = trial | {"counts": past_counts(past)}
    return Forecast(
        weights @ np.array([member.share for member in members.values()]),
        "auto",
        blend=dict(zip(members, weights.tolist(), strict=True)),
        validation={name: deviance_explained(share, later) for name, share in scored.items()},
        bandwidth_m=members["kde"].bandwidth_m,
        effects=members["lightgbm"].effects,
        predictor=members["bayes"].predictor,
    )


def _full_members(history: History, strata: tuple[str, ...]) -> dict[str, Forecast]:
    bayes = tuned_credibility(history)
    boosted = fit_boosted(history, bayes)
    members = {
        "kde": _fit(history, "kde", strata),
        "bayes": Forecast(bayes.predict(history), "bayes", predictor=bayes.predict),
        "lightgbm": Forecast(boosted.share, "lightgbm", effects=boosted.effects),
    }
    if history.cells.factors:
        members["geodetector"] = _fit(history, "geodetector", strata)
    return members
