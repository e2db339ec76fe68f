"""The type of call: columns whose values name classes. One leads, and others follow where it leaves rows open."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline import words
from pipeline.columns import candidates, rank, tokens
from pipeline.incident_types.labels import FEWEST_BOXES, class_in_name, is_tick_box, names_class, ticked, tidy_label
from pipeline.incident_types.schemes import read_column
from pipeline.incident_types.wording import Meaning
from pipeline.mapping.survey import MOST, NEARLY_ALL, SampledColumn, Survey
from pipeline.values import LETTER, flags

ORDER = ("type",)

_MOST_COLUMNS = 3
_MOST_VALUES = 300  # the commonest values of a column are enough to judge it by
_FEW_VALUES = 30  # a short log may well have as many types as rows
# The share of the values that must name a class, by how surely the name means a type.
_LEAST_KNOWN = {"type": 0.1, "kind": 0.3, "none": 0.5}
_LEAST_CODES = 5  # station numbers and states can pass for a few codes, but not for many of several classes
_LEAST_CLASSES = 3
_FINER_RATIO = 2  # times as many types
_CHANGED_SHARE = 0.2  # of the fires and rescues: below it, either column gives much the same map
_TICK_SPELLINGS, _ONE_TICK_SHARE = 6, 0.7  # unrelated yes/no columns have one tick in half the rows at most
_TIER = re.compile(r"(?<=type) level \d")  # of a hierarchy of types, unlike the level of an alarm
_EMERGENCIES = ("fire", "rescue")


@dataclass(frozen=True)
class _Candidate:
    """A column that names classes.

    Attributes:
        hint: How surely its name means a type: "type", "kind" (of something) or "none".
        stage: 1 for what crews found, -1 for the caller's guess, and 0 if its name does not say.
        known: The meanings of the different values that name a class.
        values: Its value in each sampled row, and `meanings` what that means.
    """

    column: SampledColumn
    hint: str
    stage: int
    known: list[Meaning]
    values: list[str | None]
    meanings: list[Meaning]

    @property
    def is_coded(self) -> bool:
        return any(meaning.rule in ("NFIRS code", "NERIS type") for meaning in self.known)

    @property
    def is_narrative(self) -> bool:
        return self.column.distinct > max(_FEW_VALUES, MOST * len(self.column.values))

    @property
    def is_sparse(self) -> bool:
        """Whether it is mostly blank and not named as a type. Columns of detectors or causes use the words of types."""
        return self.hint != "type" and self.column.filled < MOST

    @property
    def standing(self) -> tuple[int, ...]:
        """A sort key, greatest for the column that should decide the type. Its most important part is first."""
        is_filled = self.column.filled >= MOST
        is_credible = self.hint != "none" or self.is_coded
        return not self.is_narrative, is_filled, is_credible, self.stage, self.is_coded, self.hint == "type"


def by_name(field: str, survey: Survey) -> tuple[str, ...]:
    """The type columns, the deciding one first; failing those, tick boxes that are named for types.

    Names and values are weighed together, since an unnamed column may settle rows that a named one leaves vague.
    """
    found = _candidates(survey)
    ranked = [candidate for candidate in found if not candidate.is_sparse]
    if not ranked:
        return _tick_boxes(survey)
    sequels = [candidate for candidate in found if candidate.is_sparse and _continues(candidate, ranked[0])]
    return tuple(candidate.column.name for candidate in _with_followers([ranked[0], *sequels, *ranked[1:]]))


def by_values(field: str, survey: Survey) -> tuple[str, ...]:
    """The first column named as a type whose values repeat, even if unrecognised: the user can give them classes."""
    kinds = [c for c in survey.free() if _hint(c.name) == "kind" and 1 < c.distinct <= MOST * len(c.values)]
    kinds = [column for column in kinds if column.share(LETTER * 2) == 1]
    usable = [c for c in (*survey.named("type"), *kinds) if c.repeats and not c.is_flag]
    return tuple(column.name for column in usable[:1])


def doubt(field: str, survey: Survey) -> str | None:
    if field not in survey.fields:
        numeric = [column for column in survey.free() if column.is_numeric and _hint(column.name) != "unrelated"]
        found = survey.first_undoubted([column for column in numeric if _are_standard_codes(column)])
        return (
            f"{found.name} is not used, but its numbers look like standard codes for the type of call."
            if found
            else None
        )
    ranked = [candidate for candidate in _candidates(survey) if not candidate.is_sparse]
    for rival in ranked[1:]:
        best = ranked[0]
        is_equal = rival.standing == best.standing and not _is_finer(best, rival)
        is_finer = _is_finer(rival, best) and rival.stage == best.stage and not (best.is_coded or rival.is_narrative)
        if not (is_equal or is_finer):
            continue
        pairs = [
            (ours.kind, theirs.kind)
            for ours, theirs in zip(best.meanings, rival.meanings, strict=True)
            if ours.clear and theirs.clear and not (ours.service or theirs.service)
            if ours.kind in _EMERGENCIES or theirs.kind in _EMERGENCIES
        ]
        changed = sum(ours != theirs for ours, theirs in pairs)
        if changed > _CHANGED_SHARE * len(pairs):
            return (
                f'Types were read from "{best.column.name}", but "{rival.column.name}" fits as well, and they '
                f"disagree on {changed / len(pairs):.0%} of the calls that either takes for a fire or rescue. The "
                "right one records what crews found."
            )
    return None


def _tick_boxes(survey: Survey) -> tuple[str, ...]:
    """Columns that are each named for a type, if most rows have a tick in just one of them."""
    boxes = [c for c in survey.free() if c.distinct <= _TICK_SPELLINGS and is_tick_box(c.text) and names_class(c.name)]
    if len(boxes) < FEWEST_BOXES:
        return ()
    ticks = np.sum([flags(ticked(column.text)) for column in boxes], axis=0)
    return tuple(column.name for column in boxes) if np.mean(ticks == 1) > _ONE_TICK_SHARE else ()


def _candidates(survey: Survey) -> list[_Candidate]:
    """The columns that name classes, the leader first."""
    if "type" not in survey.remembered:
        named = candidates(survey.columns, "type")
        judged = [found for column in survey.free() if (found := _judge(column))]
        judged = [one for one in judged if _is_vouched_for(one, judged)]
        judged.sort(key=lambda one: named.index(one.column.name) if one.column.name in named else len(named))
        judged.sort(key=lambda one: (one.standing, len(one.known)), reverse=True)
        survey.remembered["type"] = _finest_first(judged)
    return list(survey.remembered["type"])


def _name_says(column: str) -> set[str]:
    """The hints of vocabulary/type_columns.csv that a column's name matches."""
    name = _TIER.sub("", tokens(column))
    return {row["hint"] for pattern, row in words.rules("type_columns") if pattern.search(name)}


