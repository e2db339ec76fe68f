"""Which incidents a study plans for, and how much each counts."""

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.geography import incidents
from firecover.reading import inputs
from firecover.study.workspace import Workspace, step
from pipeline.classes import INCIDENT_CLASSES
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.geo import Array

CLASSES = {"emergency": ("fire", "rescue"), "mix": ("fire", "rescue"), "all": INCIDENT_CLASSES}
# Fire and rescue are about a tenth of the calls of a service that also answers medical ones. The default weighting is
# in doubt below the first share, and below the second if the incidents are also few.
_SLIVER, _SMALL_SHARE, _FEW = 0.03, 0.1, 30
# A class with this many incidents in one year, and under this share of that in another, is missing from some files.
_ENOUGH_A_YEAR, _THIN_YEAR = 100, 0.1


def _usual_weighting(kinds: pd.Series) -> str:
    return "emergency" if kinds.isin(CLASSES["emergency"]).any() else "all"


def _kinds(work: Workspace) -> pd.Series:
    """Each incident's class, whether or not it has a place."""
    return pd.Series(inputs.incident_classes(work)[0])


@step(slots=4)
def chosen_weighting(work: Workspace) -> str:
    """The study's weighting, or else "emergency" (fire and rescue), or else, where the log has neither, "all"."""
    if work.study.weighting:
        return work.study.weighting
    return _usual_weighting(_kinds(work)) if work.has("incidents") else "all"


def counted_classes(work: Workspace) -> tuple[str, ...]:
    """The classes that the weighting counts. Where `all` is only a fallback, false alarms stay out."""
    chosen = chosen_weighting(work)
    if chosen == "all" and not work.study.weighting and (_kinds(work) != "false_alarm").any():
        return tuple(kind for kind in INCIDENT_CLASSES if kind != "false_alarm")
    return tuple(CLASSES.get(chosen, (chosen,)))


def is_counted(work: Workspace) -> Array:
    """Which incidents of the log the weighting counts.

    Raises:
        InputError: If it counts none.
    """
    chosen, kinds = chosen_weighting(work), incidents.log(work).frame["kind"]
    mask = kinds.isin(counted_classes(work)).to_numpy()
    if not mask.any():
        found = phrases.listed(f"{n:,} {kind}" for kind, n in kinds.value_counts().items() if n)
        raise InputError(
            f"{inputs.required(work, 'incidents', 'This').name} has no {phrases.WEIGHTINGS[chosen]} incidents (it "
            f"has {found}). Choose another weighting, or correct the classes of the incident types."
        )
    return np.asarray(mask)


def incident_weights(work: Workspace) -> Array:
    """How much each incident of the log counts: 0 if not at all, and 1 unless a mix or casualties change that."""
    log, mask = incidents.log(work).frame, is_counted(work)
    weight = mask.astype(float)
    if chosen_weighting(work) == "mix":
        share = work.study.risk.rescue_share
        for kind, part in (("fire", 1 - share), ("rescue", share)):
            rows = is_counted(work.but({"weighting": kind}))
            weight[rows] = part * mask.sum() / rows.sum()
    if extra := work.study.risk.casualty_weight:
        if "casualties" not in log:
            raise InputError(
                "Weighting by casualties needs a casualties column in the log. Say which it is, or set the weight to 0."
            )
        weight *= 1 + extra * log["casualties"].fillna(0).to_numpy()
    return weight


def fallback_notes(work: Workspace) -> list[str]:
    """A note if all incidents are counted for want of fires and rescues."""
    if work.study.weighting or chosen_weighting(work) != "all":
        return []
    said = "The log has no incidents recognised as fire or rescue, so all incidents are counted"
    if false_alarms := int((~is_counted(work)).sum()):
        return [f"{said}, but for {phrases.plural(false_alarms, 'false alarm')}."]
    return [f"{said}."]


@step()
def doubts(work: Workspace) -> list[Doubt]:
    """Doubts about a default weighting that counts very little of the log, or a class that only part of it records."""
    if not work.has("incidents"):
        return []
    kinds, chosen = _kinds(work), chosen_weighting(work)
    classes = CLASSES.get(chosen, (chosen,))
    found = _partly_recorded(work, kinds, classes)
    count = int(kinds.isin(classes).sum())
    share = count / len(kinds)
    if not work.study.weighting and (share < _SLIVER or (share < _SMALL_SHARE and count < _FEW)):
        message = (
            f"Only {count:,} of the log's {len(kinds):,} incidents are fires or rescues, and they alone decide the "
            f"plan: the other {min(1 - share, 0.99):.0%} are not counted. Plan for all calls or for medical ones "
            "(--weighting all, or ems), or correct the classes of the incident types."
        )
        found.append(Doubt("types", message, "weighting"))
    return found


def _partly_recorded(work: Workspace, kinds: pd.Series, classes: tuple[str, ...]) -> list[Doubt]:
    """A doubt for each of these classes that a log of several files all but lacks in some years."""
    log, span = inputs.required(work, "incidents", "This"), incidents.span(work)
    years = round(span.years or 0)
    if len(log.files) == 1 or years < 2:
        return []
    elapsed_s, found = span.elapsed_s(inputs.call_seconds(log.frame)), []
    for kind in classes:
        own_s = elapsed_s[(kinds == kind).to_numpy() & np.isfinite(elapsed_s)]
        yearly = np.histogram(own_s, years, (0, np.nanmax(elapsed_s)))[0]
        recorded = int((yearly >= _THIN_YEAR * yearly.max()).sum())
        if yearly.max() >= _ENOUGH_A_YEAR and recorded < years:
            message = (
                f"{phrases.CLASSES[kind]} incidents are fully recorded in only {recorded} of the log's {years} years "
                f"({yearly.max():,} in one, {yearly.min():,} in another), so their yearly figure and their part in "
                "the plan are too low. Use files that hold the same kinds of call, or plan for a class that all hold."
            )
            found.append(Doubt("types", message, "weighting"))
    return found
