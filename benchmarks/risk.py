"""The risk models' skill, their speed and its growth, and plans from logs without coordinates."""

import functools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import PLANE, alone, clustered, medians, row, shared, timed
from firecover.analyses import backtest
from firecover.demand import evidence, periods, risk
from firecover.geography import city, incidents, streets
from firecover.reading import inputs
from firecover.settings import Study
from firecover.study.workspace import Upload, Workspace
from tests import cities
from tests.neighbourhoods import gain_kept

LOGS = {
    "Montgomery County": "exports/montgomery_county.csv.gz",
    "London": "london/incidents_2012-13.csv.gz",
    "Estonia": "exports/estonia.csv.gz",
}
LAYERS = ("roads", "pois", "population")


def _risk_work(work: Workspace) -> tuple[int, int, float, float]:
    """The resolution, the cells, and the CPU seconds to lay them out and to make every fit of a plan's report."""
    for role in ("incidents", *LAYERS):
        inputs.records(work, role)  # reading is measured elsewhere
    start = time.process_time()
    area = city.grid(work)
    laying_out_s = time.process_time() - start
    streets.network(work)
    start = time.process_time()
    risk.risk(work)
    backtest.brief(work)
    (cut,), _ = periods.later_periods(work, evidence.history(work), 1)
    risk.earlier(work, cut)
    for kind in ("fire", "rescue"):
        if (incidents.log(work).frame["kind"] == kind).any():
            risk.risk(work.but({"weighting": kind}))
    return area.resolution, len(area), laying_out_s, time.process_time() - start


def _synthetic(count: int, extent_m: float) -> Workspace:
    lon, lat = PLANE.lonlat(clustered(count, extent_m)[np.random.default_rng(0).permutation(count)])
    log = pd.DataFrame({"lat": lat, "lon": lon, "type": "Building fire"}).to_csv(index=False)
    return Workspace(Study(incidents=("log.csv",)), {"log.csv": Upload(log.encode())})


def _mgwr() -> tuple[int, float]:
    work = Workspace(Study(**cities.minneapolis(shared()), risk_model="mgwr"))
    evidence.history(work)
    return len(city.grid(work)), timed(risk.risk, work)[1]


def skill() -> None:
    models = ["counts", "kde", "bayes", "lightgbm", "auto"]
    layers = {role: cities.minneapolis(shared())[role] for role in LAYERS}
    row("Minneapolis 2013-18 predicting 2019", *models)
    for name, files in (("incidents alone", {}), ("with roads, places and people", layers)):
        row(name, *(f"{score:.4f}" for score in cities.minneapolis_2019(shared(), models, **files).values()))


def speed() -> None:
    row("Study", "resolution", "cells", "CPU s for the cells", "CPU s for all fits")
    row("Minneapolis", *_risk_work(Workspace(Study(**cities.minneapolis(shared())))))
    for name, path in LOGS.items():
        row(name, *_risk_work(Workspace(Study(incidents=(str(shared() / path),)))))
    for name, count, extent_m in (
        ("synthetic", 30_000, 14_000),
        ("ten times the incidents", 300_000, 14_000),
        ("ten times the area", 30_000, 14_000 * 10**0.5),
    ):
        row(name, *_risk_work(_synthetic(count, extent_m)))


def cost_of_the_blend() -> None:
    """Whole runs of `plan`, in turns, with and without LightGBM and the overlay."""
    row("Seconds for `plan`", "quick blend", "standard blend")
    with tempfile.TemporaryDirectory() as folder:
        for name, flags in (("Minneapolis", cities.flags(cities.minneapolis(shared()))), ("demo", ["--demo"])):
            runs = []
            for blend in ("quick", "standard"):
                study = Path(folder, f"{blend}.toml")
                study.write_text(f'version = {Study().version}\n[risk]\nblend = "{blend}"\n')
                command = [sys.executable, "-m", "firecover", "plan", str(study), *flags, "--out", f"{folder}/out"]
                runs.append(functools.partial(subprocess.run, command, check=True, capture_output=True))
            row(name, *medians(*runs))


def zones() -> None:
    for layers in ((), LAYERS):
        row(f"gain kept by neighbourhood, with {', '.join(layers) or 'no other layer'}", gain_kept(shared(), layers))


def main() -> None:
    skill()
    speed()
    cost_of_the_blend()
    zones()
    row("MGWR on Minneapolis: cells, seconds with imports", *alone(_mgwr)[0])
