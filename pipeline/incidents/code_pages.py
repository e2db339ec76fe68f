"""Whether the guess at a file's code page could have changed the result."""

import pandas as pd

from pipeline.classes import SEPARATOR, UNRECOGNISED
from pipeline.columns import Reading
from pipeline.doubts import Doubt
from pipeline.incident_types.classify import classify
from pipeline.records import Opened

_MANY_UNKNOWN = 0.05


def code_page_doubts(opened: list[Opened], types: pd.Categorical, reading: Reading) -> list[Doubt]:
    """A doubt if a code page was guessed, and words that depend on it were not recognised.

    Known words confirm a guess, and letters that decide no class and no column cannot move a site.
    """
    guessed = [item for item in opened if not item.table.encoding.startswith("utf")]
    if reading.encoding or not guessed:
        return []
    _, table = classify(pd.DataFrame({"type": types}), {})
    is_plain = table["type"].str.replace(SEPARATOR, "").map(str.isascii)
    unknown = table[(table["rule"] == UNRECOGNISED) & ~is_plain]
    first = guessed[0]
    foreign = [column for column in first.table.columns if not column.isascii()]
    if unknown["incidents"].sum() > _MANY_UNKNOWN * len(types):
        effect = f'{unknown["incidents"].sum():,} rows then have unknown types such as "{unknown["type"].iloc[0][:40]}"'
    elif foreign and "type" not in first.roles:
        effect = f'no type column was then found among names such as "{foreign[0]}"'
    else:
        return []
    message = (
        f"{first.table.name} is not Unicode, and its code page was guessed as {first.table.encoding}; {effect}. "
        "If the letters look wrong, set the encoding (--encoding)."
    )
    return [Doubt("types", message, "reading.encoding")]
