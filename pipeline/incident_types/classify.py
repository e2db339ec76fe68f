"""Each incident's class, from the values of its type columns, and the doubts about the result.

The first column that states a class decides. A later, coarser column speaks only where the earlier ones are vague,
and only if it proves reliable: a "Fire" that elsewhere stands beside alarms and collisions names the service.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline import words
from pipeline.classes import INCIDENT_CLASSES, SEPARATOR, UNRECOGNISED, Corrections
from pipeline.doubts import Doubt
from pipeline.incident_types.labels import shown_label
from pipeline.incident_types.schemes import read_column
from pipeline.incident_types.wording import Meaning, read_words

NO_TYPE = "(no type)"
TYPE_COLUMN_SETTING = "reading.columns.incidents.type"
_UNKNOWN = Meaning("other", rule=UNRECOGNISED)
_RELIABLE_SHARE = 0.5  # a coarse value must be right more often than not where a finer one can check it
_LARGE_SHARE = 0.15  # so many unknown calls could move the sites, whatever they are
_SMALL_SHARE = 0.03  # so few are the odd types that every log has
# Between the two, what counts is their size beside the fires and rescues. A call that the log itself leaves without a
# type counts for less: it is missing from the department's own figures too.
_SHARE_OF_EMERGENCIES = 1 / 3
_UNTYPED_WEIGHT = 0.5
_UNTYPED = words.phrase_pattern("no type|uncategori*|unclassified|not classified|undetermined|no clasificad*")
_FEWEST_CALLS_TO_DOUBT = 100  # among so many calls to a fire service, some are alarms, rescues or medical
_BARE_RESCUE = words.phrase_pattern("rescue|rescue call*|rescue run*|rescue squad|rescue response")
_MOST_RESCUES_SHARE = 0.4  # true rescues seldom reach this share, and medical calls usually do
_POLICE_SHARE = 0.1  # a fire service goes to some such calls itself
_TYPES_NAMED = 3

_Values = list[tuple[str, Meaning]]


def read_labels(counts: Mapping[str, int]) -> dict[str, Meaning]:
    """The meaning of each label of one file. Every one has a class; an unknown one has the rule UNRECOGNISED.

    Args:
        counts: The number of rows with each label.
    """
    columns: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for label, count in counts.items():
        for position, value in enumerate(label.split(SEPARATOR)):
            if value:
                columns[position][value] += count
    meanings = {position: read_column(values) for position, values in columns.items()}
    labels = {
        label: [(value, meanings[position][value]) for position, value in enumerate(label.split(SEPARATOR)) if value]
        for label in counts
    }
    unreliable = _contradicted_keys(labels, counts)
    return {label: _combine(values, unreliable) for label, values in labels.items()}


def _reliability_key(value: str, meaning: Meaning) -> str:
    """The key under which a coarse value's agreement with finer ones is counted. Every leading "Fire" shares one."""
    return "fire" if meaning.service else value


def _contradicted_keys(labels: Mapping[str, _Values], counts: Mapping[str, int]) -> set[str]:
    """The reliability keys of the coarse values, and of the "Fire:" prefix, that finer values mostly contradict."""
    checked: Counter[str] = Counter()
    confirmed: Counter[str] = Counter()
    for label, values in labels.items():
        finding = _combine(values, set())
        deciding = next((meaning for _, meaning in values if meaning.clear and not meaning.service), None)
        if deciding is None:
            continue
        coarse = {_reliability_key(value, other): other.kind for value, other in values if other is not deciding}
        if deciding.has_fire_prefix:
            coarse["fire"] = "fire"
        for key, kind in coarse.items():
            checked[key] += counts[label]
            confirmed[key] += counts[label] if kind == finding.kind else 0
    return {key for key in checked if confirmed[key] < _RELIABLE_SHARE * checked[key]}


