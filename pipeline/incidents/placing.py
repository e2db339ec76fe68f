"""The final checks and corrections of a log's coordinates, once all its files are read."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline import reasons
from pipeline.columns import Reading, listing
from pipeline.coordinates import orientation
from pipeline.coordinates.reader import PlaceReader
from pipeline.coordinates.strays import mark_strays
from pipeline.doubts import Remarks
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.incidents import losses, zone_columns
from pipeline.records import Opened, Records, no_coordinates

ADDRESS_FIELDS = ("house_number", "address", "cross_street", "town", "postcode")

_ZONES_NAMED = 3
_LOSS_GROUPS = {"district": "district", "brigade": "brigade", "station": "station area", "first_station": "station"}


def settle_log(columns: dict[str, Array], readers: list[PlaceReader], reading: Reading, remarks: Remarks) -> None:
    """Correct swapped axes and lost signs, between the files and in the whole log, and mark the strays, in place."""
    lon, lat, reason = columns["lon"], columns["lat"], columns["reason"]
    if len(readers) > 1:
        remarks.notes += orientation.turn_odd_rows(lon, lat, reason)
    main = readers[int(np.bincount(columns["file"][reason == reasons.KEPT], minlength=1).argmax())]
    if not main.is_reprojected:
        may_swap = "lat" not in reading.columns
        orientation.orient_log(lon, lat, reason, remarks, signs=main.signs, may_swap=may_swap)
    elif reading.crs:
        remarks.doubts += orientation.doubt_deserted(lon, lat, reason, reading.crs)
    mark_strays(lon, lat, reason)


def keep_unplaced(columns: dict[str, Array], reason: Array) -> tuple[str, ...]:
    """Keep the rows that lack a usable point, in place, and return the names of the zone columns.

    If every row has a point, the zone and address columns are dropped, and none is returned.
    """
    unplaced = ~np.isin(reason, (reasons.KEPT, reasons.RAGGED))
    if unplaced.any():
        columns["point_fault"] = np.where(unplaced, reason, reasons.KEPT).astype(np.int8)
    columns["lon"][unplaced] = columns["lat"][unplaced] = np.nan
    reason[unplaced] = reasons.KEPT
    zones = [name for name in columns if name.startswith(zone_columns.PREFIX)]
    if unplaced.any():
        return tuple(name.removeprefix(zone_columns.PREFIX) for name in zones)
    for name in (*zones, *ADDRESS_FIELDS):
        columns.pop(name, None)
    return ()


def only_placed(log: Records) -> Records:
    """A log less its incidents without a point, each dropped for its `point_fault`, and less its addresses.

    A large or uneven loss is a doubt.

    Raises:
        InputError: If no incident has a point.
    """
    frame = log.frame
    is_lost = frame["lon"].isna().to_numpy()
    if is_lost.all():
        raise InputError(log.why_unplaced)
    spent = [name for name in frame if name in (*ADDRESS_FIELDS, "point_fault") or name.startswith(zone_columns.PREFIX)]
    log = replace(log, frame=frame.drop(columns=spent), zone_columns=())
    if not is_lost.any():
        return log
    fault = np.where(is_lost, frame["point_fault"], reasons.KEPT)
    groups = {name: frame[field].array for field, name in _LOSS_GROUPS.items() if field in frame}
    groups["file"] = pd.Categorical([file.name for file in log.files]).take(frame["file"].to_numpy())
    doubts = losses.loss_doubts(fault, frame["type"].array, groups)
    log = log.without(is_lost, np.array(reasons.REASONS, dtype=object)[fault[is_lost]])
    dropped = log.dropped.sort_values(["file", "row"], ignore_index=True)
    return replace(log, dropped=dropped, doubts=(*log.doubts, *doubts))


def why_unplaced(name: str, fault: Array) -> str:
    """What to say of a log whose coordinate columns place no row."""
    counts = np.bincount(fault)
    causes = ", ".join(f"{counts[code]:,} {reasons.REASONS[code]}" for code in np.argsort(-counts) if counts[code])
    return f"{name}: no row can be used ({causes}). Check the coordinates, and which columns hold them."


def refusal(item: Opened) -> InputError:
    """Why a log without coordinates cannot be used as it is, asking for polygons if it names zones."""
    zones = zone_columns.named_like_zones(item.sample, item.roles)[:_ZONES_NAMED]
    if not zones:
        return no_coordinates(item, "say which columns hold them, or give polygons of the log's zones (--districts)")
    return InputError(
        f"{item.table.name} has no coordinates, but its zones can place it. Give polygons of {' or '.join(zones)} "
        f"with --districts, or add latitude and longitude columns. Its columns are: {listing(item.table)}."
    )
