"""Stations, points of interest, population and areas, read by the same path as incidents."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyproj
import shapely

from pipeline import classes, geo, reasons, stations, words
from pipeline.columns import Reading, Roles, candidates, listing, rank, tokens
from pipeline.coordinates import sources
from pipeline.coordinates.orientation import settle
from pipeline.coordinates.reader import PlaceReader
from pipeline.coordinates.strays import mark_strays
from pipeline.errors import InputError
from pipeline.files.osm.tables import PLACE_TAGS
from pipeline.files.source import Source
from pipeline.files.table import Batch, TextTable
from pipeline.geo import Array
from pipeline.records import Opened, Records, account, open_all
from pipeline.values import label, numbers

_PLAIN_STATION_ROLES = ("brigade", "district", "units", "quota", "cost", "fixed")  # found by their names alone
ROLES = {
    "stations": ("name", *_PLAIN_STATION_ROLES, *stations.ROLES),
    "pois": ("name", "category"),
    "population": ("count", "density"),
    "areas": ("name", "brigade"),
}
_NUMERIC_ROLES = {"units", "quota", "cost", "count", "density", "turnout_s", "delay_s"}
_NAMES_LISTED = 5
_M2_PER_KM2 = 1e6
_M2_PER_UNIT = {r"mi\b|mile|ppsm": 2_589_988.11, r"\bha\b|hect": 1e4, "acre": 4046.856, "km|公里": _M2_PER_KM2}


def by_name(roles: Sequence[str]) -> Callable[[TextTable, Batch], Roles]:
    """A finder that takes, for each role, the best-named column that has values of the right kind."""

    def find(table: TextTable, sample: Batch) -> Roles:
        def fits(column: str, role: str) -> bool:
            text = sample.text(column).drop_null()
            return len(text) > 0 and (role not in _NUMERIC_ROLES or np.isfinite(numbers(text)).mean() > 0.5)

        return {role: tuple(c for c in candidates(table.columns, role) if fits(c, role))[:1] for role in roles}

    return find


def read_rows(
    opened: list[Opened], reading: Reading, notes: list[str], *, shapes: bool
) -> tuple[dict[str, Any], Array]:
    """Every row's place (with `shapes`, its shape too) and its value for each role; and its reason to be dropped.

    What the reading of the coordinates has to say is added to `notes`.
    """
    frames = []
    for number, item in enumerate(opened):
        reader, parts = PlaceReader(item.table, item.roles, reading), []
        for batch in item.table.batches():
            part: dict[str, Any] = dict(zip(("lon", "lat", "reason"), reader.read(batch), strict=True))
            part |= {"file": number, "row": batch.rows, "shape": reader.shapes(batch) if shapes else None}
            for role, names in item.roles.items():
                if role in _NUMERIC_ROLES:
                    part[role] = numbers(batch.text(names[0]), counts=role != "density")
                elif role not in sources.ROLES:
                    part[role] = _first_filled(batch, names)
            parts.append(pd.DataFrame(part))
        frame = pd.concat(parts, ignore_index=True)
        lon, lat, reason = (frame[name].to_numpy(copy=True) for name in ("lon", "lat", "reason"))
        notes += reader.notes() + settle(lon, lat, reason, item.table.name)
        notes += [doubt.message for doubt in reader.doubts]
        frames.append(frame.assign(lon=lon, lat=lat, reason=reason))
    whole = pd.concat(frames, ignore_index=True)
    columns = {str(name): whole[name].to_numpy(copy=True) for name in whole if name != "shape" or shapes}
    return columns, columns.pop("reason")


def _first_filled(batch: Batch, names: Sequence[str]) -> list[str | None]:
    """Each row's first value in the columns. Several columns are tags, and each value keeps its key: shop=bakery."""
    if len(names) == 1:
        return list(batch.text(names[0]).to_pylist())
    tags = [pc.binary_join_element_wise(f"{name}=", batch.text(name), "") for name in names]
    return list(pc.coalesce(*tags).to_pylist())


def _given_names(columns: dict[str, Any]) -> pd.Series:
    return pd.Series(columns.get("name", [None] * len(columns["row"])), dtype=object).map(label, na_action="ignore")


def _names(given: pd.Series, prefix: str, *, lettered: bool = True) -> pd.Series:
    """A name for every row. A bare number gets the prefix; a row without a name gets letters, or its position."""
    names = [f"{prefix} {name}" if isinstance(name, str) and name.isdecimal() else name for name in given]
    for count, row in enumerate(np.flatnonzero(given.isna())):
        names[row] = f"Unnamed {prefix.lower()} {stations.letters(count)}" if lettered else f"{prefix} {row + 1}"
    return pd.Series(names, dtype=object)


