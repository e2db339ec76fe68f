"""A study's settings. The titles and descriptions here are also the app's labels and the settings reference."""

import copy
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from pipeline.errors import InputError

VERSION = 1


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | os.PathLike) else value


Text = Annotated[str, BeforeValidator(lambda value: os.fspath(value) if isinstance(value, os.PathLike) else value)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_listed)]
Amount = Annotated[float, Field(ge=0)]
Weighting = Literal["fire", "rescue", "emergency", "ems", "all", "mix"]
IncidentClass = Literal["fire", "rescue", "ems", "false_alarm", "other"]
RoadClass = Literal["motorway", "trunk", "primary", "secondary", "tertiary", "local", "service"]
RiskModel = Literal["auto", "kde", "bayes", "lightgbm", "geodetector", "greenfield", "gwr", "mgwr", "counts"]
FileRole = Literal[
    "incidents", "stations", "roads", "pois", "population", "boundary", "districts", "brigades", "ambulances",
    "candidates", "sites", "exclude", "no_fly", "unbuilt", "closures", "first_due",
]  # fmt: skip


def _f(default: Any, title: str, description: str, **limits: Any) -> Any:
    return Field(default, title=title, description=description, **limits)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ReadingSettings(Section):
    encoding: str | None = _f(None, "Text encoding", "For files that are not Unicode, such as cp1250 or big5.")
    date_order: Literal["dmy", "mdy"] | None = _f(None, "Date order", "For dates that could be read either way.")
    timezone: str | None = _f(None, "Time zone", "Shows UTC times as local ones, such as Europe/London.")
    density_per: Literal["km2", "mile2", "ha", "acre"] | None = _f(
        None, "Density is per", "If its column does not say."
    )
    speed_unit: Literal["kph", "mph"] | None = _f(None, "Road speeds are in", "If their column does not say.")
    columns: dict[FileRole, dict[str, Texts]] = _f({}, "Columns", "File role, then column role, to column names.")
    types: dict[str, IncidentClass] = _f(
        {}, "Incident types", "A type, a code range (400-499) or *phrase*, to a class."
    )
    poi_classes: dict[str, str] = _f({}, "Place categories", "A category or *phrase*, to a class.")


class RiskSettings(Section):
    rescue_share: float = _f(0.5, "Rescue's share of the mix", "0 is fire alone, 1 is rescue alone.", ge=0, le=1)
    casualty_weight: float = _f(0, "Extra weight a casualty", "An incident counts 1 + this x its casualties.", ge=0)
    poi_weights: dict[str, Amount] = _f(
        {}, "Weights of place classes", "A cell's risk is multiplied by its places' highest."
    )
    strata: Literal["best", "natural", "quantile", "equal"] = _f(
        "best", "Geodetector strata", "`best` tries all three."
    )
    ellipse: bool = _f(False, "Study only the central ellipse", "The deviational ellipse that holds 68% of incidents.")


class TravelSettings(Section):
    speeds: Literal["posted", "chen", "morita", "flat", "rand"] | None = _f(
        None, "Speeds", "A preset; by default posted limits."
    )
    flat_kph: float = _f(32, "Flat speed (km/h)", "For `flat` speeds, and without roads.", ge=1, le=200)
    class_kph: dict[RoadClass, Annotated[float, Field(ge=1)]] = _f(
        {}, "Speeds by class (km/h)", "These override the preset."
    )
    obey_oneway: bool = _f(True, "Obey one-way streets", "Off lets engines drive against them.")
    congestion: float = _f(1, "Congestion factor", "Multiplies driving times.", ge=0.2, le=10)
    detour: float = _f(1.4, "Detour factor", "Road over straight-line distance, without roads.", ge=1, le=5)
    access_kph: float = _f(20, "Off-road speed (km/h)", "From the nearest road to the place itself.", ge=1, le=200)
    max_snap_m: float = _f(500, "Farthest from a road (m)", "Beyond this a place cannot be reached.", ge=10, le=20_000)
    slowed: dict[str, Amount] = _f({}, "Slowed or closed roads", "A road's name to a factor on its speed; 0 closes it.")
    calibrated: bool = _f(False, "Use calibrated times", "Fit times to the log's recorded arrivals.")
    handling_s: float = _f(0, "Call handling (s)", "Allowed for when the log has no dispatch time.", ge=0, le=900)
    turnout_s: float | None = _f(
        None, "Turnout (s)", "From dispatch to wheels rolling; by default the standard's.", ge=0, le=1800
    )