def _hint(name: str) -> str:
    """How surely a name means an incident type: "type", "kind" (of something), "none" or "unrelated"."""
    said = _name_says(name)
    if "unrelated" in said:
        return "unrelated"
    if rank(name, "type") is not None or class_in_name(name) or said >= {"final", "kind"}:
        return "type"
    return "kind" if "kind" in said else "none"


def _commonest_values(column: SampledColumn, most: int) -> Counter[str]:
    counts: Counter[str] = Counter()
    for value, count in list(column.counts.items())[:most]:
        counts[tidy_label(value)] += count
    return counts


def _judge(column: SampledColumn) -> _Candidate | None:
    """A column as a candidate, if enough of its values name classes for what its name suggests; otherwise None."""
    hint = _hint(column.name)
    if hint == "unrelated" or not len(column.values) or column.is_flag:
        return None
    if hint != "type":
        if column.looks_like_time or (column.is_numeric and not column.repeats):
            return None
        if not any(meaning.kind for meaning in read_column(_commonest_values(column, _FEW_VALUES)).values()):
            return None
    counts = _commonest_values(column, _MOST_VALUES)
    meanings = read_column(counts)
    if implied := class_in_name(column.name):
        meanings = {value: meaning if meaning.clear else Meaning(implied) for value, meaning in meanings.items()}
    known = {value: meaning for value, meaning in meanings.items() if meaning.kind}
    telling = [value for value, meaning in known.items() if meaning.clear or hint != "none"]
    if not telling or sum(counts[value] for value in known) < _LEAST_KNOWN[hint] * counts.total():
        return None
    said = _name_says(column.name)
    values, silent = column.text.to_pylist(), Meaning()
    by_value = {value: meanings.get(tidy_label(value), silent) for value in list(column.counts)[:_MOST_VALUES]}
    stage = 1 if "final" in said else -("initial" in said)
    return _Candidate(column, hint, stage, list(known.values()), values, [by_value.get(v, silent) for v in values])


