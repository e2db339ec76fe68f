"""Every figure of `performance` on two real logs, recomputed from the raw file with plain pandas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from firecover.analyses.performance import force, responses
from firecover.analyses.performance.lateness import BUSY, UNKNOWN, lateness
from firecover.analyses.performance.times import times
from firecover.analyses.performance.workload import workload
from firecover.geography import incidents
from firecover.geography.trend import call_trend
from firecover.response.roster.today import station_of_unit
from firecover.settings import Study
from firecover.study.workspace import Workspace

STAGES = {
    "handling": ("call", "dispatch", 64),
    "turnout": ("dispatch", "enroute", 80),
    "travel": ("enroute", "arrival", 240),
    "response": ("dispatch", "arrival", 320),
    "total": ("call", "arrival", 384),
}
MOMENTS = ("call", "dispatch", "enroute", "arrival", "clear")
FIRST_DATA_ROW = 2


@dataclass
class Record:
    """`rows` is the raw file, with `incident`, `unit`, `is_fire_unit`, `emergency`, `area`, `station` (the unit's),
    `kind` and the five moments. `first` has the first unit of each emergency call.
    """

    work: Workspace
    rows: pd.DataFrame
    first: pd.DataFrame
    zero_is_real: tuple = ()

    def seconds(self, rows, stage):
        start, end, _ = STAGES[stage]
        taken = (rows[end] - rows[start]).dt.total_seconds()
        return taken.where(taken.between(0 if stage in self.zero_is_real else 1, 1800))


def by_incident(work, rows, values):
    """A value for each row of the product's log, spread over the raw rows of the same incident."""
    incident = rows["incident"].to_numpy()[incidents.calls(work).frame["row"] - FIRST_DATA_ROW]
    return rows["incident"].map(pd.Series(np.asarray(values), incident))


def kept_rows(work, rows):
    """The rows of the incidents that were kept, with the classes that the product gave them."""
    return rows.assign(kind=by_incident(work, rows, incidents.calls(work).frame["kind"])).dropna(subset="kind")


@pytest.fixture(scope="module")
def san_francisco(shared):
    path = shared / "san_francisco" / "unit_responses_2020-04.csv"
    raw, work = pd.read_csv(path), Workspace(Study(incidents=path))
    columns = (f"{name} DtTm" for name in ("Received", "Dispatch", "Response", "On Scene", "Available"))
    rows = pd.DataFrame(
        {
            "incident": raw["Call Number"],
            "type": raw["Call Type"],
            "unit": raw["Unit ID"],
            "is_fire_unit": raw["Unit Type"].isin(["ENGINE", "TRUCK", "RESCUE SQUAD"]),
            "is_ambulance": raw["Unit Type"].isin(["MEDIC", "PRIVATE"]),
            "emergency": raw["Final Priority"] == 3,
            "area": "Station " + raw["Station Area"].astype(str),
        }
        | {
            to: pd.to_datetime(raw[name], format="%m/%d/%Y %I:%M:%S %p")
            for to, name in zip(MOMENTS, columns, strict=True)
        }
    )
    rows = kept_rows(work, rows)
    assert len(rows) == len(raw)
    rows["station"] = rows["unit"].map(housing(work))
    arrived = rows[rows["is_fire_unit"] & rows["emergency"]].dropna(subset="arrival")
    return Record(work, rows, arrived.sort_values("arrival", kind="stable").drop_duplicates("incident"))


@pytest.fixture(scope="module")
def san_jose(shared):
    path = shared / "exports" / "san_jose.csv"
    raw, work = pd.read_csv(path), Workspace(Study(incidents=path))
    columns = (
        "Date_Time_Of_Event",
        "Dispatched_Time",
        "Unit_On_The_Way_Time",
        "Unit_On_Scene_TimeStamp",
        "Cleared_TimeStamp",
    )
    rows = pd.DataFrame(
        {"incident": raw["Incident_No"], "unit": raw["On_Scene_Unit"], "emergency": raw["Priority"] == "Priority 1"}
        | {to: pd.to_datetime(raw[name], format="%m/%d/%y %I:%M %p") for to, name in zip(MOMENTS, columns, strict=True)}
    )
    areas = responses.areas(work)
    rows["area"] = by_incident(work, rows, areas.stations["name"].to_numpy()[areas.first_due])
    rows = kept_rows(work, rows).assign(is_fire_unit=True)
    rows["station"] = rows["unit"].map(housing(work))
    return Record(work, rows, rows[rows["emergency"]], zero_is_real=("handling", "turnout"))


def housing(work):
    """Which station each unit belongs to is inferred, and is tested with the stations."""
    stations = responses.areas(work).stations
    return {unit: stations["name"][row] for unit, row in station_of_unit(work, stations).items()}


@pytest.fixture(params=["san_francisco", "san_jose"])
def record(request):
    return request.getfixturevalue(request.param)


def assert_figures(found, seconds, limit):
    valid = seconds.notna()
    assert found.calls == valid.sum()
    expected = [seconds.quantile(0.9), seconds.mean(), (seconds <= limit)[valid].mean()]
    assert [found.p90_s, found.mean_s, found.within] == pytest.approx(expected, nan_ok=True)


def assert_stages(found, record, rows):
    for stage, (_, _, limit) in STAGES.items():
        limits = np.where(rows["kind"] == "ems", 60, 80) if stage == "turnout" else limit
        assert_figures(found[stage], record.seconds(rows, stage), limits)


def test_san_franciscos_known_percentiles(san_francisco):
    overall = times(san_francisco.work).overall
    assert [overall[stage].p90_s for stage in ("handling", "turnout", "travel", "total")] == [236, 138, 274, 562]


def test_the_table_and_its_outliers(record):
    found = times(record.work)
    assert_stages(found.overall, record, record.first)
    for stage, (start, end, _) in STAGES.items():
        taken, removed = (record.first[end] - record.first[start]).dt.total_seconds(), found.calls.removed[stage]
        assert (removed.kept, removed.too_long) == (record.seconds(record.first, stage).count(), (taken > 1800).sum())
        assert removed.kept + removed.blank + removed.too_short + removed.too_long == len(record.first)


@pytest.mark.parametrize("grouping", ["class", "year", "station area", "hour"])
def test_every_breakdown(record, grouping):
    first = record.first
    key = {
        "class": first["kind"],
        "year": first["call"].dt.year,
        "station area": first["area"],
        "hour": first["call"].dt.hour,
    }
    groups = {str(name): rows for name, rows in first.groupby(key[grouping])}
    found = times(record.work).by[grouping]
    assert set(found) == set(groups)
    for name, rows in groups.items():
        assert_stages(found[name].stages, record, rows)
        assert_figures(found[name].on_time, record.seconds(rows, "total"), 384)


def test_second_unit_and_full_force(san_francisco):
    record = san_francisco
    rows = record.rows[record.rows["emergency"]].dropna(subset="arrival").sort_values("arrival", kind="stable")
    fire_units = rows[rows["is_fire_unit"]]
    second, found = fire_units.groupby("incident").nth(1), force.second_units(record.work).figures
    assert_figures(found["travel"], record.seconds(second, "travel"), 360)
    assert_figures(found["total"], record.seconds(second, "total"), 360 + 80 + 64)

    rows["people"] = np.select([rows["is_fire_unit"], rows["is_ambulance"]], [4, 2], 1)
    there = rows.groupby("incident")[["people", "is_fire_unit", "is_ambulance"]].cumsum()
    in_buildings = rows["type"] == "Structure Fire"
    enough = {
        "fire": (there["people"] >= 17) & in_buildings,
        "rescue": there["is_fire_unit"] >= 2,
        "ems": (there["is_fire_unit"] >= 1) & (there["is_ambulance"] >= 1),
    }
    forces = force.forces(record.work).by_class
    for kind, complete in enough.items():
        completing = rows[complete & (rows["kind"] == kind)].drop_duplicates("incident")
        for stage in ("travel", "total"):
            seconds, found = record.seconds(completing, stage), forces[kind].arrival.figures[stage]
            assert (found.calls, found.p90_s) == (seconds.count(), pytest.approx(seconds.quantile(0.9)))
    fires = rows[enough["fire"] & (rows["kind"] == "fire")].drop_duplicates("incident")
    sent = record.rows[record.rows["emergency"] & (record.rows["type"] == "Structure Fire")]
    set_out = sent.dropna(subset=["enroute", "arrival"], how="all")
    people = (1 + 3 * set_out["is_fire_unit"] + set_out["is_ambulance"]).groupby(set_out["incident"]).sum()
    never = (people[rows["incident"][in_buildings].unique()] < 17).sum()
    travel = record.seconds(fires, "travel")
    too_long = (fires["arrival"] - fires["enroute"] > pd.Timedelta(minutes=30)).sum()
    assert forces["fire"].short == never > 0
    assert forces["fire"].arrival.figures["travel"].within == (travel <= 480).sum() / (
        travel.count() + too_long + never
    )


def test_the_medical_verdicts(san_francisco):
    record = san_francisco
    rows = record.rows.query("emergency and kind == 'ems'").dropna(subset="arrival")
    rows = rows.sort_values("arrival", kind="stable")
    medical = [each for each in times(record.work).verdicts if each.calls == "medical"]
    found = {each.target.arrival: each.figures for each in medical if each.target.clock == "travel"}
    treating = rows[rows["is_fire_unit"] | rows["is_ambulance"]].drop_duplicates("incident")
    assert_figures(found["first"], record.seconds(treating, "travel"), 240)
    ambulances = rows[rows["is_ambulance"]].drop_duplicates("incident")
    assert_figures(found["ambulance"], record.seconds(ambulances, "travel"), 480)


def believed(spells):
    return spells[(spells["clear"] - spells["dispatch"]).between(pd.Timedelta(1), pd.Timedelta(hours=24))]


def test_utilisation(san_francisco):
    rows = believed(san_francisco.rows)
    hours = (rows["clear"] - rows["dispatch"]).dt.total_seconds().groupby(rows["unit"]).sum() / 3600
    found = workload(san_francisco.work).utilisation.set_index("unit")["utilisation"]
    assert found.to_dict() == pytest.approx((hours / (24 * rows["call"].dt.date.nunique())).to_dict())


def test_simultaneous_calls(record):
    spells = believed(record.rows.groupby("incident").agg({"dispatch": "min", "clear": "max"}))
    start, end = spells["dispatch"].to_numpy(), spells["clear"].to_numpy()
    others = pd.Series([((start <= moment) & (moment < end)).sum() - 1 for moment in start])
    found = workload(record.work).simultaneous.set_index("others_open")["calls"]
    assert found[found > 0].to_dict() == others.value_counts().to_dict()


def test_reliability(record):
    first = record.first.dropna(subset="unit")
    first = first[~first["unit"].str.match(r"(B|MED)\d")]  # chiefs and ambulances belong to no station
    found = workload(record.work).reliability.set_index("station")["share"]
    assert found.to_dict() == pytest.approx((first["station"] == first["area"]).groupby(first["area"]).mean().to_dict())


def test_causes_of_late_calls(record):
    late = record.first[record.seconds(record.first, "total") > 384]
    over = {}
    for stage in ("handling", "turnout", "travel"):
        start, end, allowed = STAGES[stage]
        taken = (late[end] - late[start]).dt.total_seconds()
        over[stage] = (taken - allowed).clip(lower=0).where(taken >= 0)
    over = pd.DataFrame(over).dropna()
    shares = over.div(over.sum(axis=1), axis=0)

    out = believed(record.rows[record.rows["is_fire_unit"]])
    dispatched = record.rows.groupby("incident")["dispatch"].min()
    elsewhere = late[late["station"].notna() & (late["station"] != late["area"])]
    busy = [
        index
        for index, area, moment in zip(
            elsewhere.index, elsewhere["area"], dispatched[elsewhere["incident"]], strict=True
        )
        if ((out["station"] == area) & (out["dispatch"] < moment) & (moment < out["clear"])).any()
    ]
    is_busy = shares.index.isin(busy)
    expected = {
        ("handling",): shares["handling"].sum(),
        ("turnout",): shares["turnout"].sum(),
        ("distance",): shares["travel"][~is_busy].sum(),
        BUSY: shares["travel"][is_busy].sum(),
        UNKNOWN: len(late) - len(shares),
    }
    found = lateness(record.work)
    assert {UNKNOWN: 0} | dict(zip(found.causes, found.by_cause, strict=True)) == pytest.approx(expected)
    assert found.by_hour.sum(axis=1) == pytest.approx(np.bincount(late["call"].dt.hour, minlength=24))
    assert found.by_cell.sum() == pytest.approx(len(late))


def test_the_yearly_rate(record):
    days = record.rows["call"].dt.date.nunique()
    assert call_trend(record.work).calls_a_year == pytest.approx(record.rows["incident"].nunique() / days * 365.25)
