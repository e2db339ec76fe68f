import subprocess
import sys

import numpy as np
import pytest

from solver.assignment.balance import capacities, front, search_capacities
from solver.assignment.bottleneck import balanced_assignment, gini


def test_the_search_repeats_and_evens_out_loads():
    rng = np.random.default_rng(0)
    cost = np.linalg.norm(rng.random((120, 1, 2)) ** 2 - rng.random((1, 6, 2)), axis=2)
    trials = search_capacities([cost, cost], 25, seed=3)
    assert trials == search_capacities([cost, cost], 25, seed=3)
    assert trials[0].worst == pytest.approx(cost.min(axis=1).max())
    evenest = front(trials)[-1]
    assert evenest.gini < trials[0].gini
    rooms = [capacities(cost, f, c) for f, c in zip(evenest.factors, evenest.minimums, strict=True)]
    assert np.mean([gini(balanced_assignment(cost, room).loads) for room in rooms]) == evenest.gini


def test_the_first_search_of_a_process_keeps_nothing_of_its_callers():
    program = """
import gc, weakref
import numpy as np
from solver.assignment.balance import search_capacities

cost = np.random.default_rng(0).random((20, 3))
held = weakref.ref(cost)
search_capacities([cost], 2)
del cost
gc.collect()
print(held() is None)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n"
