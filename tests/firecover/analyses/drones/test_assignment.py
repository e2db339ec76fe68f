"""Demand shared between drones and ground stations."""

import numpy as np
import pytest

from firecover.analyses.drones import assignment
from firecover.workflows import operations
from pipeline.errors import InputError
from tests import town
from tests.firecover.analyses.corners import corners


def small(**changes):
    settings = {"points": 200, "fire_bases": 3, "medical_bases": 2, "capacity": 200, **changes}
    return town.modelled().but({f"drones.{name}": value for name, value in settings.items()})


def test_drones_keep_their_limits_and_improve_on_the_centres():
    found = operations.drones(small(capacity=None, trials=12))
    facilities, fire = found.table("facilities"), found.summary["fire"]
    assert (facilities["load_after"] <= facilities["capacity"]).all() and facilities["load_after"].sum() == 400
    assert fire["bases"] == 3 and fire["refined_mean_s"] <= fire["centres_mean_s"]
    assert fire["stages"]["with drones, balanced"]["worst_s"] < fire["stages"]["today"]["worst_s"]
    with pytest.raises(InputError, match=r"lack room for 140 of 200 demand points, in .* capacity of 34"):
        operations.drones(small(capacity=10))
    with pytest.raises(InputError, match=r"% of fire demand .* out of all range"):
        operations.drones(corners().but({"drones.range_km": 0.3}))


def test_drones_join_the_plan_that_is_named():
    built = town.with_files(small(), sites=town.points({"Quay": (8, 2)}))
    before, after = (assignment.drones(work).services[0] for work in (small(), built))
    assert "Quay" in after.facilities["name"].tolist()
    assert after.ground_only.mean_s < before.ground_only.mean_s
    assert "Your sites, without drones" in operations.drones(built).sentences[0]
    with pytest.raises(InputError, match="no scenario named Typo"):
        operations.drones(small().but({"scenario": "Typo"}))


def test_demand_that_a_closure_cuts_off_has_no_response_by_road():
    work = town.with_files(small(), closures=town.BRIDGE)
    fire = assignment.drones(work).services[0]
    assert fire.ground_only.mean_s == np.inf > fire.balanced.worst_s
    assert fire.ground_only.loads.sum() < 200
    assert "today: no route to" in operations.drones(work).sentences[0]


def test_a_station_beyond_the_roads_still_serves():
    stations = town.points(town.STATIONS | {"Lighthouse": (10, 2)})
    fire = assignment.drones(town.with_files(small(), stations=stations)).services[0]
    assert "Lighthouse" in fire.facilities["name"].tolist() and fire.ground.off_road
