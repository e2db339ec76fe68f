"""Keeps widgets showing the study's values, without sending back what the browser already holds.

A value that is sent on every run can arrive late, and undo what the user has entered since.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st


def _shows(key: str, value: Any) -> bool:
    if key not in st.session_state:
        return False
    shown = st.session_state[key]
    return math.isclose(shown, value) if isinstance(shown, float) and isinstance(value, float) else bool(shown == value)


@dataclass
class Mirror:
    """Which widgets the browser already holds, so that their values are not sent again.

    `held` has the widgets of the last finished run: an interrupted one may never reach the browser. `drawn` has those
    of this run so far.
    """

    held: set[Hashable] = field(default_factory=set)
    drawn: set[Hashable] = field(default_factory=set)
    page: str = ""

    def begin(self) -> None:
        self.drawn = set()

    def show(self, key: str, value: Any, *shape: Hashable) -> None:
        """Set the widget `key` to this value, unless the browser already shows it.

        `shape` is the widget's limits or options where they vary, since Streamlit may then start it afresh.
        """
        widget = (key, *shape)
        if widget not in self.held or not _shows(key, value):
            self.held.discard(widget)
            st.session_state[key] = value
        self.drawn.add(widget)

    def turn_to(self, page: str) -> None:
        """On a change of page, forget every widget but those drawn before it, in the sidebar, which live on."""
        if page != self.page:
            self.page, self.held = page, self.held & self.drawn

    def finish(self) -> None:
        self.held = set(self.drawn)
