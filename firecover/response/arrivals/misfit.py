"""Doubts about a calibrated model: the ways in which recorded arrivals can show it to be wrong."""

import numpy as np

from firecover import phrases
from firecover.response.arrivals.fitting import Fitted
from firecover.response.arrivals.holdout import HeldOut, explained_by_stations
from firecover.response.model import OnRecord
from pipeline.doubts import Doubt

# A modelled share further than this from the record could change what a plan is worth.
LARGEST_GAP = 0.03
# A finding must lie this many standard errors from what would be acceptable.
_SKILL_EVIDENCE = 2.0
_GAP_EVIDENCE = 2.5
# A model has little skill below this, or below this share of what each place's own history has.
_LEAST_SKILL, _SHARE_OF_HISTORY = 0.02, 0.5
# On real logs with their true stations, the drive gives three quarters or more of what knowing the place does.
_LEAST_BY_DRIVE = 0.6
_FEWEST_LATER, _LEAST_EXPLAINED = 500, 0.04
# On the same logs, under 1 call in 100 bypasses its nearest station, and no station is absent for 3 calls in 10.
_MOST_BYPASSED, _MOST_ABSENT, _MOST_USUALLY_ABSENT = 0.012, 0.45, 0.25


def doubts(found: Fitted, of_travel: Fitted, model: OnRecord, *, has_roads: bool, has_unbuilt: bool) -> list[Doubt]:
    """Every doubt about a model.

    Args:
        found: The fit behind it.
        of_travel: The fit on the clock nearest to travel alone.
        model: How it stands to the record.
        has_roads: Whether the study has a road map.
        has_unbuilt: Whether it has unbuilt districts, so that its share on time is not the log's.
    """
    return [
        *_little_skill(model.held_out),
        *_changed_level(model.held_out),
        *([] if has_unbuilt else _uncalibrated(model)),
        *_stations_elsewhere(of_travel),
        *_often_absent(found, has_roads=has_roads),
    ]


def _little_skill(test: HeldOut) -> list[Doubt]:
    """A doubt if, on the held-out calls, the model has clearly little skill, alone or beside each place's history."""
    at_most = test.model.skill + _SKILL_EVIDENCE * test.model.skill_error
    history = test.history.skill - _SKILL_EVIDENCE * test.history.skill_error
    if not test.chance_error or at_most >= max(_LEAST_SKILL, _SHARE_OF_HISTORY * history):
        return []
    better = f"only {test.model.skill:.0%} better" if round(test.model.skill, 2) > 0 else "no better"
    message = (
        f"On the latest {test.n:,} recorded arrivals, the model tells which calls are on time {better} than one share "
        "for the whole area does. The gains that it gives may be far out. Check the places of the stations and of the "
        "calls, and whether stations opened or closed during the log."
    )
    return [Doubt("stations", message, "stations")]


def _changed_level(test: HeldOut) -> list[Doubt]:
    """A doubt if the held-out calls' share on time is far from the predicted one, and by more than chance."""
    if abs(test.gap) <= max(LARGEST_GAP, _GAP_EVIDENCE * test.chance_error):
        return []
    message = (
        f"Fitted to the earlier calls, the model expected {test.predicted:.1%} of the last {test.n:,} {test.calls} "
        f"to be on time, and {test.observed:.1%} were. Its shares may be off by {abs(test.gap) * 100:.1f} points. "
        "Service may have changed: check for stations that opened or closed, or give only the recent log."
    )
    return [Doubt("times", message, "incidents")]


def _uncalibrated(model: OnRecord) -> list[Doubt]:
    """A doubt if the modelled share on time today is more than `LARGEST_GAP` from the recorded one."""
    if abs(model.share_today - model.recorded.share) <= LARGEST_GAP:
        return []
    message = (
        f"The model could not be calibrated to the record: it has {model.share_today:.1%} of {model.calls} on time "
        f"today, and the log {model.recorded.share:.1%}. Check that today's stations are all there and in the right "
        "places, and try smaller cells (a higher resolution)."
    )
    return [Doubt("stations", message, "stations")]


def _stations_elsewhere(found: Fitted) -> list[Doubt]:
    """A doubt if arrivals differ from place to place, but distance from the stations explains little of that.

    It is for a log that seldom names the station that came. Where it does, the roster checks each against its trips.
    """
    if found.sample.named.mean() > 0.5 or len(found.later) < _FEWEST_LATER:
        return []
    by_drive_s, by_place_s = explained_by_stations(found)
    if by_place_s < _LEAST_EXPLAINED * np.abs(found.later_errors_s).mean() or by_drive_s > _LEAST_BY_DRIVE * by_place_s:
        return []
    message = (
        f"Arrivals are quicker in some places than in others, but distance from the stations explains only "
        f"{max(by_drive_s, 0) / by_place_s:.0%} of that. Some stations are probably missing or in the wrong place, "
        "which would understate the gain from any change. Check the stations on the map."
    )
    return [Doubt("stations", message, "stations")]


def _often_absent(found: Fitted, *, has_roads: bool) -> list[Doubt]:
    """A doubt if the nearest station hardly ever comes to some places, or often does not come although it is free."""
    fit, said = found.whole, []
    names = fit.crews.today.names
    if not fit.crews.counts_turnout and fit.crews.today.frame["kind"].nunique() > 1:
        return []  # a staffed station is rightly sent past a nearer hall, which this clock cannot show
    cause = "a misplaced station, or " + ("a road that is not driven" if has_roads else "a river or railway")
    remedy = "Check the stations and the roads on the map." if has_roads else "Check the stations, and add roads."
    if (share := fit.bypassed.mean()) > _MOST_BYPASSED:
        calls = np.bincount(found.sample.station[fit.bypassed, 0], minlength=len(names))
        most = names[np.argsort(-calls, kind="stable")[: min(np.count_nonzero(calls), 3)]]
        said.append(
            f"{share:.0%} of calls are in places to which the nearest station hardly ever comes, above all near "
            f"{phrases.listed(most)}."
        )
    if fit.crews.usually_absent > _MOST_USUALLY_ABSENT:
        said.append(
            f"The nearest station does not come to {fit.crews.usually_absent:.0%} of calls for which it is free."
        )
    elif (absent := fit.crews.absent > _MOST_ABSENT).any():
        each = (f"{name} ({part:.0%})" for name, part in zip(names[absent], fit.crews.absent[absent], strict=True))
        said.append(f"These often do not come to calls for which they are nearest and free: {phrases.listed(each)}.")
    if not said:
        return []
    message = f"{' '.join(said)} The cause may be {cause}, and gains there are unsure. {remedy}"
    return [Doubt("stations", message, "stations" if has_roads else "roads")]
