"""The report of any command but `plan`: its answers in plain words, and then everything in the appendix."""

import itertools
from collections.abc import Sequence

from firecover.analyses.report_basis import ReportBasis
from firecover.document import Block, Bullets, Figures, Heading, Paragraph, Report, rows_of
from firecover.findings import Findings
from firecover.presentation.paper import appendix, layout, notices, plain
from firecover.presentation.paper.layout import Layout

_MOST_DOUBTS, _LONGEST_DOUBT = 6, 450


def digest(basis: ReportBasis, parts: Sequence[Findings]) -> Report:
    """The report of a command's findings. The main one comes first in `parts`, and carries the doubts."""
    pictures, main = Layout(basis), parts[0]
    warnings = list(dict.fromkeys(warning for part in parts for warning in part.warnings))
    front = [*notices.synthetic(basis), *notices.in_brief(main.doubts, warnings, _MOST_DOUBTS, _LONGEST_DOUBT)]
    pieces: list[list[Block]] = [_words(main), [Figures(main.metrics)] if main.metrics else []]
    pieces.append(_first_pictures(pictures, main))
    pieces += map(_words, parts[1:])
    for piece in pieces:
        if all(map(plain.is_plain, plain.texts(piece))) and plain.word_count([*front, *piece]) <= plain.MOST_WORDS:
            front += piece
    details = appendix.details(pictures, [pictures.exhibit(part) for part in parts])
    return Report("Fire cover report", front, [], details, parts, pictures.credits, pictures.paper)


def overview(basis: ReportBasis, parts: Sequence[Findings]) -> tuple[list[Block], list[Block]]:
    """A command's findings for a notebook, as (blocks to show, blocks to fold).

    Shown are the doubts, and the main finding with its first pictures. All other words are folded.
    """
    main, *others = parts
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    shown: list[Block] = [Heading(main.title), *notices.synthetic(basis), *map(notices.in_full, main.doubts)]
    shown += [Paragraph(warning, "doubt", "Warning.") for warning in warnings]
    shown += map(Paragraph, main.sentences)
    if main.metrics:
        shown.append(Figures(main.metrics))
    shown += _first_pictures(Layout(basis), main)
    folded: list[Block] = []
    for part in (part for part in others if part.sentences):
        folded += [Heading(part.title, 2), *map(Paragraph, part.sentences)]
    if notes := list(dict.fromkeys(note for part in parts for note in part.notes)):
        folded += [Heading("Assumptions and caveats", 2), Bullets(notes)]
    return shown, folded


def _first_pictures(pictures: Layout, part: Findings) -> list[Block]:
    return pictures.maps(rows_of(part.maps)[0]) if part.maps else layout.chart_pairs(part.charts[:2])


def _words(part: Findings) -> list[Block]:
    """A part's title and sentences, up to the first technical one, on which the later ones may depend."""
    said = [Paragraph(sentence) for sentence in itertools.takewhile(plain.is_plain, part.sentences)]
    return [Heading(part.title), *said] if said else []
