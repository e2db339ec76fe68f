"""How stations are staffed: their kinds, units, turnouts, hours and delays."""

import re

import numpy as np
import pandas as pd

from firecover.study.workspace import Workspace
from pipeline.errors import InputError
from pipeline.geo import Array

DAY_H = 24
# What a table of stations may say about staffing, and the value where it says nothing.
_UNSTATED = {"units": np.nan, "kind": None, "turnout_s": np.nan, "hours": None, "delay_s": np.nan}
# What only the log can say.
RECORDED = ("staffed_turnout_s", "called_out_s", "turnout_error")
_TIME_OF_DAY = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d))?(?::\d\d)?\s*([ap])?", re.IGNORECASE)
_ROUND_THE_CLOCK = re.compile(r"\s*24\s*(/\s*7|x\s*7|h[a-z]*)?\s*", re.IGNORECASE)


def parse_hours(text: str) -> tuple[float, float] | None:
    """Hours such as "8-18", "07:30 to 19:00" or "8am-6pm"; None if the text is not two times of day."""
    if _ROUND_THE_CLOCK.fullmatch(text):
        return 0.0, float(DAY_H)
    hours = []
    for hour, minute, half in _TIME_OF_DAY.findall(text):
        whole = int(hour)
        if half:
            whole = whole % 12 + (12 if half.lower() == "p" else 0)
        hours.append(whole + int(minute or 0) / 60)
    if len(hours) != 2 or max(hours) > DAY_H:
        return None
    return (0.0, float(DAY_H)) if hours[0] == hours[1] else (hours[0], hours[1])


def as_stated(work: Workspace, table: pd.DataFrame) -> pd.DataFrame:
    """A file's rows with every staffing column, blank where the file is silent.

    Raises:
        InputError: If a station's hours cannot be read, or one of its times is negative.
    """
    if not work.study.fleet.kinds_from_file:
        table = table.drop(columns=["kind", "turnout_s", "hours", "delay_s"], errors="ignore")
    table = with_columns(table)
    hours = []
    for name, text in zip(table["name"], table["hours"], strict=True):
        written = isinstance(text, str) and bool(text.strip())
        hours.append(parse_hours(text) if written else None)
        if written and hours[-1] is None:
            raise InputError(
                f"The hours of {name}, '{text[:40]}', cannot be read. Write them as 08:00-18:00, or set "
                "fleet.kinds_from_file to false."
            )
    negative = table["name"][(table[["turnout_s", "delay_s"]] < 0).any(axis=1)]
    if len(negative):
        raise InputError(f"{negative.iloc[0]} has a negative turnout or delay. Correct it in the stations file.")
    kind = table["kind"].replace({"day-staffed": "day"})
    return table.assign(kind=kind, hours=pd.Series(hours, table.index, dtype=object))


def with_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The table with every staffing column, blank where it had none."""
    missing = {column: blank for column, blank in _UNSTATED.items() if column not in table}
    return table.assign(**missing).astype(
        {"kind": object, "hours": object, "units": float, "turnout_s": float, "delay_s": float}
    )


def completed(work: Workspace, table: pd.DataFrame) -> pd.DataFrame:
    """A table of stations with the study's defaults wherever it is silent.

    Its pairs of `hours` become the columns `staffed_from_h` and `staffed_to_h`.
    """
    if "staffed_from_h" in table:
        return table
    table, given = with_columns(table), work.study.fleet
    kinds, spans = [], []
    for stated, hours in zip(table["kind"], table["hours"], strict=True):
        part_time = isinstance(hours, tuple) and hours != (0, DAY_H)
        kind = stated if isinstance(stated, str) else "career"
        if part_time and kind == "career":
            kind = "day"
        kinds.append(kind)
        if kind != "day":
            spans.append((0, DAY_H))
        else:
            spans.append(hours if isinstance(hours, tuple) else given.day_hours)
    kind_of = pd.Series(kinds, table.index, dtype=object)
    staffed = np.array(spans, dtype=float).reshape(-1, 2)
    # Each default is read only if some station needs it, so that changing it redoes no work for a city without any.
    turnout_s, delay_s = table["turnout_s"], table["delay_s"].where(kind_of == "neighbour", 0.0)
    if "volunteer" in kinds:
        turnout_s = turnout_s.mask((kind_of == "volunteer") & turnout_s.isna(), given.volunteer_turnout_s)
    if "neighbour" in kinds:
        delay_s = delay_s.fillna(given.aid_delay_s)
    unrecorded = {column: np.nan for column in RECORDED if column not in table}
    return table.drop(columns="hours").assign(
        **unrecorded,
        inferred=table["inferred"].eq(True) if "inferred" in table else False,
        uncertainty_m=table.get("uncertainty_m", np.nan),
        units=table["units"].fillna(1.0),
        units_known=table["units"].notna(),
        kind=kind_of,
        turnout_s=turnout_s,
        staffed_from_h=staffed[:, 0],
        staffed_to_h=staffed[:, 1],
        delay_s=delay_s,
    )


def staffed_by_hour(stations: pd.DataFrame) -> Array:
    """Hour x station: the share of that hour of the day which lies within the station's staffed hours."""
    start, end = (stations[column].to_numpy(float) for column in ("staffed_from_h", "staffed_to_h"))
    end = np.where(end < start, end + DAY_H, end)
    two_days = np.arange(2 * DAY_H)[:, None]
    overlap = np.clip(np.minimum(end, two_days + 1) - np.maximum(start, two_days), 0, 1)
    return np.asarray(overlap[:DAY_H] + overlap[DAY_H:])
