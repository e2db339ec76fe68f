"""Users' text, made safe for any file."""

import base64
import functools
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

# Control characters and lone surrogates, which XML forbids, and the marks that turn the following text around.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with a space in place of each unprintable character."""
    return _UNPRINTABLE.sub(" ", text)


def _printable_unless_markup(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@functools.cache
def templates() -> jinja2.Environment:
    """The templates. Whatever they are given is escaped, and made printable."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        finalize=_printable_unless_markup,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: Markup(base64.b64encode(content).decode())
    return environment
