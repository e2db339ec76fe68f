"""Every problem with a published answer, at 60 s each."""

from collections.abc import Callable, Iterator
from functools import partial

import firecover
from benchmarks.measure import row, shared, timed
from solver.result import Solution
from tests import published

Problem = tuple[str, str, float, Callable[..., Solution]]


def _problems() -> Iterator[Problem]:
    folder = shared() / "reference"
    for case in published.expected(folder / "orlib_pmed").itertuples():
        cost, p = published.pmed(folder / "orlib_pmed" / f"{case.instance}.txt")
        yield "orlib_pmed, median", case.instance, case.pmedian_opt, partial(firecover.p_median, cost, 1, p=p)
        yield "orlib_pmed, center", case.instance, case.pcenter_opt, partial(firecover.p_center, cost, p=p)
    for case in published.expected(folder / "orlib_scp").itertuples():
        cost, price = published.scp(folder / "orlib_scp" / f"{case.instance}.txt")
        yield (
            "orlib_scp",
            case.instance,
            case.optimal_cost,
            partial(firecover.min_stations, cost, cutoff=1, site_cost=price),
        )
    for case in published.expected(folder / "orlib_pmedcap").itertuples():
        cost, load, p, room = published.pmedcap(folder / "orlib_pmedcap" / f"{case.instance}.txt")
        yield (
            "orlib_pmedcap",
            case.instance,
            case.best_value_in_file,
            partial(firecover.p_median, cost, 1, p=p, capacity=room, load=load),
        )
    for case in published.expected(folder / "mclp_maximo").itertuples():
        cost, weight = published.maximo(folder / "mclp_maximo" / f"{case.instance}.txt", case.radius_m)
        solve = partial(firecover.max_coverage, cost, weight, cutoff=case.radius_m, p=case.p)
        yield "mclp_maximo", f"{case.instance} {case.p}", case.covered_demand, solve


def main() -> None:
    row("set", "instance", "published", "found", "difference", "proven gap", "seconds")
    for family, name, answer, solve in _problems():
        found, seconds = timed(solve, time_limit_s=60)
        row(
            family,
            name,
            answer,
            round(found.objective),
            f"{found.objective / answer - 1:+.2%}",
            f"{found.gap:.2%}",
            seconds,
        )
