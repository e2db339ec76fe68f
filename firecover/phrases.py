"""Numbers, lists and names as people say them."""

from collections.abc import Iterable

import numpy as np

CLASSES = {"fire": "Fire", "rescue": "Rescue", "ems": "Medical", "false_alarm": "False alarm", "other": "Other"}


WEIGHTINGS = {
    "fire": "fire",
    "rescue": "technical rescue",
    "emergency": "fire and rescue",
    "ems": "medical",
    "all": "all-call",
    "mix": "mixed fire and rescue",
}
_MILLION = 1_000_000
MOST_HEADLINE_WORDS = 25


def plural(count: float, noun: str) -> str:
    """As in "1 call", or "1,200 calls"."""
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def calls(count: float, kind: str = "") -> str:
    """A rounded count with its noun: "1 call", or "1,200 more calls" for the `kind` "more"."""
    noun = "call" if round(abs(count)) == 1 else "calls"
    return " ".join(filter(None, [about(count), kind, noun]))


def money(value: float, currency: str) -> str:
    """An amount as people say it: "$6.9 million", "CHF 300,000"."""
    size = abs(value)
    if float(f"{size:.2g}") >= _MILLION:
        figure = f"{float(f'{size / _MILLION:.2g}'):,g} million"
    else:
        figure = about(size) if size >= 10 else f"{size:.2g}"
    gap = " " if currency[-1:].isalpha() else ""
    return f"{'-' if value < 0 else ''}{currency}{gap}{figure}"


def headline(*wordings: str) -> str:
    """The first of these wordings that is short enough to lead a page; the last if none is."""
    return next((each for each in wordings if len(each.split()) <= MOST_HEADLINE_WORDS), wordings[-1])


def points(change: float) -> str:
    """A change in a share, in percentage points."""
    return f"{change * 100:+z.1f} points"


def minutes(seconds: float) -> str:
    """As in "4.5 min", or "no route" for an endless time."""
    return f"{seconds / 60:.1f} min" if np.isfinite(seconds) else "no route"


def clock(seconds: float) -> str:
    """A duration as m:ss."""
    if not np.isfinite(seconds):
        return "no route"
    whole_minutes, rest = divmod(round(abs(seconds)), 60)
    sign = "-" if round(seconds) < 0 else ""
    return f"{sign}{whole_minutes}:{rest:02d}"


def about(value: float) -> str:
    """A count as people would say it: whole, and to two significant figures."""
    digits = len(str(round(abs(value))))
    return f"{round(value, min(0, 2 - digits)):z,.0f}"


def sentence(words: str) -> str:
    """The words with a capital first letter, and the rest as it is."""
    return words[:1].upper() + words[1:]


def distance(metres: float, units: str) -> str:
    """As in "1.2 km", or "0.7 miles" if the `units` are miles."""
    return f"{metres / 1609.344:,.1f} miles" if units == "miles" else f"{metres / 1000:,.1f} km"


def area(km2: float, units: str) -> str:
    """As in "2.6 km²", or "1.0 sq mi" if the `units` are miles."""
    return f"{km2 / 2.589988:,.1f} sq mi" if units == "miles" else f"{km2:,.1f} km²"


def amount(value: float) -> str:
    """A number without an exponent: whole from 100 up, to one decimal from 1 up, and otherwise to two."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.1f}" if abs(value) >= 1 else f"{value:.2f}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """As in "A, B and C"; beyond the `most` names, "A, B and 3 more"."""
    every = list(names)
    shown = [*every[:most], f"{len(every) - most:,} more"] if len(every) > most else every
    return " and ".join([", ".join(shown[:-1]), shown[-1]] if len(shown) > 1 else shown)


def assurance(gap: float) -> str:
    """How near to the best a plan with this optimality gap is known to be."""
    return f"within {np.ceil(gap * 1000) / 10:g}% of the best possible" if gap else "the best possible"
