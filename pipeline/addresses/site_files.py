"""A file of stations or sites that gives addresses: finding them, and writing it again with the points filled in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.addresses.directory import find_columns
from pipeline.columns import candidates
from pipeline.coordinates.choice import choose_coordinates
from pipeline.coordinates.sources import ROLES
from pipeline.files.source import Source
from pipeline.files.table import TextTable
from pipeline.geo import Array
from pipeline.records import Records


@dataclass(frozen=True)
class SiteFile:
    """`cells` are the file's columns less any of coordinates; `addresses` is the table for `matching.match`."""

    name: str
    rows: Array
    cells: pd.DataFrame
    addresses: pd.DataFrame

    def with_points(self, found: pd.DataFrame) -> Source:
        """The file as CSV, with the points that it had and those `found`."""
        points = self.addresses[["lon", "lat"]].fillna(found[["lon", "lat"]])
        whole = self.cells.assign(longitude=points["lon"], latitude=points["lat"])
        return Source.of_bytes(self.name, whole.to_csv(index=False).encode())


def with_addresses(tables: Sequence[TextTable], read: Records | None) -> SiteFile | None:
    """The first table as a `SiteFile`, if it has addresses and lacks some points; otherwise None.

    Args:
        tables: The tables of a file of stations or sites.
        read: The records that its coordinates gave; None if they gave none.
    """
    table, sample = tables[0], tables[0].sample()
    has_points = sample.shapes is not None or any(choose_coordinates(table.name, sample).roles.values())
    if read is None and has_points:
        return None
    roles = find_columns(table, sample)
    whole = roles["address"] or tuple(candidates(table.columns, "address")[:1])
    in_parts = roles["street"] and (roles["house_number"] or not whole)
    if not (whole or in_parts) or (read is not None and len(read.files) > 1):
        return None
    batches = list(table.batches())
    rows = np.concatenate([batch.rows for batch in batches])
    parts = [pd.DataFrame({name: batch.text(name).to_pandas() for name in table.columns}) for batch in batches]
    cells = pd.concat(parts, ignore_index=True)
    columns = (*roles["house_number"], *roles["street"]) if in_parts else whole
    text = cells[list(columns)].fillna("").agg(" ".join, axis=1).str.strip()
    if not text.str.contains(r"\d|[/&@]").any():
        return None  # these are names
    addresses = pd.DataFrame({"lon": np.nan, "lat": np.nan, "address": text.mask(text == "")})
    addresses = addresses.assign(**{role: cells[roles[role][0]] for role in ("town", "postcode") if roles[role]})
    if read is not None:
        addresses[["lon", "lat"]] = read.frame.set_index("row")[["lon", "lat"]].reindex(rows).to_numpy()
        cells = cells.drop(columns=[name for role in ROLES for name in read.files[0].roles.get(role, ())])
    is_wanted = addresses["lon"].isna() & addresses["address"].notna()
    return SiteFile(table.name, rows, cells, addresses) if is_wanted.any() else None
