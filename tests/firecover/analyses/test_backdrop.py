from firecover.analyses.backdrop import backdrop
from firecover.geography import city
from firecover.geography.districts import district_at
from tests import reports


def test_districts_are_named_inside_themselves(coarse):
    names = backdrop(coarse).names
    at = district_at(coarse, city.grid(coarse).plane.xy(names["lon"], names["lat"]))
    assert len(names) > 5 and list(at) == list(names["name"]) and len(backdrop(coarse).roads)


def test_without_districts_towns_are_named_and_far_from_any_town_the_stations():
    log = reports.demo_table("incidents")[["latitude", "longitude"]]
    ruhr = reports.study({"incidents": 4 * (log - [45, -35]) + [51.48, 7.2]})
    assert {"Bochum", "Essen"} <= set(backdrop(ruhr).names["name"]) and backdrop(ruhr).country == "DE"
    assert "Station 1" in set(backdrop(reports.unrecorded()).names["name"])
