"""Addresses: whole in one column, or in parts that each have a usual name."""

from pipeline.columns import is_called
from pipeline.mapping.survey import MOST, SampledColumn, Survey
from pipeline.values import LETTER

ORDER = ("address", "house_number", "cross_street", "town", "postcode")

# A house number before a street, a street before a house number, or a junction.
_WHOLE_ADDRESS = (
    rf"^\d[\dXx*]*[A-Za-z]?(-\d+)? +\d*{LETTER}|^{LETTER}[^\d,]{{3,}} \d{{1,4}}[A-Za-z]?(,|$)|"
    rf"{LETTER} +(&|/|@|(?i:and|at)) +\d*{LETTER}"
)
_NUMBERED_STREET = r"(?i)^\d[\dx*]*[a-z]? .*\b(st|street|ave?|avenue|rd|road|dr|drive|ln|lane|way|blvd|ct|hwy|pl|cir)\b"


def by_name(field: str, survey: Survey) -> tuple[str, ...]:
    if field != "address":
        has_number = "address" in survey.fields and _is_whole(survey.columns[survey.fields["address"][0]])
        is_wanted = "address" in survey.fields and not (field == "house_number" and has_number)
        parts = _columns_called(field, survey) if is_wanted else []
        return tuple(column.name for column in (parts if field == "cross_street" else parts[:1]))
    parts = _columns_called(field, survey)
    whole = [column for column in (*parts, *survey.named("address")) if _is_whole(column)]
    return tuple(column.name for column in whole[:1] or parts or _numbered_streets(survey))


def by_values(field: str, survey: Survey) -> tuple[str, ...]:
    return ()


def doubt(field: str, survey: Survey) -> str | None:
    return None


def _columns_called(field: str, survey: Survey) -> list[SampledColumn]:
    """The columns whose whole names are those of a part of an address, in reading order."""
    return [column for column in survey.named(f"log {field}") if is_called(column.name, f"log {field}")]


def _is_whole(column: SampledColumn) -> bool:
    return column.filled > MOST and column.share(_WHOLE_ADDRESS) > MOST


def _numbered_streets(survey: Survey) -> list[SampledColumn]:
    return [column for column in survey.free() if column.filled > MOST and column.share(_NUMBERED_STREET) > MOST][:1]
