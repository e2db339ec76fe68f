"""A stations file held against the log: which row is which code, and where the two disagree."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from firecover.response.roster import names
from firecover.response.roster.logged import Logged
from models.stations.screening import Verdict
from pipeline.geo import Array, great_circle_m

SAME_SPOT_M = 30.0  # two rows this close are one building, whatever they are called
SAME_YARD_M = 300.0  # and so are two of one name or number

# In radii: the median distance of a code's calls from their middle. Neighbouring stations lie about two apart.
USUAL_RADII = 1.5  # nearly every station lies this near to the middle of its calls
RENAMED_RADII = 1.0  # how near a row must be to stand for a code of another name, where names are otherwise a guide
MISPLACED_RADII = 4.0  # no station lies this far out
NAMES_HOLD_SHARE = 0.5  # of like-named pairs that the map must bear out; names that merely count rows fail this

CALLS_TO_TELL = 15  # a station nearest to this many calls, of which it answered none, is not merely unlucky
MOST_SILENT_SHARE = 1 / 3  # with more of the stations silent, the log's codes are probably not stations at all

# Costs of pairing, far enough apart that distance only decides among pairs of one sort.
_SAME_NAME, _LIKE_NAME, _BY_PLACE, _NEVER = 0.0, 1e2, 1e4, 1e7


@dataclass(frozen=True)
class Disagreements:
    """Rows of the file, but for `unlisted`, which holds the log's codes.

    Attributes:
        twice: A repeated row, to the row that stands for it.
        silent: Stations that answer none of the calls around them.
        closed: Stations that stopped answering during the log.
        unlisted: Working codes that no row stands for.
        misplaced: A station that lies far from the calls that it answers, to that distance in metres.
        unrelated: Whether the file and the log have so little in common that neither can correct the other.
    """

    twice: dict[int, int] = field(default_factory=dict)
    silent: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    unlisted: tuple[int, ...] = ()
    misplaced: dict[int, float] = field(default_factory=dict)
    unrelated: bool = False


def _apart_m(listed: pd.DataFrame, log: Logged) -> Array:
    """Row x code distances, to the middle of the code's calls."""
    return np.asarray(cdist(log.plane.xy(listed["lon"], listed["lat"]), log.codes[["x", "y"]].to_numpy()))


def _likeness(listed: pd.DataFrame, labels: list[str]) -> tuple[Array, Array]:
    """Row x code: whether the two have the same name, and whether they have like ones."""
    same = np.zeros((len(listed), len(labels)), dtype=bool)
    like = same.copy()
    keys = np.array([names.key(label) for label in labels], dtype=object)
    given = pd.concat([listed["name"].where(listed["named"]), listed.get("number")], axis=1).to_numpy(object)
    for row, spellings in enumerate(given):
        for name in filter(pd.notna, spellings):
            same[row] |= keys == names.key(name)
            if not same[row].any():
                like[row] |= [names.alike(name, label) for label in labels]
    return same, like


def match(listed: pd.DataFrame, log: Logged) -> Array:
    """For each row of `listed` (`name`, `named`, `lon`, `lat`, perhaps `number`), its code in the log or -1.

    Names decide if the map bears most of them out. Rows and working codes that are left over are paired by place.
    """
    radii = _apart_m(listed, log) / log.codes["radius_m"].to_numpy()
    working = (log.codes["verdict"] == Verdict.STATION).to_numpy()
    same, like = _likeness(listed, log.codes["label"].tolist())
    named = (same | like) & working
    borne_out = (named & (radii <= USUAL_RADII)).any(axis=0)[named.any(axis=0)]
    names_hold = not len(borne_out) or borne_out.mean() >= NAMES_HOLD_SHARE

    cost = np.full(radii.shape, _NEVER)
    cost[working & (radii <= (RENAMED_RADII if names_hold and len(borne_out) else MISPLACED_RADII))] = _BY_PLACE
    if names_hold:
        cost[like & (radii <= MISPLACED_RADII)] = _LIKE_NAME
        cost[same] = _SAME_NAME
    # Of two like-named rows near a code's calls the earlier is taken: the later is then the repeat.
    by_name = cost < _BY_PLACE
    row_order = np.linspace(0, 1e-3, len(listed))[:, None]
    cost += np.clip(radii, np.where(by_name, USUAL_RADII, 0), MISPLACED_RADII) ** 2 + row_order
    # Leaving a row unpaired costs little more than pairing it by place, so that no named pair is broken up for two.
    cost = np.minimum(cost, _BY_PLACE + _LIKE_NAME)
    rows, codes = linear_sum_assignment(cost)
    paired = cost[rows, codes] < _BY_PLACE + _LIKE_NAME
    code = np.full(len(listed), -1)
    code[rows[paired]] = codes[paired]
    return code


