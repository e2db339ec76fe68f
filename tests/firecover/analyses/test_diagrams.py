"""Service areas as polygons."""

import numpy as np
import pytest
import shapely

from firecover.analyses import diagrams as analysis
from firecover.geography import city
from firecover.response import fleet, routing, timing
from firecover.workflows import plan
from tests import town


@pytest.mark.parametrize("kind", ["ordinary", "network", "order", "time"])
def test_diagrams_tile_the_area_and_agree_with_brute_force(kind):
    work = town.modelled().but({"scenario": "today"})
    area, today = city.grid(work), fleet.stations(work)
    frame = plan.diagram(work, kind).tables[0].frame
    shapes = area.plane.project(frame["shape"].to_numpy())
    assert shapely.is_valid(frame["shape"]).all()
    assert (shapely.area(shapes).sum(), shapely.union_all(shapely.make_valid(shapes)).area) == pytest.approx(
        (area.outline.area,) * 2, rel=1e-4
    )
    xy = area.plane.xy(*town.degrees(np.random.default_rng(0).uniform([0.6, 0.6], [5.4, 3.4], (500, 2))).T)
    if kind == "ordinary":
        cost = np.linalg.norm(xy[:, None] - today.spots.xy, axis=2)
    else:
        model = timing.times(work) if kind == "time" else routing.metres(work, True)
        cost = model.seconds(today.spots, model.locate(xy))
    depth = 2 if kind == "order" else 1
    nearest = [" + ".join(today.names[np.sort(row[:depth])]) for row in cost.argsort(axis=1)]
    drawn = frame["name"].to_numpy()[shapely.intersects_xy(shapes[:, None], *xy.T).argmax(axis=0)]
    assert (drawn == nearest).mean() >= (1 if kind == "ordinary" else 0.96)


def test_circles_have_their_size_and_hulls_grow_with_a_plan():
    circles = plan.diagram(town.modelled(), "circles").table("areas_circles_before")
    assert circles["area_km2"].tolist() == pytest.approx([7] * 3, rel=0.001)
    hulls = plan.diagram(town.modelled(), "hulls").summary
    assert hulls["hulls_before"]["union_km2"] < hulls["hulls_after"]["union_km2"]


def test_a_volunteer_station_is_quickest_for_less_land():
    def centre_km2(work):
        (result,) = analysis.diagram(work.but({"scenario": "today"}), "time")
        return result.areas.set_index("name").at["Centre", "area_km2"]

    volunteers = town.modelled().but({"fleet.stations": {"Centre": {"kind": "volunteer", "turnout_s": 160}}})
    assert centre_km2(volunteers) < 0.9 * centre_km2(town.modelled())


def test_the_slowest_point_does_not_hide_land_that_is_cut_off():
    work = town.with_files(town.modelled().but({"scenario": "today"}), closures=town.BRIDGE)
    assert "that no station has a route to" in plan.diagram(work, "time").sentences[0]