class SitingSettings(Section):
    goal: Literal["coverage", "gradual", "fewest", "median", "center"] = _f(
        "coverage", "Goal", "Maximal covering (MCLP), gradual covering, set covering, p-median or p-center."
    )
    demand: Literal["cells", "pois"] = _f("cells", "Serve", "The risk in cells, or the points of interest.")
    sites: Literal["cells", "junctions"] = _f("cells", "Build at", "Where no candidates file is given.")
    skip_lowest: bool = _f(False, "Leave out the lowest risk class", "From demand and candidates, as Tian does.")
    move: int = _f(0, "Stations that may move", "Coverage goal only.", ge=0, le=1000)
    close: int = _f(0, "Stations to close", "Coverage goal only.", ge=0, le=1000)
    capacity: float | None = _f(
        None, "Capacity of a station", "Incidents a year, or places; coverage and median goals.", ge=0
    )
    budget: float | None = _f(None, "Budget", "Replaces the number of new stations; coverage goal only.", ge=0)
    site_cost: float = _f(1, "Cost of a site", "Where the candidates file has no cost.", ge=0)
    outer_minutes: float | None = _f(
        None, "Everyone within (min)", "An outer limit; coverage goal only.", ge=0.1, le=240
    )
    backup: float = _f(0, "Worth of a second station in reach", "From 0 to 1; coverage goal only.", ge=0, le=1)
    target: float = _f(0.9, "Share to reach", "For the fewest-stations goal.", ge=0, le=1)
    curve: int = _f(0, "Coverage curve up to", "Plan for every count of new stations up to this.", ge=0, le=60)
    recover: bool = _f(False, "Remove-and-recover check", "Take each station away and see where one is put back.")


class ServiceSettings(Section):
    order: int = _f(2, "Stations in an order-h area", "Areas that share their h nearest stations.", ge=2, le=4)
    full_alarm_stations: int = _f(3, "Stations for a full alarm", "How many must arrive.", ge=1, le=10)
    full_alarm_minutes: float | None = _f(None, "Full-alarm limit (min)", "By default the standard's.", ge=0.1, le=240)


class CompareSettings(Section):
    weightings: tuple[Weighting, ...] = _f(("fire", "rescue"), "Weightings", "Two or more.", min_length=2, max_length=6)
    match_minutes: float = _f(2, "Sites agree within (min)", "Travel time between two plans' sites.", ge=0, le=60)
    resamples: int = _f(20, "Resamples", "Re-solves a weighting for robustness; 0 skips it.", ge=0, le=500)
    radius_m: float = _f(
        1870, "Closeness radius (m)", "1,870 follows from 7 km²; 1,524 from 4 minutes.", ge=100, le=10_000
    )
    keep_gain: float = _f(0.95, "Share of the gain to keep", "Draws the land that keeps this much.", ge=0.1, le=1)


