"""The incident number: a column that is near unique, or repeats only for rows close in time and place."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from pipeline.columns import rank
from pipeline.coordinates.sources import ROLES
from pipeline.mapping.model import CLOCKS
from pipeline.mapping.survey import FEWEST_ROWS, MOST, NEARLY_ALL, SampledColumn, Survey, codes

ORDER = ("id",)

_MOST_ROWS_AN_INCIDENT = 20
_MANY_REPEATS = 0.1  # from here on the column shows that the log has several rows an incident
_NUMBER = r"^[\w#/-]*\d{3}[\w#/-]*$"


def by_name(field: str, survey: Survey) -> tuple[str, ...]:
    """The column that is named as the incident number, or none.

    One that joins the rows of an incident goes before one that only numbers the rows, whatever its name.
    """
    named = [column for column in survey.named("id") if len(column.values)]
    if len(survey.sample.rows) < 2 * FEWEST_ROWS:
        return tuple(column.name for column in named[:1])
    named = [column for column in named if _is_varied(column)]
    # Under a good name the day is enough, since each unit may carry a place of its own.
    joining = [column for column in named if _repeats(column) and _share_together(column, _day(survey)) >= MOST]
    if not joining and by_values(field, survey):
        return ()
    return tuple(column.name for column in joining or [column for column in named if not _repeats(column)])[:1]


def by_values(field: str, survey: Survey) -> tuple[str, ...]:
    day = _day(survey)
    numbering = [c for c in survey.free() if day and _is_varied(c) and _repeats(c) and c.share(_NUMBER) > NEARLY_ALL]
    numbering = [column for column in numbering if rank(column.name, "call") is None]  # 93412 may be a time of day
    shared = [*day, *_place(survey)] if numbering else []
    joining = [column.name for column in numbering if len(shared) > 1 and _share_together(column, shared) > NEARLY_ALL]
    return tuple(joining[:1])


def doubt(field: str, survey: Survey) -> str | None:
    return None


def _is_varied(column: SampledColumn) -> bool:
    return column.filled >= MOST and column.distinct * _MOST_ROWS_AN_INCIDENT >= len(column.text)


def _repeats(column: SampledColumn) -> bool:
    return len(column.values) - column.distinct >= _MANY_REPEATS * len(column.text)


def _share_together(column: SampledColumn, shared: list[pa.Array]) -> float:
    """Of the rows that repeat a value, the share that repeat its `shared` values too."""
    rows = pd.DataFrame(dict(enumerate(map(codes, [column.text, *shared]))))
    return int(rows[rows[0] >= 0].duplicated().sum()) / (len(column.values) - column.distinct)


def _day(survey: Survey) -> list[pa.Array]:
    """The start of each row's first clock, which in most spellings is its day; nothing without a clock."""
    firsts = [survey.columns[survey.fields[clock][0]] for clock in CLOCKS if clock in survey.fields]
    return [pc.utf8_slice_codeunits(column.text, 0, len("2024-01-31")) for column in firsts[:1]]


def _place(survey: Survey) -> list[pa.Array]:
    """Each row's place as text, or without one the moment of its call."""
    if survey.sample.shapes is not None:
        return [pa.array(shapely.to_wkt(survey.sample.shapes))]
    names = [survey.fields[field][0] for field in ROLES if field in survey.fields]
    if not names and (first := survey.clock("call") or survey.clock("dispatch")):
        names = [first.name]
    return [survey.columns[name].text for name in names]
