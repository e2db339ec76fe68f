"""Doubts about the rows that a log loses: many of them, or most of one kind, area or file."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline import reasons
from pipeline.doubts import Doubt
from pipeline.geo import Array
from pipeline.incident_types.classify import classify

_MANY_LOST = 0.1  # an even loss of less leaves the map as it is, and every real log has some
_MANY_STRAYS = 0.03  # the same for rows dropped on our own judgement
_FEWEST_LOST = 10
# A loss falls on a group when the group matters, loses this share, and loses it at several times the others' rate.
_SMALLEST_GROUP = 0.02
_GROUP_LOSS = 0.3
_TIMES_THE_REST = 3
_ALWAYS_MATTER = ("fire", "rescue")

_BY_ZONE = "Fill in their coordinates, or give polygons of the log's districts (--districts) to place them by zone."
_REMEDIES = {
    reasons.NO_SYSTEM: ("Give the coordinate system (--crs).", "crs"),
    reasons.FAR: ("Check their coordinates; the table of dropped rows lists them.", ""),
    reasons.RAGGED: ("Export the file again, with quotes around text that holds the separator.", ""),
    reasons.UNREADABLE: ("Correct them, or set which columns hold the coordinates.", "reading.columns.incidents.lat"),
}


def loss_doubts(reason: Array, types: pd.Categorical, groups: Mapping[str, pd.Categorical]) -> list[Doubt]:
    """At most one doubt about the incidents that were dropped. Merged rows are not lost, and are not counted.

    `types` and each of `groups` label every row; a key of `groups` is how a message names it, such as "district".
    """
    counted = reason != reasons.MERGED
    reason = reason[counted]
    is_lost = reason != reasons.KEPT
    lost, total = int(is_lost.sum()), len(reason)
    strays = int((reason == reasons.FAR).sum())
    is_many = lost > _MANY_LOST * total or strays > max(_MANY_STRAYS * total, 1)
    worst = None
    if lost >= _FEWEST_LOST:
        classes, _ = classify(pd.DataFrame({"type": types[counted]}), {})
        labelled = {"class": classes, "type": types[counted]} | {name: rows[counted] for name, rows in groups.items()}
        worst = worst_hit(is_lost, labelled)
    if not (is_many or worst):
        return []
    counts = np.bincount(reason[is_lost])
    commonest = int(counts.argmax())
    cause = reasons.REASONS[commonest] if counts[commonest] == lost else f"mostly {reasons.REASONS[commonest]}"
    message = f"{lost:,} of {total:,} incidents ({lost / total:.0%}) were left out: {cause}."
    if worst:
        message += f" The loss falls on {worst}."
    remedy, setting = _REMEDIES.get(commonest, (_BY_ZONE, "districts"))
    return [Doubt("places", f"{message} {remedy}", setting)]


def worst_hit(is_lost: Array, groups: Mapping[str, pd.Categorical]) -> str | None:
    """In words, the group that loses most rows among those that lose far more than their share; None if none does.

    Args:
        is_lost: Whether each row is lost.
        groups: Each row's label in each grouping, by the grouping's name in a message, such as "district".
    """
    total, all_lost = len(is_lost), int(is_lost.sum())
    hit = []
    for name, labels in groups.items():
        has_label = labels.codes >= 0
        sizes = np.bincount(labels.codes[has_label], minlength=len(labels.categories))
        lost = np.bincount(labels.codes[has_label & is_lost], minlength=len(sizes))
        rate = lost / np.maximum(sizes, 1)
        rate_of_rest = (all_lost - lost) / np.maximum(total - sizes, 1)
        matters = sizes >= _SMALLEST_GROUP * total
        if name == "class":
            matters = labels.categories.isin(_ALWAYS_MATTER)
        is_uneven = (rate >= _GROUP_LOSS) & (rate >= _TIMES_THE_REST * rate_of_rest) & (sizes < total)
        for code in np.flatnonzero(matters & is_uneven & (lost >= _FEWEST_LOST)):
            hit.append((lost[code], f'the {name} "{labels.categories[code]}", which loses {rate[code]:.0%}'))
    return max(hit, key=lambda entry: entry[0])[1] if hit else None
