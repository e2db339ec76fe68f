"""The columns that could name a zone, by which a row without a point can still be placed."""

import pyarrow.compute as pc

from pipeline.columns import Roles, candidates
from pipeline.files.table import Batch
from pipeline.values import share_matching

PREFIX = "zone:"  # before such a column's name in a log's frame

_AREA_ROLES = ("district", "station", "brigade", "first_station")
_MOST_COLUMNS = 16
_FEWEST_ROWS = 50  # in fewer, a zone need not repeat
_MOST_DISTINCT_SHARE = 0.9
_NOT_A_NAME = r"(?i)^(y|n|yes|no|true|false)$|^-?\d+[.,]\d*[1-9]\d*$|\d:\d\d"


def named_like_zones(sample: Batch, roles: Roles) -> list[str]:
    """The possible zone columns whose names say so, the finest first."""
    named = {column for role in ("zone", *_AREA_ROLES) for column in candidates(sample.cells, role)}
    found = [column for column in _possible_zone_columns(sample, roles) if column in named]
    return sorted(found, key=lambda column: -pc.count_distinct(sample.text(column)).as_py())


def zone_columns(sample: Batch, roles: Roles) -> list[str]:
    """The user's choice, or else every column of repeating names or codes, the likeliest first."""
    if "zone" in roles:
        return list(roles["zone"])
    return list(dict.fromkeys(named_like_zones(sample, roles) + _possible_zone_columns(sample, roles)))[:_MOST_COLUMNS]


def _possible_zone_columns(sample: Batch, roles: Roles) -> list[str]:
    """The columns of repeating names or codes that no field has taken, or only a field for an area."""
    taken = {
        column
        for role, columns in roles.items()
        if role not in (*_AREA_ROLES, "town", "postcode")
        for column in columns
    }
    possible = []
    for column in sample.cells:
        text = sample.text(column).drop_null()
        repeats = len(text) < _FEWEST_ROWS or pc.count_distinct(text).as_py() <= _MOST_DISTINCT_SHARE * len(text)
        if column not in taken and len(text) and repeats and share_matching(text, _NOT_A_NAME) < 0.5:
            possible.append(column)
    return possible
