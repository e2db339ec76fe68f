"""What the log says about stations: its codes, which of them are working stations, where those are, and their units."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from firecover.reading import inputs
from firecover.response.roster import names
from firecover.study.workspace import Workspace, step
from models.stations import housing, locating, screening
from models.stations.screening import Verdict
from pipeline import words
from pipeline.geo import Array, Plane
from pipeline.records import Records
from pipeline.unit_kinds import AMBULANCE, OTHER, SQUAD, kind_of_id

Basis = Literal["responding", "unit", "area"]

DAY_S = 86_400
LONGEST_TRIP_S = 3600  # longer is an arrival that nobody logged, even in the countryside
LATEST_TRIPS = 250_000  # more cost time and add nothing, and the latest are those of today's stations
USABLE_SHARE = 0.5  # of the fullest column's rows, that a better kind of column must fill to be preferred
NUMBERED_SHARE = 0.7  # of trips whose unit bears an area's number, for units to stand for stations
HOME_AREA_SHARE = 0.3  # of a unit's trips in one area, for that to be its station
REGULAR_SHARE = 0.1  # of its station's busiest unit's trips; below that a unit is a reserve or has no crew of its own
RECENT_SHARE = 0.25  # the end of the log in which a unit must appear, so that one that was renamed counts once
PAIRED_SHARE = 0.2  # of second engines that come from the first one's station, for it to have two
FEWEST_PAIRS = 10
FEWEST_EXACT = 15
TIMES_SUFFICE = 400
VISITOR_SHARE = 0.25  # of a typical unit's trips, below which a unit with an agency's prefix is a neighbour's
AGENCY_LETTERS = 3  # a prefix such as "CNTE" is an agency's letters and then the kind of unit
MOST_CODES = 3000  # a column with more values than any service has stations holds something else

_PLACEHOLDER = words.phrase_pattern("unknown|none|null|n a|other|test|unassigned|not recorded|admin*")
_AID = words.phrase_pattern("mutual aid|auto* aid|out of|outside|over the border")


@dataclass(frozen=True)
class Responses:
    """Responses with a place and a code, in time order.

    `seconds` is on the clock nearest to travel alone, and `dispatch_s` counts from the start of the log's clock.
    `first` marks those that arrived first, and `exact` those whose place is not a rough one. `unit` is None where the
    log names no units.
    """

    xy: Array
    code: Array
    seconds: Array
    day: Array
    turnout_s: Array
    dispatch_s: Array
    first: Array
    emergency: Array
    exact: Array
    unit: Array | None


@dataclass(frozen=True)
class Logged:
    """The log's station codes.

    Attributes:
        basis: What the codes were taken from: the station that came, the unit, or the first-due area.
        codes: A row a code: `label`, `as_written` (in the log), `verdict`, `trips`, `stopped_day`,
            `units` (NaN if the log does not say), and the middle (`x`, `y`) and `radius_m` of its calls.
        code_of_unit: Each fire unit's code, as a row of `codes`.
        times_suffice: As for `locating.locate`.
    """

    basis: Basis
    codes: pd.DataFrame
    code_of_unit: dict[str, int]
    trips: Responses
    plane: Plane
    times_suffice: float

    @property
    def working(self) -> Array:
        return np.flatnonzero(self.codes["verdict"] == Verdict.STATION)


@step()
def logged(work: Workspace) -> Logged | None:
    """The log's station codes, each with its verdict, its units and the responses that it made.

    None when there is no log, or it names no station, area or unit at any placed call.
    """
    if not work.has("incidents"):
        return None
    found = inputs.required(work, "incidents", "Finding stations")
    table = _responses(found)
    if table.empty:
        return None
    plane = Plane(*(float(np.quantile(table[axis], 0.5, method="lower")) for axis in ("lon", "lat")))
    table[["x", "y"]] = plane.xy(table["lon"].to_numpy(), table["lat"].to_numpy())
    if (labelled := _station_labels(table, by_start=work.study.fleet.learn_staffing)) is None:
        return None
    basis, labels = labelled
    code, spellings = _label_codes(labels)
    if not 0 < len(spellings) <= MOST_CODES:
        return None
    table = table.assign(code=code)[code >= 0]
    unit = table["unit"].to_numpy(object) if "unit" in table else None
    columns = ("code", "seconds", "day", "turnout_s", "dispatch_s", "first", "emergency", "exact")
    trips = Responses(xy=table[["x", "y"]].to_numpy(), unit=unit, **{name: table[name].to_numpy() for name in columns})

    codes = _code_table(trips, spellings, basis)
    homes = _homes(table, basis) if "unit" in table else pd.DataFrame({"code": [], "regular": []})
    counted = homes[homes["regular"].astype(bool)].groupby("code").size()
    codes["units"] = counted.reindex(codes.index).fillna(_paired_engines(found.frame, spellings))
    codes["as_written"] = codes["label"]
    if basis == "unit":
        codes["as_written"] = homes.reset_index().groupby("code")["unit"].first()
    code_of_unit = {str(name): int(home) for name, home in homes["code"].items()}
    return Logged(
        basis, codes, code_of_unit, trips, plane, TIMES_SUFFICE if work.study.fleet.learn_staffing else np.inf
    )


@step(slots=2)
def located(work: Workspace, until_day: float = np.inf) -> tuple[pd.DataFrame, bool]:
    """The places of the working codes, and whether times were used, as from `places`.

    Each is placed from its calls before `until_day`, or from its later ones too if those are too few.
    """
    log = logged(work)
    if log is None or not len(log.working):
        return pd.DataFrame({"lon": [], "lat": [], "uncertainty_m": []}), False
    if until_day == np.inf:
        return places(log, log.working, np.ones(len(log.trips.code), dtype=bool))
    earlier = log.trips.day < until_day
    too_few = np.bincount(log.trips.code[earlier], minlength=len(log.codes)) < screening.FEWEST_CALLS
    return places(log, log.working, earlier | too_few[log.trips.code])


def places(log: Logged, codes: Array, rows: Array) -> tuple[pd.DataFrame, bool]:
    """`lon`, `lat` and `uncertainty_m` of some codes, indexed as `log.codes` is; and whether times were used.

    Args:
        log: The log's codes.
        codes: Those to place, in rising order.
        rows: A mask of the responses to place them from, with at least one of each code.
    """
    trips = log.trips
    rows = rows & np.isin(trips.code, codes)
    # A rough place would blur the station's, so it serves only a code that has hardly any others.
    too_few = np.bincount(trips.code[rows & trips.exact], minlength=len(log.codes)) < FEWEST_EXACT
    rows &= trips.exact | too_few[trips.code]
    found = locating.locate(
        trips.xy[rows], np.searchsorted(codes, trips.code[rows]), trips.seconds[rows], times_suffice=log.times_suffice
    )
    lon, lat = log.plane.lonlat(found.xy)
    table = {"lon": lon.round(5), "lat": lat.round(5), "uncertainty_m": found.uncertainty_m.round(-1)}
    return pd.DataFrame(table, index=codes), found.used_times


def _trip_seconds(clocks: pd.DataFrame) -> Array:
    """Each row's time on the clock nearest to travel alone that most arrivals have."""
    if "arrival_s" not in clocks:
        return np.full(len(clocks), np.nan)
    seconds = clocks["arrival_s"].to_numpy(float)
    for start in ("enroute_s", "dispatch_s"):
        if start in clocks:
            since = seconds - clocks[start].to_numpy(float)
            if (since > 0).sum() > np.isfinite(seconds).sum() / 2:
                seconds = since
                break
    return np.where((seconds > 0) & (seconds <= LONGEST_TRIP_S), seconds, np.nan)


