"""What stands above a result: its doubts, in brief."""

from collections.abc import Sequence

from firecover import phrases
from firecover.analyses.report_basis import ReportBasis
from firecover.document import Block, Paragraph
from firecover.presentation.paper import plain
from pipeline.doubts import About, Doubt

TOPICS: dict[About, str] = {
    "places": "locations",
    "types": "call types",
    "times": "times",
    "merging": "repeated rows",
    "stations": "stations",
    "roads": "roads",
    "period": "the log's period",
}


def synthetic(basis: ReportBasis) -> list[Block]:
    """A line that says that the data is synthetic, if any of it is the demo's."""
    if not basis.demo:
        return []
    if basis.own_log:
        return [Paragraph("Files that were not given come from the synthetic demo city.", "doubt")]
    return [Paragraph("This report uses the synthetic demo city. It describes no real place.", "doubt")]


def in_full(doubt: Doubt) -> Paragraph:
    return Paragraph(doubt.message, "doubt", f"Doubt about {TOPICS[doubt.about]}.")


def in_brief(doubts: Sequence[Doubt], warnings: Sequence[str], most: int, most_letters: int) -> list[Block]:
    """The gist of the first few doubts and warnings, and what the others are about.

    Args:
        doubts: these come first, and among them one of each topic before a second of any.
        warnings: the results' own.
        most: how many to give.
        most_letters: the longest gist.
    """
    topics = [doubt.about for doubt in doubts]
    in_turn = sorted(range(len(doubts)), key=lambda number: topics[:number].count(topics[number]))
    every = [in_full(doubts[number]) for number in in_turn]
    every += [Paragraph(warning, "doubt", "Warning.") for warning in warnings]
    blocks: list[Block] = []
    is_cut = False
    for whole in every[:most]:
        gist = plain.gist(whole.text, most_letters)
        is_cut |= gist != whole.text
        blocks.append(Paragraph(gist or "See the appendix.", "doubt", whole.opening))
    if len(every) > most:
        others = dict.fromkeys(TOPICS[doubts[number].about] for number in in_turn[most:])
        about = f", about {phrases.listed(others)}" if others else ""
        blocks.append(Paragraph(f"The appendix has these in full, and {len(every) - most} more{about}.", "doubt"))
    elif is_cut:
        blocks.append(Paragraph("The appendix has the details, and what to do about them.", "doubt"))
    return blocks
