"""Timing, peak memory, and the synthetic street grids that several benchmarks use."""

import multiprocessing
import os
import re
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pipeline.geo import Array, Plane
from pipeline.roads.network import build_network
from pipeline.roads.router import Router
from pipeline.roads.speeds import Driving

PLANE = Plane(8, 50)


def shared() -> Path:
    folder = Path(os.environ.get("FIRECOVER_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"This benchmark needs the real data, which is not at {folder}. Set FIRECOVER_TEST_DATA.")
    return folder


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def medians(*functions: Callable[[], Any]) -> list[float]:
    """Each function's median seconds of five. They take turns, so that a busy spell of the machine slows them alike."""
    return list(np.median([[timed(function)[1] for function in functions] for _ in range(5)], axis=0))


def peak_mb(pid: int) -> float:
    """A process's peak resident memory (Linux)."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def _with_peak(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    return function(*arguments), peak_mb(os.getpid())


def alone(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """A function's result from a new process, and that process's peak memory in MB (Linux)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def row(*cells: Any) -> None:
    print(
        "| "
        + " | ".join(
            f"{cell:.3g}"
            if isinstance(cell, float) and cell < 1000
            else f"{cell:.0f}"
            if isinstance(cell, float)
            else str(cell)
            for cell in cells
        )
        + " |",
        flush=True,
    )


def grid_lines(side: int, seed: int = 0) -> Array:
    """The streets of a jittered square grid with 150 m blocks, in degrees."""
    xy = np.mgrid[:side, :side].reshape(2, -1).T * 150 + np.random.default_rng(seed).normal(0, 25, (side * side, 2))
    index = np.arange(side * side).reshape(side, side)
    ends = np.c_[np.r_[index[:-1].ravel(), index[:, :-1].ravel()], np.r_[index[1:].ravel(), index[:, 1:].ravel()]]
    return np.asarray(PLANE.unproject(shapely.linestrings(xy[ends])))


def grid_router(side: int, seed: int = 0) -> Router:
    lines = grid_lines(side, seed)
    kph = np.random.default_rng(seed).choice([20.0, 30, 30, 50], len(lines))
    table = pd.DataFrame(
        {"shape": lines, "class": "local", "forward_kph": kph, "backward_kph": kph, "oneway": 0, "level": 0}
    )
    return Router(build_network(table, PLANE), Driving())


def clustered(count: int, extent_m: float, seed: int = 0) -> Array:
    """Points in a square: half anywhere, half around a few centres."""
    rng = np.random.default_rng(seed)
    around = rng.uniform(0.15, 0.85, (6, 2))[rng.integers(0, 6, count)] + rng.normal(0, 0.08, (count, 2))
    return np.where(rng.random((count, 1)) < 0.5, rng.random((count, 2)), around.clip(0, 1)) * extent_m