def _starts(clocks: pd.DataFrame) -> dict[str, Array]:
    """Each row's `dispatch_s` and `turnout_s`, and whether it was the `first` of its incident's rows to arrive."""
    dispatch_s, enroute_s, arrival_s = (
        clocks.reindex(columns=["dispatch_s", "enroute_s", "arrival_s"]).to_numpy(float).T
    )
    first = np.isfinite(arrival_s)
    if "incident" in clocks and len(clocks):
        incident = clocks["incident"].to_numpy()
        earliest_s = np.full(incident.max() + 1, np.inf)
        np.fmin.at(earliest_s, incident, arrival_s)
        first = arrival_s == earliest_s[incident]
    return {"dispatch_s": dispatch_s, "turnout_s": enroute_s - dispatch_s, "first": first}


def fire_units_only(units: pd.Series) -> pd.Series:
    """A column of unit names with chiefs and ambulances blanked, if engines can be told from them by their names."""
    kinds = {unit: kind_of_id(str(unit)) for unit in units.dropna().unique()}
    squads = units.isin([unit for unit, kind in kinds.items() if kind == SQUAD])
    if squads.sum() < USABLE_SHARE * units.count():
        return units
    return units.mask(units.isin([unit for unit, kind in kinds.items() if kind in (AMBULANCE, OTHER)]))


