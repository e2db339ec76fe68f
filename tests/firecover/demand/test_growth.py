import numpy as np
import pandas as pd
import pytest

from firecover.analyses import unit_needs
from firecover.analyses.drones.demand import demand_points
from firecover.analyses.outlook import building_land, town_to_come
from firecover.demand import growth, risk
from firecover.demand.developments import new_demand
from firecover.geography import city, incidents
from firecover.planning.optimum import optimum
from firecover.planning.plan import today
from firecover.response.timing import response_model
from firecover.workflows.growth import developments_map
from pipeline.errors import InputError
from tests import town
from tests.made_up import log_of, polygons, strips, study_of

# It lies beyond the town's northern edge, where there is no road.
HEATH = town.layer((town.box(0, 5, 1.5, 6.5), {"name": "Heath", "year": 2030, "calls_a_year": 2000}))


def with_heath(**settings):
    return town.with_files(town.recorded(), developments=HEATH).but(settings)


def calls_of(settings=None, **columns):
    """The range of one development in a town whose 30,000 people make 100 calls for each 1,000, a year."""
    rng, people = np.random.default_rng(0), np.array([5000, 10_000, 15_000])
    log = log_of(3000).assign(latitude=rng.uniform(50, 50.02, 3000))
    log["longitude"] = 8 + 0.02 * (np.repeat([0, 1, 2], people // 10) + rng.random(3000))
    planned = pd.DataFrame([{"year": 2030, "lat": 50.01, "lon": 8.075, **columns}])
    work = study_of(
        settings, incidents=log, population=polygons(strips(3), population=people.tolist()), developments=planned
    )
    return new_demand(work)[0].calls


def test_a_developments_calls_are_learned_from_the_town():
    calls = calls_of(people=4000)
    assert calls.expected == pytest.approx(400, rel=0.15)
    assert calls.low < 400 < calls.high < 3 * calls.low


def test_the_users_figures_replace_what_is_learned():
    assert vars(calls_of(people=4000, calls_a_year=70)) == {"low": 70, "expected": 70, "high": 70}
    assert calls_of({"growth.calls_per_1000_people": 50, "growth.people_a_home": 2}, homes=1000).expected == 100


def test_a_kind_of_place_brings_the_calls_that_such_places_have():
    spots = {f"Home {n}": (0.5 + n, 0.5 + 3 * (n % 2)) for n in range(6)}
    homes = town.points(spots, category="nursing home")
    at_homes = log_of(600, seed=1).assign(latitude=np.tile(homes["lat"], 100), longitude=np.tile(homes["lon"], 100))
    lon, lat = town.degrees(np.random.default_rng(0).uniform(0, (6, 4), (600, 2))).T
    log = pd.concat([at_homes, log_of(600).assign(latitude=lat, longitude=lon)])
    people = town.layer((town.box(0, 0, 6, 4), {"population": 9000}))
    planned = town.points({"New": (3, 2)}, year=2030, kind="nursing home")
    (found,) = new_demand(study_of(incidents=log, pois=homes, population=people, developments=planned))
    assert found.calls.expected == pytest.approx(100, rel=0.25)
    with pytest.raises(InputError, match="fewer than 3 places"):
        new_demand(study_of(incidents=log, pois=homes, developments=planned.assign(kind="airport")))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"homes": 10}, "needs a column `year`"),
        ({"year": 30, "homes": 10}, "row 2 .*no year"),
        ({"year": 2030, "homes": "many"}, "`homes` is not a number"),
        ({"year": 2030, "homes": 10, "lat": 52.0}, "from the study area"),
    ],
)
def test_a_development_that_cannot_be_used_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        new_demand(town.with_files(town.recorded(), developments=town.points({"A": (1, 1)}).assign(**columns)))


def test_a_development_counts_from_its_year_on_top_of_the_growth():
    logged = len(town.incidents()) / incidents.span(town.recorded()).years
    grown = with_heath(**{"growth.percent_a_year": 2})
    before, after = (town_to_come(grown.but({"horizon": year})).calls for year in (2029, 2030))
    assert before["expected"] == pytest.approx(logged * 1.02**5.2, rel=0.002)
    assert after["expected"] == pytest.approx(1.02 * before["expected"] + 2000)
    assert after["low"] < after["expected"] < after["high"]
    high = growth.outlook(grown.but({"horizon": 2030, "growth.case": "high"}))
    assert high.total * logged == pytest.approx(after["high"])


