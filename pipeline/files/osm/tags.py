"""What OpenStreetMap's tags mean for a fire engine.

The rules follow the OpenStreetMap wiki and OSRM's car profile, except that an engine on a call may use what is only
legally closed to the public (private, destination, bus and delivery roads), and is stopped by what is physical.
"""

import re
from collections.abc import Mapping

Tags = Mapping[str, str]

# The values of `highway` that are roads. Any other value (planned, razed, rest_area, via_ferrata...) is not one.
ROADS = (
    "motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link", "secondary", "secondary_link",
    "tertiary", "tertiary_link", "unclassified", "residential", "living_street", "service", "track", "road", "busway",
)  # fmt: skip
# These count as service roads where a tag opens them to engines.
PATHS = ("pedestrian", "footway", "cycleway", "path", "bridleway")
# Who may pass, from the most particular key to the most general.
ACCESS_KEYS = ("emergency", "motor_vehicle", "vehicle", "access")
_ONEWAY_KEYS = ("oneway:emergency", "oneway:motor_vehicle", "oneway")
_BUS_KEYS = ("bus", "psv")
_GONE_KEYS = ("disused", "abandoned", "razed", "demolished", "proposed", "planned")
# The smallest of fire engines: a lower or narrower limit stops them all.
_ENGINE_SIZE_M = {"maxheight": 3.0, "maxheight:physical": 3.0, "maxwidth:physical": 2.3}
ROAD_KEYS = (
    "highway", "name", "service", "junction", "maxspeed", "maxspeed:forward", "maxspeed:backward", "bridge", "tunnel",
    "location", "impassable", "smoothness", *ACCESS_KEYS, *_BUS_KEYS, *_ONEWAY_KEYS, *_GONE_KEYS, *_ENGINE_SIZE_M,
)  # fmt: skip

_OPEN_ACCESS = ("yes", "designated", "permissive", "destination", "delivery", "official")
# Barriers that open, or that an engine drives through or over.
_PASSABLE_BARRIERS = (
    "no", "yes", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "hampshire_gate",
    "bump_gate", "chain", "rope", "toll_booth", "border_control", "checkpoint", "sally_port", "cattle_grid", "arch",
    "height_restrictor", "kerb", "bus_trap", "sump_buster", "spikes", "coupure",
)  # fmt: skip
_MOVABLE_BARRIERS = ("rising", "removable", "foldable", "flexible", "openable")
_M_PER_FOOT = 0.3048


def is_gone(tags: Tags) -> bool:
    """Whether the thing is out of use, or not yet built."""
    return any(tags.get(key) == "yes" for key in _GONE_KEYS)


def _is_for_engines(tags: Tags) -> bool:
    """Whether a tag lets emergency vehicles in by name."""
    if tags.get("emergency") in (*_OPEN_ACCESS, "no"):
        return tags["emergency"] != "no"
    named = any("emergency" in tags.get(key, "").split(";") for key in ACCESS_KEYS)
    return named or tags.get("service") == "emergency_access"


def _access(tags: Tags) -> str | None:
    """The most particular word on whether an engine may pass. `emergency` also marks hydrants and the like."""
    if _is_for_engines(tags):
        return "yes"
    if tags.get("emergency") == "no":
        return "no"
    return next((tags[key] for key in ACCESS_KEYS[1:] if key in tags), None)


def _metres(limit: str) -> float | None:
    """A length written as 3.5, 3.5 m or 11'6"; None for "default", "none" and the like."""
    if feet := re.fullmatch(r"""(\d+(?:\.\d+)?) ?(?:'|ft) ?(?:(\d+(?:\.\d+)?) ?(?:"|''|in)?)?""", limit):
        return (float(feet[1]) + float(feet[2] or 0) / 12) * _M_PER_FOOT
    metric = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?m?", limit)
    return float(metric[1].replace(",", ".")) if metric else None


def _is_too_tight(tags: Tags) -> bool:
    limits = ((_metres(tags[key]), needed) for key, needed in _ENGINE_SIZE_M.items() if key in tags)
    return any(limit is not None and 0 < limit < needed for limit, needed in limits)


def highway(tags: Tags) -> str:
    """The kind of road that a way is to an engine: its own, or "service" for a path that is open to one."""
    kind = tags.get("highway", "")
    takes_vehicles = _is_for_engines(tags) or (kind == "pedestrian" and tags.get("motor_vehicle") in _OPEN_ACCESS)
    return "service" if kind in PATHS and takes_vehicles else kind


def why_unusable(tags: Tags) -> str | None:
    """Why no engine can count on a way that is not a footpath, or None if one can."""
    kind = highway(tags)
    if kind in (*PATHS, "steps"):
        return None
    if kind not in ROADS or is_gone(tags):
        return "planned, disused or no road"
    if _access(tags) == "no" and not _is_bus_road(tags):
        return "closed to vehicles"
    if _is_too_tight(tags):
        return "too low or narrow"
    if tags.get("smoothness") == "impassable" or tags.get("impassable") == "yes":
        return "impassable"
    if oneway(tags) == "reversible":
        return "open one way at a time"
    return None


def _is_bus_road(tags: Tags) -> bool:
    """A road that is closed to the public but built and kept open for buses."""
    for_buses = tags.get("highway") == "busway" or any(tags.get(key) in _OPEN_ACCESS for key in _BUS_KEYS)
    return for_buses and tags.get("emergency") != "no"


def oneway(tags: Tags) -> str:
    """A way's direction for an engine, stated or implied."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return next((tags[key] for key in _ONEWAY_KEYS if key in tags), "yes" if implied else "no")


def is_bridge(tags: Tags) -> bool:
    return tags.get("bridge", "no") != "no"


def is_tunnel(tags: Tags) -> bool:
    """Whether a way runs underground. A passage through a building or under a snow shed is at street level."""
    covered = tags.get("tunnel", "no") not in ("no", "building_passage", "avalanche_protector")
    return covered or tags.get("location") == "underground"


def blocks(node: Tags) -> bool:
    """Whether a node on a road stops an engine."""
    if _is_too_tight(node):
        return True
    if "barrier" not in node:
        return False
    if _access(node) in _OPEN_ACCESS:
        return False
    if node.get("emergency") == "no":
        return True
    movable = node.get("bollard") in _MOVABLE_BARRIERS or node.get("cycle_barrier:installation") in _MOVABLE_BARRIERS
    return node["barrier"] not in _PASSABLE_BARRIERS and not movable
