"""Empirical Bayes: a cell's own record, trusted as far as its size warrants, against what its setting suggests.

The model. A cell's *prior* share is a weighted mean of several maps of its setting: incidents nearby, other kinds of
call, places, people and roads. Its true rate is gamma-distributed about that prior, and its count is Poisson, so

    share ~ expected x (count + belief) / (expected + belief),

where `expected` is the prior share of all incidents and `belief` is what the prior is worth in incidents. The maps'
weights and the belief are those under which each later part of the log was likeliest, given what came before it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.base import Array
from models.evidence import History, shares
from models.kernel import Fold, folds

PAST, NEARBY, RECENT, OTHER_CALLS = "past incidents", "incidents nearby", "recent incidents", "other kinds of call"
_EVEN = "even"
# The oldest incident counts exp(-fade) of the newest. The first is tried first.
_FADES = (0.5, 0.0, 2.0)
_RECENT_FADE = 4
# Kernel widths in cell spacings: the next cells, the neighbourhood and the part of town.
_NEXT_WIDTH, _NEAR_WIDTH, _TOWN_WIDTH = 0.55, 1.2, 3.5
# At full effort, recent incidents and the closest neighbours each have a kernel of their own; every fade is searched.
_FULL_WIDTHS, _FULL_FADES = (2.0, 0.45), (0.0, 1.0, 2.5)
# A light pull towards equal weights and an even belief, which matters only for short logs.
_PULL, _PULL_ON_POWER = 0.1, 1.0
# The search stops when a step gains less than this in log-likelihood an incident, far below what a score can show.
_TOLERANCE, _MOST_STEPS = 2e-6, 40


def _setting(history: History, fade: float = 0.0) -> tuple[list[str], Array]:
    """Share maps that say something of a cell while using little or none of its own record, each with its name."""
    # At quick effort the neighbours' counts are not faded, so that one set of maps serves every fade.
    fade = fade if history.cells.effort.full else 0.0
    return history.memo(("setting", fade), lambda: _maps(history, fade))


def _maps(history: History, fade: float) -> tuple[list[str], Array]:
    """The name of each map of the setting, and the map x cell shares."""
    cells, counts = history.cells, history.counts(fade=fade)

    def smooth(amounts: Array, width: float) -> Array:
        return cells.smooth(amounts, width * cells.spacing_m)

    def around(amounts: Array, width: float) -> Array:
        density = history.density(width * cells.spacing_m) if amounts is counts and not fade else smooth(amounts, width)
        return np.maximum(density - amounts * cells.own_share(width * cells.spacing_m), 0)

    recent_width, closest_width = _FULL_WIDTHS if cells.effort.full else (_NEAR_WIDTH, _NEXT_WIDTH)
    maps = [(_EVEN, np.ones(len(cells))), (NEARBY, history.spill)]
    maps.append((RECENT, smooth(history.counts(fade=_RECENT_FADE), recent_width)))
    maps += [(NEARBY, around(counts, width)) for width in (closest_width, _NEAR_WIDTH, _TOWN_WIDTH)]
    # Roots keep one busy address from lifting all its neighbours.
    next_door, busy = (around(np.sqrt(counts), width) for width in (_NEXT_WIDTH, _NEAR_WIDTH))
    maps += [(NEARBY, values) for values in (next_door, next_door**2, busy, busy**2)]
    for name, amounts in ((OTHER_CALLS, history.others()), *cells.factors.items()):
        nearby = (
            cells.surface(name, _NEXT_WIDTH * cells.spacing_m)
            if name in cells.factors
            else smooth(amounts, _NEXT_WIDTH)
        )
        maps += [(name, amounts), (name, nearby)]
        if not cells.effort.full:
            # A factor may count for more where it is dense, or the neighbourhood busy. At full effort trees learn that.
            maps += [(name, amounts**1.5), (name, amounts * busy), (name, np.sqrt(amounts) * busy)]
    return [name for name, _ in maps], np.array([shares(amounts) for _, amounts in maps])


@dataclass(frozen=True)
class Credibility:
    """The model's settings.

    Attributes:
        fade: The oldest incident counts exp(-fade) of the newest.
        weights: Of the maps of the setting; they add up to 1.
        shape: The belief in a cell of average prior.
        power: How the belief grows with the prior, which lets quiet places vary more than busy ones.
    """

    fade: float
    weights: Array
    shape: float
    power: float

    def _parts(self, history: History, setting: Array) -> tuple[Array, Array]:
        """What each cell's own record adds to its rate, and the factor on its prior that gives the rest."""
        counts, prior = history.counts(fade=self.fade), self.weights @ setting
        belief = self.shape * (prior * len(prior)) ** self.power
        evidence = prior * counts.sum() + belief
        return prior * counts / evidence, belief / evidence

    def predict(self, history: History) -> Array:
        """Each cell's share of the incidents to come."""
        setting = _setting(history, self.fade)[1]
        own, trust = self._parts(history, setting)
        return shares(own + trust * (self.weights @ setting))

    def effects(self, history: History) -> pd.DataFrame:
        """Each driver's part in each cell's log risk. A row adds up to the log of its risk over the mean risk."""
        names, setting = _setting(history, self.fade)
        own, trust = self._parts(history, setting)
        parts = {PAST: own}
        for name, weight, values in zip(names, self.weights, setting, strict=True):
            driver = NEARBY if name == _EVEN else name
            parts[driver] = parts.get(driver, 0) + trust * weight * values
        relative = pd.DataFrame(parts) / np.sum(list(parts.values()), axis=0).mean()
        excess = relative.sum(axis=1).to_numpy() - 1
        to_log = np.divide(np.log1p(excess), excess, out=np.ones(len(excess)), where=excess != 0)
        return (relative - relative.mean()).mul(to_log, axis=0)


