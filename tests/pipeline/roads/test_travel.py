import numpy as np
import pytest

from pipeline.roads.speeds import Driving
from pipeline.roads.travel import Travel


@pytest.mark.parametrize("blocks", [False, True])
def test_without_roads_a_matrix_holds_exactly_the_pairs_within_its_limit(blocks):
    xy = np.random.default_rng(0).uniform(0, 9000, (300, 2))
    xy = xy[np.argsort(xy[:, 0])]  # so that each batch of origins is out of reach of some scenes
    east, north = np.abs(xy[:, None] - xy).T
    expected = (east + north if blocks else 1.4 * np.hypot(east, north)) * 3.6 / 32
    model = Travel(Driving(speeds="flat"), blocks=blocks)
    spots = model.locate(xy)
    np.testing.assert_allclose(model.seconds(spots, spots), expected)
    np.testing.assert_allclose(model.matrix(spots, spots, 240).toarray(), np.where(expected <= 240, expected, 0))

    limits_s = np.random.default_rng(1).uniform(0, 600, len(xy))
    within = np.where(expected <= limits_s[:, None], expected, 0)
    np.testing.assert_allclose(model.by_origin(spots, spots, limits_s).toarray(), within)
