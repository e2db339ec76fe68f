"""The technical part of a report: every finding in full."""

from collections.abc import Sequence

from firecover.document import Block, Bullets, Exhibit, Figures, Heading, Paragraph
from firecover.findings import Findings, Table
from firecover.presentation.paper import notices
from firecover.presentation.paper.layout import Layout


def details(pictures: Layout, exhibits: Sequence[Exhibit]) -> list[Block]:
    """The doubts, each exhibit that says anything, and then the notes of them all."""
    parts = [exhibit.findings for exhibit in exhibits]
    blocks: list[Block] = [
        Heading("Appendix: the details"),
        Paragraph(f"Standard: {pictures.basis.standard}. Random seed: {pictures.basis.seed}.", "note"),
    ]
    if doubts := dict.fromkeys(doubt for part in parts for doubt in part.doubts):
        blocks += [Heading("Doubts", 2), *map(notices.in_full, doubts)]
    printed: list[Table] = []
    for part, exhibit in zip(parts, exhibits, strict=True):
        if part.sentences or part.warnings or exhibit.pictures:
            tables = [table for table in part.tables if table.in_report and _is_new(table, printed)]
            blocks += [*_words(part), *exhibit.pictures, *tables]
            printed += tables
    if notes := dict.fromkeys([*(note for part in parts for note in part.notes), *pictures.credits]):
        blocks += [Heading("Assumptions and caveats", 2), Bullets(list(notes))]
    return blocks


def _words(part: Findings) -> list[Block]:
    blocks: list[Block] = [Heading(part.title, 2)]
    blocks += [Paragraph(warning, "doubt") for warning in part.warnings]
    blocks += [Paragraph(sentence) for sentence in part.sentences]
    if part.metrics:
        blocks.append(Figures(part.metrics))
    return blocks


def _is_new(table: Table, printed: Sequence[Table]) -> bool:
    """Whether it has rows, and no earlier part has printed the same."""
    is_repeat = any(table.name == other.name and table.frame.equals(other.frame) for other in printed)
    return len(table.frame) > 0 and not is_repeat
