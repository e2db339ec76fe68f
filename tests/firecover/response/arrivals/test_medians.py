import numpy as np
import pytest

from firecover.response.arrivals.drives import Drives
from firecover.response.arrivals.medians import Medians
from models.response.arrival import DEPTH
from pipeline.roads.speeds import Driving
from pipeline.roads.travel import Travel

CELLS, STATIONS = 400, 30


class Steady:
    def moving_s(self, drive_s):
        return drive_s


@pytest.mark.parametrize("seed", range(5))
def test_a_shortlist_mended_from_an_earlier_one_equals_a_full_sort(seed):
    rng, travel = np.random.default_rng(seed), Travel(Driving(speeds="flat"))
    drives = Drives(travel, travel.locate(rng.uniform(0, 9000, (CELLS, 2))))
    medians = Medians(drives, Steady(), rng.uniform(0, 30, CELLS), rng.uniform(0.8, 1.2, CELLS), {})
    today_xy, today_s = rng.uniform(0, 9000, (STATIONS, 2)), rng.uniform(-20, 20, STATIONS)
    medians.shortlist(travel.locate(today_xy), today_s)

    for _ in range(20):
        kept = rng.permutation(STATIONS)[rng.integers(3) :]
        new_xy = np.r_[rng.uniform(0, 9000, (rng.integers(3), 2)), today_xy[kept[: rng.integers(2)]]]
        stations, start_s = travel.locate(np.r_[today_xy[kept], new_xy]), np.r_[today_s[kept], np.zeros(len(new_xy))]
        start_s[rng.integers(len(start_s))] += rng.choice([0, -60, 240, np.inf])

        found, every_s = medians.shortlist(stations, start_s), medians.trip_s(stations) + start_s
        np.testing.assert_allclose(found.median_s, np.sort(every_s, axis=1)[:, :DEPTH], atol=1e-3)
        np.testing.assert_allclose(np.take_along_axis(every_s, found.station, axis=1), found.median_s, atol=1e-3)
