"""Road files to clean lines, each with a class, posted speeds and a direction."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pipeline import places, words
from pipeline.columns import Reading, Roles, candidates, tokens
from pipeline.errors import InputError
from pipeline.files.osm import OSM
from pipeline.files.source import Source
from pipeline.files.table import Batch, Table
from pipeline.geo import Array
from pipeline.layers import by_name, read_rows
from pipeline.records import Opened, Records, account, open_all

ROLES = ("road_class", "speed", "speed_forward", "speed_backward", "oneway", "level", "road_name")
_KPH_PER_MPH = 1.609344
_DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "f", "ft", "forward", "with", "ja", "oui", "si"), 1),
    **dict.fromkeys(("-1", "t", "tf", "reverse", "backward", "against"), -1),
    **dict.fromkeys(
        ("no", "n", "false", "0", "b", "bd", "both", "tw", "two", "nein", "non", "reversible", "alternating"), 0
    ),
}


def _road_class(text: Any) -> str | None:
    match = words.first_match(text, words.rules("road_classes")) if isinstance(text, str) else None
    return match["class"] if match else None


def _find_columns(table: Table, sample: Batch) -> Roles:
    def known(column: str) -> bool:
        values = pd.Series(sample.text(column).drop_null()[:300].to_pylist(), dtype=object)
        return len(values) > 0 and values.map(_road_class).notna().mean() > 0.5

    roles = by_name(ROLES)(table, sample)
    directed = roles["speed_forward"] + roles["speed_backward"]
    return roles | {
        "road_class": tuple(filter(known, candidates(table.columns, "road_class")))[:1],
        "speed": tuple(c for c in candidates(table.columns, "speed") if c not in directed)[:1],
        "lon": (),
        "lat": (),
    }


def read_lines(source: Source, reading: Reading, speed_unit: str | None = None) -> Records:
    """`shape` (degrees), `class`, `forward_kph`, `backward_kph` (NaN if not posted), `oneway` (1, -1 or 0),
    `level` and `name`. Footpaths are dropped.
    """
    opened, notes = open_all([source], "roads", reading, ROLES, _find_columns)
    read, reason = read_rows(opened, reading, notes, shapes=True)
    size = len(reason)

    def text(role: str) -> pd.Series:
        return pd.Series(read.get(role, [None] * size), dtype="str")

    shapes = np.array([s if isinstance(s, shapely.Geometry) else None for s in read["shape"]], dtype=object)
    reason[(reason == 0) & ((shapely.get_dimensions(shapes) != 1) | ~(shapely.length(shapes) > 0))] = places.NO_LINE
    if reason.all():
        raise InputError(
            f"{source.name} holds no lines. Give the roads as a line layer, OpenStreetMap data or GraphML."
        )
    kinds = text("road_class").map({value: _road_class(value) for value in text("road_class").dropna().unique()})
    if "road_class" in read and (unknown := int((kinds.isna() & (reason == 0)).sum())):
        notes.append(f"{source.name}: {unknown:,} roads have no class that firecover knows, and count as local.")
    kinds = kinds.astype(object).fillna("local").to_numpy(dtype=object)
    reason[(reason == 0) & (kinds == "path")] = places.FOOTPATH
    speeds = _speeds(
        {role: text(role) for role in ROLES if role.startswith("speed")}, opened[0], read, speed_unit, notes
    )
    level = text("level").str.lower().replace({"no": "0", "n": "0", "f": "0", "false": "0"}).fillna("0")
    # Outside OpenStreetMap a shared vertex may be an overpass drawn flat, so motorways get a level of their own.
    flat = opened[0].table.how not in (OSM, "GraphML")
    columns = {
        "file": read["file"],
        "row": read["row"],
        "shape": shapes,
        "class": kinds,
        "forward_kph": speeds["speed_forward"],
        "backward_kph": speeds["speed_backward"],
        "oneway": _directions(text("oneway").str.lower(), source.name, notes),
        "level": pd.factorize(level)[0] * 2 + (flat & (kinds == "motorway")),
        "name": text("road_name").fillna("").to_numpy(dtype=object),
    }
    return account(opened, columns, reason, notes)


def _directions(values: pd.Series, name: str, notes: list[str]) -> Array:
    # Beside B, the letters F and T mean "from" and "to"; on their own they are false and true.
    meanings = {"t": 1, "f": 0} if set(values.dropna()) == {"t", "f"} else _DIRECTIONS
    direction = values.map(meanings)
    if unknown := sorted(set(values[direction.isna()].dropna())):
        notes.append(f"{name}: the one-way values {', '.join(unknown[:5])} are not known, and count as two-way.")
    return direction.fillna(0).to_numpy(dtype=int)


def _speeds(
    texts: dict[str, pd.Series], item: Opened, read: dict[str, Any], unit: str | None, notes: list[str]
) -> dict[str, Array]:
    values = {role: text.str.extract(r"^(\d+(?:\.\d+)?)")[0].to_numpy(dtype=float) for role, text in texts.items()}
    given = np.concatenate(list(values.values()))
    column = " ".join(tokens(name) for role in texts for name in item.roles.get(role, ()))
    if unit is None and (given > 0).any():
        if "mph" in column or re.search("kph|km|maxspeed", column):
            unit = "mph" if "mph" in column else "kph"
        else:
            lon, lat = np.nanmedian(read["lon"]), np.nanmedian(read["lat"])
            miles = (lon < -60 and 17 < lat < 72) or (-8.2 < lon < 1.8 and 49.9 < lat < 61)
            unit = "mph" if miles and np.median(given[given > 0]) <= 35 else "kph"
            notes.append(
                f"{item.table.name}: speeds state no unit, and were read as {unit}. Set reading.speed_unit if not."
            )
    kph = {
        role: np.where(
            value > 0, value * np.where(texts[role].str.contains("mph") | (unit == "mph"), _KPH_PER_MPH, 1), np.nan
        )
        for role, value in values.items()
    }
    return {role: np.where(np.isnan(value), kph["speed"], value) for role, value in kph.items()}
