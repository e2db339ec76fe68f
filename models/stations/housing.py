"""Which units share a station, for a log that names units and not their stations.

Most services number a unit for its station (Engine 3, Truck 3), but not all do, and not for every unit. So the number
is believed only where the map agrees. Units are taken from the busiest down. Each joins a station already found if it
bears that station's number and works around it, or if it works the very same ground; otherwise it founds a station.
"""

import numpy as np

from models.base import Array
from models.stations.locating import locate, middles

# In radii: the median distance of a unit's calls from their middle. Neighbouring stations lie about two apart.
SAME_NUMBER_RADII = 2.0
SAME_GROUND_RADII = 0.45
CHANCE_RADII = 3.0  # over the root of its calls: how far chance may move the middle of a unit's calls
# Where numbers mostly agree with the map, a unit of another number is more likely a close neighbour than of the same
# station, unless it is much the less busy of the two.
MINOR_SHARE = 0.5
NUMBERS_AGREE_SHARE = 0.5
ONE_STATION_RADII = 1.0  # how far apart a station's units typically work, at most
FEWEST_NAMESAKES = 4  # pairs; fewer can lie together by chance
BORDERING_RADII = 3.0
FEWEST_TIMED = 25  # trips, for their times to show where they start
SAME_START_RADII = 0.75  # by their trips' times, real neighbours start over 1.1 apart


def telling_marks(xy: Array, unit: Array, readings: list[list[str]]) -> list[str]:
    """Of several readings of the units' names, the first under which namesakes work the same ground; else the first.

    Args:
        xy, unit: As for `house`.
        readings: Each has a mark for every unit, or "" for none.
    """
    centre, radius = middles(xy, unit, len(readings[0]))
    for marks in readings:
        apart, reach = _namesakes(centre, radius, np.array(marks, dtype=object))
        is_enough = len(apart) >= (1 if marks is readings[0] else FEWEST_NAMESAKES)
        if is_enough and np.mean(apart <= ONE_STATION_RADII * reach) > NUMBERS_AGREE_SHARE:
            return marks
    return readings[0]


def crowded(centre: Array, radius: Array) -> Array:
    """Whether each supposed station's calls lie around much the same middle as another's, as if they were one.

    Args:
        centre, radius: Each station's median place and median distance, from `locating.middles`.
    """
    apart = np.linalg.norm(centre[:, None] - centre, axis=2)
    np.fill_diagonal(apart, np.inf)
    return np.asarray((apart <= ONE_STATION_RADII * np.minimum(radius[:, None], radius)).any(axis=1))


def house(xy: Array, unit: Array, numbers: list[str]) -> Array:
    """For each unit, the busiest unit of its station, which may be itself.

    Args:
        xy: Each response's place, in planar metres.
        unit: The unit that made it, as a position in `numbers`. Every unit must have a response.
        numbers: The number in each unit's name, or "" for none.
    """
    count = len(numbers)
    calls = np.bincount(unit, minlength=count)
    centre, radius = middles(xy, unit, count)
    number = np.array(numbers, dtype=object)
    by_number = _numbers_agree(centre, radius, number)
    home = np.arange(count)
    founders = np.zeros(0, dtype=int)
    for index in np.argsort(-calls, kind="stable"):
        apart = np.hypot(*(centre[founders] - centre[index]).T)
        namesake = (number[founders] == number[index]) & (number[index] != "")
        namesake &= apart <= SAME_NUMBER_RADII * np.maximum(radius[founders], radius[index])
        by_chance = CHANCE_RADII * np.sqrt(1 / calls[founders] + 1 / calls[index])
        same_ground = apart <= np.hypot(SAME_GROUND_RADII, by_chance) * np.minimum(radius[founders], radius[index])
        if by_number:
            same_ground &= calls[index] <= MINOR_SHARE * calls[founders]
        fitting = namesake if namesake.any() else same_ground
        if fitting.any():
            home[index] = founders[fitting][apart[fitting].argmin()]
        else:
            founders = np.append(founders, index)
    return home


def starting_together(xy: Array, station: Array, seconds: Array) -> Array:
    """For each supposed station, the busiest one whose trips start from the same place, which may be itself.

    Two engines of one house can each have a side of its ground, and then only their times show that they share it.

    Args:
        xy, station, seconds: As for `locate`.
    """
    count = int(station.max()) + 1
    home, (centre, radius) = np.arange(count), middles(xy, station, count)
    smaller = np.minimum(radius[:, None], radius)
    is_near = np.linalg.norm(centre[:, None] - centre, axis=2) <= BORDERING_RADII * smaller
    if is_near.sum() == count or not np.isfinite(seconds).any():
        return home
    found = locate(xy, station, seconds, times_suffice=0)
    together = np.linalg.norm(found.xy[:, None] - found.xy, axis=2) <= SAME_START_RADII * smaller
    calls = np.bincount(station, np.isfinite(seconds), count)
    order = np.argsort(-calls, kind="stable")[: np.count_nonzero(calls >= FEWEST_TIMED) if found.used_times else 0]
    for rank, index in enumerate(order):
        if busier := [other for other in order[:rank] if home[other] == other and together[index, other]]:
            home[index] = busier[0]
    return home


def _numbers_agree(centre: Array, radius: Array, number: Array) -> bool:
    """Whether units that share a number mostly work around one place."""
    apart, reach = _namesakes(centre, radius, number)
    close = apart <= SAME_NUMBER_RADII * reach
    return bool(len(close)) and bool(close.mean() >= NUMBERS_AGREE_SHARE)


def _namesakes(centre: Array, radius: Array, number: Array) -> tuple[Array, Array]:
    """For each pair of units that share a number: the metres between their middles, and the larger radius."""
    first, second = np.nonzero(np.triu(number[:, None] == number, k=1) & (number != ""))
    return np.hypot(*(centre[first] - centre[second]).T), np.maximum(radius[first], radius[second])
