"""An incident's label: the values of its type columns as one text, so that each combination is judged once."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from pipeline import words
from pipeline.classes import SEPARATOR
from pipeline.columns import tokens
from pipeline.files.table import Batch
from pipeline.incident_types.wording import read_words
from pipeline.values import each_distinct, share_matching

FEWEST_BOXES = 3

_TICK, _NO_TICK = r"(?i)^(x|y|yes|true|1(\.0)?|✓|✔)$", r"(?i)^(n|no|false|0(\.0)?)$"
_TICK_SHARE = 0.9
_WORDS_IN_NAME = 3  # "tipo de incendio"
_OF_ANY_CALL = re.compile(
    r"call|incident|event|response|code|problem|nature"
)  # in "Fire call type", Fire is the service


def class_in_name(column: str) -> str | None:
    """The class of all that a column lists, if its name is that class and a word for "type": YANGIN_TURU."""
    name = tokens(column)
    kind = words.first_match(name, words.rules("type_columns"))
    if kind is None or kind["hint"] != "kind" or len(name.split()) > _WORDS_IN_NAME or _OF_ANY_CALL.search(name):
        return None
    meaning = read_words(name)
    return meaning.kind if meaning.kind in ("fire", "rescue") and (meaning.clear or meaning.service) else None


def names_class(column: str) -> bool:
    """Whether a column's name is itself a type of call, as that of a tick box is: "Brush fire", "is_ems"."""
    name = tokens(column)
    said = words.first_match(name, words.rules("type_columns"))
    return read_words(_ticked_type(column)).kind is not None and (said is None or said["hint"] != "kind")


def _ticked_type(column: str) -> str:
    return re.sub(r"(?i)^is[ _]", "", column).replace("_", " ")


def is_tick_box(text: pa.Array) -> bool:
    """Whether a column holds little but ticks, crosses and blanks."""
    return text.null_count == len(text) or share_matching(text, f"{_TICK}|{_NO_TICK}") > _TICK_SHARE


def ticked(text: pa.Array) -> pa.Array:
    """Whether each cell of a tick box is ticked."""
    return pc.match_substring_regex(text, _TICK).fill_null(False)


def type_labels(batch: Batch, columns: Sequence[str]) -> pa.Array:
    """Each row's values of `columns`, joined in that order; null where all are blank.

    Under a name such as "Type of fire", a value that states no class ("Surface") is followed by that name. Of tick
    boxes, the name of the first that is ticked is the label.
    """
    texts = [batch.text(column) for column in columns]
    if len(columns) >= FEWEST_BOXES and all(map(names_class, columns)) and all(map(is_tick_box, texts)):
        nothing = pa.scalar(None, pa.string())
        boxes = zip(columns, texts, strict=True)
        return pc.coalesce(*(pc.if_else(ticked(text), _ticked_type(name), nothing) for name, text in boxes))
    if class_in_name(columns[0]):
        is_stated = each_distinct(texts[0], lambda value: read_words(value).clear, True)
        texts.append(pc.if_else(pa.array(is_stated), None, f"({columns[0]})"))
    if len(texts) == 1:
        return texts[0]
    joined = pc.binary_join_element_wise(*(text.fill_null("") for text in texts), SEPARATOR)
    return pc.if_else(pc.coalesce(*texts).is_valid(), joined, None)


def tidy_label(label: str) -> str:
    """The label with a spreadsheet's 111.0 as 111, and without blank values at its end.

    A blank before a value keeps its place, so that the value's column stays known.
    """
    values = [re.sub(r"^(\d+)\.0$", r"\1", value) for value in label.split(SEPARATOR)]
    while values and not values[-1]:
        values.pop()
    return SEPARATOR.join(values)


def shown_label(label: str) -> str:
    """A label as users see it: without blanks or repeats."""
    return SEPARATOR.join(dict.fromkeys(value for value in label.split(SEPARATOR) if value))
