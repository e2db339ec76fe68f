import itertools
import json

import networkx as nx
import numpy as np
import pytest
import shapely

import data
from pipeline.columns import Reading
from pipeline.errors import InputError
from pipeline.files.source import Source
from pipeline.geo import Plane
from pipeline.roads.lines import read_lines
from pipeline.roads.network import build_network
from pipeline.roads.router import Router
from pipeline.roads.speeds import Driving

PLANE = Plane(8, 50)
FLAT = {"speeds": "flat", "flat_kph": 3.6, "access_kph": 3.6}  # a second is a metre


def router(*roads, **driving):
    features = [
        {"type": "Feature", "geometry": PLANE.unproject(shapely.LineString(xy)).__geo_interface__, "properties": tags}
        for xy, tags in roads
    ]
    lines = read_lines(Source.of_bytes("roads.geojson", json.dumps({"features": features}).encode()), Reading())
    return Router(build_network(lines.frame, PLANE), Driving(**driving))


def trip(model, a, b):
    return model.seconds(model.locate(np.array([a], float)), model.locate(np.array([b], float)))[0, 0]


SQUARE = [
    ([(0, 0), (1000, 0)], {"oneway": "yes", "name": "Front"}),
    ([(1000, 0), (1000, 500), (0, 500), (0, 0)], {"name": "Back"}),
]


def test_one_way_streets_mid_link_points_and_the_access_leg():
    assert trip(router(*SQUARE, **FLAT), (200, -30), (700, 0)) == pytest.approx(530, abs=0.01)
    assert trip(router(*SQUARE, **FLAT), (700, 0), (200, 0)) == pytest.approx(2500, abs=0.01)
    assert trip(router(*SQUARE, **FLAT, obey_oneway=False), (700, 0), (200, 0)) == pytest.approx(500, abs=0.01)
    assert trip(router(*SQUARE, **FLAT), (200, -600), (700, 0)) == np.inf


def test_congestion_slowing_and_closing():
    assert trip(router(*SQUARE, **FLAT, congestion=1.5), (200, 0), (700, 0)) == pytest.approx(750, abs=0.01)
    assert trip(router(*SQUARE, **FLAT, slowed={"front": 0.5}), (200, 0), (700, 0)) == pytest.approx(1000, abs=0.01)
    for closure in ({"slowed": {"Front": 0}}, {"closed_area": shapely.Point(500, 0).buffer(9)}):
        assert trip(router(*SQUARE, **FLAT, **closure), (0, 10), (1000, 10)) == pytest.approx(1980, abs=0.01)
    with pytest.raises(InputError, match="No road is named 'Side'"):
        router(*SQUARE, slowed={"Side": 0})


@pytest.mark.parametrize(
    ("tags", "driving", "there", "back"),
    [
        ({"maxspeed": "25 mph"}, {}, 40.2336, 40.2336),
        ({"ft_kph": 60, "tf_kph": 20}, {}, 60, 20),
        ({"highway": "primary", "maxspeed": 90}, {"speeds": "morita"}, 40, 40),
        ({"highway": "motorway"}, {"speeds": "chen"}, 70, 70),
        ({"highway": "residential", "maxspeed": 50}, {"class_kph": {"local": 12}}, 12, 12),
    ],
)
def test_speeds(tags, driving, there, back):
    model = router(([(0, 0), (1000, 0)], tags), **driving)
    assert (3600 / trip(model, (0, 0), (1000, 0)), 3600 / trip(model, (1000, 0), (0, 0))) == pytest.approx(
        (there, back), rel=1e-4
    )


def test_the_rand_formula():
    assert trip(router(([(0, 0), (1609.344, 0)], {}), speeds="rand"), (0, 0), (1609.344, 0)) == pytest.approx(
        60 * 2.35, abs=0.01
    )