@dataclass(frozen=True)
class _FoldArrays:
    """One fold: what was known (`counts`, `setting`), and the counts that came `later`."""

    counts: Array
    setting: Array
    later: Array


def _loss(x: Array, trials: list[_FoldArrays]) -> tuple[float, Array]:
    """Minus the log-likelihood an incident, and its gradient. `x` is log shape, power, and the log weights."""
    value, slope = 0.0, np.zeros(len(x))
    weights = shares(np.exp(x[2:]))
    for trial in trials:
        prior = weights @ trial.setting
        log_size = np.log(prior * len(prior))
        belief = np.exp(x[0] + x[1] * log_size)
        known, evidence = trial.counts + belief, prior * trial.counts.sum() + belief
        share = shares(prior * known / evidence)
        surprise = trial.later - trial.later.sum() * share
        trust = belief / evidence
        by_belief = surprise * (belief / known - trust)
        by_weight = trial.setting @ ((surprise * trust + x[1] * by_belief) / prior)
        value += trial.later @ np.log(share)
        slope += np.r_[by_belief.sum(), by_belief @ log_size, weights * (by_weight - weights @ by_weight)]
    pull = np.r_[_PULL * x[0], _PULL_ON_POWER * x[1], _PULL * x[2:]]
    incidents = sum(trial.later.sum() for trial in trials)
    return (0.5 * pull @ x - value) / incidents, (pull - slope) / incidents


def _trials(pairs: list[Fold], settings: list[Array], fade: float) -> list[_FoldArrays]:
    return [
        _FoldArrays(past.counts(fade=fade), maps, later) for (past, later), maps in zip(pairs, settings, strict=True)
    ]


def _search(x: Array, trials: list[_FoldArrays], **stop: float) -> Array:
    """The best `x` that is found from a start."""
    from scipy.optimize import minimize

    limits = [(-4, 6), (0, 1)] + [(-8, 8)] * (len(x) - 2)  # wide, but they keep the exponentials finite
    options = {"maxiter": _MOST_STEPS, **stop}
    return np.asarray(minimize(_loss, x, (trials,), "L-BFGS-B", jac=True, bounds=limits, options=options).x)


def _model(x: Array, fade: float) -> Credibility:
    return Credibility(fade, shares(np.exp(x[2:])), float(np.exp(x[0])), float(x[1]))


def _tuned_settings(pairs: list[Fold], settings: list[Array], start: Credibility | None = None) -> Credibility:
    """The likeliest settings for some folds, each with the maps of its past. Only the likeliest fade is searched."""
    trials = {fade: _trials(pairs, settings, fade) for fade in _FADES}
    if start is None:
        x = _search(np.zeros(2 + len(settings[0])), trials[_FADES[0]], ftol=_TOLERANCE)
    else:
        log_weights = np.log(start.weights)
        x = np.r_[np.log(start.shape), start.power, log_weights - log_weights.mean()]
    fade = min(_FADES, key=lambda fade: _loss(x, trials[fade])[0])
    if start is not None or fade != _FADES[0]:
        x = _search(x, trials[fade], ftol=_TOLERANCE)
    return _model(x, fade)


def _fully_tuned_settings(pairs: list[Fold]) -> Credibility:
    """The likeliest settings over a search of every fade, each starting where the last ended."""
    x, losses = None, []
    for fade in _FULL_FADES:
        settings = [_setting(past, fade)[1] for past, _ in pairs]
        trials = _trials(pairs, settings, fade)
        x = _search(np.zeros(2 + len(settings[0])) if x is None else x, trials)
        losses.append((_loss(x, trials)[0], _model(x, fade)))
    return min(losses, key=lambda found: found[0])[1]


def tuned_credibility(history: History) -> Credibility:
    """The settings under which each later period was likeliest, given only what came before. It must have folds."""
    pairs = folds(history)
    if history.cells.effort.full:
        return _fully_tuned_settings(pairs)
    return _tuned_settings(pairs, [_setting(past)[1] for past, _ in pairs])


def validated_credibility(pairs: list[Fold]) -> tuple[Credibility, Credibility]:
    """The settings tuned on all but the last of two or more folds, and those tuned on all of them."""
    settings = [_setting(past)[1] for past, _ in pairs]
    trial = _tuned_settings(pairs[:-1], settings[:-1])
    return trial, _tuned_settings(pairs, settings, trial)