def _repeated_rows(listed: pd.DataFrame, code: Array) -> dict[int, int]:
    """Each row that repeats another, to that other row. Two that the log shows to be working apart are both real."""
    lon, lat, name = (listed[column].to_numpy() for column in ("lon", "lat", "name"))
    kept = np.flatnonzero(code >= 0).tolist()
    repeats = {}
    for row in np.flatnonzero(code < 0).tolist():
        apart = great_circle_m(lon[kept], lat[kept], lon[row], lat[row])
        near = [(kept[index], apart[index]) for index in np.flatnonzero(apart <= SAME_YARD_M)]
        originals = [other for other, metres in near if metres <= SAME_SPOT_M or names.alike(name[row], name[other])]
        if originals:
            repeats[row] = originals[0]
        else:
            kept.append(row)
    return repeats


def compare(listed: pd.DataFrame, code: Array, log: Logged | None, own: Array) -> Disagreements:
    """Where a file and the log disagree.

    Args:
        listed: The file's rows.
        code: Each row's code in the log, from `match`.
        log: None where the log says nothing of stations; only repeats can then be found.
        own: Which rows are the service's own. A neighbour's station need not appear in the log.
    """
    twice = _repeated_rows(listed, code)
    if log is None or not len(log.working):
        return Disagreements(twice)
    rows = np.array([row for row in np.flatnonzero(own) if row not in twice], dtype=int)
    if not len(rows):
        return Disagreements(twice, unlisted=tuple(np.setdiff1d(log.working, code).tolist()))
    xy = log.plane.xy(listed["lon"], listed["lat"])
    nearest = cKDTree(xy[rows]).query(log.trips.xy)[1]
    tried = rows[np.bincount(nearest, minlength=len(rows)) >= CALLS_TO_TELL]
    silent = tried[code[tried] < 0]
    if len(silent) > MOST_SILENT_SHARE * len(tried):
        return Disagreements(twice, silent=tuple(silent.tolist()), unrelated=True)

    paired = rows[code[rows] >= 0]
    theirs = log.codes.iloc[code[paired]]
    to_calls = _apart_m(listed, log)
    apart = to_calls[paired, code[paired]]
    # A station that reaches into the log's area from outside has only a sliver of its calls there.
    radius_m = np.maximum(theirs["radius_m"].to_numpy(), log.codes["radius_m"].iloc[log.working].median())
    well_known = (theirs["verdict"] == Verdict.STATION) & (theirs["trips"] >= CALLS_TO_TELL)
    far = well_known.to_numpy() & (apart > MISPLACED_RADII * radius_m)
    far &= apart > to_calls[:, code[paired]].min(axis=0)
    return Disagreements(
        twice,
        silent=tuple(silent.tolist()),
        closed=tuple(paired[theirs["verdict"] == Verdict.CLOSED].tolist()),
        unlisted=tuple(np.setdiff1d(log.working, code).tolist()),
        misplaced=dict(zip(paired[far].tolist(), apart[far].tolist(), strict=True)),
    )
