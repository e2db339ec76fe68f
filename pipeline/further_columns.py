"""The further columns of a file that is already read: who lives in each area, and what each station houses."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.columns import tokens
from pipeline.errors import InputError
from pipeline.files.formats import open_tables
from pipeline.files.source import Source
from pipeline.geo import Array
from pipeline.records import Records
from pipeline.values import numbers

_DESCRIBES_PEOPLE = re.compile(
    r"\b(age[ds]?|old\w*|youth|young\w*|kids|over|under|plus|poor|imd|svi|adi|cars?|rent\w*)\b|elder|senior|pension"
    r"|child|65|75|85|inc\b|income|mhi\b|earning|wage|pov|depriv|vulnerab|disab|unempl|minorit|black|hispanic|latino"
    r"|asian|white|ethnic|language|english|vehicle|pct|percent"
)
_IS_A_RATE = re.compile(r"pct|percent|share|rate|ratio|median|mean|average|avg|index|score|rank|decile|quintile|income")
_YES = ("y", "yes", "true", "t", "x")
# Whole numbers that never exceed the population, and rise with it this closely, are counts of people.
_LIKE_POPULATION = 0.3
_FEWEST_VALUES = 2


def further_columns(source: Source, role: str, encoding: str | None, found: Records) -> pd.DataFrame:
    """The text of the columns that play no role in `found`, with a row for each of its rows.

    Args:
        source: The file that `found` was read from.
        role: What kind of file it is, such as "stations".
        encoding: Its encoding, if the user gave it.
        found: Its records.
    """
    report = found.files[0]
    used = {column for columns in report.roles.values() for column in columns}
    table = next(table for table in open_tables(source, role, encoding) if table.name == report.name)
    names = [column for column in table.columns if column not in used]
    batches = [
        pd.DataFrame({name: batch.text(name).to_pylist() for name in names}, index=batch.rows, dtype=object)
        for batch in table.batches()
    ]
    text = pd.concat(batches).reindex(found.frame["row"].where(found.frame["file"] == 0))
    return text.reset_index(drop=True)


def _numbers(text: pd.Series) -> Array:
    bare = text.astype("string").str.strip("%$£€ ")
    return numbers(pa.array(bare, pa.string(), from_pandas=True), counts=bool(bare.str.contains(",").any()))


def traits(columns: pd.DataFrame, people: Array, wanted: Sequence[str] = ()) -> dict[str, tuple[Array, bool]]:
    """The columns that describe an area's people.

    Args:
        columns: As `further_columns` gives them.
        people: The population of each row.
        wanted: The columns to take; by default those named for age, income, deprivation and the like.

    Returns:
        Each column's values, and whether they were counts of people that are now shares of the population.

    Raises:
        InputError: If a wanted column is missing, or holds too few numbers.
    """
    found = {}
    for name in wanted or [name for name in columns.columns if _DESCRIBES_PEOPLE.search(tokens(name))]:
        values = _numbers(columns[name]) if name in columns else np.zeros(0)
        # The US Census writes a figure that it lacks as a large negative number.
        values = np.where(values > -1e8, values, np.nan)
        if len(np.unique(values[np.isfinite(values)])) >= _FEWEST_VALUES:
            is_count = not _IS_A_RATE.search(tokens(name)) and _counts_people(values, people)
            found[name] = (values / np.maximum(people, 1) if is_count else values), is_count
        elif wanted:
            raise InputError(
                f"The population file has no column '{name}' with numbers that differ. Correct growth.compare_by; the "
                f"further columns are: {', '.join(columns.columns) or 'none'}."
            )
    return found


def _counts_people(values: Array, people: Array) -> bool:
    known = np.isfinite(values)
    values, people = values[known], people[known]
    if (values % 1).any() or (values < 0).any() or (values > people).any() or not np.ptp(people):
        return False
    return bool(values.max() > 100 or np.corrcoef(values, people)[0, 1] > _LIKE_POPULATION)


def marked(columns: pd.DataFrame, header: re.Pattern[str]) -> Array | None:
    """Which rows have something in the first column with such a header; None if there is no such column.

    A number above 0, a yes, or the name of a unit counts.

    Args:
        columns: As `further_columns` gives them.
        header: Must match the whole of a column's name, as plain words in lower case.
    """
    name = next((name for name in columns.columns if header.fullmatch(tokens(name))), None)
    if name is None:
        return None
    text, count = columns[name].fillna("").astype(str).str.lower(), _numbers(columns[name])
    return np.where(np.isfinite(count), count > 0, text.isin(_YES) | text.str.contains(r"\d"))
