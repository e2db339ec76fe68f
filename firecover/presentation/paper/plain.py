"""What may stand before the appendix: plain words, and few of them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from firecover import document
from firecover.document import Block, Bullets, Columns, Figures, Heading, Legend, Paragraph, Picture
from firecover.findings import Table

# The limit is 1,500. The rest is left for the title, the department and the author.
MOST_WORDS = 1340
_LEAST_LETTERS_A_WORD = 4
_TECHNICAL = re.compile(
    r"poisson|deviance|lightgbm|geodetector|bayes|seed|kernel|bandwidth"
    r"|(?<![a-z0-9])(kde|pai|pei|mclp|h3|m?gwr)(?![a-z0-9])",
    re.IGNORECASE,
)
_WORD = re.compile(r"\w+(?:['’]\w+)?|[^\w\s]+(?<!\S.)(?!\S)")
_SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\bSt\.)\s+(?=[A-Z0-9“\"])")

# Heights on paper, as both renderers set them.
_LETTER_WIDTH = 0.47  # of running text, as a share of the size of its type, with the room lost at the ends of lines
_CAPITAL_EXTRA, _WIDE_EXTRA = 0.4, 1.1  # in letters; the wide ones are Chinese, Japanese and Korean
_PARAGRAPH_GAP_MM = 1.6
_HEADING_MM, _FIGURES_MM, _FIGURES_LINE_MM = 10.5, 16, 3.6
_KEY_LETTERS = 4  # the room that a legend's symbol takes


def is_plain(text: str) -> bool:
    """Whether it names no method and no statistical term."""
    return not _TECHNICAL.search(text)


def shortened(text: str, most_letters: int) -> str:
    """The text on one line; if it is too long, cut after a word where possible, and ended with an ellipsis.

    A text of very short words is cut sooner, so that a limit on letters is a limit on words too.
    """
    text = " ".join(text.split())
    words, most_words = list(_WORD.finditer(text)), most_letters // _LEAST_LETTERS_A_WORD
    if len(words) > most_words:
        most_letters = min(most_letters, words[most_words].start())
    if len(text) <= most_letters:
        return text
    whole_words = text[:most_letters].rpartition(" ")[0]
    kept = whole_words if len(whole_words) > most_letters / 2 else text[: most_letters - 1]
    return kept.rstrip(" ,;:.") + "…"


def gist(message: str, most_letters: int) -> str:
    """As many of a message's opening sentences as fit and are plain; empty if even the first is technical."""
    said = ""
    for sentence in _SENTENCE_END.split(message):
        longer = f"{said} {sentence}".strip()
        if not is_plain(sentence) or (said and len(longer) > most_letters):
            break
        said = longer
    return shortened(said, most_letters)


def texts(blocks: Sequence[Block]) -> Iterator[str]:
    """Everything that a reader sees in the blocks, in tables and legends too, and the words on charts."""
    for block in document.flattened(blocks):
        match block:
            case Heading():
                yield block.text
            case Paragraph():
                yield f"{block.opening} {block.text}"
            case Bullets():
                yield from block.items
            case Figures():
                yield from (f"{metric.label} {metric.value} {metric.change or ''}" for metric in block.metrics)
            case Picture():
                yield block.title
                yield from block.texts
            case Legend():
                yield from (key.label for key in block.keys)
            case Table():
                yield from (block.title, *map(str, block.plain.columns), *map(str, block.plain.to_numpy().ravel()))


def word_count(blocks: Sequence[Block]) -> int:
    """How many words the blocks show, by the strictest count, in which 4:00 is two."""
    return sum(len(_WORD.findall(text)) for text in texts(blocks))


def height_mm(blocks: Sequence[Block], width_mm: float = document.PAGE_WIDTH_MM) -> float:
    """About how much of a page the blocks take, erring high. Tables and bullets are not measured."""
    total = 0.0
    for block in blocks:
        match block:
            case Heading():
                total += _HEADING_MM
            case Paragraph():
                total += _text_mm(f"{block.opening} {block.text}", document.TEXT_PT[block.voice], width_mm)
            case Figures():
                has_changes = any(metric.change for metric in block.metrics)
                total += _FIGURES_MM + _FIGURES_LINE_MM if has_changes else _FIGURES_MM
            case Picture():
                total += _text_mm(block.title, document.TEXT_PT["body"], width_mm) + block.height_mm
            case Legend():
                text = "".join("x" * _KEY_LETTERS + key.label for key in block.keys)
                total += _text_mm(text, document.TEXT_PT["body"], width_mm) + _FIGURES_LINE_MM
            case Columns():
                sides = height_mm(block.left, block.left_mm), height_mm(block.right, block.right_mm)
                total += max(sides) + 2 * _PARAGRAPH_GAP_MM
    return total


def _text_mm(text: str, size_pt: float, width_mm: float) -> float:
    size_mm = size_pt * document.MM_A_POINT
    lines = 1 + int(letter_widths(text) * _LETTER_WIDTH * size_mm / width_mm)
    return lines * size_mm * document.LINE_SPACING + _PARAGRAPH_GAP_MM


def letter_widths(text: str) -> float:
    """How many average letters' room the text takes."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + _WIDE_EXTRA * wide + _CAPITAL_EXTRA * sum(map(str.isupper, text))
