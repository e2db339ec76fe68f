"""Stations, units, priorities and other labels: values that repeat."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pipeline import priorities, words
from pipeline.columns import is_called, rank, says, tokens
from pipeline.coordinates.sources import is_given, sources_of
from pipeline.mapping.evidence import lengths
from pipeline.mapping.model import FIELDS
from pipeline.mapping.survey import MANY_ROWS, MOST, NEARLY_ALL, SampledColumn, Survey, codes
from pipeline.unit_kinds import SQUAD, first_listed, kind_of_id, kind_of_type
from pipeline.values import NO_LABEL

# "First pump station" and "unit type" are taken before "station" and "unit" can be.
ORDER = (
    "second_station", "first_station", "station", "district", "brigade", "unit_type", "unit", "priority", "aid",
    "department",
)  # fmt: skip

_MOST_PRIORITIES, _MOST_UNNAMED_PRIORITIES = 15, 4
_MOST_STATIONS = 120
_OTHER_AREAS = ("zone", "district", "brigade", "department", "address", "log town", "lat", "lon", "x", "y")
_VALUES_JUDGED = 100
_PLACES_JUDGED = 1000
_FEWEST_ROWS_A_STATION = 4
_TERRITORY = 0.25  # of the way from chance to full agreement between neighbours; a station that came has over 0.5
_SOME_SQUADS = 0.2  # of a log of units
_NUMBERED_STATION = re.compile(r"(st|sta|fs|fw|fh) ?\d{1,3}")
_SQUAD_ID = re.compile(r"(?i)(e|[a-z]{2,8})[ -]?\d{1,3}")  # another single letter could start a postcode or a road
_CALL_SIGN = r"^[A-Za-z]+[ -]?\d"
_POLICE = r"(?i)^(police|law|pd|sheriff)$"
_SERVICE = rf"{_POLICE}|^(fire|fd|ems|medical|ambulance)$"  # a shared dispatch centre logs them all
_AID = re.compile(r"(?i)(.*aid )?(given|received)")
_PRIORITY = r"(?i)^((p|prio|priority|code) ?)?\d$"
_DETERMINANT = r"(?i)^([a-eo]\d?|alpha|bravo|charlie|delta|echo|omega)$"


def by_name(field: str, survey: Survey) -> tuple[str, ...]:
    named = sorted(survey.named(field), key=lambda column: says(column.name, "first guess"))
    return tuple(column.name for column in named if _fits(column, field))[:1]


def by_values(field: str, survey: Survey) -> tuple[str, ...]:
    found = []
    if field == "station" and "first_station" not in survey.fields:
        # A territory alone would fit a ward or a postcode as well.
        worded = [c for c in _labels(survey) if says(c.name, "station word") or _share(c, _is_station) > MOST]
        worded = [c for c in worded if not says(c.name, "not station word") and _share(c, _is_squad) <= MOST]
        found = [column for column in worded if _has_territory(column, survey)]
    elif field == "unit":
        found = [c for c in _labels(survey) if _share(c, _is_squad) > MOST and _share(c, _is_unit) > NEARLY_ALL]
        found = [column for column in found if not _is_postcode(column)]
    elif field == "priority":
        found = [c for c in _labels(survey) if _fits(c, field) and _share(c, priorities.is_worded) > NEARLY_ALL]
        found = [column for column in found if any(map(priorities.is_routine, column.counts))]
    elif field == "department":
        services = [c for c in _labels(survey) if c.share(_SERVICE) > NEARLY_ALL and rank(c.name, "type") is None]
        found = [column for column in services if 0 < column.share(_POLICE) < 1]
    elif field == "aid":
        found = [c for c in survey.free() if c.distinct <= _MOST_PRIORITIES and _tells_aid(list(c.counts))]
    return tuple(column.name for column in found[:1])


def doubt(field: str, survey: Survey) -> str | None:
    like = []
    if field == "unit":
        like = [c for c in _labels(survey) if c.share(_CALL_SIGN) > MOST and _share(c, _is_squad) > _SOME_SQUADS]
        like = [column for column in like if not _is_postcode(column)]
        like = [column for column in like if field not in survey.fields or _tells_rows_apart(column, survey)]
    elif field in survey.fields:
        return None
    elif field == "station" and "first_station" not in survey.fields:
        like = [c for c in _labels(survey) if _could_be_stations(c) and _has_territory(c, survey)]
    elif field == "first_station" and "station" in survey.fields:
        like = [c for c in _labels(survey) if not says(c.name, "area word") and _often_is_station(c, survey)]
    elif field == "unit_type":
        like = [c for c in _labels(survey) if _share(c, _is_squad_type) > _SOME_SQUADS and _adds_kinds(c, survey)]
    elif field == "priority":
        like = [column for column in _labels(survey) if _splits_quick_from_slow(column, survey)]
    found = survey.first_undoubted(like)
    label = FIELDS[field].label.lower()
    return (
        f'{found.name} is not used, but values such as "{next(iter(found.counts))}" look like the {label}.'
        if found
        else None
    )


def _tells_rows_apart(column: SampledColumn, survey: Survey) -> bool:
    """Whether the rows of one incident differ in a column, and not in the one that was taken for their unit."""
    if "id" not in survey.fields:
        return False
    number, unit = (codes(survey.columns[survey.fields[field][0]].text) for field in ("id", "unit"))
    ours, theirs = (len(set(zip(number, other, strict=True))) for other in (unit, codes(column.text)))
    return ours < NEARLY_ALL * theirs


def _could_be_stations(column: SampledColumn) -> bool:
    """Whether a column has a few numbers, under a name that does not say what kind of area they count.

    Names of places are left alone, since they are far more often towns or wards than stations.
    """
    is_named = says(column.name, "area word") or any(rank(column.name, role) for role in _OTHER_AREAS)
    return column.distinct <= _MOST_STATIONS and not is_named and column.share(r"^\d{1,3}(\.0)?$") > NEARLY_ALL


def _often_is_station(column: SampledColumn, survey: Survey) -> bool:
    """Whether a column mostly repeats the station whose area it is, but not always, as the station that came does."""
    area = survey.columns[survey.fields["station"][0]]
    same = pc.mean(pc.equal(column.text, area.text)).as_py() or 0
    by_chance = max(area.counts.values(), default=0) / len(area.text)
    return bool((1 + by_chance) / 2 < same < 1)


def _fits(column: SampledColumn, field: str) -> bool:
    """Whether a column's values could be those of a field."""
    if field == "priority":
        return 0 < column.distinct <= _MOST_PRIORITIES and (not column.is_flag or is_called(column.name, field))
    if field == "unit" and column.is_numeric and tokens(column.name).endswith("s"):
        return False  # "Units" counts them
    if field == "unit" and column.filled < MOST and len(column.values) and not _share(column, _is_unit):
        return False  # the unit of an address is a flat
    if field == "aid":  # NFIRS writes N for none, beside its codes
        return column.repeats and (not column.is_flag or column.share(r"\d") > 0 or says(column.name, "aid given"))
    return column.repeats and not column.is_flag


