"""Synthetic incident logs in real towns, and reading them as a user's upload."""

import io
import zipfile

import numpy as np
import pandas as pd

import data
from pipeline.columns import Reading
from pipeline.files.source import Source
from pipeline.incidents import placing
from pipeline.incidents.read import read_log

MADISON, COIMBRA, LEEDS = (-89.39, 43.07), (-8.42, 40.21), (-1.55, 53.8)
CLOCKS = ["call_time", "dispatch_time", "enroute_time", "arrival_time", "clear_time"]
TYPES = ["Building fire", "Vehicle fire", "Medical emergency", "Traffic collision", "False alarm", "Water rescue"]


def read_incidents(sources, reading):
    """The incidents that have a point."""
    return placing.only_placed(read_log(sources, reading))


def make_log(size=120, town=MADISON, seed=0):
    """A clean log with a row an incident, every clock to the second, and plain English names."""
    rng = np.random.default_rng(seed)
    seconds = np.sort(rng.integers(0, 300 * 86_400, size))
    log = pd.DataFrame({"incident_number": [f"F24{n:05}" for n in range(size)]})
    log["incident_type"] = rng.choice(TYPES, size)
    for clock, usual_s in zip(CLOCKS, (0, 55, 70, 270, 1700), strict=True):
        seconds = seconds + np.round(usual_s * rng.lognormal(0, 0.35, size)).astype(int)
        log[clock] = pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds, "s")
    log["station"] = rng.integers(1, 6, size)
    log["latitude"] = rng.normal(town[1], 0.02, size).round(6)
    log["longitude"] = rng.normal(town[0], 0.025, size).round(6)
    return log


def with_units(log):
    """The same incidents with three rows each: an ambulance arrives first, an engine 30 s and a truck 90 s later."""
    rows = [
        log.assign(unit=letter + log["station"].astype(str), arrival_time=log["arrival_time"] + pd.Timedelta(late, "s"))
        for letter, late in (("T", 90), ("M", 0), ("E", 30))
    ]
    return pd.concat(rows).sort_index(kind="stable").reset_index(drop=True)


def read(*contents, keep_unplaced=False, **reading):
    """Read frames, text or bytes as the files log0.csv, log1.csv and so on."""
    sources = []
    for number, content in enumerate(contents):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        sources.append(Source.of_bytes(f"log{number}.csv", content.encode() if isinstance(content, str) else content))
    return (read_log if keep_unplaced else read_incidents)(sources, Reading(keep_zones=keep_unplaced, **reading))


def seconds(log, later="arrival_time", earlier="call_time"):
    return (log[later] - log[earlier]).dt.total_seconds().tolist()


def assert_placed(found, log, degrees=1e-5):
    np.testing.assert_allclose(found.frame[["lon", "lat"]], log[["longitude", "latitude"]], atol=degrees, rtol=0)


def only_doubt(found):
    (doubt,) = found.doubts
    return doubt


def dms(degrees):
    """Whole degrees, whole minutes and seconds, without the sign."""
    total = (degrees.abs() * 3600).round(2)
    return (total // 3600).astype(int), (total // 60 % 60).astype(int), (total % 60).round(2)


# Every hundredth incident of the demo, for saving in each way that people save a log.
DEMO = pd.read_csv(data.DEMO / "incidents.csv", parse_dates=CLOCKS)[::100].reset_index(drop=True)


def csv(frame=DEMO, **options):
    return frame.to_csv(index=False, **options)


def assert_same(*contents, **reading):
    """Read the files, and check that they give DEMO's incidents."""
    found = read(*contents, **reading)
    frame = found.frame
    assert found.rows_read == len(frame) == len(DEMO)
    np.testing.assert_allclose(frame[["lat", "lon"]], DEMO[["latitude", "longitude"]], atol=2e-6)
    assert frame["call"].tolist() == DEMO["call_time"].tolist()
    assert frame["arrival_s"].tolist() == seconds(DEMO)
    assert frame["type"].tolist() == DEMO["incident_type"].tolist()
    return found


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def assert_read_alike(found, expected):
    """Check that two readings give the same incidents and responses, wherever in their files those stand."""
    for ours, theirs in ((found.frame, expected.frame), (found.units, expected.units)):
        if ours is not None or theirs is not None:
            ours, theirs = (
                table.drop(columns=["file", "row"], errors="ignore").astype(str) for table in (ours, theirs)
            )
            pd.testing.assert_frame_equal(ours, theirs, check_like=True)
