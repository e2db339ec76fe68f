"""The calls of developments, programmes against brute force, and road miles against networkx."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from benchmarks.measure import row, shared, timed
from firecover.analyses.insurance import insurance_distances
from firecover.demand.developments import new_demand
from firecover.geography import city, incidents
from firecover.planning.plan import today
from firecover.settings import Study
from firecover.study.workspace import Upload, Workspace
from solver.programme import best_programme
from tests import cities, programmes
from tests.road_miles import shares_by_networkx

SMALL_CASES = 300


def _collection(features: list[dict[str, object]]) -> str:
    return json.dumps({"type": "FeatureCollection", "features": features})


def hidden_neighbourhoods() -> None:
    """Each neighbourhood loses its calls, people and restaurants, and comes back as a development."""
    files = cities.minneapolis(shared())
    whole = Workspace(Study(**{role: files[role] for role in ("incidents", "pois", "population")}))
    calls, places = incidents.log(whole).frame[["lat", "lon", "call"]], city.pois(whole)
    assert places is not None
    areas = json.loads((shared() / "minneapolis" / "neighborhoods.geojson").read_text())["features"]
    areas = [area for area in areas if area["properties"]["population"]]
    everyone, found = sum(area["properties"]["population"] for area in areas), []
    for area in areas:
        shape, people = shapely.geometry.shape(area["geometry"]), area["properties"]["population"]
        is_hidden, is_planned = (shapely.contains_xy(shape, each["lon"], each["lat"]) for each in (calls, places))
        planned = {"year": 2020, "people": people, "kind": "restaurants", "places": int(is_planned.sum())}
        texts = {
            "incidents": calls[~is_hidden].to_csv(index=False),
            "pois": places.loc[~is_planned, ["name", "lat", "lon"]].assign(category="restaurants").to_csv(index=False),
            "population": _collection([other for other in areas if other is not area]),
            "developments": _collection([area | {"properties": planned}]),
        }
        uploads = {role: Upload(text.encode()) for role, text in texts.items()}
        (development,) = new_demand(Workspace(Study().changed({role: role for role in texts}), uploads))
        by_head = people * (~is_hidden).sum() / (everyone - people)
        found.append({"real": is_hidden.sum(), "by_head": by_head, **vars(development.calls)})
    table = pd.DataFrame(found)
    errors = [f"{(table[name] / table['real'] - 1).abs().median():.1%}" for name in ("expected", "by_head")]
    row("Neighbourhoods", "in the 90% range", "median high / low", "median error", "of one rate a head")
    held = table["real"].between(table["low"], table["high"]).mean()
    row(len(table), f"{held:.1%}", float((table["high"] / table["low"]).median()), *errors)


def small_programmes() -> None:
    problems = [programmes.random_problem(seed) for seed in range(SMALL_CASES)]
    best = np.array([programmes.brute_force(problem) for problem in problems])
    together = np.array([programmes.gained(problem, best_programme(**problem).taken) for problem in problems])
    yearly = np.array([programmes.gained(problem, programmes.year_by_year(problem)) for problem in problems])
    row("Small cases", "equal to brute force", "better than year by year")
    row(len(best), int(np.isclose(together, best, atol=1e-3).sum()), int((together > yearly + 1e-3).sum()))
    town = programmes.growing_east()
    shortsighted = float(programmes.gained(town, programmes.year_by_year(town)))
    row(
        "A town that grows east: calls gained together, and year by year",
        best_programme(**town).objective,
        shortsighted,
    )


def san_francisco() -> None:
    """The whole command, with its report, for 2021 to 2040."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "developments.csv")
        file.write_text("name,year,homes,lat,lon\nShipyard,2030,10000,37.725,-122.366\nLake,2035,5000,37.718,-122.48\n")
        files = cities.san_francisco(shared(), "unit_responses_2020-04.csv") | {"developments": str(file)}
        command = [sys.executable, "-m", "firecover", "plan", *cities.flags(files), "--horizon", "2040"]
        _, seconds = timed(subprocess.run, [*command, "--out", f"{folder}/out"], check=True, capture_output=True)
        summary = json.loads(Path(folder, "out", "summary.json").read_text())
    row("San Francisco: years", "steps", "gap", "seconds for the whole plan")
    row(len(summary["programme_by_year"]), len(summary["programme"]), summary["programme_gap"], seconds)


def road_miles() -> None:
    work = Workspace(Study(**cities.minneapolis(shared())))
    ladders = tuple(today(work).stations.names[::4])  # the stations file does not say which have one
    found = insurance_distances(work.but({"growth.ladder_stations": ladders}))
    assert found is not None
    row("Minneapolis", "engine", "ladder", "station")
    for what, peer in shares_by_networkx(work, ladders).items():
        row(what, *(f"{share:.6f}" for share in found.today.loc[what]))
        row(f"{what}, by networkx", *(f"{share:.6f}" for share in peer))


def main() -> None:
    hidden_neighbourhoods()
    small_programmes()
    san_francisco()
    road_miles()
