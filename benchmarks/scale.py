"""The siting solver on large synthetic cases."""

import time

import numpy as np

import firecover
from benchmarks.measure import alone, clustered, grid_router, row, timed


def _chen() -> tuple[list[str], float]:
    model = grid_router(71)
    junctions = model.network.nodes[:5000]
    start = time.perf_counter()
    cost = model.matrix(model.locate(junctions), model.locate(clustered(25_120, 70 * 150)), 258)
    fixed = np.linalg.norm(junctions[:, None] - clustered(6, 70 * 150, seed=1), axis=2).argmin(axis=0)
    plans = [
        firecover.max_coverage(cost, 1, cutoff=258, p=p, fixed=fixed, capacity=3000, time_limit_s=12)
        for p in range(1, 9)
    ]
    return [f"{plan.objective / 25_120:.1%} ({plan.gap:.1%})" for plan in plans], time.perf_counter() - start


def _huge() -> tuple[int, float, str]:
    model = grid_router(224)
    cost = model.matrix(model.locate(model.network.nodes[:50_000]), model.locate(clustered(50_000, 223 * 150)), 240)
    weight = np.random.default_rng(0).gamma(2, size=50_000)
    plan, seconds = timed(firecover.max_coverage, cost, weight, cutoff=240, p=50, time_limit_s=55)
    return cost.nnz, seconds, f"{plan.gap:.2%}"


def main() -> None:
    (points, seconds), peak = alone(_chen)
    row("25,120 x 5,000, 6 fixed, capacity 3,000: seconds with routing, peak MB", seconds, peak)
    row("served (gap) for 1 to 8 new stations", *points)
    result, peak = alone(_huge)
    row("50,000 x 50,000, p = 50: pairs, seconds, gap, peak MB", *result, peak)
