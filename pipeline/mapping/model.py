"""The model of a department's records: incidents, and the responses of units to them.

Every field is declared here, with its meaning, its kind of value and its checks. A mapping can name no other.
"""

import math
from dataclasses import dataclass
from typing import Literal

Kind = Literal["place", "address", "number", "type", "clock", "date part", "length", "label", "count"]
ANY_NUMBER = 99


@dataclass(frozen=True)
class Field:
    """One thing that a log can record.

    Attributes:
        name: Its key in a mapping.
        label: Its name on a screen.
        meaning: What it holds, in a sentence.
        kind: Its kind of value, which decides how its columns are read.
        of: Whether it describes the incident or one unit's response. A log without a row for each unit gives the
            response of the first to arrive.
        most_columns: How many columns may hold it together.
        span: For a length of time, the clocks at its two ends.
        usual: The range of a real column's median: seconds for a length, and otherwise the value itself.
        largest: A value above this is an error, and is not believed.
    """

    name: str
    label: str
    meaning: str
    kind: Kind
    of: Literal["incident", "response"] = "incident"
    most_columns: int = 1
    span: tuple[str, str] = ("", "")
    usual: tuple[float, float] = (0, math.inf)
    largest: float = math.inf


def _clock(name: str, label: str, meaning: str) -> Field:
    """A date and time in one column, or a date and then a time of day."""
    return Field(name, label, meaning, "clock", "incident" if name == "call" else "response", most_columns=2)


def _length(name: str, label: str, meaning: str, span: tuple[str, str], usual_s: tuple[float, float]) -> Field:
    return Field(name, label, meaning, "length", "response", span=span, usual=usual_s)


def _count(name: str, label: str, meaning: str, of: Literal["incident", "response"] = "incident") -> Field:
    """A field that counts something. Several columns are added up."""
    return Field(name, label, meaning, "count", of, ANY_NUMBER, usual=(0, 50), largest=1e6)


_STAGE_S, _TO_ARRIVAL_S = (10, 900), (90, 3600)

_DECLARED_FIELDS = (
    Field("id", "Incident number", "Shared by the rows of one incident.", "number", most_columns=ANY_NUMBER),
    Field("type", "Type of call", "What it was; the column that decides is first.", "type", most_columns=ANY_NUMBER),
    _clock("call", "Call answered", "When the call was answered, or else the first time that the log has for it."),
    _clock("dispatch", "Dispatched", "When the unit was alerted."),
    _clock("enroute", "En route", "When the unit set off."),
    _clock("arrival", "Arrived", "When the unit reached the scene, which is before it reaches a patient."),
    _clock("second_arrival", "Second unit arrived", "When a second engine or truck reached the scene."),
    _clock("clear", "Cleared", "When the unit was free again."),
    Field("year", "Year", "The year of the call, where its date is in parts.", "date part"),
    Field("month", "Month", "The month of the call, where its date is in parts.", "date part"),
    Field("day", "Day", "The day of the call, where its date is in parts.", "date part"),
    Field("hour", "Hour", "The hour of the call, where its time is in parts.", "date part"),
    Field("minute", "Minute", "The minute of the call, where its time is in parts.", "date part"),
    _length("handling_duration", "Call handling", "From the call to dispatch.", ("call", "dispatch"), _STAGE_S),
    _length("turnout_duration", "Turnout", "From dispatch to setting off.", ("dispatch", "enroute"), _STAGE_S),
    _length("departure_duration", "Call to en route", "Call handling and turnout.", ("call", "enroute"), _STAGE_S),
    _length("total_duration", "Call to arrival", "From the call to arrival.", ("call", "arrival"), _TO_ARRIVAL_S),
    _length(
        "attendance_duration", "Dispatch to arrival", "Turnout and travel.", ("dispatch", "arrival"), _TO_ARRIVAL_S
    ),
    _length("travel_duration", "Travel", "From setting off to arrival.", ("enroute", "arrival"), _TO_ARRIVAL_S),
    _length(
        "second_duration",
        "Time to the second unit",
        "To the second arrival, from where the time to the first starts.",
        ("", "second_arrival"),
        _TO_ARRIVAL_S,
    ),
    Field("lat", "Latitude", "Degrees, or a northing. Later columns fill gaps.", "place", most_columns=ANY_NUMBER),
    Field("lon", "Longitude", "Degrees, or an easting. Later columns fill gaps.", "place", most_columns=ANY_NUMBER),
    Field("point", "Point", "Both coordinates in one cell.", "place", most_columns=ANY_NUMBER),
    Field("lat_dms", "Latitude in parts", "Degrees, minutes and perhaps seconds.", "place", most_columns=3),
    Field("lon_dms", "Longitude in parts", "Degrees, minutes and perhaps seconds.", "place", most_columns=3),
    Field("house_number", "House number", "Where it has a column of its own.", "address", most_columns=ANY_NUMBER),
    Field("address", "Address", "Whole, or the street's parts in reading order.", "address", most_columns=ANY_NUMBER),
    Field("cross_street", "Cross street", "The other street at a junction.", "address", most_columns=ANY_NUMBER),
    Field("town", "Town", "Settles which of two like addresses is meant.", "address", most_columns=ANY_NUMBER),
    Field("postcode", "Postcode", "Settles which of two like addresses is meant.", "address", most_columns=ANY_NUMBER),
    Field("zone", "Zone", "The name to match against the districts' polygons.", "address", most_columns=ANY_NUMBER),
    Field("unit", "Unit", "Its call sign. Of a list, the first engine or truck counts.", "label", "response"),
    Field("unit_type", "Type of unit", "Engine, ladder, ambulance and so on.", "label", "response"),
    Field("first_station", "Station that came", "The unit's own station.", "label", "response"),
    Field("second_station", "Second station that came", "The station of the second unit to arrive.", "label"),
    Field("priority", "Priority", "Tells emergency responses from routine ones.", "label", "response"),
    Field("station", "Station area", "The first-due area that the incident lies in.", "label"),
    Field("district", "District", "The district that the incident lies in.", "label"),
    Field("brigade", "Brigade", "The battalion or brigade whose area it lies in.", "label"),
    Field("department", "Department", "Whose record this is, where a file holds several departments.", "label"),
    Field("aid", "Mutual aid", "Whether aid was given to a neighbour, or received.", "label"),
    _count("casualties", "Casualties", "People injured or killed."),
    _count("squads", "Engines and trucks", "How many were sent."),
    _count("ambulances", "Ambulances", "How many were sent."),
    _count("people", "Crew", "The people on the unit.", "response"),
)
FIELDS = {field.name: field for field in _DECLARED_FIELDS}

# An incident passes these clocks in this order.
CLOCKS = ("call", "dispatch", "enroute", "arrival", "clear")
DATE_PARTS = ("year", "month", "day")
TIME_PARTS = ("hour", "minute")
SHORTEST_STAGE_S = 5  # two clocks that are usually closer than this record one event
SAME_EVENT_S = 20  # a clock this near to the right one would not change a result
UNIT_KINDS = ("other", "squad", "ambulance")


def fields_of(*kinds: Kind) -> tuple[str, ...]:
    """The names of the fields of some kinds, in the order in which they are declared."""
    return tuple(field.name for field in _DECLARED_FIELDS if field.kind in kinds)


def setting_of(field: str) -> str:
    """The dotted path of the setting that names a field's columns."""
    return f"reading.columns.incidents.{field}"
