"""What the app calls the choices of a setting. The names of methods stay in the help text."""

from typing import Any

from firecover import phrases

_WEIGHTINGS = {
    "fire": "Fire",
    "rescue": "Technical rescue",
    "emergency": "Fire and rescue",
    "ems": "Medical",
    "all": "All calls",
    "mix": "A mix of fire and rescue",
}
STATION_KINDS = {"career": "Career", "volunteer": "Volunteer", "day": "Staffed by day", "neighbour": "A neighbour's"}
_BY_SETTING: dict[str, dict[Any, str]] = {
    "weighting": {None: _WEIGHTINGS["emergency"], **_WEIGHTINGS},
    "compare.weightings": _WEIGHTINGS,
    "standard": {
        "nfpa1710": "NFPA 1710 (career)",
        "nfpa1720": "NFPA 1720 (volunteer)",
        "london": "London",
        "china_tian": "China, 60 s + 4 min",
        "china_chen": "China, 40 s + 4.3 min",
        "iso": "ISO, 1.5 road miles",
        "custom": "Our own",
    },
    "siting.goal": {
        "on_time": "Most calls on time",
        "coverage": "Most risk within reach",
        "gradual": "Most risk within reach, allowing for scatter",
        "fewest": "Fewest stations for a target",
        "median": "Shortest average trip",
        "center": "Shortest worst trip",
    },
    "risk_model": {
        "kde": "Smoothed counts",
        "bayes": "Counts steadied by their surroundings",
        "lightgbm": "Learned from places and people",
        "geodetector": "Overlay of risk factors",
        "greenfield": "Without incident history",
        "gwr": "Factors that vary by place",
        "mgwr": "Factors that vary by place, each at its own scale (slow)",
        "counts": "Past counts",
    },
    "risk.blend": {"standard": "Standard"},
    "growth.case": {"low": "Low", "expected": "Expected", "high": "High"},
    "response.method": {"stages": "Turnout and travel apart", "record": "The whole trip", "simple": "One curve"},
    "travel.speeds": {"posted": "Posted limits", "flat": "One speed", "rand": "ISO's formula"},
    "reading.date_order": {"dmy": "Day first", "mdy": "Month first"},
    "reading.hemisphere": {
        "NE": "North and east",
        "NW": "North and west",
        "SE": "South and east",
        "SW": "South and west",
    },
    "reading.density_per": {"km2": "km²", "mile2": "Square mile", "ha": "Hectare"},
    "reading.speed_unit": {"kph": "km/h", "mph": "mph"},
    "units": {"km": "Kilometres"},
}
_ANYWHERE = {None: "Automatic", "auto": "Automatic", "pois": "Places", True: "Yes", False: "No"}
_COLUMN_PARTS = {
    "lat": "Latitude, or northing",
    "lon": "Longitude, or easting",
    "id": "Incident number",
    "call": "Time of the call",
    "dispatch": "Time of dispatch",
    "enroute": "Time en route",
    "arrival": "Time of arrival",
    "clear": "Time cleared",
}


def choice(path: str, option: Any) -> str:
    """The app's label for one choice of the setting at `path`."""
    known = _BY_SETTING.get(path, {}).get(option) or _ANYWHERE.get(option)
    return known or label(str(option))


def label(name: str) -> str:
    return phrases.sentence(name.replace("_", " "))


def column_part(part: str) -> str:
    """The app's label for a part that a column can play in a file, such as "lat"."""
    return _COLUMN_PARTS.get(part) or label(part)