def _responses(found: Records) -> pd.DataFrame:
    """The latest placed responses, in time order, with whichever of `responding`, `unit` and `area` the log has."""
    log, units = found.frame, found.units
    if not {"station", "first_station", "first_unit"} & set(log) and units is None:
        return pd.DataFrame()
    table = pd.DataFrame({"lon": log["lon"], "lat": log["lat"], "day": inputs.call_seconds(log) / DAY_S})
    table["emergency"], table["exact"] = log.get("emergency", True), log.get("exact", True)
    if "station" in log:
        table["area"] = log["station"]
    if units is None:
        own, columns = log, {"first_station": "responding", "first_unit": "unit"}
    else:
        # Ambulances and chiefs are often posted on the street, and say little about where the stations are.
        squads = units["kind"] == "squad" if "kind" in units else pd.Series(False, units.index)
        own = units[squads] if squads.any() else units
        table = table.take(own["incident"].to_numpy())
        columns = {"station": "responding", "unit": "unit"}
    table = table.reset_index(drop=True).assign(seconds=_trip_seconds(own), **_starts(own))
    for column, role in columns.items():
        if column in own:
            table[role] = own[column].array
    if "unit" in table and "kind" not in own:
        table["unit"] = fire_units_only(table["unit"])
    in_order = table[table["lon"].notna()].sort_values("day", kind="stable", na_position="first")
    return in_order.tail(LATEST_TRIPS).reset_index(drop=True)


def _station_labels(table: pd.DataFrame, *, by_start: bool) -> tuple[Basis, pd.Series] | None:
    """The best column that is filled well enough, as a `Basis`, and each response's station label from it; or None.

    With `by_start`, units whose trips start from one place share a station, whatever they are called.
    """
    filled = {role: int(table[role].count()) for role in ("responding", "unit", "area") if role in table}
    usable = {role for role, count in filled.items() if count and count >= USABLE_SHARE * max(filled.values())}
    if "responding" in usable:
        return "responding", table["responding"]
    has_units = "unit" in usable and table["unit"].nunique() <= MOST_CODES
    if has_units and ("area" not in usable or _numbered_for_areas(table)):
        return "unit", _stations_of_units(table, by_start=by_start)
    return ("area", table["area"]) if "area" in usable else None


def _numbered_for_areas(table: pd.DataFrame) -> bool:
    """Whether most trips are made by units that bear the number of the area in which they most often work."""
    pairs = table.groupby(["unit", "area"], observed=True).size().sort_values(ascending=False, kind="stable")
    usual = pairs.reset_index().drop_duplicates("unit")
    numbered = [unit for unit, area in usual[["unit", "area"]].to_numpy() if names.number(unit) == names.key(area)]
    return bool(table["unit"].dropna().isin(numbered).mean() >= NUMBERED_SHARE)


def _stations_of_units(table: pd.DataFrame, *, by_start: bool) -> pd.Series:
    """Each response's station, called by the number of its busiest unit, or by that unit if numbers clash."""
    unit, found = pd.factorize(table["unit"])
    labels = [str(label) for label in found]
    named = unit >= 0
    xy = table[["x", "y"]].to_numpy()[named]
    numbers = housing.telling_marks(xy, unit[named], names.station_marks(labels))
    home = housing.house(xy, unit[named], numbers)
    if by_start:
        founders, station = np.unique(home[unit[named]], return_inverse=True)
        together = housing.starting_together(xy, station, table["seconds"].to_numpy()[named])
        home = founders[together][np.searchsorted(founders, home)]
    trips = np.bincount(home[unit[named]], minlength=len(labels))
    station_of: dict[int, str] = {}
    for founder in sorted(set(home.tolist()), key=lambda index: (-trips[index], index)):
        free = numbers[founder] and numbers[founder] not in station_of.values()
        station_of[founder] = numbers[founder] if free else labels[founder]
    return pd.Series(np.array([*(station_of[founder] for founder in home), None], dtype=object)[unit])


