"""Incident types and POI categories to classes, through the vocabularies and the user's corrections."""

import re
from collections.abc import Mapping

import data
from pipeline import words

INCIDENT_CLASSES = ("fire", "rescue", "ems", "false_alarm", "other")
SEPARATOR = " ¦ "  # between the values of several type columns
UNRECOGNISED = "not recognised"
_CODE = re.compile(r"(\d{3})(?:\d?(?:\.0+)?$|\d?[A-Za-z]?\s*[-:–]|\s|[A-Za-z]$)")


class Corrections:
    """The user's rules: a whole label, a range of codes such as 400-499, or a phrase with * for any letters."""

    def __init__(self, rules: Mapping[str, str]) -> None:
        self._exact = {words.plain(key): value for key, value in rules.items() if "*" not in key}
        self._ranges = [
            (int(m[1]), int(m[2]), v) for k, v in rules.items() if (m := re.fullmatch(r"(\d{3})-(\d{3})", k))
        ]
        self._phrases = [(words.phrase_pattern(k), v) for k, v in rules.items() if "*" in k]

    def find(self, label: str) -> str | None:
        for text in (label, *label.split(SEPARATOR)):
            if found := self._exact.get(words.plain(text)):
                return found
            if code := _CODE.match(text):
                ranged = (value for low, high, value in self._ranges if low <= int(code[1]) <= high)
                if found := self._exact.get(code[1]) or next(ranged, None):
                    return found
        return next((value for pattern, value in self._phrases if pattern.search(words.plain(label))), None)


def incident_class(label: str, corrections: Corrections) -> tuple[str, str]:
    """The class, and the rule that gave it. A vague word yields to a clearer one in a later column."""
    if found := corrections.find(label):
        return found, "your rule"
    fallback = None
    for text in label.split(SEPARATOR):
        if code := _CODE.match(text):
            for row in data.vocabulary("nfirs"):
                if int(row["first"]) <= int(code[1]) <= int(row["last"]):
                    return row["class"], "NFIRS code"
        if "||" in text:
            path = re.sub(r"\s*\|\|\s*", "||", text.upper()) + "||"
            for row in data.vocabulary("neris"):
                if path.startswith(row["prefix"] + "||"):
                    return row["class"], "NERIS type"
        if match := words.first_match(text, words.rules("incident_types")):
            if not match["vague"]:
                return match["class"], "vocabulary"
            fallback = match["class"]
    return (fallback, "vocabulary") if fallback else ("other", UNRECOGNISED)


def poi_groups() -> dict[str, str]:
    """Each of Chen's eight classes, and the one of Tian's four that it usually falls in."""
    return {row["class"]: row["group"] for row in reversed(data.vocabulary("poi_classes"))}


def poi_class(category: str, corrections: Corrections) -> tuple[str, str, str]:
    """The class, the group, and the rule that gave them."""
    if found := corrections.find(category):
        return found, poi_groups().get(found, found), "your rule"
    # In an OpenStreetMap tag the value says more than the key: shop=bakery is food.
    for text in reversed(category.split("=")):
        if match := words.first_match(text, words.rules("poi_classes")):
            return match["class"], match["group"], "vocabulary"
    return "general", "public_service", UNRECOGNISED
