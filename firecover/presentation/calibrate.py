"""The check of modelled times against recorded ones, in words, a chart and tables."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.calibrate import CALIBRATED, CONSTANT, UNCALIBRATED, Calibrated
from firecover.findings import Chart, Findings, Metric, Table
from firecover.response.arrivals.holdout import HeldOut
from models.response.skill import SkillScore

_MOST_DOTS = 800
_BANDS = 10
# Skill is claimed once it is this many standard errors above none.
_CLEARLY = 1.645


def calibration_findings(found: Calibrated) -> Findings:
    """The test on later arrivals, with the times, districts and turnouts behind it."""
    test = found.headline
    predicted, observed = (test.predicted, test.observed) if test else (found.on_time_predicted, found.on_time_observed)
    return Findings(
        "Travel times against the record",
        _sentences(found),
        [
            *([] if test is None else [Metric("Better than one share for all", f"{test.model.skill:.0%}")]),
            Metric("Mean error", f"{found.errors_s[CALIBRATED]:.0f} s"),
            Metric("Predicted on time", f"{predicted:.1%}"),
            Metric("Recorded on time", f"{observed:.1%}"),
        ],
        charts=[*([] if test is None else [_district_chart(test)]), _chart(found)],
        tables=_tables(found),
        notes=found.notes,
        summary={
            "mae_s": found.errors_s[CALIBRATED],
            "on_time_predicted": found.on_time_predicted,
            "on_time_observed": found.on_time_observed,
            "on_time_yes_or_no": found.on_time_yes_or_no,
            "clock": found.clock,
            "calls": found.calls,
            "held_out": len(found.recorded_s),
            "left_out": dict(found.left_out),
            "mae_by_model_s": dict(found.errors_s),
            "skill": None if test is None else _skill_fields(test),
        },
    )


def _skill_fields(test: HeldOut) -> dict[str, dict[str, float]]:
    return {"model": asdict(test.model), "constant": asdict(test.constant), "history": asdict(test.history)}


def verdict(test: HeldOut) -> str:
    """How the model did on recorded arrivals that it had not seen, in one sentence."""
    opening, skill = f"Tested on {test.n:,} later arrivals that it had not seen, the model", test.model.skill
    if skill < _CLEARLY * test.model.skill_error or round(skill, 2) <= 0:
        return f"{opening} told which were on time no better, beyond chance, than one share for the whole area."
    return f"{opening} told which were on time {skill:.0%} better than one share for the whole area."


def verdict_details(test: HeldOut) -> list[str]:
    """What follows `verdict`: the same for each place's own history, and the errors by district and overall."""
    history = f"{test.history.skill:.0%} better" if round(test.history.skill, 2) > 0 else "no better"
    said = [f"Each place's own past record did {history}, and cannot say what a change would do."]
    if len(test.by_district) > 1:
        said.append(
            f"In the average {_area_words(test)}, the model's share on time was off by {_points(test.model)} points; "
            f"one share for all by {_points(test.constant)}, and the past record by {_points(test.history)}."
        )
    return [*said, f"Overall it expected {test.predicted:.1%} on time, and {test.observed:.1%} were."]


def _area_words(test: HeldOut) -> str:
    return "station's area" if test.by_station_area else "district"


def _points(score: SkillScore) -> str:
    """The error of the share on time in the average district, in percentage points."""
    return f"{100 * score.district_error:.1f}"


def _sentences(found: Calibrated) -> list[str]:
    errors_s, test = found.errors_s, found.headline
    times = (
        f"On the last quarter of the {found.calls}, held out from the fit, predicted times ({found.clock}) are off by "
        f"{errors_s[CALIBRATED]:.0f} s on average; uncalibrated ones by {errors_s[UNCALIBRATED]:.0f} s, and one "
        f"constant time by {errors_s[CONSTANT]:.0f} s."
    )
    within = (
        f"The model expects {found.on_time_predicted:.1%} to arrive within {phrases.clock(found.limit_s)} on that "
        f"clock, and {found.on_time_observed:.1%} did. Yes-or-no coverage would claim {found.on_time_yes_or_no:.1%}."
    )
    return [times, within] if test is None else [verdict(test), " ".join(verdict_details(test)), times, within]


def _district_chart(test: HeldOut) -> Chart:
    shown = test.by_district.nlargest(_MOST_DOTS, "calls")
    dots = pd.DataFrame({"x": 100 * shown["model"], "y": 100 * shown["recorded"], "series": _area_words(test)})
    title = f"Shares on time are off by {_points(test.model)} points in the average {_area_words(test)}"
    return Chart(title, "points", dots, "Predicted on time (%)", "Recorded on time (%)")


def _chart(found: Calibrated) -> Chart:
    """Recorded against predicted times: a sample of the held-out calls, and the median of each tenth."""
    pairs = pd.DataFrame({"x": found.predicted_s, "y": found.recorded_s})
    rank = np.argsort(np.argsort(found.predicted_s, kind="stable"))
    tenths = pairs.groupby(rank * _BANDS // len(pairs)).median()
    shown = pairs[pairs["y"] <= pairs["y"].quantile(0.99)].iloc[:: len(pairs) // _MOST_DOTS + 1]
    dots = pd.concat([shown.assign(series="incidents"), tenths.assign(series="median of each tenth")])
    title = f"Predicted times are off by {phrases.clock(found.errors_s[CALIBRATED])} on average (slowest 1% not drawn)"
    return Chart(title, "points", dots, "Predicted (s)", "Recorded (s)")


def _tables(found: Calibrated) -> list[Table]:
    errors = pd.DataFrame(found.errors_s.items(), columns=["model", "mae_s"])
    times = pd.DataFrame({"predicted_s": found.predicted_s, "recorded_s": found.recorded_s}).round(1)
    tables = [
        Table("calibration", "Mean error on the held-out quarter", errors),
        Table("calibration_points", "Held-out times", times, in_report=False),
    ]
    if found.headline is not None:
        names = {"model": "predicted", "constant": "one_share_for_all", "history": "past_record"}
        shares = found.headline.by_district.rename(columns=names)
        percent = ("recorded", *names.values())
        tables.append(Table("calibration_districts", "Later calls on time", shares, percent=percent, in_report=False))
    if len(found.turnouts):
        tables.append(Table("turnout_by_station", "Median turnout by station and time of day", found.turnouts))
    if found.class_factors:
        factors = pd.DataFrame(found.class_factors, columns=["road_class", "time_factor"]).round(2)
        tables.append(Table("calibration_roads", "Time on each class of road, relative to the given speeds", factors))
    return tables