class DroneSettings(Section):
    demand: Literal["risk", "people", "residences"] = _f("risk", "Weight by", "What the drones serve.")
    fire_bases: int | None = _f(None, "Fire bases", "By default X-means decides.", ge=1, le=60)
    medical_bases: int | None = _f(None, "Medical bases", "By default X-means decides.", ge=1, le=60)
    max_bases: int = _f(6, "Most bases a service", "The cap on X-means.", ge=1, le=60)
    speed_kph: float = _f(70, "Flight speed (km/h)", "Over the ground.", ge=1, le=500)
    launch_s: float = _f(60, "Launch delay (s)", "From dispatch to cruising.", ge=0, le=1800)
    range_km: float = _f(6, "Range (km)", "One way, detours included.", ge=0.1, le=200)
    only_where_slow: bool = _f(False, "Only where vehicles are slow", "Site bases for demand beyond the travel limit.")
    measure: Literal["time", "distance"] = _f("time", "Assign by", "What the assignment makes least.")
    points: int = _f(1000, "Demand points", "Each stands for an equal share of demand.", ge=10, le=20_000)
    trials: int = _f(40, "Search trials", "For the capacity rule; Pan uses 100.", ge=1, le=500)
    pick: int | None = _f(None, "Point on the front", "1 has the best worst case; by default the middle.", ge=1, le=500)
    capacity: int | None = _f(None, "Fixed capacity", "Demand points a facility; replaces the search.", ge=0)


class DispatchSettings(Section):
    squad_quota: int | None = _f(
        None, "Squads a station a day", "By default the `quota` column, or set from the volume.", ge=0
    )
    ambulance_quota: int | None = _f(None, "Ambulances a station a day", "By default as for squads.", ge=0)
    limit_m: float | None = _f(
        None, "Reach by distance (m)", "Work in road distance with this limit; Znidar uses 5,500.", ge=1
    )
    max_moves: int = _f(2, "Districts that may change brigade", "0 skips the redrawing.", ge=0, le=100)
    balance: float = _f(0.35, "Brigade load tolerance", "Allowed departure from the mean load.", ge=0, le=5)


class ReplaySettings(Section):
    units: int | None = _f(None, "Units a station", "By default the `units` column, or 1.", ge=1, le=100_000)
    growth_percent: float = _f(
        20, "Growth in calls (%)", "Also replays with this much more demand; 0 skips it.", ge=-90, le=500
    )
    busy: Literal["recorded", "fitted"] = _f(
        "recorded", "Time on scene", "Fitted times also fill gaps in recorded ones."
    )
    busy_minutes: float = _f(30, "Time on scene without records (min)", "For logs with no clear times.", ge=0, le=1440)
    runs: int = _f(3, "Runs", "Repeats with fresh random draws.", ge=1, le=50)


class Scenario(Section):
    """A plan of the user's own: stations added at (lat, lon), and stations closed by name."""

    name: str
    add: tuple[tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]], ...] = ()
    close: tuple[str, ...] = ()


