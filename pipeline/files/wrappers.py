"""Records inside any JSON wrapper. They are found by their shape, so no portal needs a rule of its own."""

import contextlib
from collections.abc import Iterator
from typing import Any

import shapely

Record = dict[str, Any]

_DEEPEST = 6  # wrappers are shallow; what lies deeper is part of a record
_SHARED_FIELDS = 0.5  # lists that share so many of their fields are parts of one table
_ENVELOPES = frozenset({"fields", "attributes", "properties", "record", "_source"})  # hold a record's own fields
_SOCRATA_LOCATION = ("address", "latitude", "longitude")


def members(document: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Every named value in the wrapper, outermost first within each branch. Lists are not entered."""
    if isinstance(document, dict) and depth < _DEEPEST:
        yield from document.items()
        for value in document.values():
            yield from members(value, depth + 1)


def find_records(document: Any) -> list[Record]:
    """The largest table in a document, with any others that have the same fields; empty if there is none.

    A table is a list of objects, objects keyed by id, an object of equal columns, or rows beside their column names.
    """
    values = [document, *(value for _, value in members(document))]
    tables, descriptions = [], []
    for value in values:
        if is_list_of(value, list):
            fields = _column_descriptions(document, len(value[0]))
            descriptions.append(fields)
            tables.append(_named_rows(value, fields))
    tables += [_as_records(value) for value in values if not any(value is fields for fields in descriptions)]
    tables = [table for table in tables if table and not _describes_columns(table)]
    if not tables:
        return []
    largest = max(tables, key=lambda table: len(table) * len(table[0]))
    fields_of_largest = largest[0].keys()
    parts = [t for t in tables if len(t[0].keys() & fields_of_largest) > _SHARED_FIELDS * len(fields_of_largest)]
    return [record for part in parts for record in part]


def is_list_of(value: Any, kind: type) -> bool:
    """Whether a value is a list that has items, all of this kind."""
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _describes_columns(table: list[Record]) -> bool:
    """Whether a table is the list of fields that CKAN puts beside the records, and that outgrows a short file's."""
    return all({"id", "type"} <= record.keys() <= {"id", "type", "info"} for record in table)


def _as_records(value: Any) -> list[Record]:
    """The records in a list of objects, in objects keyed by id, or in equal columns; empty for anything else."""
    if is_list_of(value, dict):
        return list(value)
    if not isinstance(value, dict) or len(value) < 2:
        return []
    inner = list(value.values())
    if is_list_of(inner, dict) and inner[0] and all(item.keys() == inner[0].keys() for item in inner):
        if all(key.isdigit() for key in inner[0]):  # pandas writes each column as an object keyed by row
            return [{name: column[row] for name, column in value.items()} for row in inner[0]]
        return inner
    equal_columns = is_list_of(inner, list) and len({len(column) for column in inner}) == 1
    if equal_columns and not any(is_list_of(column, dict) or is_list_of(column, list) for column in inner):
        return [dict(zip(value, row, strict=True)) for row in zip(*inner, strict=True)]
    return []


def _column_descriptions(document: Any, width: int) -> list[Any]:
    """The document's list of `width` column names or descriptions; empty if it has none."""
    for name, value in members(document):
        named = name.lower() in ("columns", "fields", "cols", "header", "headers", "schema")
        if named and (is_list_of(value, str) or is_list_of(value, dict)) and len(value) == width:
            return list(value) if is_list_of(value, str) else value
    return []


def _named_rows(rows: list[list[Any]], fields: list[Any]) -> list[Record]:
    """Rows under the names in `fields`, or failing that under their own first row."""
    if not fields:
        if not is_list_of(rows[0], str):
            return []
        fields, rows = rows[0], rows[1:]
    described = [field if isinstance(field, dict) else {"name": field} for field in fields]
    records = []
    for row in rows:
        record = {}
        for field, cell in zip(described, row, strict=False):
            if field.get("dataTypeName") == "meta_data":  # Socrata's own bookkeeping, with ids and times of upload
                continue
            name = str(field.get("name") or field.get("id") or field.get("label"))
            is_location = field.get("dataTypeName") == "location" and isinstance(cell, list)
            record[name] = dict(zip(_SOCRATA_LOCATION, cell, strict=False)) if is_location else cell
        records.append(record)
    return records


def flattened(record: Record, prefix: str = "") -> Record:
    """A record without nesting: {"place": {"lat": 1}} gives the field "place lat", and a geometry gives its WKT."""
    flat: Record = {}
    for key, value in record.items():
        name = f"{prefix}{key}"
        if not isinstance(value, dict):
            flat[name] = value
        elif "type" in value and "coordinates" in value:
            flat[name] = None
            with contextlib.suppress(ValueError, TypeError, AttributeError, shapely.errors.ShapelyError):
                flat[name] = shapely.geometry.shape(value).wkt
        else:
            flat |= flattened(value, prefix if key in _ENVELOPES else f"{name} ")
    return flat
