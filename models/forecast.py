"""One way in to every risk model, with stated fallbacks, and `auto`, which blends them by validation."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from models.base import Array, ModelError
from models.boosting import fit_boosted, fit_greenfield
from models.credibility import tuned_credibility
from models.evidence import History
from models.gwr import LocalRisk, fit_local_risk
from models.kernel import FEWEST_TO_VALIDATE, ORIGINS, folds, mixture_weights, past_counts, tuned_kernel
from models.overlay import fit_overlay
from models.scores import deviance_explained
from models.strata import METHODS

MODELS = ("auto", "kde", "bayes", "lightgbm", "geodetector", "greenfield", "gwr", "mgwr", "counts")
_NEED_FACTORS = ("geodetector", "greenfield", "gwr", "mgwr")
_FEWEST_TO_LEARN = {"auto": 60, "lightgbm": 60, "bayes": FEWEST_TO_VALIDATE, "greenfield": 30, "gwr": 30, "mgwr": 30}


@dataclass(frozen=True)
class Forecast:
    """`share` adds up to 1 over the cells. `validation` is deviance explained on data held back from the fit."""

    share: Array
    model: str
    notes: tuple[str, ...] = ()
    blend: dict[str, float] = field(default_factory=dict)
    validation: dict[str, float] = field(default_factory=dict)
    bandwidth_m: float | None = None
    effects: pd.DataFrame | None = None
    local: LocalRisk | None = None


def forecast(history: History, model: str, *, strata: tuple[str, ...] = METHODS) -> Forecast:
    """Fit a model. One that the data cannot support gives way to kernel density, and the notes say why."""
    try:
        fewest = _FEWEST_TO_LEARN.get(model, 0)
        if history.size < fewest or (fewest and not folds(history)):
            raise ModelError(f"{history.size} incidents are too few to fit it.")
        if model in _NEED_FACTORS and not history.cells.factors:
            raise ModelError("It needs places, population or roads that vary across the area.")
        return _fit(history, model, strata)
    except ModelError as error:
        fallback = _fit(history, "kde", strata)
        return replace(fallback, notes=(f"Kernel density stands in for {model}. {error}", *fallback.notes))


def _fit(history: History, model: str, strata: tuple[str, ...]) -> Forecast:
    if model == "auto":
        return _auto(history, strata)
    if model == "kde":
        kernel = tuned_kernel(history)
        notes = (
            () if folds(history) else ("There are too few incidents to validate the bandwidth; a wide one is used.",)
        )
        return Forecast(kernel.predict(history), model, notes, bandwidth_m=kernel.bandwidth_m)
    if model == "bayes":
        return Forecast(tuned_credibility(history).predict(history), model)
    if model == "lightgbm":
        boosted = fit_boosted(history, tuned_credibility(history))
        return Forecast(boosted.share, model, effects=boosted.effects)
    if model == "geodetector":
        return Forecast(fit_overlay(history, strata).share, model)
    if model == "greenfield":
        boosted, unseen = fit_greenfield(history, np.ones(len(history.cells), dtype=bool))
        checked = {model: deviance_explained(unseen, history.counts())}
        return Forecast(boosted.share, model, validation=checked, effects=boosted.effects)
    if model == "counts":
        return Forecast(past_counts(history), model)
    local = fit_local_risk(history, multiscale=model == "mgwr")
    notes = (f"Screened out of the local regression: {', '.join(local.left_out)}.",) if local.left_out else ()
    return Forecast(local.share, model, notes, local=local)


def _candidates(history: History, strata: tuple[str, ...]) -> tuple[dict[str, Array], float, pd.DataFrame]:
    kernel, credibility = tuned_kernel(history), tuned_credibility(history)
    boosted = fit_boosted(history, credibility)
    maps = {"kde": kernel.predict(history), "bayes": credibility.predict(history), "lightgbm": boosted.share}
    if history.cells.factors:
        maps["geodetector"] = fit_overlay(history, strata).share
    return maps, kernel.bandwidth_m, boosted.effects


def _auto(history: History, strata: tuple[str, ...]) -> Forecast:
    """Fit everything on all but the last sixth, blend by what that sixth shows, then refit on the whole."""
    past, later = history.before(ORIGINS[-1]), history.counts(ORIGINS[-1])
    if not later.any() or not folds(past):
        raise ModelError("Its incidents cannot be split into earlier and later ones.")
    trial = _candidates(past, strata)[0]
    weights = mixture_weights(np.array(list(trial.values())), later)
    maps, bandwidth_m, effects = _candidates(history, strata)
    return Forecast(
        weights @ np.array(list(maps.values())),
        "auto",
        blend=dict(zip(maps, weights.tolist(), strict=True)),
        validation={
            name: deviance_explained(share, later) for name, share in (trial | {"counts": past_counts(past)}).items()
        },
        bandwidth_m=bandwidth_m,
        effects=effects,
    )