def _labels(survey: Survey) -> list[SampledColumn]:
    """The free columns with enough repeating values to be judged without a name."""
    return [c for c in survey.free() if len(c.values) >= MANY_ROWS and c.filled >= MOST and c.repeats and not c.is_flag]


def _share(column: SampledColumn, is_one: Callable[[str], bool]) -> float:
    """The share of some evenly spread values that pass a test. Of a list, the first squad stands for all."""
    some = column.values[:: len(column.values) // _VALUES_JUDGED + 1].to_pylist()
    passes = {value: is_one(first_listed(value)) for value in set(some)}
    return sum(passes[value] for value in some) / len(some)


def _is_postcode(column: SampledColumn) -> bool:
    """Whether a column is named as a zone or a postcode. British postcodes look like call signs: EN3, PE12."""
    return rank(column.name, "zone") is not None or "postcode" in tokens(column.name).replace(" ", "")


def _is_unit(label: str) -> bool:
    return any(map(str.isdigit, label)) and label[0].isalpha() and kind_of_id(label) != NO_LABEL


def _is_squad(label: str) -> bool:
    return bool(_SQUAD_ID.fullmatch(label)) and kind_of_id(label) == SQUAD


def _is_squad_type(label: str) -> bool:
    return label.isalpha() and label.lower() != "rescue" and kind_of_type(label) == SQUAD


def _adds_kinds(column: SampledColumn, survey: Survey) -> bool:
    """Whether a column of types of unit tells more than the units' call signs do."""
    if "unit" not in survey.fields:
        return True
    pairs = zip(
        column.timed_text.to_pylist(), survey.columns[survey.fields["unit"][0]].timed_text.to_pylist(), strict=True
    )
    agrees = [kind_of_type(kind) == kind_of_id(first_listed(sign)) for kind, sign in pairs if kind and sign]
    return sum(agrees) < NEARLY_ALL * len(agrees)


def _tells_aid(values: list[str]) -> bool:
    """Whether short values include both aid given and aid received."""
    directions = {
        word for value in values for word in ("given", "received") if _AID.fullmatch(value) and word in value.lower()
    }
    is_neris = "given" in directions and any(value.lower() == "neither" for value in values)
    return len(directions) == 2 or is_neris or any(value.lower().endswith("aid given") for value in values)


def _is_station(label: str) -> bool:
    if not any(map(str.isalpha, label)) or ":" in label:
        return False
    return bool(_NUMBERED_STATION.fullmatch(words.plain(label))) or says(label, "station word")


def _has_territory(column: SampledColumn, survey: Survey) -> bool:
    """Whether an incident's nearest neighbour has its label far more often than by chance."""
    fields, rows = survey.fields, survey.sample.spread(_PLACES_JUDGED)
    if any(len(fields.get(x, ())) != len(fields.get(y, ())) for x, y in (("lon", "lat"), ("lon_dms", "lat_dms"))):
        return False
    sources = sources_of(fields, rows.shapes is not None)
    if not sources:
        return False
    x, y = sources[0].read(rows)
    label = rows.text(column.name).to_pandas().map(first_listed, na_action="ignore")
    places = pd.DataFrame({"x": x, "y": y, "label": label})[is_given(x, y)].dropna().drop_duplicates(["x", "y"])
    code, names = pd.factorize(places["label"])
    if len(names) < 2 or len(code) < _FEWEST_ROWS_A_STATION * len(names):
        return False
    points = places["x"].to_numpy() + 1j * places["y"].to_numpy()
    apart = np.abs(points[:, None] - points)
    np.fill_diagonal(apart, np.inf)
    by_chance = np.sum((np.bincount(code) / len(code)) ** 2)
    return bool((np.mean(code[apart.argmin(axis=1)] == code) - by_chance) / (1 - by_chance) >= _TERRITORY)


def _is_graded(column: SampledColumn) -> bool:
    """Whether the values are written as priorities are: 1 to 4 without gaps, or the letters of priority dispatch."""
    if column.distinct <= _MOST_UNNAMED_PRIORITIES and column.share(_PRIORITY) == 1:
        digits = {int(value[-1]) for value in column.counts}
        return 0 not in digits and max(digits) - min(digits) < len(digits)
    is_lettered = column.distinct <= _MOST_PRIORITIES and column.share(_DETERMINANT) > MOST
    return is_lettered and {value[0].upper() for value in column.counts} >= set("ACD")


def _splits_quick_from_slow(column: SampledColumn, survey: Survey) -> bool:
    """Whether a column is written as priorities are, and its values part quick responses from slow ones."""
    if says(column.name, "not time") or says(column.name, "area word") or not _is_graded(column):
        return False
    clocks = lengths.sampled_clocks(survey)
    if "arrival" not in clocks:
        return False
    start_s = next(clocks[clock] for clock in ("enroute", "dispatch", "call") if clock in clocks)
    priority = pd.Categorical(column.timed_text.to_pandas())
    return bool(priorities.emergency_priorities(priority, clocks["arrival"] - start_s))
