"""A search over capacity rules for the trade-off between the worst trip and the evenness of loads."""

import functools
import importlib
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.assignment.bottleneck import ROUNDING, balanced_assignment, gini
from solver.errors import InfeasibleError

# Below 1 a facility sheds some of its nearest-first load; a little above 1 it has room for what others shed.
FACTOR_RANGE = (0.3, 1.2)


@dataclass(frozen=True)
class Trial:
    """One factor and one minimum a service. `worst` and `gini` are means over the services; inf if too tight."""

    factors: tuple[float, ...]
    minimums: tuple[int, ...]
    worst: float
    gini: float


def capacities(cost: Array, factor: float, minimum: int) -> Array:
    """Each facility's capacity by Pan's rule.

    Args:
        cost: Demand x facility costs.
        factor: A facility takes this many times its nearest-first load.
        minimum: The least capacity.
    """
    load = np.bincount(cost.argmin(axis=1), minlength=cost.shape[1])
    return np.maximum(np.floor(factor * load + ROUNDING), minimum).astype(int)


def search_capacities(
    costs: Sequence[Array],
    trials: int,
    *,
    seed: int = 0,
    random: bool = False,
    on_trial: Callable[[int], None] | None = None,
) -> list[Trial]:
    """The capacity rules that a search tries, in order, each with its worst trip and its Gini coefficient.

    The search is Bayesian (Optuna's multi-objective TPE), or with `random` the baseline that it must beat.
    The first trial is nearest-first assignment, so that at least one is always feasible.

    Args:
        costs: A demand x facility table for each service.
        trials: How many rules to try.
        seed: For the sampler.
        random: Draw the rules at random.
        on_trial: Receives the number of trials done.
    """
    # Optuna keeps the errors of its optional imports, and with them every frame that led there. Imported on this
    # thread, it would hold the caller's data for as long as the process lives.
    with ThreadPoolExecutor(1) as aside:
        optuna = aside.submit(importlib.import_module, "optuna").result()

    @functools.cache
    def outcome(service: int, room: tuple[int, ...]) -> tuple[float, float]:
        try:
            result = balanced_assignment(costs[service], room)
        except InfeasibleError:
            return np.inf, np.inf
        return result.objective, gini(result.loads)

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.RandomSampler(seed) if random else optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize", "minimize"], sampler=sampler)
    even = [math.ceil(len(cost) / cost.shape[1]) for cost in costs]
    lowest = [max(share // 2, 1) for share in even]
    services = range(len(costs))
    study.enqueue_trial({f"factor{s}": 1.0 for s in services} | {f"minimum{s}": lowest[s] for s in services})
    # The sampler needs a finite score for a rule that is too tight, worse than any real one.
    hopeless = 2 * max(float(cost[np.isfinite(cost)].max()) for cost in costs) + 1
    done = []
    for number in range(trials):
        trial = study.ask()
        factors = tuple(trial.suggest_float(f"factor{s}", *FACTOR_RANGE) for s in services)
        minimums = tuple(trial.suggest_int(f"minimum{s}", lowest[s], 2 * even[s]) for s in services)
        scores = [outcome(s, tuple(capacities(costs[s], factors[s], minimums[s]).tolist())) for s in services]
        worst, uneven = np.mean(scores, axis=0)
        study.tell(trial, [min(worst, hopeless), min(uneven, 1.0)])
        done.append(Trial(factors, minimums, float(worst), float(uneven)))
        if on_trial:
            on_trial(number + 1)
    return done


def front(trials: Sequence[Trial]) -> list[Trial]:
    """The trials that no other beats on both counts, from the shortest worst trip to the most even loads."""
    best: list[Trial] = []
    for trial in sorted(trials, key=lambda t: (t.worst, t.gini)):
        if trial.gini < (best[-1].gini if best else np.inf):
            best.append(trial)
    return best


def middle_of(points: Sequence[Trial]) -> int:
    """The position on a front that is nearest to having the best of both."""
    scores = np.array([(trial.worst, trial.gini) for trial in points])
    spread = np.ptp(scores, axis=0)
    scaled = (scores - scores.min(axis=0)) / np.where(spread > 0, spread, 1)
    return int(np.hypot(*scaled.T).argmin())
