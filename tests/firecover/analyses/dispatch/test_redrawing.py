"""Better borders."""

from firecover.workflows import operations
from tests import town


def test_a_district_goes_to_the_brigade_that_is_near_it():
    districts = town.districts({"Market": (3.5, "A"), "Park": (5, "B"), "Corner": (6.5, "A"), "Harbour": (10, "B")})
    work = town.modelled().but({"dispatch.max_moves": 1, "dispatch.squad_quota": 99, "dispatch.balance": 1})
    one_squad_each = town.incidents().drop(columns="casualties")
    found = operations.redrawn(town.with_files(work, districts=districts, incidents=one_squad_each)).summary
    assert found["districts_moved"] == [{"district": "Corner", "brigade_today": "A", "brigade_after": "B"}]
    assert 0 < found["border_cost_recovered"] <= 1 and found["redrawing_optimal"]


def test_nothing_is_redrawn_without_brigades_or_moves():
    for work in (town.with_files(town.modelled(), districts=None), town.modelled().but({"dispatch.max_moves": 0})):
        assert "only when there are brigades" in operations.redrawn(work).sentences[0]
