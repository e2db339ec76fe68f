import numpy as np
import pytest

from firecover.workflows import plan, trust
from tests.studies import with_files


@pytest.mark.parametrize(
    ("settings", "holds"),
    [
        ({"goal": "median"}, lambda s, plain: s["mean_travel_after_s"] < plain["mean_travel_after_s"]),
        ({"goal": "fewest", "target": 0.9}, lambda s, plain: s["coverage_after"] >= 0.9 and s["new_stations"] <= 3),
        ({"goal": "center"}, lambda s, plain: 240 < s["objective"] < 420),
        (
            {"move": 1},
            lambda s, plain: s["coverage_after"] > plain["coverage_after"] and len(s["closed_stations"]) == 1,
        ),
        ({"close": 2}, lambda s, plain: len(s["closed_stations"]) == 2),
        ({"budget": 250, "site_cost": 100}, lambda s, plain: s["new_stations"] == 2),
        ({"backup": 0.5}, lambda s, plain: s["objective"] > plain["objective"]),
        ({"outer_minutes": 6.5}, lambda s, plain: s["coverage_after"] <= plain["coverage_after"]),
        ({"demand": "pois", "sites": "junctions", "capacity": 200}, lambda s, plain: 1500 < s["objective"] <= 1800),
        ({"skip_lowest": True}, lambda s, plain: s["objective"] < plain["objective"]),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_every_siting_model_is_reachable(modelled, settings, holds):
    changes = {f"siting.{name}": value for name, value in settings.items()}
    assert holds(plan.sites(modelled.but(changes)).summary, plan.sites(modelled).summary)


def test_the_curve_rises_and_removed_stations_are_recovered(modelled):
    curve = plan.curve(modelled.but({"siting.curve": 5})).table("curve")
    assert curve["coverage"].is_monotonic_increasing
    assert curve["coverage"][3] == pytest.approx(plan.sites(modelled).summary["coverage_after"], abs=0.005)
    table = plan.closing(modelled.but({"siting.recover": True})).table("closing").set_index("station")
    without = plan.scenarios(modelled.but({"scenarios": [{"name": "x", "close": ["Station 1"]}]})).table("scenarios")[
        "coverage"
    ]
    assert table.at["Station 1", "loss_if_closed"] == pytest.approx(without[0] - without[2])
    assert table.at["Station 1", "recovered_within_m"] < 1500


def test_calibrated_plans_expect_less_than_yes_or_no_coverage_claims(demo):
    fit = trust.calibration(demo).summary
    assert fit["on_time_predicted"] == pytest.approx(fit["on_time_observed"], abs=0.03)
    calibrated = demo.but({"travel.calibrated": True, "response.method": "simple"})
    plain, gradual = (plan.sites(calibrated).summary, plan.sites(calibrated.but({"siting.goal": "gradual"})).summary)
    assert plain["on_time_after"] < gradual["on_time_after"] < plain["coverage_after"]


@pytest.mark.parametrize("changes", [{"siting.skip_lowest": True}, {"siting.demand": "pois"}, {}], ids=str)
def test_the_curve_passes_through_the_headline(coarse, changes):
    work = coarse.but({"siting.curve": 3, **changes})
    point, summary = plan.curve(work).table("curve").iloc[-1], plan.sites(work).summary
    assert (point["coverage"], point["on_time"]) == (summary["coverage_after"], summary["on_time_after"])


@pytest.mark.parametrize(
    ("siting", "claim"),
    [
        ({"backup": 1}, "a second station in reach worth 100% of the first"),
        ({"outer_minutes": 6.5}, "everyone within 6.5 minutes"),
    ],
)
def test_the_best_possible_is_claimed_only_for_what_was_solved(modelled, siting, claim):
    said = " ".join(plan.sites(modelled.but({f"siting.{name}": value for name, value in siting.items()})).sentences)
    assert f"for coverage with {claim}, as modelled" in said and "for coverage, as" not in said


def test_the_cheapest_stations_are_not_called_the_fewest(modelled):
    priced = "name,lat,lon,cost\nEast,45.015,-34.945,9\nWest,44.975,-35.04,1\n"
    work = with_files(modelled.but({"siting.goal": "fewest", "siting.target": 0.7}), candidates=priced)
    assert "for the cost of the stations needed to reach 70%" in " ".join(plan.sites(work).sentences)


def test_the_sites_gains_add_up_and_each_is_named_by_its_streets(demo):
    found = plan.sites(demo)
    sites = found.table("sites")
    assert sites["calls_gained_a_year"].sum() == pytest.approx(found.summary["calls_gained_a_year"])
    assert sites["gain"].sum() == pytest.approx(found.summary["coverage_after"] - found.summary["coverage_before"])
    assert sites["place"].str.contains(r"^near .+, in ").all()
    by_district = found.table("gains_by_district")["calls_gained_a_year"]
    assert by_district.sum() == pytest.approx(found.summary["calls_gained_a_year"])


def test_closing_a_station_costs_calls_and_agrees_with_the_scenario(coarse):
    lost = plan.closing(coarse).table("closing").set_index("station")["calls_lost_a_year"]
    scenarios = plan.scenarios(coarse.but({"scenarios": [{"name": "x", "close": ["Station 3"]}]})).table("scenarios")
    assert np.all(lost > 0) and lost["Station 3"] == pytest.approx(-scenarios["calls_gained_a_year"].iloc[-1])