def _number_repeats(names: pd.Series, kept: Array) -> Array:
    """The names, with a number after each repeat: "Central (2)".

    Kept and dropped rows are counted apart, since a station may succeed a closed namesake.
    """
    repeats = names.groupby([names, kept]).cumcount()
    return np.array([f"{name} ({n + 1})" if n else name for name, n in zip(names, repeats, strict=True)], dtype=object)


def _tidy_labels(columns: dict[str, Any]) -> None:
    for role in {"brigade", "district"} & set(columns):
        columns[role] = np.array(
            [label(value) if isinstance(value, str) else None for value in columns[role]], dtype=object
        )


def read_stations(source: Source, reading: Reading, prefix: str = "Station", *, existing: bool = True) -> Records:
    """Stations or candidate sites.

    Args:
        source: The file.
        reading: The user's word on it.
        prefix: What stands before a name that is a bare number.
        existing: Whether these are today's stations, of which closed and planned ones are left out.

    Returns:
        `name`, `lon`, `lat`, `named` (False where the name is made up), and any of ROLES["stations"] that the file has.

    Raises:
        InputError: If the file cannot be read, or no row can be used.
    """

    def find(table: TextTable, sample: Batch) -> Roles:
        return by_name(_PLAIN_STATION_ROLES)(table, sample) | stations.find_columns(table, sample)

    opened, notes = open_all([source], "stations", reading, ROLES["stations"], find)
    columns, reason = read_rows(opened, reading, notes, shapes=False)
    given = _given_names(columns)
    names = _names(given, prefix, lettered=existing)
    if existing and reading.columns.get("status") != ():
        closed = _are_closed(opened, columns, names)
        reason[closed] = reasons.CLOSED
        if closed.any():
            notes.append(_closed_note(source.name, list(names[closed]), len(names)))
    columns["name"], columns["named"] = _number_repeats(names, reason == 0), given.notna().to_numpy()
    _tidy_labels(columns)
    if unknown := stations.unknown_kinds(columns.get("kind", ())):
        notes.append(
            f"{source.name}: these kinds of station are not known, and were left blank: {', '.join(unknown)}. "
            "Use career, volunteer, day-staffed or neighbour."
        )
    for role, convert in (("fixed", stations.answers), ("inferred", stations.answers), ("kind", stations.kinds)):
        if role in columns:
            columns[role] = convert(columns[role])
    return account(opened, columns, reason, notes)


def _are_closed(opened: list[Opened], columns: dict[str, Any], names: pd.Series) -> Array:
    """Whether each station is closed or not yet open, by its name or its status."""
    closed = np.array([stations.is_named_closed(name) for name in names], dtype=bool)
    for row, status in enumerate(columns.get("status", ())):
        if isinstance(status, str):
            closed[row] |= stations.is_closed(status, opened[columns["file"][row]].roles["status"][0])
    return closed


def _closed_note(file: str, closed: list[str], total: int) -> str:
    listed = ", ".join(closed[:_NAMES_LISTED]) + (", ..." if len(closed) > _NAMES_LISTED else "")
    return (
        f"{file}: left out {len(closed)} of {total} stations that the file marks as closed or not yet open ({listed}). "
        "To count them, switch off the status column."
    )


def read_pois(sources: Iterable[Source], reading: Reading, corrections: Mapping[str, str]) -> Records:
    """Points of interest: `name`, `lon`, `lat`, `category`, and from it `class` (of eight), `group` (of four), `rule`.

    A file without categories is one class, named after the file. Places with one name, class and spot count once.

    Args:
        sources: The files.
        reading: What the user said about how to read them.
        corrections: The user's rules from categories to classes.
    """

    def find(table: TextTable, sample: Batch) -> Roles:
        tags = tuple(column for column in table.columns if column in PLACE_TAGS)
        return by_name(ROLES["pois"])(table, sample) | ({"category": tags} if len(tags) > 1 else {})

    opened, notes = open_all(sources, "places", reading, ROLES["pois"], find)
    columns, reason = read_rows(opened, reading, notes, shapes=False)
    mark_strays(columns["lon"], columns["lat"], reason)
    rules, size = classes.Corrections(corrections), len(reason)
    category = pd.Series(columns.get("category", [None] * size), dtype=object).fillna("(no category)")
    found = {text: classes.poi_class(text, rules) for text in category.unique()}
    for number, item in enumerate(opened):
        if "category" not in item.roles:
            stem = PurePosixPath(item.table.name).name.split(".")[0]
            category[columns["file"] == number] = stem
            found[stem] = classes.poi_class(stem, rules) if rules.find(stem) else (stem, stem, "file name")
    columns["category"] = category.to_numpy()
    columns["class"], columns["group"], columns["rule"] = np.array([found[text] for text in category], dtype=object).T
    columns["name"] = pd.Series(columns.get("name", [None] * size), dtype=object).fillna("").to_numpy()
    identity = pd.DataFrame({"name": map(words.plain, columns["name"]), "class": columns["class"], "reason": reason})
    twice = identity.assign(lon=columns["lon"].round(5), lat=columns["lat"].round(5)).duplicated().to_numpy()
    reason[twice & (reason == 0)] = reasons.DUPLICATE
    return account(opened, columns, reason, notes)


