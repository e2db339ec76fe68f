"""The council's sections on what could be done: the options side by side, and who gains and loses."""

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.options.advice import Advice
from firecover.analyses.outcome import Outcome
from firecover.document import Block, Paragraph
from firecover.findings import Table
from firecover.presentation import advice, headline
from firecover.presentation.council import words
from firecover.presentation.options import in_words

_MOST_OPTIONS = 9
_MOST_GAINERS, _MOST_LOSERS = 4, 3
# A smaller change in a district's share prints as none.
_LEAST_CHANGE = 0.0005


def options(advised: Advice) -> list[Block]:
    """The options advised, and the best of each kind."""
    found = advised.options
    if not found.ranked:
        return [Paragraph("No option could be scored with this data.")]
    shown = [each for each in found.ranked if advised.takes(each) or each is found.best(each.option.kind)][
        :_MOST_OPTIONS
    ]
    table = in_words(found, shown).map(words.name)
    if found.start is not None:
        title = f"More calls on time {headline.period(shown[0].score.yearly)}, each change on its own"
        said = []
    else:
        assert found.today is not None
        title = f"More calls a year with a station {headline.in_time(found.today)} of travel, as modelled"
        said = ["Without recorded arrivals, options such as more crews or faster turnout cannot be scored."]
    if found.move_advantage is not None:
        said.append(advice.move_sentence(found.move_advantage))
    if barred := [words.name(advice.option_words(each.option)) for each in shown if each.score.is_barred]:
        said.append(f"Not advised, for leaving an area beyond the outer limit: {phrases.listed(barred)}.")
    return [Table("side_by_side", title, table), *([words.paragraph(*said)] if said else [])]


def gains(result: Outcome, table: pd.DataFrame, subject: str) -> list[Block]:
    """The districts that a plan changes most.

    Args:
        result: The plan beside today.
        table: Its `by_district`.
        subject: What page one calls it, such as "the recommendation".
    """
    if result.plan.is_today:
        return [Paragraph("No change is advised, so nobody gains or loses.")]
    if not len(result.today.stations):
        return [Paragraph("Today's stations are not known, so gains and losses cannot be told.")]
    change = table["after"] - table["before"]
    if result.gain is not None:
        change = change.where(table["gained"].round() != 0, 0)
    gainers, losers = table[change >= _LEAST_CHANGE], table[change <= -_LEAST_CHANGE][::-1]
    no_loss = "No area loses noticeably." if len(result.plan.closed) else "No area loses."
    said = [
        _most_changed_sentence(gainers, "gains", "No area gains noticeably."),
        _most_changed_sentence(losers, "loses", no_loss),
    ]
    said += headline.harm_sentences(result.worst_hit)
    shown = pd.concat([gainers[:_MOST_GAINERS], losers[:_MOST_LOSERS]])
    if shown.empty:
        return [words.paragraph(*said)]
    columns = {"Area": shown["district"].map(words.name)}
    if result.gain is None:
        title = f"Share of the {result.risk.label} reached {headline.in_time(result.plan)}"
        columns["Today"] = shown["before"].map("{:.1%}".format)
        columns[f"With {subject}"] = shown["after"].map("{:.1%}".format)
    else:
        title = f"Calls on time with {subject}"
        columns["Change in their share"] = change[shown.index].map(phrases.points)
        columns[f"Calls gained {headline.period(result.gain.yearly)}"] = shown["gained"].map(phrases.about)
    if np.any(table["district"].str.endswith(" area")):
        said.append("An area is the ground nearest to one of today's stations.")
    return [words.paragraph(*said), Table("areas", title, pd.DataFrame(columns))]


def _most_changed_sentence(districts: pd.DataFrame, verb: str, if_none: str) -> str:
    """A sentence on the first of these districts, which `verb` ("gains" or "loses") most."""
    if districts.empty:
        return if_none
    first = words.name(districts["district"].iloc[0])
    if len(districts) == 1:
        return f"Only {first} {verb}."
    return f"{phrases.sentence(first)} {verb} most, of the {len(districts)} areas that {verb.removesuffix('s')}."
