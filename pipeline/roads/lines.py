"""Road files to clean lines, each with a class, posted speeds, a direction and a level."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from pipeline import reasons
from pipeline.columns import Reading, Roles
from pipeline.errors import InputError
from pipeline.files.osm import tags
from pipeline.files.osm.graphml import GRAPHML
from pipeline.files.osm.tables import OSM
from pipeline.files.source import Source
from pipeline.files.table import TextTable
from pipeline.geo import Array
from pipeline.layers import read_rows
from pipeline.records import Opened, Records, account, open_all
from pipeline.roads.attributes.classes import read_classes, read_names, read_ramps, read_unused
from pipeline.roads.attributes.columns import Attributes
from pipeline.roads.attributes.directions import read_directions
from pipeline.roads.attributes.levels import read_levels
from pipeline.roads.attributes.speed_limits import read_limits

ROLES = (
    "road_class", "speed", "speed_forward", "speed_backward", "oneway", "level", "level_from", "level_to", "bridge",
    "tunnel", "structure", "status", "road_name",
)  # fmt: skip
# The columns by which a GIS layer shows that it was made from OpenStreetMap.
OSM_ID_COLUMNS = frozenset({"osm_id", "osmid", "@id", "osm_way_id"})
_KEPT_TAGS = ("name", "maxspeed", "maxspeed:forward", "maxspeed:backward", "speed_kph")
_PLAIN_CLASSES = {"ramp": "motorway", "bridge": "local", "tunnel": "local"}


def read_lines(
    source: Source, reading: Reading, speed_unit: str | None = None, oneway_values: Mapping[str, str] | None = None
) -> Records:
    """The roads in a file that engines can use. Footpaths and lines that are no road are dropped, and counted.

    Args:
        source: A line layer, OpenStreetMap data or GraphML.
        reading: The user's word on the coordinate system, and on which columns play which of ROLES.
        speed_unit: "mph" or "kph", for speeds that state none.
        oneway_values: The meaning (forward, backward, both or closed) of any values of the one-way column.

    Returns:
        Records with `shape` (degrees), `name`, `class`, `forward_kph` and `backward_kph` (NaN if not posted),
        `oneway` (1 as drawn, -1 against, 0 both ways), and the columns that `network.build_network` describes.

    Raises:
        InputError: If the file holds no road.
    """
    # The columns' roles are settled below, on all the rows.
    opened, notes = open_all([source], "roads", reading, ROLES, lambda table, sample: {})
    frames, doubts = [], []
    reports: list[Opened] = []
    for item in opened:
        shape_roles = {role: names for role, names in item.roles.items() if role == "point"}
        if item.sample.shapes is None and not shape_roles:
            notes.append(f"Passed over: {item.table.name} holds no lines.")
            continue
        geometry = replace(item, roles=shape_roles)
        rows, reason = read_rows([geometry], reading, notes, shapes=True)
        shapes = np.array([shape if isinstance(shape, shapely.Geometry) else None for shape in rows["shape"]])
        is_line = (shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) > 0)
        reason[(reason == 0) & ~is_line] = reasons.NO_LINE
        if not is_line.any():
            notes.append(f"Passed over: {item.table.name} holds no lines.")
            continue
        attributes = _attributes(item, reading)
        frame = _interpret(attributes, item.table, shapes, speed_unit, oneway_values or {})
        frame["reason"] = np.where(reason > 0, reason, frame["reason"])
        frames.append(frame.assign(file=len(reports), row=rows["row"]))
        reports.append(replace(item, roles=geometry.roles | attributes.roles))
        notes += attributes.notes
        doubts += attributes.doubts
    if not frames:
        raise InputError(
            f"{source.name} holds no lines. Give the roads as a line layer, OpenStreetMap data or GraphML."
        )
    whole = pd.concat(frames, ignore_index=True)
    columns = {str(name): whole[name].to_numpy() for name in whole}
    reason = columns.pop("reason")
    if np.isin(reason, (reasons.FOOTPATH, reasons.NOT_DRIVABLE)).all():
        raise InputError(
            f"{source.name} holds only footpaths and other lines that engines cannot use. Give the street "
            "centrelines, or set the road_class column."
        )
    records = account(reports, columns, reason, notes)
    return replace(records, doubts=(*records.doubts, *doubts))


def _attributes(item: Opened, reading: Reading) -> Attributes:
    """All the rows of a table's columns as categories, with the roles that the user chose."""
    batches = list(item.table.batches())
    names = [name for name in item.table.columns if name not in item.roles.get("point", ())]
    values = {
        name: pa.concat_arrays([batch.text(name) for batch in batches]).dictionary_encode().to_pandas()
        for name in names
    }
    index = pd.RangeIndex(sum(len(batch.rows) for batch in batches))
    switched_off: Roles = {role: () for role, columns in reading.columns.items() if not columns}
    chosen = {role: columns[:1] for role, columns in (switched_off | item.roles).items() if role in ROLES}
    return Attributes(item.table.name, pd.DataFrame(values, index=index), chosen)


