"""Placing a table's rows from their addresses, with what the rows say of one another."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from pipeline.addresses import finding, streets
from pipeline.addresses.directory import Directory
from pipeline.addresses.finding import Finder, Lookup
from pipeline.geo import Array

EXACT_WAYS = (streets.ADDRESS_POINT, streets.RANGE, streets.INTERSECTION)
WAYS = (*EXACT_WAYS, streets.NEARBY_NUMBER, streets.STREET, finding.BY_HAND)
# Towns share street names, and grids share numbers too, so the streets of another town fit up to about half a log.
LEAST_FIT = 0.6

_HIGHWAY = (
    r"(?i)\b(?:interstate|freeway|fwy|motorway|turnpike|tpke|expressway|expy|autobahn|bab|autoroute|autopista|autovia"
    r"|[nsew]b|(?:i|us|sr|hwy|highway|route|rte?)[ -]?\d+\w?)\b"
)
_AREA_COLUMNS = ("station", "district", "brigade")
_FEWEST_TO_JUDGE = 5  # distinct addresses of a town or postcode
_NEIGHBOURS, _NEIGHBOURS_WITHIN_M = 9, 3000
_POINTED_ROWS_TRIED = 300


@dataclass(frozen=True)
class Matches:
    """What became of a table's addresses.

    Attributes:
        rows: For each row that lacked a point, under its position in the table: `lon`, `lat`, `way` (one of WAYS, or
            ""), the `cause` if it has none, its `address` as typed, and its `street` if that was not found.
        fit: The share of the distinct addresses that the directory has as typed; NaN if there are none.
    """

    rows: pd.DataFrame
    fit: float


def has_addresses(table: pd.DataFrame) -> Array:
    """Whether each row has an address, or at least a cross street."""
    return np.asarray(table.reindex(columns=["address", "cross_street"]).notna().any(axis=1))


def on_highway(table: pd.DataFrame) -> Array:
    """Whether each row's address names a motorway or a numbered highway."""
    return np.asarray(
        table.reindex(columns=["address"])["address"].astype("str").str.contains(_HIGHWAY, na=False), bool
    )