def _label_codes(labels: pd.Series) -> tuple[Array, list[str]]:
    """A number for each row's label, the same for all its spellings, or -1; and a spelling for each number."""
    row, found = pd.factorize(labels)
    spellings = pd.Series([str(label) for label in found], dtype=object)
    code = pd.factorize(spellings.map(names.key))[0]
    return np.append(code, -1)[row], spellings.groupby(code).first().tolist()


def _code_table(trips: Responses, labels: list[str], basis: Basis) -> pd.DataFrame:
    """A row for each code: its label, verdict, trips, the day it fell silent, and its calls' middle and radius."""
    count = len(labels)
    stopped = screening.fell_silent(trips.code, trips.day, count)
    verdicts = screening.screen(trips.xy, trips.code, trips.seconds, np.isfinite(stopped), trips.day)
    visitors = _visitors(trips, count) if basis == "unit" else np.zeros(count, dtype=bool)
    for index, label in enumerate(map(words.plain, labels)):
        if visitors[index] or _AID.search(label):
            verdicts[index] = Verdict.NEIGHBOUR
        elif _PLACEHOLDER.fullmatch(label):
            verdicts[index] = Verdict.STRAY
    centre, radius = locating.middles(trips.xy, trips.code, count)
    return pd.DataFrame(
        {
            "label": labels,
            "verdict": verdicts,
            "trips": np.bincount(trips.code, minlength=count),
            "stopped_day": stopped,
            "x": centre[:, 0],
            "y": centre[:, 1],
            "radius_m": radius,
        }
    )


def _visitors(trips: Responses, count: int) -> Array:
    """Codes that seldom answer, and whose units all have another agency's letters before the usual ones."""
    row, units = pd.factorize(pd.Series(trips.unit))
    prefixes = np.array([names.letters(str(unit)) for unit in units], dtype=object)
    shares = pd.Series(prefixes[row]).value_counts(normalize=True)
    usual = tuple(prefix for prefix in shares.index[shares >= screening.RARE_SHARE] if prefix)
    foreign = np.array([len(p) >= AGENCY_LETTERS and p not in usual and p.endswith(usual) for p in prefixes])
    answered = np.bincount(trips.code, minlength=count)
    all_foreign = np.bincount(trips.code, foreign[row], count) == answered
    return np.asarray(all_foreign & (answered < VISITOR_SHARE * screening.typical_calls(answered)))


def _homes(table: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    """By unit: its station's `code`, and whether it is `regular`, that is in daily service there at the log's end."""
    trips = table[["unit", "code"]].dropna().astype({"unit": str})
    pairs = trips.groupby(["unit", "code"]).size().sort_values(ascending=False, kind="stable").rename("trips")
    homes = pairs.reset_index().drop_duplicates("unit").set_index("unit")
    if basis == "area":
        homes = homes[homes["trips"] >= HOME_AREA_SHARE * trips["unit"].value_counts().reindex(homes.index)]
    recent = trips["unit"].tail(int(np.ceil(RECENT_SHARE * len(trips))))
    busy = homes["trips"] >= REGULAR_SHARE * homes.groupby("code")["trips"].transform("max")
    return homes.assign(regular=busy & homes.index.isin(recent))


def _paired_engines(log: pd.DataFrame, labels: list[str]) -> pd.Series:
    """For a log that names the first two engines' stations: 2 where both often come from one, 1 where they do not."""
    engines = pd.Series(np.nan, range(len(labels)))
    if not {"first_station", "second_station"} <= set(log):
        return engines
    pairs = log[["first_station", "second_station"]].dropna().astype(str)
    paired = (pairs["first_station"] == pairs["second_station"]).groupby(pairs["first_station"]).agg(["mean", "size"])
    code_of = {names.key(label): code for code, label in enumerate(labels)}
    for label, share in paired["mean"][paired["size"] >= FEWEST_PAIRS].items():
        if (code := code_of.get(names.key(str(label)))) is not None:
            engines[code] = 2 if share >= PAIRED_SHARE else 1
    return engines
