"""Reading, classifying and binning large synthetic logs of 30 columns, and refusing one over the row limit."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import data
from benchmarks.measure import alone, row, timed
from firecover.geography import incidents
from firecover.settings import Study
from firecover.study.workspace import Workspace
from pipeline import limits
from pipeline.errors import InputError

_CLOCKS = ["call_time", "dispatch_time", "enroute_time", "arrival_time", "clear_time"]
_COLUMNS = ["incident_number", "incident_type", *_CLOCKS, "casualties", "station", "latitude", "longitude"]
_FILLER_COLUMNS = 19
_PART_ROWS = 250_000


def _write(path: Path, millions: int) -> None:
    """The demo's incidents, drawn again with new numbers, over seven more years and at slightly other places."""
    demo = pd.read_csv(data.DEMO / "incidents.csv").drop_duplicates("incident_number")[_COLUMNS]
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for part in range(millions * 1_000_000 // _PART_ROWS):
            log = demo.sample(_PART_ROWS, replace=True, random_state=part, ignore_index=True)
            log["incident_number"] = "F" + (log.index + part * _PART_ROWS).astype(str)
            shift = pd.to_timedelta(rng.integers(0, 7 * 365 * 86_400, len(log)), "s")
            for clock in _CLOCKS:
                log[clock] = (pd.to_datetime(log[clock]) - shift).astype("datetime64[s]")
            axes = ["latitude", "longitude"]
            log[axes] = (log[axes] + rng.normal(0, 0.001, (len(log), 2))).round(6)
            for number in range(_FILLER_COLUMNS):
                log[f"field {number}"] = rng.integers(0, 10**6, len(log)) if number % 2 else "some words here"
            pyarrow.csv.write_csv(pa.table(log), file, pyarrow.csv.WriteOptions(include_header=part == 0))


def _ours(path: Path) -> tuple[int, float]:
    log, seconds = timed(incidents.log, Workspace(Study.parse({"incidents": path})))
    return len(log.frame), seconds


def _peer(path: Path) -> float:
    return timed(pd.read_csv, path)[1]


def _refuse(path: Path) -> None:
    try:
        _ours(path)
    except InputError as error:
        if "limit" in str(error):
            return
        raise
    raise AssertionError(f"{path} was not refused")


def _reading(millions: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        _write(path, millions)
        (count, seconds), peak = alone(_ours, path)
        peer = alone(_peer, path) if millions == 1 else ("", "")
        row(count, path.stat().st_size / 1e6, seconds, peak, *peer)


def _refusing() -> None:
    """Just over the limit is the slowest case, as the lines then have to be counted."""
    rows = limits.ROWS + 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        with path.open("wb") as file:
            file.write(b"type,latitude,longitude\n")
            file.writelines(b"Fire,45.01234,-34.98765\n" * 1_000_000 for _ in range(rows // 1_000_000))
        row(f"{rows} (refused)", path.stat().st_size / 1e6, timed(_refuse, path)[1], "", "", "")


def main() -> None:
    row("rows", "file MB", "seconds", "peak MB", "peer: pandas.read_csv alone, seconds", "peak MB")
    _reading(1)
    _refusing()
    _reading(10)
