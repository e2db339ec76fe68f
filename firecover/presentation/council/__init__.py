"""The report for a council: the decision on page one, a few short sections, and an appendix with everything."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firecover.document import Block, Exhibit, Heading, Paragraph, Report
from firecover.presentation.paper import plain
from firecover.presentation.paper.appendix import details
from firecover.presentation.paper.layout import Layout


@dataclass(frozen=True)
class Topic:
    """What one line of inquiry adds to the report: `sections` of the body by title, and `exhibits` for the appendix."""

    sections: Mapping[str, Sequence[Block]]
    exhibits: Sequence[Exhibit]


def report(front: Sequence[Block], topics: Sequence[Topic], pictures: Layout) -> Report:
    """The report, with its sections cut to the words that page one leaves.

    Args:
        front: Page one.
        topics: In the order of the body and of the appendix.
        pictures: The study's layout.
    """
    sections = {title: blocks for topic in topics for title, blocks in topic.sections.items() if blocks}
    exhibits = [exhibit for topic in topics for exhibit in topic.exhibits]
    body, parts = (
        _sections_cut_to(sections, plain.MOST_WORDS - plain.word_count(front)),
        [each.findings for each in exhibits],
    )
    return Report("Fire cover plan", front, body, details(pictures, exhibits), parts, pictures.credits, pictures.paper)


def _sections_cut_to(sections: Mapping[str, Sequence[Block]], most_words: int) -> list[Block]:
    """The sections under their titles. If they are too wordy, the longest lose their last blocks to the appendix."""
    kept = {title: list(blocks) for title, blocks in sections.items()}

    def body() -> list[Block]:
        blocks: list[Block] = []
        for title, section in kept.items():
            blocks += [Heading(title), *section]
            if len(section) < len(sections[title]):
                blocks.append(Paragraph("The appendix has more.", "note"))
        return blocks

    while plain.word_count(body()) > most_words and any(kept.values()):
        longest = max(kept.values(), key=lambda section: (len(section) > 1, plain.word_count(section)))
        longest.pop()
    return body()