def _is_vouched_for(coded: _Candidate, others: Sequence[_Candidate]) -> bool:
    """Whether a column of codes may be read as them: a description beside it decides, and otherwise its name.

    Only codes with letters can show by their variety alone that they are types.
    """
    if any(meaning.rule == "vocabulary" for meaning in coded.known) and not coded.is_coded:
        return True
    verdicts = [agrees for other in others if (agrees := _description_agrees(other, coded)) is not None]
    if verdicts:
        return any(verdicts)
    if coded.column.is_numeric:
        return coded.hint == "type"
    return coded.hint != "none" or _are_varied(coded.known)


def _description_agrees(worded: _Candidate, coded: _Candidate) -> bool | None:
    """Whether the words that spell out a column's codes mean what the codes do; None if they do not spell them out."""
    rows = zip(coded.values, coded.meanings, worded.values, worded.meanings, strict=True)
    agrees = {
        (code, text): by_code.kind == said.kind
        for code, by_code, text, said in rows
        if by_code.rule != "vocabulary" and said.rule == "vocabulary" and said.clear and not said.service
    }
    codes, texts = {code for code, _ in agrees}, {text for _, text in agrees}
    if min(len(codes), len(texts)) < max(_LEAST_CODES, (1 - _CHANGED_SHARE) * len(agrees)):
        return None
    return sum(agrees.values()) >= MOST * len(agrees)


def _are_varied(codes: Sequence[Meaning]) -> bool:
    return len(codes) >= _LEAST_CODES and len({meaning.kind for meaning in codes}) >= _LEAST_CLASSES


def _are_standard_codes(column: SampledColumn) -> bool:
    if column.share(r"^[1-9]\d\d(\.0)?$") < NEARLY_ALL or column.share(r"0(\.0)?$") > MOST:
        return False
    return _are_varied(
        [m for m in read_column(_commonest_values(column, _MOST_VALUES)).values() if m.rule == "NFIRS code"]
    )


def _is_finer(candidate: _Candidate, other: _Candidate) -> bool:
    return len(candidate.known) >= _FINER_RATIO * len(other.known)


def _finest_first(ranked: list[_Candidate]) -> list[_Candidate]:
    """The ranking, with a much finer column moved before the best, unless the best holds standard codes.

    It does not matter how little of the finer one is known, since the best still gives the class of the other rows.
    """
    if not ranked or ranked[0].is_coded:
        return ranked
    best = ranked[0]
    for candidate in ranked[1:]:
        is_credible = candidate.hint != "none" or best.hint == "none" or best.column.distinct <= _FINER_RATIO
        is_usable = candidate.stage >= best.stage and not (candidate.is_narrative or candidate.is_sparse)
        if is_credible and is_usable and _is_finer(candidate, best):
            return [candidate, *(other for other in ranked if other is not candidate)]
    return ranked


def _continues(candidate: _Candidate, best: _Candidate) -> bool:
    """Whether a column is filled only where the best is vague, as a kind of special service is."""
    beside = [meaning for value, meaning in zip(candidate.values, best.meanings, strict=True) if value]
    return sum(not meaning.clear for meaning in beside) >= NEARLY_ALL * len(beside)


def _with_followers(ranked: Sequence[_Candidate]) -> list[_Candidate]:
    """The best column, then those that settle rows which are still open, or that spell out its bare codes."""
    columns = [ranked[0]]
    still_open = {row for row, meaning in enumerate(ranked[0].meanings) if not meaning.clear or meaning.service}
    for candidate in ranked[1:]:
        if candidate.is_narrative or len(columns) == _MOST_COLUMNS:
            continue
        settled = {row for row in still_open if candidate.meanings[row].clear or candidate.meanings[row].service}
        if settled or (ranked[0].column.is_numeric and len(columns) == 1):
            columns.append(candidate)
            still_open -= {row for row in settled if not candidate.meanings[row].service}
    return columns
