"""Which priorities mean an emergency response, with lights and sirens.

Services count in either direction, so numbers and letters say nothing by themselves. Words decide where there are any;
otherwise the priorities are split into a quicker and a slower group by their recorded times.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline import words
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.values import label, middle_mean

_ROUTINE = re.compile(
    r"\b(non|not|no|ohne|sans|sin|sem|senza|zonder) ?(emergen|urgen|lights|sonder|siren|dringend)|\bcold\b|routine"
)
_URGENT = re.compile(r"\bemergen|\burgen|lights|siren|\bhot\b|sonder|dringend|spoed|immediate")
_FEWEST_TRIPS = 20  # of a priority, to tell how quick it is
_SLOWER = 1.2  # routine driving takes at least this many times as long; San Jose's is 1.4
_SURE_ERRORS = 3  # standard errors between the groups
_FEWEST_EMERGENCIES = 0.15  # a smaller quick group is the gravest calls, not all that are driven with lights and sirens


def is_routine(name: str) -> bool:
    """Whether a priority's words say that it is no emergency."""
    return bool(_ROUTINE.search(words.plain(name)))


def is_worded(name: str) -> bool:
    """Whether a priority's words say that it is an emergency, or that it is none."""
    return is_routine(name) or bool(_URGENT.search(words.plain(name)))


def spelled(given: Sequence[str], priority: pd.Categorical) -> tuple[str, ...]:
    """The log's own spelling of those of some priorities that it has."""
    wanted = {words.plain(label(name)) for name in given}
    return tuple(str(name) for name in priority.categories if words.plain(name) in wanted)


def stated(given: Sequence[str], priority: pd.Categorical) -> tuple[str, ...]:
    """The log's own spelling of the priorities that the user gave. Raises InputError if the log has none of them."""
    found = spelled(given, priority)
    if given and not found:
        raise InputError(
            f"The log has no priority {' or '.join(given)}. Set reading.emergency_priorities to some of: "
            f"{', '.join(priority.categories[:20])}."
        )
    return found


def emergency_priorities(priority: pd.Categorical, trip_s: Array | None) -> tuple[str, ...]:
    """The priorities that are emergencies; none when nothing tells them apart.

    `trip_s` is each row's recorded time to arrival, from as late a clock as the log has.
    """
    names = [str(name) for name in priority.categories]
    routine = [name for name in names if is_routine(name)]
    urgent = [name for name in names if name not in routine and is_worded(name)]
    if routine and len(routine) < len(names):
        return tuple(urgent or [name for name in names if name not in routine])
    if trip_s is None:
        return ()
    timed = (trip_s > 0) & (priority.codes >= 0)
    by_priority = pd.Series(np.log(trip_s[timed])).groupby(priority.codes[timed])
    log_times = {names[int(str(code))]: times.to_numpy() for code, times in by_priority}
    quick, slow = _quick_and_slow({name: times for name, times in log_times.items() if len(times) >= _FEWEST_TRIPS})
    if not quick:
        return ()
    # A rare priority goes with the group that its few times are nearer to.
    border = np.mean([middle_mean(np.concatenate([log_times[name] for name in group])) for group in (quick, slow)])
    rare = [name for name in log_times if name not in quick + slow and middle_mean(log_times[name]) < border]
    return tuple(name for name in names if name in quick + rare)


def _quick_and_slow(log_times: dict[str, Array]) -> tuple[list[str], list[str]]:
    """The quick priorities and the slow ones, split where their times differ most surely; both empty if nowhere."""
    ordered = sorted(log_times, key=lambda name: middle_mean(log_times[name]))
    best_errors: float = _SURE_ERRORS
    best: tuple[list[str], list[str]] = ([], [])
    for cut in range(1, len(ordered)):
        quick, slow = (np.concatenate([log_times[name] for name in group]) for group in (ordered[:cut], ordered[cut:]))
        difference = middle_mean(slow) - middle_mean(quick)
        error = max(np.sqrt(quick.var() / len(quick) + slow.var() / len(slow)), 1e-9)
        is_large = len(quick) >= _FEWEST_EMERGENCIES * (len(quick) + len(slow))
        if is_large and difference >= np.log(_SLOWER) and difference / error > best_errors:
            best_errors, best = difference / error, (ordered[:cut], ordered[cut:])
    return best
