from firecover.analyses import log_limits
from tests.made_up import log_of, study_of


def test_cells_wider_than_a_stations_reach_are_a_doubt():
    work = study_of({"resolution": 7}, incidents=log_of(100))
    (doubt,) = log_limits.coarse_cell_doubts(work)
    assert "2.4 km across" in doubt.message and "1.5 km in 4 minutes" in doubt.message
    assert not log_limits.coarse_cell_doubts(work.but({"minutes": 12})) and not log_limits.coarse_cell_doubts(
        work.but({"resolution": 8})
    )