@pytest.mark.parametrize(
    ("crossing", "tags", "joined"),
    [
        ([(0, -90), (0, 0), (0, 90)], {}, True),
        ([(0, -90), (0, 90)], {}, False),
        ([(0, -90), (0, 0), (0, 90)], {"bridge": "yes"}, False),
        ([(0, 0), (0, 90)], {"bridge": "yes"}, True),
    ],
)
def test_lines_join_at_shared_vertices_and_not_at_bridges(crossing, tags, joined):
    model = router(([(-500, 0), (0, 0), (500, 0)], {}), (crossing, tags))
    assert model.connected.all() == joined


def test_footpaths_are_left_out():
    model = router(([(0, 0), (100, 0)], {"highway": "residential"}), ([(100, 0), (200, 0)], {"highway": "footway"}))
    assert len(model.network.links) == 1


def test_graphml(tmp_path):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, (x, y) in enumerate(zip(*PLANE.lonlat(np.array([[0.0, 0], [300, 0], [0, 400]])), strict=True)):
        graph.add_node(node, x=float(x), y=float(y))
    graph.add_edges_from([(0, 1), (1, 0), (1, 2), (2, 0)], highway="['residential', 'service']")
    nx.write_graphml(graph, tmp_path / "a.graphml")
    model = Router(
        build_network(read_lines(Source.of_path(tmp_path / "a.graphml"), Reading()).frame, PLANE), Driving(**FLAT)
    )
    assert (trip(model, (0, 0), (0, 400)), trip(model, (300, 0), (0, 0))) == pytest.approx((800, 300), abs=0.01)


def test_times_and_routes_equal_networkx_on_the_demo():
    lines = read_lines(Source.of_path(data.DEMO / "roads.geojson"), Reading()).frame
    model = Router(build_network(lines, Plane(-35, 45)), Driving())
    # Half of the points are in the old town, among its one-way streets.
    rng = np.random.default_rng(0)
    spots = model.locate(np.r_[rng.normal([-1700, 900], 200, (40, 2)), rng.normal(0, 1500, (40, 2))])
    graph = nx.MultiDiGraph()
    for link, (start, end) in enumerate(model.network.links[["start", "end"]].to_numpy()):
        stops = [
            (0, start),
            *sorted((spots.fraction[k], f"spot {k}") for k in np.flatnonzero(spots.link == link)),
            (1, end),
        ]
        for (a, u), (b, v) in itertools.pairwise(stops):
            graph.add_edge(u, v, weight=model.forward_s[link] * (b - a) if b > a else 0)
            graph.add_edge(v, u, weight=model.backward_s[link] * (b - a) if b > a else 0)
    access = spots.snap_m * 3.6 / 20
    lengths = [nx.single_source_dijkstra_path_length(graph, f"spot {k}") for k in range(80)]
    expected = np.array([[found[f"spot {k}"] for found in lengths] for k in range(80)]) + access + access[:, None]
    np.testing.assert_allclose(model.seconds(spots, spots), expected)
    np.testing.assert_allclose(model.matrix(spots, spots, 200).toarray(), np.where(expected <= 200, expected, 0))
    many = spots + spots + spots  # enough origins for the graph to be thinned first
    np.testing.assert_allclose(model.seconds(many, spots), np.tile(expected, 3))
    metres = Router(model.network, Driving(**FLAT))
    for a, b in zip(range(40), range(1, 80, 2), strict=True):
        assert metres.route(spots[[a]], spots[[b]]).length == pytest.approx(
            metres.seconds(spots[[a]], spots[[b]])[0, 0]
        )


@pytest.mark.parametrize(
    ("name", "connected"),
    [
        ("minneapolis/streets.zip", 0.98),
        ("san_francisco/roads_tiger.zip", 0.99),
        ("manhattan/roads_osm.zip", 0.97),
        ("helsinki/centre.osm.pbf", 0.85),
    ],
)
def test_real_networks_load_and_hang_together(shared, name, connected):
    lines = read_lines(Source.of_path(shared / name), Reading()).frame
    model = Router(build_network(lines, Plane(*shapely.get_coordinates(lines["shape"][0])[0])), Driving())
    length = model.network.links["length_m"]
    assert length[model.connected].sum() > connected * length.sum()
    assert 25 < np.median(3.6 * length / model.forward_s) < 55
