"""Wording that the council's pages share."""

from collections.abc import Iterable

from firecover.document import Paragraph
from firecover.presentation.paper import plain

# Names come from users' files and may be of any length, so whatever holds one is cut at these.
_LONGEST_NAME, _LONGEST_PARAGRAPH, _LONGEST_REASON = 110, 620, 260
_LONGEST_STATION = 40


def name(text: str) -> str:
    """A name from a user's file, shortened if it is too long."""
    return plain.shortened(text, _LONGEST_NAME)


def with_short_stations(text: str, stations: Iterable[str]) -> str:
    """The text with any long name of these stations shortened, so that its figures are never cut off."""
    for station in stations:
        if len(station) > _LONGEST_STATION:
            text = text.replace(station, plain.shortened(station, _LONGEST_STATION))
    return text


def paragraph(*sentences: str, opening: str = "") -> Paragraph:
    """The sentences as one paragraph, shortened if it is too long."""
    return Paragraph(plain.shortened(" ".join(sentences), _LONGEST_PARAGRAPH), opening=opening)


def why_not(error: Exception) -> str:
    """A line that says that a part could not be worked out, with the gist of the error."""
    return f"This could not be worked out. {plain.gist(str(error), _LONGEST_REASON) or 'The appendix says why.'}"


def share(part: float) -> str:
    """A whole percentage, unless that would round to none or to all."""
    return f"{part:.0%}" if 0.005 <= part < 0.995 or part in (0, 1) else f"{part:.1%}"
