import json

import h3
import numpy as np
import pytest
import shapely

from pipeline import grid, limits
from pipeline.classes import Corrections, incident_class, poi_class
from pipeline.columns import Reading
from pipeline.errors import InputError
from pipeline.files.source import Source
from pipeline.flight import Airspace
from pipeline.geo import Plane, great_circle_m
from pipeline.layers import read_pois, read_population, read_stations


def text(content, name="file.csv"):
    return Source.of_bytes(name, content.encode())


@pytest.mark.parametrize(
    ("kind", "labels"),
    {
        "fire": [
            "111",
            "151 - Outside rubbish",
            "FIRE||STRUCTURE_FIRE||CHIMNEY_FIRE",
            "Primary Fire",
            "Wohnungsbrand",
            "2nd alarm fire",
        ],
        "rescue": [
            "322",
            "542",
            "813",
            "RESCUE||WATER||STANDING",
            "Special Service ¦ Lift Release",
            "RTC",
            "Verkehrsunfall",
        ],
        "ems": [
            "321",
            "300",
            "MEDICAL||ILLNESS||STROKE",
            "Special Service ¦ Medical Incident",
            "EMS call, excluding vehicle accident with injury",
        ],
        "false_alarm": [
            "611",
            "745",
            "Fire alarm",
            "AFA",
            "PUBSERV||ALARMS_NONMED||FIRE_ALARM",
            "NOEMERG||CANCELLED",
            "Brandmeldeanlage",
        ],
        "other": ["554", "911", "Fire drill", "Citizen Assist / Service Call", "Zzz"],
    }.items(),
)
def test_incident_types(kind, labels):
    assert {label: incident_class(label, Corrections({}))[0] for label in labels} == dict.fromkeys(labels, kind)


def test_the_users_rules_come_first():
    rules = Corrections({"fire ALARM": "fire", "400-499": "other", "*cat*": "rescue"})
    assert [incident_class(label, rules)[0] for label in ("Fire alarm", "412 - Gas", "Stuck cats", "111")] == [
        "fire",
        "other",
        "rescue",
        "fire",
    ]


def test_places_are_classed_and_deduplicated():
    tagged = text(
        "name,amenity,shop,lat,lon\nA,hospital,,50.1,8.1\na,hospital,,50.1,8.1\nB,,bicycle,50.1,8.1\nC,fuel,,50.2,8.1\n"
    )
    found = read_pois([tagged, text("lat,lon\n50.1,8.2\n", "care homes.csv")], Reading(), {})
    assert found.frame["class"].tolist() == ["important", "commerce", "high_fire_risk", "care homes"]
    assert found.frame["group"].tolist() == ["public_service", "shop", "shop", "care homes"]
    assert found.dropped_counts() == {"duplicate of another place": 1}
    assert poi_class("Sauna", Corrections({"sauna": "hotel"}))[:2] == ("hotel", "residence")


@pytest.mark.parametrize(
    ("column", "value", "people"),
    [("population", "1,234", 1234), ("pop_per_km2", 100, 400), ("people per sq mi", 2589.988, 4000)],
)
def test_people_are_shared_out_with_the_total_kept(column, value, people):
    plane = Plane(8, 50)
    square = plane.unproject(shapely.box(0, 0, 2000, 2000))
    source = text(json.dumps({"type": "Feature", "properties": {column: value}, "geometry": square.__geo_interface__}))
    shared = grid.grid_of_boundary(np.array([square]), 9).share_out(read_population(source, Reading()).frame)
    assert shared.sum() == pytest.approx(people, rel=1e-4)
    assert shared.max() < people / 30


def test_the_area_has_its_empty_cells_and_not_the_stray():
    turn = np.linspace(0, 2 * np.pi, 400)
    lon, lat = np.r_[8 + 0.03 * np.cos(turn), 8.3], np.r_[50 + 0.02 * np.sin(turn), 50]
    area = grid.grid_around(grid.cells_of(lon, lat, 9), 9)
    assert h3.latlng_to_cell(50, 8, 9) in area.names
    assert (area.locate(lon, lat) >= 0).tolist() == [True] * 400 + [False]


def test_too_many_cells_are_refused_with_a_resolution_that_fits(monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 500)
    city = np.array([shapely.box(8, 50, 8.2, 50.1)])
    with pytest.raises(InputError, match="--resolution 8"):
        grid.grid_of_boundary(city, 9)
    assert len(grid.grid_of_boundary(city, 8)) <= 500


def test_the_ellipse_holds_68_percent():
    lon, lat = np.random.default_rng(0).multivariate_normal([8, 50], [[4e-4, 2e-4], [2e-4, 2e-4]], 2000).T
    assert shapely.contains_xy(grid.deviational_ellipse(lon, lat), lon, lat).mean() == pytest.approx(0.68, abs=0.005)


def test_flights_go_around_no_fly_areas():
    air = Airspace(shapely.box(400, -300, 600, 300))
    metres = air.metres(np.array([[0.0, 0]]), np.array([[1000.0, 0], [0, 700], [500, 0]]))[:, 0]
    assert 1200 < metres[0] < 1240
    assert metres[1:].tolist() == [700, np.inf]
    assert not air.forbids(air.outside(np.array([[450.0, 0]]))).any()


def test_planar_distance_is_great_circle_distance_across_the_equator():
    a, b = Plane(-78.5, 0).xy([-78.55, -78.45], [-0.05, 0.05])
    assert np.linalg.norm(a - b) == pytest.approx(great_circle_m(-78.55, -0.05, -78.45, 0.05), rel=0.005)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("minneapolis/stations.csv", 19),
        ("san_francisco/stations.geojson", 45),
        ("manhattan/firehouses.csv", 213),
        ("manhattan/ambulance_stations.csv", 8),
    ],
)
def test_real_stations(shared, name, kept):
    assert read_stations(Source.of_path(shared / name), Reading()).frame["name"].nunique() == kept


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("minneapolis/restaurants.csv", 525),
        ("san_francisco/food_businesses.csv", 2802),
        ("san_francisco/health_facilities.csv", 78),
        ("helsinki/centre.osm.pbf", 1443),
    ],
)
def test_real_places(shared, name, kept):
    assert len(read_pois([Source.of_path(shared / name)], Reading(), {}).frame) == kept


def test_a_real_density_becomes_the_citys_population(shared):
    people = read_population(Source.of_path(shared / "san_francisco/population_density.geojson"), Reading())
    assert people.frame["count"].sum() == pytest.approx(777_000, rel=0.02)  # the 2000 census