def test_only_a_supported_trend_is_carried_on():
    def rate(counts):
        years = [log_of(count, start=f"{2018 + n}-01-01", seed=n) for n, count in enumerate(counts)]
        return growth.growth(study_of(incidents=pd.concat(years))).rates["expected"]

    assert rate([500, 550, 605, 666, 732]) == pytest.approx(0.1, abs=0.005)
    assert rate([136, 121, 147, 149]) == 0


def test_growth_without_a_horizon_is_doubted_and_a_past_horizon_refused():
    assert [doubt.about for doubt in growth.doubts(with_heath())] == ["period"]
    assert not growth.doubts(town.recorded()) and not growth.doubts(with_heath(horizon=2035))
    assert [doubt.about for doubt in growth.doubts(with_heath(horizon=2035, **{"siting.demand": "pois"}))] == ["places"]
    with pytest.raises(InputError, match="before the log ends"):
        risk.risk(with_heath(horizon=2020))


def test_risk_plans_workload_replay_and_drones_all_see_the_horizon():
    now, then = with_heath(), with_heath(horizon=2035)
    more = growth.outlook(then).total
    in_heath = new_demand(then)[0].share > 0
    assert more == pytest.approx(1 + 2000 / 3650, rel=0.02)
    assert risk.risk(then).values.sum() == pytest.approx(more * risk.risk(now).values.sum())
    assert risk.risk(then).share[in_heath].sum() == pytest.approx(1 - 1 / more, abs=0.01)

    before, after = (response_model(work).service(today(work).stations) for work in (now, then))
    assert response_model(then).calls_a_year.sum() == pytest.approx(more * response_model(now).calls_a_year.sum())
    assert after.share < before.share - 0.1 and after.busy.sum() > 1.3 * before.busy.sum()
    assert response_model(then).on_record == response_model(now).on_record

    def north_of_town(lat):
        return np.mean(np.asarray(lat) > town.lat_lon(0, 4.6)[0])

    assert [north_of_town(optimum(work.but({"new": 1})).new.frame["lat"]) for work in (now, then)] == [0, 1]
    calls = unit_needs.calls(then).frame
    assert len(calls) == pytest.approx(more * len(unit_needs.calls(now)), abs=2)
    assert calls["when_s"].is_monotonic_increasing and calls["when_s"].duplicated().mean() < 0.02
    assert north_of_town(calls["lat"]) == pytest.approx(1 - 1 / more, abs=0.02)
    drone_lat = city.grid(then).plane.lonlat(demand_points(then, "fire").xy)[1]
    assert north_of_town(drone_lat) == pytest.approx(1 - 1 / more, abs=0.03)


def test_streets_are_assumed_where_there_are_none_and_shorten_no_trip():
    plain = {"travel.calibrated": False}
    work, without = with_heath(horizon=2035, **plain), town.recorded().but(plain)
    assert town_to_come(work).without_roads == ("Heath",)
    assert np.isfinite(today(work).first_s[new_demand(work)[0].share > 0]).all()
    old = city.grid(work).index(city.grid(without).cells)
    inland = city.grid(without).lat < town.lat_lon(0, 3.8)[0]
    assert today(work).first_s[old][inland] == pytest.approx(today(without).first_s[inland], abs=0.5)


def test_a_clicked_development_may_lie_in_the_outskirts():
    land = building_land(town.recorded())
    far = np.flatnonzero(~land.in_study)[np.argmax(land.grid.lat[~land.in_study])]
    clicked = {"name": "A", "lat": land.grid.lat[far], "lon": land.grid.lon[far], "year": 2030, "calls_a_year": 50}
    work = town.recorded().but({"growth.developments": [clicked], "horizon": 2030})
    assert growth.outlook(work).added_calls.sum() == pytest.approx(50)
    assert list(developments_map(work).layers[-1].tips) == ["A, 2030"]


def test_the_demo_has_two_developments_that_change_nothing_without_a_horizon(demo):
    assert [each.year for each in new_demand(demo)] == [2030, 2035]
    assert growth.outlook(demo).is_today and not growth.doubts(demo)
