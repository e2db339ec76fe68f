"""How firmly the log supports each site of a plan, as an area and not a point.

The log is resampled many times. In each sample one site is chosen anew, with the plan's other stations in place. The
site's support is the share of samples in which the choice falls in its area: a circle of half the distance that it
reaches within the travel limit.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from firecover.demand.weighting import is_counted
from firecover.geography import city, incidents
from firecover.planning.plan import Plan
from firecover.planning.question import Question
from firecover.response.timing import response_model
from firecover.study.workspace import Workspace
from pipeline.geo import Array
from solver import arrays

SAMPLES = 100
# A site's reach is the distance within which this share of the cells that it reaches in time lie.
_REACH_QUANTILE = 0.9
# An area always holds the cells next to its site.
_LEAST_RADIUS_CELLS = 1.2
# Of a point's open stations, only so many of the best are set against a new site.
_RIVAL_STATIONS = 3
# A site that trails by more than this wins no sample, and is not scored in them.
_MOST_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Support:
    """A site's support: the `share` of the samples that put the best site within `radius_m` of it.

    The share is NaN if nothing can be resampled.
    """

    share: float
    radius_m: float


def supports(work: Workspace, asked: Question, plan: Plan) -> list[Support]:
    """The support of each site that the plan adds, in its order. A committed site has all of it.

    Args:
        work: The study.
        asked: The question among whose candidates the sites were chosen.
        plan: A plan whose added sites stand on those candidates.
    """
    xy, candidates = asked.sites.spots.xy, np.arange(len(asked.today_sites), len(asked.sites))
    added = [int(candidates[np.linalg.norm(xy[candidates] - at, axis=1).argmin()]) for at in plan.added.spots.xy]
    standing = np.setdiff1d(asked.today_sites, plan.closing)
    errors = _sampling_errors(work, asked) if added else None
    found = []
    for number, site in enumerate(added):
        radius_m, share = _radius_m(work, plan, number), np.nan
        if site in asked.committed:
            share = 1.0
        elif errors is not None:
            others = np.array([*standing, *added[:number], *added[number + 1 :]], dtype=int)
            chosen = choices(added_worth(asked, others), asked.weight, errors, site, asked.free_sites)
            share = float((np.linalg.norm(xy[chosen] - xy[site], axis=1) <= radius_m).mean())
        found.append(Support(share, radius_m))
    return found


def _radius_m(work: Workspace, plan: Plan, number: int) -> float:
    """The radius of an added site's area: half its reach, at least a cell or so, rounded up to 100 m."""
    area = city.grid(work)
    in_reach = plan.seconds[:, len(plan.kept) + number] <= plan.baseline.limit_s
    metres = np.linalg.norm(area.xy[in_reach] - plan.added.spots.xy[number], axis=1)
    reach_m = float(np.quantile(metres, _REACH_QUANTILE)) if len(metres) else 0.0
    return float(np.ceil(max(reach_m / 2, _LEAST_RADIUS_CELLS * area.spacing_m) / 100) * 100)


def _sampling_errors(work: Workspace, asked: Question) -> Array | None:
    """Sample x demand point: how much more or less weight each bootstrap sample of the log puts there.

    None without a log, and for the goal of the longest trip, to which the number of calls makes no difference.
    """
    if asked.goal.name == "center" or not (asked.demand.is_places or work.has("incidents")):
        return None
    if asked.demand.is_places:
        point = np.arange(len(asked.weight))
    else:
        counted = response_model(work).counted if asked.goal.name == "on_time" else is_counted(work)
        point = incidents.log(work).frame["cell"].to_numpy()[counted]
    counts = np.bincount(point, minlength=len(asked.weight)) * asked.demand.counted
    seen = np.flatnonzero(counts)
    errors = np.zeros((SAMPLES, len(counts)))
    errors[:, seen] = np.random.default_rng(asked.seed).poisson(counts[seen], (SAMPLES, len(seen))) - counts[seen]
    return np.asarray(errors * asked.weight.sum() / max(counts.sum(), 1))


def added_worth(asked: Question, is_open: Array) -> sparse.csr_array:
    """Demand point x site: what a unit of demand gains if that site joins the open ones.

    A point is served by its best station that has a unit free. So a site with a free unit gains the amount by which it
    beats whichever open station would have come.
    """
    worth = _trip_worth(asked)
    busy = np.zeros(worth.shape[1]) if asked.busy is None else asked.busy
    rivals, points = worth[:, is_open].toarray(), np.arange(worth.shape[0])
    gained, all_busy = np.zeros(worth.nnz), np.ones(worth.shape[0])
    for _ in range(min(_RIVAL_STATIONS, len(is_open))):
        rival = rivals.argmax(axis=1)
        comes = all_busy * (1 - busy[is_open][rival])
        margin = worth.data - arrays.per_entry(worth, rivals[points, rival])
        rivals[points, rival] = -1
        np.maximum(margin, 0, out=margin)
        margin *= arrays.per_entry(worth, comes)
        gained += margin
        all_busy -= comes
    gained += arrays.per_entry(worth, all_busy) * worth.data
    return arrays.with_data(worth, gained * (1 - busy).take(worth.indices))


def _trip_worth(asked: Question) -> sparse.csr_array:
    """Demand point x site: what a trip is worth to the goal. An absent one is worth nothing."""
    if asked.chance is not None:
        return asked.chance
    if asked.goal.name == "median":
        return arrays.with_data(asked.travel_s, asked.travel_s.data.max() + 1 - asked.travel_s.data)
    return arrays.with_data(asked.reach, np.ones(asked.reach.nnz))


def choices(worth: sparse.csr_array, weight: Array, errors: Array, site: int, free: Array) -> Array:
    """The best of the `free` sites in each sample; `site` wins a tie.

    A site that beats `site` on the whole log is left out, since only a limit of the plan can have ruled it out.
    """
    gain = weight @ worth
    spread = np.sqrt(np.square(errors).mean(axis=0) @ worth.power(2))
    could_win = gain + _MOST_STANDARD_ERRORS * (spread + spread[site]) >= gain[site]
    rivals = np.r_[site, free[(could_win & (gain <= gain[site]))[free]]]
    return np.asarray(rivals[(gain[rivals] + errors @ worth[:, rivals]).argmax(axis=1)])