def _interpret(
    attributes: Attributes,
    table: TextTable,
    shapes: Array,
    speed_unit: str | None,
    oneway_values: Mapping[str, str],
) -> pd.DataFrame:
    """One table's lines, with the `reason` for dropping any."""
    noded = table.how.startswith((OSM, GRAPHML))
    from_osm = noded or not OSM_ID_COLUMNS.isdisjoint(table.columns)
    unusable = np.zeros(len(attributes), dtype=bool)
    if from_osm and "highway" in attributes.values:
        unusable = _follow_tags(attributes)
    names = read_names(attributes)
    oneway, closed = read_directions(attributes, shapes, oneway_values)
    kinds = pd.Series(read_classes(attributes), dtype=object)
    # In OpenStreetMap's tags a bare number is km/h, in every country.
    tagged = from_osm or {"highway", "maxspeed"} <= set(table.columns)
    forward_kph, backward_kph = read_limits(attributes, shapes, speed_unit or ("kph" if tagged else None))
    levels = read_levels(attributes, kinds.to_numpy())
    unusable |= closed | read_unused(attributes) | (kinds == "none").to_numpy()
    columns: dict[str, Any] = {
        "shape": shapes,
        "name": names,
        "class": kinds.replace(_PLAIN_CLASSES).to_numpy(),
        "forward_kph": forward_kph,
        "backward_kph": backward_kph,
        "oneway": oneway,
        "level": levels.middle,
        "start_level": levels.start,
        "end_level": levels.end,
        "structure": levels.structure,
        "ramp": read_ramps(attributes, kinds.to_numpy(), names),
        "noded": noded,
        "reason": np.select([kinds == "path", unusable], [reasons.FOOTPATH, reasons.NOT_DRIVABLE], 0),
    }
    return pd.DataFrame(columns)


def _follow_tags(attributes: Attributes) -> Array:
    """Replace OpenStreetMap's tags by the plain columns that they amount to, and say which ways are unusable."""
    values = attributes.values
    keys = [key for key in tags.ROAD_KEYS if key in values and key not in _KEPT_TAGS]
    codes = np.column_stack([values[key].cat.codes for key in keys])
    _, examples, kind = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    kinds = [row.dropna().to_dict() for _, row in values[keys].iloc[examples].iterrows()]

    def by_way(meanings: list[Any]) -> Array:
        return np.asarray(np.array(meanings, dtype=object)[kind])

    plain: dict[str, list[Any]] = {
        "highway": [tags.highway(way) or None for way in kinds],
        "oneway": ["no" if tags.why_unusable(way) else tags.oneway(way) for way in kinds],
        "bridge": [str(tags.is_bridge(way)) for way in kinds],
        "tunnel": [str(tags.is_tunnel(way)) for way in kinds],
    }
    asked_for = {column for columns in attributes.chosen.values() for column in columns}
    kept = values[[name for name in values if name in asked_for or name in _KEPT_TAGS]]
    attributes.values = kept.assign(**{key: pd.Categorical(by_way(meanings)) for key, meanings in plain.items()})
    causes = by_way([tags.why_unusable(way) if "highway" in way else None for way in kinds])
    if counted := Counter(filter(None, causes)):
        listed = "; ".join(f"{count:,} {cause}" for cause, count in counted.most_common())
        attributes.note(f"ways left out for their tags: {listed}.")
    return np.asarray(pd.notna(causes))