def _combine(values: _Values, unreliable: set[str]) -> Meaning:
    """The meaning of a label, from the meanings of its values in the order of their columns."""
    can_burn = any(meaning.can_burn for _, meaning in values)
    vague = []
    for position, (value, meaning) in enumerate(values):
        if meaning.service and can_burn:
            return Meaning("fire", clear=True)
        if meaning.clear and position == 0 and not meaning.service:
            return meaning
        stands_alone = meaning.clear and len(values) == 1
        if meaning.kind is None or (_reliability_key(value, meaning) in unreliable and not stands_alone):
            continue
        if meaning.clear and not meaning.service:
            return meaning
        vague.append(meaning)
    # A bare "Fire" says more than a vague word, and any vague class more than "Other".
    return min(vague, key=lambda meaning: (not meaning.clear, meaning.kind == "other"), default=_UNKNOWN)


def classify(incidents: pd.DataFrame, corrections: Mapping[str, str]) -> tuple[pd.Categorical, pd.DataFrame]:
    """Give every incident a class.

    Args:
        incidents: A log with the categorical column `type`, and `file` if it comes from several files.
        corrections: The user's rules, which come before all others.

    Returns:
        Each incident's class, and the types found, commonest first: `type`, `class`, `rule`, `incidents`.
    """
    labels = list(incidents["type"].cat.categories)
    codes = incidents["type"].cat.codes.to_numpy().astype(np.int32)
    codes[codes < 0] = len(labels)
    meanings = _read_files(labels, codes, incidents["file"].to_numpy() if "file" in incidents else None)
    rules = Corrections(corrections)
    inherited = rules.narrowed(map(shown_label, labels))
    rows = []
    for label in [*labels, NO_TYPE]:
        shown, meaning = shown_label(label), meanings.get(label, _UNKNOWN)
        corrected = rules.find(shown) if corrections else None
        if corrected is None and meaning.clear:  # a vague label is wider than the rule, not the same
            corrected = inherited.get(shown)
        rows.append((shown, corrected, "your rule") if corrected else (shown, meaning.kind, meaning.rule))
    table = pd.DataFrame(rows, columns=["type", "class", "rule"])
    table["incidents"] = np.bincount(codes, minlength=len(table))
    kinds = pd.Index(INCIDENT_CLASSES)
    result = pd.Categorical.from_codes(kinds.get_indexer(table["class"]).astype(np.int8)[codes], kinds)
    table = table[table["incidents"] > 0].groupby(["type", "class", "rule"], sort=False, as_index=False).sum()
    return result, table.sort_values("incidents", ascending=False, kind="stable", ignore_index=True)


def _read_files(labels: list[str], codes: np.ndarray, files: np.ndarray | None) -> dict[str, Meaning]:
    """Each label's meaning, from the whole log as one, then from each file alone for those still unknown.

    One year may be in codes, and the next in words.
    """

    def read(rows: np.ndarray) -> dict[str, Meaning]:
        counts = np.bincount(rows, minlength=len(labels))[: len(labels)]
        return read_labels({labels[code]: int(counts[code]) for code in np.flatnonzero(counts)})

    meanings = read(codes)
    if files is None or not len(files) or files.min() == files.max():
        return meanings
    unknown = np.array([meanings.get(label) == _UNKNOWN for label in labels] + [False])
    for file in np.unique(files[unknown[codes]]):
        for label, meaning in read(codes[files == file]).items():
            if meanings[label] == _UNKNOWN and meaning.rule.endswith("code"):
                meanings[label] = meaning
    return meanings


def type_doubts(types: pd.DataFrame) -> list[Doubt]:
    """What could be wrong with the classes.

    Args:
        types: The table of types that `classify` returns.
    """
    total = int(types["incidents"].sum())
    by_class = types.groupby("class")["incidents"].sum().reindex(INCIDENT_CLASSES, fill_value=0)
    unknown = types[types["rule"] == UNRECOGNISED]
    count = int(unknown["incidents"].sum())
    if count == total and list(unknown["type"]) == [NO_TYPE]:
        message = (
            f"No type column was found, so all {total:,} incidents count alike, medical calls and false alarms "
            "included. If the log has one, choose it as the type column."
        )
        return [Doubt("types", message, TYPE_COLUMN_SETTING)]
    doubts = [_unrecognised_doubt(unknown, total)] if _could_move_sites(unknown, by_class) else []
    doubts += _police_calls(types, total)
    return doubts + _fire_as_service(types, by_class, count) + _rescue_as_ambulance(types, total, int(by_class["ems"]))


