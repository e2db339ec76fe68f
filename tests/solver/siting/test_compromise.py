import numpy as np

from solver import arrays, inputs
from solver.siting.compromise import least_regret
from solver.siting.coverage import max_coverage
from tests.solver.cases import assert_proven, case, plans, seeds, trips


@seeds
def test_compromise(seed):
    cost, weight, fixed, p = case(seed)
    weights = np.array([weight, np.random.default_rng(seed).permutation(weight)]) / weight.sum()
    own = [max_coverage(cost, w, cutoff=25, p=p, fixed=fixed) for w in weights]

    def worst_loss(sites):
        return max(plan.objective - w[trips(cost, sites) <= 25].sum() for plan, w in zip(own, weights, strict=True))

    reach = arrays.within(inputs.as_costs(cost), 25)
    problem = (reach, weights, [np.array(o.new_sites) for o in own], np.array(fixed, dtype=int), p, 30)
    least = min(map(worst_loss, plans(9, fixed, p)))
    assert_proven(least_regret(*problem).solution, worst_loss, least)
    quick = least_regret(*problem, prove=False).solution
    assert quick.bound - 1e-6 <= least <= worst_loss(quick.sites) + 1e-6