class Study(Section):
    """Everything that a result depends on. File settings are paths, or names of files held in memory."""

    version: Literal[1] = _f(1, "Format version", "Of the study file.")
    demo: bool = _f(False, "Demo", "Take every file that is not given from the synthetic demo city.")
    incidents: Texts = _f((), "Incidents", "The log; several files become one.")
    stations: Text | None = _f(None, "Fire stations", "Today's stations.")
    roads: Text | None = _f(None, "Roads", "A line layer, OpenStreetMap data or GraphML.")
    pois: Texts = _f((), "Places", "Points of interest.")
    population: Text | None = _f(None, "Population or visitors", "Points or polygons, counts or densities.")
    boundary: Text | None = _f(None, "Boundary", "The study area.")
    districts: Text | None = _f(None, "Districts", "Polygons, perhaps with a brigade column.")
    brigades: Text | None = _f(None, "Brigade territories", "Polygons.")
    ambulances: Text | None = _f(None, "Ambulance stations", "For drones and dispatch.")
    candidates: Text | None = _f(None, "Candidate sites", "Build only here; may have `cost` and `fixed` columns.")
    sites: Text | None = _f(None, "Your own new sites", "A plan to evaluate, in place of the optimum.")
    exclude: Text | None = _f(None, "Excluded land", "Polygons in which nothing is built.")
    no_fly: Text | None = _f(None, "No-fly areas", "Polygons.")
    unbuilt: Text | None = _f(None, "Districts not yet built", "Polygons scored from planned places and people.")
    closures: Text | None = _f(None, "Closed areas", "Polygons; roads that touch them are closed.")
    first_due: Text | None = _f(None, "Official first-due areas", "Polygons named for their stations, to compare with.")
    osm: bool = _f(False, "Download from OpenStreetMap", "Roads, places and stations that are not given.")
    crs: str | None = _f(None, "Coordinate system", "For projected files that state none, such as EPSG:27700.")
    resolution: int = _f(9, "Cell size (H3 resolution)", "9 is about 350 m across; 8 is 900 m.", ge=4, le=12)
    weighting: Weighting | None = _f(
        None, "Plan for", "By default emergency (fire + rescue), or all if there are none."
    )
    risk_model: RiskModel = _f("auto", "Risk model", "`auto` blends several by validation.")
    new: int = _f(3, "New stations", "How many to add.", ge=0)
    minutes: float | None = _f(None, "Reached in (minutes)", "Travel only; by default the standard's.", ge=0.1, le=240)
    standard: Literal["nfpa1710", "china_tian", "china_chen", "iso"] = _f(
        "nfpa1710", "Standard", "Supplies default limits."
    )
    scenario: str = _f("optimum", "Plan to examine", "`optimum`, `today`, or a scenario's name.")
    time_limit: float = _f(20, "Solver time limit (s)", "For each plan.", ge=0, le=86_400)
    seed: int = _f(0, "Seed", "For everything random.", ge=0, le=2**31 - 1)
    units: Literal["km", "miles"] = _f("km", "Units", "For distances in sentences and on screen.")
    reading: ReadingSettings = ReadingSettings()
    risk: RiskSettings = RiskSettings()
    travel: TravelSettings = TravelSettings()
    siting: SitingSettings = SitingSettings()
    service: ServiceSettings = ServiceSettings()
    compare: CompareSettings = CompareSettings()
    drones: DroneSettings = DroneSettings()
    dispatch: DispatchSettings = DispatchSettings()
    replay: ReplaySettings = ReplaySettings()
    scenarios: tuple[Scenario, ...] = _f(
        (), "Scenarios", "Each has a `name`, `add` ([lat, lon] pairs) and `close` (names)."
    )

    @classmethod
    def parse(cls, values: Mapping[str, Any], origin: str = "the settings") -> "Study":
        """Validate, raising InputError with the setting's name and what it accepts."""
        try:
            return cls.model_validate(values)
        except ValidationError as invalid:
            error = invalid.errors()[0]
            name = ".".join(map(str, error["loc"]))
            if error["type"] == "extra_forbidden":
                raise InputError(
                    f"In {origin}, '{name}' is not a setting. Check its spelling in docs/settings.md."
                ) from None
            raise InputError(
                f"In {origin}, {name} = {str(error['input'])[:60]} cannot be used. {error['msg']}."
            ) from None

    def get(self, path: str) -> Any:
        value: Any = self
        for name in path.split("."):
            value = getattr(value, name)
        return value

    def changed(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with settings replaced; keys are dotted paths such as "siting.goal"."""
        values = self.model_dump()
        for path, value in changes.items():
            *parents, name = path.split(".")
            section = values
            for parent in parents:
                section = section.setdefault(parent, {})
                if not isinstance(section, dict):
                    raise InputError(f"'{path}' is not a setting. Check its spelling in docs/settings.md.")
            section[name] = copy.deepcopy(value)
        return Study.parse(values)

    def file_names(self, role: str) -> tuple[str, ...]:
        value = getattr(self, role)
        return (value,) if isinstance(value, str) else tuple(value or ())


def field_of(path: str) -> Any:
    """The definition of one setting: its title, description, type and limits."""
    owner: Any = Study
    for name in path.split("."):
        field = owner.model_fields[name]
        owner = field.annotation
    return field