def _could_move_sites(unknown: pd.DataFrame, by_class: "pd.Series[int]") -> bool:
    """Whether the calls of unknown type are many, beside all calls or beside the fires and rescues."""
    count, total = int(unknown["incidents"].sum()), int(by_class.sum())
    untyped = sum(n for label, n in unknown[["type", "incidents"]].to_numpy() if _UNTYPED.search(words.plain(label)))
    weighted = count - (1 - _UNTYPED_WEIGHT) * untyped
    rivals_emergencies = weighted >= _SHARE_OF_EMERGENCIES * (by_class["fire"] + by_class["rescue"])
    return bool(count and (count >= _LARGE_SHARE * total or (count >= _SMALL_SHARE * total and rivals_emergencies)))


def _police_calls(types: pd.DataFrame, total: int) -> list[Doubt]:
    """A doubt if many types are police work: the log is then a shared centre's, with police collisions too."""
    others = types[(types["class"] == "other") & (types["rule"] == "vocabulary")]
    police = others.loc[[read_words(label).is_police for label in others["type"]]]
    count = int(police["incidents"].sum())
    if count < _POLICE_SHARE * total or police.empty:
        return []
    commonest = police["type"].iloc[0][:60]
    message = (
        f'{count:,} of {total:,} incidents ({count / total:.0%}) are police calls, such as "{commonest}", '
        "so collisions and alarms that only the police answered may count too. Leave them out with a filter on the "
        "agency or the unit; or, if the department went, give them the class other in the table of types."
    )
    return [Doubt("types", message, "reading.types")]


def _fire_as_service(types: pd.DataFrame, by_class: "pd.Series[int]", unknown: int) -> list[Doubt]:
    """A doubt if the log tells only a bare "Fire" from medical calls: it then names the service that went."""
    fire_types = types[(types["class"] == "fire") & (types["rule"] == "vocabulary")]
    fires = sum(n for label, n in fire_types[["type", "incidents"]].to_numpy() if read_words(label).service)
    total = by_class.sum()
    if fires < _FEWEST_CALLS_TO_DOUBT or fires == total or fires + by_class["ems"] + unknown < total:
        return []
    message = (
        f'The types tell only "Fire" from medical calls, so the {fires:,} fires probably include alarms and '
        "rescues. If the log has a finer type column, choose it."
    )
    return [Doubt("types", message, TYPE_COLUMN_SETTING)]


def _rescue_as_ambulance(types: pd.DataFrame, total: int, medical: int) -> list[Doubt]:
    """A doubt if a bare "Rescue" dominates: many American services call their ambulance the rescue."""
    by_words = types[(types["class"] == "rescue") & (types["rule"] == "vocabulary")]
    bare = by_words.loc[[bool(_BARE_RESCUE.fullmatch(words.plain(label))) for label in by_words["type"]]]
    count = int(bare["incidents"].sum())
    if count < max(_FEWEST_CALLS_TO_DOUBT, _MOST_RESCUES_SHARE * total, medical):
        return []
    message = (
        f'"{bare["type"].iloc[0]}" is the type of {count:,} incidents ({count / total:.0%}), which count as rescues '
        "and so decide the plan. If they are medical calls, give them that class in the table of types."
    )
    return [Doubt("types", message, "reading.types")]


def _unrecognised_doubt(unknown: pd.DataFrame, total: int) -> Doubt:
    """The doubt about the incidents whose type is missing or was not recognised."""
    count = int(unknown["incidents"].sum())
    size = f"{count:,} of {total:,} incidents ({count / total:.0%})"
    named = unknown[unknown["type"] != NO_TYPE].head(_TYPES_NAMED)
    if named.empty:
        message = f"{size} have no type, and count as neither fire nor rescue. If another column has it, choose that."
        return Doubt("types", message, TYPE_COLUMN_SETTING)
    commonest = ", ".join(f'"{label[:60]}" ({n:,})' for label, n in named[["type", "incidents"]].to_numpy())
    message = (
        f"{size} have a type that was not recognised, and count as neither fire nor rescue. The commonest: "
        f"{commonest}. Give them a class in the table of types."
    )
    return Doubt("types", message, "reading.types")
