"""How long each link takes, in each direction."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely

import data
from pipeline import words
from pipeline.errors import InputError
from pipeline.geo import Array

# ISO and RAND: minutes = 0.65 + 1.7 x miles.
_RAND_START_S, _RAND_KPH = 39.0, 60 / 1.7 * 1.609344


@dataclass(frozen=True)
class Driving:
    """`slowed` multiplies the speed of named roads (0 closes them); `closed_area` closes all that it touches."""

    speeds: str = "posted"
    flat_kph: float = 32.0
    class_kph: dict[str, float] = field(default_factory=dict)
    obey_oneway: bool = True
    congestion: float = 1.0
    detour: float = 1.4
    access_kph: float = 20.0
    max_snap_m: float = 500.0
    slowed: dict[str, float] = field(default_factory=dict)
    closed_area: Any = None

    @property
    def start_s(self) -> float:
        return _RAND_START_S if self.speeds == "rand" else 0.0

    @property
    def even_kph(self) -> float:
        return _RAND_KPH if self.speeds == "rand" else self.flat_kph


def link_seconds(links: pd.DataFrame, driving: Driving) -> tuple[Array, Array]:
    """Forward and backward times before any closure; inf against a one-way street."""
    by_class = data.presets()["speeds"].get(driving.speeds, {}) | driving.class_kph
    usual = links["class"].map(by_class).fillna(driving.even_kph).to_numpy(dtype=float)
    seconds = []
    for column, against in (("forward_kph", -1), ("backward_kph", 1)):
        posted = links[column].to_numpy()
        use_posted = (
            (driving.speeds == "posted") & np.isfinite(posted) & ~links["class"].isin(driving.class_kph).to_numpy()
        )
        time = links["length_m"].to_numpy() * 3.6 / np.where(use_posted, posted, usual) * driving.congestion
        seconds.append(np.where(driving.obey_oneway & (links["oneway"].to_numpy() == against), np.inf, time))
    return seconds[0], seconds[1]


def delays(links: pd.DataFrame, driving: Driving) -> Array:
    """What each link's time is multiplied by under the what-ifs; inf where it is closed."""
    delay = np.ones(len(links))
    names = links["name"].map(words.plain).to_numpy() if driving.slowed else None
    for name, factor in driving.slowed.items():
        named = names == words.plain(name)
        if not np.any(named):
            raise InputError(
                f"No road is named '{name}', so it cannot be slowed or closed. Spell it as the road file does."
            )
        delay[named] = 1 / factor if factor else np.inf
    if driving.closed_area is not None:
        delay[shapely.intersects(driving.closed_area, links["shape"].to_numpy())] = np.inf
    return delay
