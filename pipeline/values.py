"""Numbers and labels from text columns."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.geo import Array

NO_LABEL = -1
LETTER = r"[A-Za-z\x{c0}-\x{ffff}]"  # for Arrow, which takes far longer to compile \pL than to search with it
_PLAIN_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_ANGLE = re.compile(
    r"([NSEW-])?\s*([\d.]+)\s*[°º:d ]?\s*(?:([\d.]+)\s*['′’: ]?\s*)?(?:([\d.]+)\s*[\"″”'′]*)?\s*([NSEW])?"
)


def flags(mask: Any) -> Array:
    """An Arrow mask as a NumPy array, with False for null."""
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False))


def share_matching(text: pa.Array, pattern: str) -> float:
    """The share of the values, blanks apart, in which a regular expression is found; 0 if there are none."""
    return float(pc.mean(pc.match_substring_regex(text, pattern)).as_py() or 0)


def middle_mean(values: Array) -> float:
    """The mean of the middle half: as robust as the median, but not stuck on whole minutes."""
    quarter = len(values) // 4
    return float(np.sort(values)[quarter : len(values) - quarter].mean())


def each_distinct(text: pa.Array, convert: Callable[[str], Any], missing: Any) -> Array:
    """Each value converted, with `missing` for a null. Logs repeat a great deal, so each is converted only once."""
    encoded = text.dictionary_encode()
    table = np.array([*map(convert, encoded.dictionary.to_pylist()), missing])
    return table[encoded.indices.fill_null(-1).to_numpy()]


def _groups_thousands(text: pa.Array, mark: str, counts: bool) -> bool:
    """Whether `mark` separates thousands. 1,234 alone could be either: a count is whole, and degrees are small."""
    marked = text.filter(pc.match_substring(text, mark))[:2000]
    escaped = re.escape(mark)
    grouped = rf"^[-+]?[1-9]\d{{0,2}}({escaped}\d{{3}})+([^\d{escaped}]\d+)?$"
    if not len(marked) or not flags(pc.match_substring_regex(marked, grouped)).all():
        return False
    return counts or flags(pc.match_substring_regex(marked, r"[.,]\d+[.,]|^-?([2-9]\d\d|19\d)")).mean() > 0.5


def numbers(text: pa.Array, *, counts: bool = False) -> Array:
    """Floats, NaN where a value is not a number. Takes decimal commas, grouped digits and degrees with minutes."""
    for mark in ",.":
        if _groups_thousands(text[:5000], mark, counts):
            text = pc.replace_substring(text, mark, "")
            break
    text = pc.replace_substring(text, ",", ".")
    try:
        result = np.array(pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        plain = pc.match_substring_regex(text, _PLAIN_NUMBER)
        result = np.array(pc.cast(pc.if_else(plain, text, None), pa.float64()).to_numpy(zero_copy_only=False))
        odd = np.flatnonzero(flags(pc.invert(plain)))
        result[odd] = each_distinct(text.take(odd), _odd_number, np.nan)
    return np.where(np.isfinite(result), result, np.nan)


def _odd_number(text: str) -> float:
    """A number written with a currency sign, brackets or grouped digits, or as degrees and minutes; else NaN."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").replace("–", "-").strip("'=\"$€£¥ ")
    if negative := re.fullmatch(r"\(([\d.]+)\)|([\d.]+)-", text):  # as accountants write it
        text = f"-{negative[1] or negative[2]}"
    try:
        if re.fullmatch(r"-?\d{1,3}([ '’]\d{3})+(\.\d+)?", text):
            return float(re.sub("[ '’]", "", text))
        angle = _ANGLE.fullmatch(text)
        if angle is None:
            return np.nan
        degrees = float(angle[2]) + float(angle[3] or 0) / 60 + float(angle[4] or 0) / 3600
    except ValueError:
        return np.nan
    return -degrees if {angle[1], angle[5]} & {"S", "W", "-"} else degrees


def label(text: str) -> str:
    """A name for comparing: "07", "7" and "7.0" are one station."""
    whole = re.fullmatch(r"0*(\d+)(\.0+)?", text)
    return whole[1] if whole else text


class Labels:
    """Gives text values codes that stay the same from batch to batch and file to file."""

    def __init__(self, clean: Callable[[str], str] = label) -> None:
        self._codes: dict[str, int] = {}
        self._clean = clean

    def encode(self, text: pa.Array) -> Array:
        """Each value's code; NO_LABEL for a blank, or for a value of which cleaning leaves nothing."""
        return each_distinct(text, self._code, NO_LABEL).astype(np.int32)

    def _code(self, value: str) -> int:
        cleaned = self._clean(value)
        return self._codes.setdefault(cleaned, len(self._codes)) if cleaned else NO_LABEL

    @property
    def names(self) -> list[str]:
        """Each label, at the position of its code."""
        return list(self._codes)

    def decode(self, codes: Array) -> pd.Categorical:
        return pd.Categorical.from_codes(codes, pd.Index(self.names, dtype="str"))
