"""Geographically weighted regression, single-scale and multiscale, through mgwr."""

import warnings
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.base import Array, ModelError
from models.evidence import History, shares

# MGWR's time grows with the rows, the factors and the rounds of backfitting. These keep it to about a minute.
MOST_ROWS, _MOST_FACTORS, _ROUNDS = 330, 4, 15
_FEWEST_ROWS = 30
# A local fit needs this many neighbours, and this many for each factor, or it goes singular.
_FEWEST_NEIGHBOURS, _NEIGHBOURS_A_FACTOR = 20, 6
# This share of a column's mean is added before its log is taken, so that empty cells have one.
_LOG_OFFSET = 0.2
# A factor is used if this share of the cells stand above its floor, which is this share of its range...
_LEAST_VARIED, _FLOOR = 0.4, 0.02
# ...and it is correlated less than this with each factor already chosen.
_MOST_CORRELATED = 0.85
_REPORT_EVERY_S = 5


@dataclass(frozen=True)
class LocalFit:
    """`params` has a row a place: the intercept, then each factor. There is a bandwidth for each column."""

    params: Array
    bandwidths: tuple[float, ...]
    rss: float
    trace: float
    aicc: float
    r2: float


def fit_local(
    xy: Array,
    y: Array,
    x: Array,
    *,
    multiscale: bool = False,
    bandwidth: float | None = None,
    kernel: str = "bisquare",
    fixed: bool = False,
    least: int | None = None,
    rounds: int = 200,
) -> LocalFit:
    """A Gaussian GWR of `y` on the columns of `x` at the places `xy`, or with `multiscale` an MGWR.

    Without a `bandwidth`, the one with the least AICc is sought, from `least` upwards.
    """
    from threadpoolctl import threadpool_limits

    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")  # mgwr warns of each ill-conditioned trial; a failed fit is caught below
        from mgwr.gwr import GWR, MGWR
        from mgwr.sel_bw import Sel_BW

        data, style = (xy, y.reshape(-1, 1), x), {"kernel": kernel, "fixed": fixed, "n_jobs": 1}
        try:
            search = Sel_BW(*data, multi=multiscale, **style)
            if multiscale:
                widths: Any = search.search(multi_bw_min=[least], max_iter_multi=rounds)
                fit = MGWR(*data, search, **style).fit()
            else:
                widths = [bandwidth or search.search(bw_min=least)] * (x.shape[1] + 1)
                fit = GWR(*data, widths[0], **style).fit()
        except np.linalg.LinAlgError:
            raise ModelError("The local regression is singular: the factors barely vary between neighbours.") from None
        return LocalFit(
            fit.params, tuple(map(float, widths)), float(fit.resid_ss), float(fit.tr_S), float(fit.aicc), float(fit.R2)
        )


@dataclass(frozen=True)
class LocalRisk:
    """`coefficients` are standardised, one row a cell; `bandwidths` count coarse cells, of which there are `rows`."""

    share: Array
    coefficients: pd.DataFrame
    bandwidths: dict[str, float]
    r2: float
    rows: int
    left_out: list[str]


def fit_local_risk(history: History, *, multiscale: bool) -> LocalRisk:
    """A risk map from a local regression of incidents on the cells' factors: GWR, or with `multiscale` MGWR.

    mgwr is slow, Gaussian and goes singular on sparse counts, so it is given coarser cells, logs and screened factors.
    """
    cells = history.cells
    block = next((b for b in (np.arange(len(cells)), *cells.blocks) if b.max() < MOST_ROWS), cells.blocks[-1])
    size = np.bincount(block)
    if len(size) < _FEWEST_ROWS:
        raise ModelError(f"The area has {len(size)} cells to fit on, and a local regression needs {_FEWEST_ROWS}.")

    def coarse(values: Array) -> Array:
        return np.asarray(np.bincount(block, values) / size)

    def logged(values: Array) -> Array:
        return np.asarray(np.log(values + _LOG_OFFSET * values.mean()))

    smoothed = {name: cells.smooth(amounts, 0.75 * cells.spacing_m) for name, amounts in cells.factors.items()}
    y = logged(coarse(history.counts()))
    columns = {name: logged(coarse(values)) for name, values in smoothed.items()}
    kept = _screen(columns, y)
    if not kept:
        raise ModelError("No factor varies widely enough for a local regression.")
    x = np.column_stack([columns[name] for name in kept])
    xy = np.column_stack([coarse(axis) for axis in cells.xy.T])
    scaled = [(values - values.mean(axis=0)) / values.std(axis=0) for values in (y, x)]
    least = min(max(_FEWEST_NEIGHBOURS, _NEIGHBOURS_A_FACTOR * len(kept)), len(y) - 5)
    fit = _fit_with_progress(
        lambda: fit_local(xy, scaled[0], scaled[1], multiscale=multiscale, least=least, rounds=_ROUNDS),
        f"Fitting {'MGWR' if multiscale else 'GWR'} on {len(y)} coarse cells with {len(kept)} factors",
        history.report,
    )
    fine = np.column_stack([np.log(smoothed[name] + _LOG_OFFSET * coarse(smoothed[name]).mean()) for name in kept])
    fine = (fine.clip(x.min(axis=0), x.max(axis=0)) - x.mean(axis=0)) / x.std(axis=0)
    local = fit.params[block]
    log_rate = (local[:, 0] + (local[:, 1:] * fine).sum(axis=1)) * y.std() + y.mean()
    return LocalRisk(
        shares(np.exp(log_rate.clip(y.min(), y.max()))),
        pd.DataFrame(local[:, 1:], columns=kept),
        dict(zip(["intercept", *kept], fit.bandwidths, strict=True)),
        fit.r2,
        len(y),
        [name for name in cells.factors if name not in kept],
    )


def _fit_with_progress(fit: Callable[[], LocalFit], task: str, report: Callable[[str], None]) -> LocalFit:
    """The result of `fit`, run in a thread while this one reports the time taken, since mgwr offers no callback."""
    report(task)
    with futures.ThreadPoolExecutor(1) as pool:
        running, seconds = pool.submit(fit), 0
        while not futures.wait([running], timeout=_REPORT_EVERY_S).done:
            seconds += _REPORT_EVERY_S
            report(f"{task}: {seconds} s so far, usually under a minute")
        return running.result()


def _screen(columns: dict[str, Array], y: Array) -> list[str]:
    """The factors most related to y, less those that are mostly one value or nearly repeat another."""
    if np.isclose(y.std(), 0):
        return []
    varied = [name for name, x in columns.items() if np.mean(x > x.min() + _FLOOR * np.ptp(x)) > _LEAST_VARIED]
    kept: list[str] = []
    for name in sorted(varied, key=lambda n: -abs(np.corrcoef(columns[n], y)[0, 1])):
        if all(abs(np.corrcoef(columns[name], columns[other])[0, 1]) < _MOST_CORRELATED for other in kept):
            kept.append(name)
    return kept[:_MOST_FACTORS]
