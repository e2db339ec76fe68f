"""Users' text, made safe for the places where Streamlit reads Markdown."""

import re


def plain(text: str) -> str:
    """Escape all punctuation, and break up what would still become a link, an icon or an emoji."""
    unlinked = re.sub(r"(?<=:)(?=[/\w])(?!\d\d\b)|(?<=@)|(?<=www)(?=\.)", "\u2060", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)