def match(
    table: pd.DataFrame, directory: Directory, corrections: Mapping[str, str], *, trusted: bool = False
) -> Matches:
    """Place the rows that have no point.

    Args:
        table: `lon` and `lat` (NaN where wanted), `address`, and any of `house_number`, `cross_street`, `town`,
            `postcode`, `station`, `district` and `brigade`.
        directory: The town's streets.
        corrections: See `Finder`.
        trusted: Whether to place rows even if the directory fits less than LEAST_FIT of the addresses.
    """
    is_wanted = table["lon"].isna().to_numpy()
    # Rows that lost their point are often the odd ones, so some that have one help to show whose streets these are.
    pointed = np.flatnonzero(~is_wanted & has_addresses(table))
    tried = np.r_[np.flatnonzero(is_wanted), pointed[:: len(pointed) // _POINTED_ROWS_TRIED + 1]]
    typed = _typed_addresses(table.iloc[tried])
    codes = typed.groupby(list(typed), sort=False).ngroup().to_numpy(int)
    distinct = typed.drop_duplicates()
    finder = Finder(directory, corrections)
    found = list(map(finder.find, *(distinct[name].tolist() for name in distinct)))
    fits = np.array([each.fits for each in found], dtype=float)
    elsewhere = _in_other_towns(found, fits, finder.streets)
    judged = fits[~np.isnan(fits)]
    fit = float(judged.mean()) if len(judged) else np.nan
    # A county's log may rightly be given one town's streets, if its rows say which town they are in.
    here = fits[~np.isnan(fits) & ~elsewhere]
    if len(here) >= max(_FEWEST_TO_JUDGE, len(judged) / 10):
        fit = float(here.mean())
    if fit < LEAST_FIT:
        elsewhere = np.full(len(found), not trusted) & ~np.isnan(fits)
    found = [
        Lookup((), finding.ELSEWHERE) if is_other else each for each, is_other in zip(found, elsewhere, strict=True)
    ]

    count = int(is_wanted.sum())
    codes, typed, nowhere = codes[:count], typed[:count], streets.Location(np.nan, np.nan, "")
    spots = [nowhere if each.cause else each.spots[0] for each in found]
    rows = pd.DataFrame([spot[:3] for spot in spots], columns=["x", "y", "way"])
    rows = rows.assign(cause=[each.cause for each in found], street=[each.street for each in found])
    rows = rows.take(codes).set_axis(tried[:count])
    _settle_by_area(rows, [found[code] for code in codes], table, finder.streets)
    rows["lon"], rows["lat"] = finder.streets.plane.lonlat(rows[["x", "y"]].to_numpy(float))
    rows.loc[rows["way"] == "", ["lon", "lat"]] = np.nan
    rows["address"] = list(map(finding.label, typed["address"].tolist(), typed["cross_street"].tolist()))
    return Matches(rows.drop(columns=["x", "y"]), fit)


def _typed_addresses(table: pd.DataFrame) -> pd.DataFrame:
    """The arguments of `Finder.find` for each row."""
    fields = ["house_number", "address", "cross_street", "town", "postcode"]
    text = table.reindex(columns=fields).astype("string").fillna("")
    numbers = text.pop("house_number").str.replace(r"^0*(\.0)?$|\.0$", "", regex=True).tolist()
    # A whole address may repeat its number, but "5 5 St" is a house on Fifth Street.
    repeats = [
        f" {number} " in f" {address} "
        for number, address in zip(numbers, text["address"].tolist(), strict=True)
        if number
    ]
    if sum(repeats) <= len(repeats) / 2:
        text["address"] = [f"{n} {a}" if n and a else a for n, a in zip(numbers, text["address"].tolist(), strict=True)]
    return text


def _in_other_towns(found: list[Lookup], fits: Array, known: streets.StreetIndex) -> Array:
    """Which addresses name a town or postcode that the directory does not cover, though it may have their street."""
    elsewhere = np.zeros(len(found), dtype=bool)
    for labels, covered in (([f.town for f in found], known.towns), ([f.postcode for f in found], known.postcodes)):
        codes, distinct = pd.factorize(np.fromiter(labels, dtype=object, count=len(labels)))
        is_given = np.array([bool(label) for label in distinct], dtype=bool)
        is_covered = np.array([label in covered for label in distinct], dtype=bool)
        judged = np.bincount(codes, ~np.isnan(fits), len(distinct))
        share = np.bincount(codes, fits == 1, len(distinct)) / np.maximum(judged, 1)
        names_agree = judged[is_covered].sum() > judged[is_given].sum() / 2
        is_other = np.where(judged >= _FEWEST_TO_JUDGE, share < LEAST_FIT, names_agree)
        elsewhere |= (is_other & is_given & ~is_covered)[codes]
    return elsewhere


def _settle_by_area(rows: pd.DataFrame, found: list[Lookup], table: pd.DataFrame, known: streets.StreetIndex) -> None:
    """Place, in `rows`, each ambiguous address of which just one spot lies among other calls of the row's own area."""
    open_rows = np.flatnonzero(rows["cause"] == finding.AMBIGUOUS).tolist()
    if not len(open_rows):
        return
    xy = known.plane.xy(table["lon"], table["lat"])
    xy[rows.index] = rows[["x", "y"]].to_numpy(float)
    areas = [pd.factorize(table[name])[0] for name in _AREA_COLUMNS if name in table]
    for labels in ([each.postcode or None for each in found], [" ".join(each.town) or None for each in found]):
        areas.append(np.full(len(table), -1))
        areas[-1][rows.index] = pd.factorize(np.array(labels, dtype=object))[0]
    settled: dict[int, streets.Location] = {}
    for area in areas:
        anchors = np.unique(np.c_[xy, area][np.isfinite(xy[:, 0]) & (area >= 0)], axis=0)
        asking = [row for row in open_rows if row not in settled and area[rows.index[row]] >= 0]
        if not len(anchors) or not asking:
            continue
        spots = [(row, spot) for row in asking for spot in found[row].spots]
        of_row = np.array([row for row, _ in spots])
        tree = cKDTree(anchors[:, :2])
        nearest = tree.query([spot[:2] for _, spot in spots], _NEIGHBOURS, distance_upper_bound=_NEIGHBOURS_WITHIN_M)[1]
        votes = (np.r_[anchors[:, 2], -1][nearest] == area[rows.index[of_row]][:, None]).sum(axis=1)
        is_alone = np.bincount(of_row, votes > 0)[of_row] == 1
        settled |= dict(spots[each] for each in np.flatnonzero(is_alone & (votes > _NEIGHBOURS / 3)))
    for name, values in zip(("x", "y", "way"), zip(*settled.values(), strict=True), strict=False):
        rows.loc[rows.index[list(settled)], name] = list(values)
    rows.loc[rows.index[list(settled)], "cause"] = ""