def _mend_areas(columns: dict[str, Any]) -> Array:
    """Repair the polygons in place, blank every other shape, and say which rows are areas."""
    shapes = np.array([s if isinstance(s, shapely.Geometry) else None for s in columns["shape"]], dtype=object)
    is_area = shapely.get_dimensions(shapes) == 2
    for row in np.flatnonzero(is_area & (~shapely.is_valid(shapes) | (shapely.get_type_id(shapes) == 7))):
        shapes[row] = geo.polygonal(shapes[row])
    is_area &= shapely.area(shapes) > 0
    columns["shape"] = np.where(is_area, shapes, np.array(None))
    return np.asarray(is_area)


def read_areas(source: Source, reading: Reading, prefix: str = "District") -> Records:
    """Polygons: `name`, `shape` (in degrees), and `brigade` if the file has it.

    Args:
        source: The file.
        reading: What the user said about how to read it.
        prefix: What stands before a name that is a bare number.
    """

    def find(table: TextTable, sample: Batch) -> Roles:
        roles = by_name(("name", "district", "brigade"))(table, sample)
        name = roles["name"] or roles["district"] or roles["brigade"] or stations.find_name(table, sample)
        return {"name": name, "brigade": roles["brigade"]}

    opened, notes = open_all([source], "areas", reading, ROLES["areas"], find)
    columns, reason = read_rows(opened, reading, notes, shapes=True)
    is_area = _mend_areas(columns)
    if not is_area.any():
        raise InputError(
            f"{source.name} holds no polygons. Give the areas as GeoJSON, GeoPackage or a zipped shapefile."
        )
    reason[~is_area] = reasons.NO_AREA
    columns["name"] = _names(_given_names(columns), prefix).to_numpy()
    _tidy_labels(columns)
    return account(opened, columns, reason, notes)


def read_population(source: Source, reading: Reading, density_per: str | None = None) -> Records:
    """People or visitors: `count`, `lon`, `lat`, and `shape` for polygons. Densities become counts.

    Args:
        source: The file.
        reading: What the user said about how to read it.
        density_per: The unit of area of a column of densities, if the user gave it.
    """

    def find(table: TextTable, sample: Batch) -> Roles:
        counts = TextTable(
            table.name, table.how, tuple(c for c in table.columns if rank(c, "density") is None), table.reader
        )
        roles = by_name(("count",))(counts, sample)
        return roles if roles["count"] and "density" not in reading.columns else by_name(("density",))(table, sample)

    opened, notes = open_all([source], "population", reading, ROLES["population"], find)
    columns, reason = read_rows(opened, reading, notes, shapes=True)
    is_area = _mend_areas(columns)
    if "count" not in columns:
        if "density" not in columns:
            raise InputError(
                f"{source.name} has no column of people. Set the `count` or `density` column; its columns are: "
                f"{listing(opened[0].table)}."
            )
        if not is_area.any():
            raise InputError(f"{source.name} gives densities at points, which have no area. Give counts, or polygons.")
        name = next(item.roles["density"][0] for item in opened if "density" in item.roles)
        unit_m2 = _unit_m2(density_per or tokens(name))
        if unit_m2 is None:
            notes.append(
                f"{source.name}: {name} states no unit, and was read as people per km². Set reading.density_per if not."
            )
        columns["count"] = columns.pop("density") * _areas_m2(columns["shape"]) / (unit_m2 or _M2_PER_KM2)
    reason[(reason == 0) & ~(columns["count"] >= 0)] = reasons.NO_NUMBER
    return account(opened, columns, reason, notes)


def _unit_m2(text: str) -> float | None:
    return next((m2 for pattern, m2 in _M2_PER_UNIT.items() if re.search(pattern, text)), None)


def _areas_m2(shapes: Array) -> Array:
    earth = pyproj.Geod(ellps="WGS84")
    areas = [earth.geometry_area_perimeter(shapely.orient_polygons(s))[0] if s else np.nan for s in shapes]
    return np.abs(np.array(areas))
