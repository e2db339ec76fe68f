"""How firm each site is: the question asked again on resampled incidents and under other risk models."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from firecover.analyses.compare.sides import Side, asked_again, seconds_between, sides, under
from firecover.demand import risk
from firecover.geography import city
from firecover.planning.solving import NoSuchPlanError, solve
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array


@dataclass(frozen=True)
class Firmness:
    """One side's runs.

    Attributes:
        runs: How many times the question was asked again.
        without_plan: In how many of them no plan kept the limits. No site holds in those.
        holds_in: For each of the plan's new sites, the share of runs that chose a site within the matching time.
        chosen_in: By cell, the share of runs that chose a site in it.
    """

    side: Side
    runs: int
    without_plan: int
    holds_in: Array
    chosen_in: Array


@dataclass(frozen=True)
class Robustness:
    sides: tuple[Firmness, ...]
    match_s: float


@step()
def robustness(work: Workspace) -> Robustness:
    """Re-solve each weighting's question, with only its risk changed. Raises InputError as `sides` does."""
    match_s = 60 * work.study.compare.match_minutes
    return Robustness(tuple(_firmness(work, side, match_s) for side in sides(work)), match_s)


def _firmness(work: Workspace, side: Side, match_s: float) -> Firmness:
    outcomes = _sites_of_each_run(work, side)
    runs = [sites for sites in outcomes if sites is not None]
    every_choice = np.concatenate([np.zeros(0, dtype=int), *runs])
    chosen = np.unique(every_choice)
    near = seconds_between(work, side.plan.new, side.question.sites[chosen]) <= match_s
    held = np.zeros(len(near))
    for sites in runs:
        held += near[:, np.isin(chosen, sites)].any(axis=1)
    area = city.grid(work)
    cell = area.locate(*area.plane.lonlat(side.question.sites.spots.xy[every_choice]))
    return Firmness(
        side,
        runs=len(outcomes),
        without_plan=len(outcomes) - len(runs),
        holds_in=held / len(outcomes),
        chosen_in=area.total(cell) / len(outcomes),
    )


def _sites_of_each_run(work: Workspace, side: Side) -> list[Array | None]:
    """The new sites chosen for each resample of the log and each rival risk model; None where a run has no plan."""
    view = under(work, side.weighting)
    work.progress(f"Fitting other models of {side.name} risk")
    risks = [risk.resampled(view, number) for number in range(work.study.compare.resamples)]
    risks += risk.rivals(view).values()

    def new_sites(values: Array) -> Array | None:
        try:
            plan = solve(asked_again(side.question, values), prove=False)
        except NoSuchPlanError:
            return None
        return np.intersect1d(plan.sites, side.question.free_sites).astype(int)

    runs = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            for sites in pool.map(new_sites, risks):
                runs.append(sites)
                work.progress(f"Re-solving for {side.name} risk: {len(runs)} of {len(risks)}")
        finally:
            pool.shutdown(cancel_futures=True)  # the app stops a run by raising from `progress`
    return runs
