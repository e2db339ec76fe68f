"""Published answers, through the public interface. The benchmarks run every instance."""

import numpy as np
import pytest

import firecover
from tests import published


def test_swain(shared):
    cost, weight = published.swain(shared / "reference" / "mclp_swain")
    assert firecover.min_stations(cost, cutoff=15).objective == 5
    assert firecover.max_coverage(cost, weight, cutoff=10, p=5).objective == 609
    assert firecover.max_coverage(cost, weight, cutoff=10, p=5, outer_cutoff=15).objective == 354


def test_spopt_san_francisco(shared):
    cost, weight = published.spopt_sf(shared / "reference" / "spopt_sf")
    assert [firecover.min_stations(cost, cutoff=radius).objective for radius in (5000, 8000)] == [8, 3]
    covering = firecover.max_coverage(cost, weight, cutoff=5000, p=4)
    assert (covering.objective, covering.optimal) == (875247, True)
    assert (cost[:, covering.sites].min(axis=1) > 5000).sum() == 21
    assert firecover.p_median(cost, weight, p=4).objective == pytest.approx(2848268129.7145104)
    assert firecover.p_center(cost, p=4).objective == pytest.approx(7403.0638)


@pytest.mark.parametrize("name", ["pmed1", "pmed3", "pmed5", "pmed9", "pmed15"])
def test_or_library_median_and_center(shared, name):
    folder = shared / "reference" / "orlib_pmed"
    answer = published.expected(folder).set_index("instance").loc[name]
    cost, p = published.pmed(folder / f"{name}.txt")
    median, center = firecover.p_median(cost, np.ones(len(cost)), p=p), firecover.p_center(cost, p=p)
    assert (median.objective, center.objective) == (answer["pmedian_opt"], answer["pcenter_opt"])
    assert median.optimal and center.optimal


@pytest.mark.parametrize(("name", "best"), [("scp41", 429), ("scp49", 641)])
def test_or_library_set_covering(shared, name, best):
    cost, price = published.scp(shared / "reference" / "orlib_scp" / f"{name}.txt")
    assert firecover.min_stations(cost, cutoff=1, site_cost=price).objective == best


def test_or_library_capacitated_median(shared):
    cost, load, p, room = published.pmedcap(shared / "reference" / "orlib_pmedcap" / "pmedcap01.txt")
    assert firecover.p_median(cost, 1, p=p, capacity=room, load=load).objective == 713


def test_new_york_bound_brackets_the_published_optimum(shared):
    cost, weight = published.maximo(shared / "reference" / "mclp_maximo" / "NewYork.txt", 400)
    quick = firecover.max_coverage(cost, weight, cutoff=400, p=50, prove=False, time_limit_s=300)
    assert 0.995 * 1153640 <= quick.objective <= 1153640 <= quick.bound
