"""Refusals, warnings, and the folds that keep lesser matter out of the way."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from firecover.ui.display.text import in_app_terms, plain
from firecover.ui.session import session


def error(message: str, place: Any = st) -> None:
    place.error(plain(in_app_terms(message)), icon=":material/error:")


def warning(message: str) -> None:
    st.warning(plain(in_app_terms(message)), icon=":material/warning:")


def refusal(place: str) -> None:
    """Show, once, why the latest change that was made at this place was refused."""
    if message := session().refusals.pop(place, None):
        error(message)


def fold(title: str, icon: str, draw: Callable[[], object], key: str = "") -> None:
    """A folded part of a page, which is drawn and computed only while it is open.

    `icon` is the name of a Material symbol; `key` tells folds of the same title apart.
    """
    with st.expander(title, icon=f":material/{icon}:", key=f"fold:{title}{key}", on_change="rerun") as box:
        if box.open:
            draw()
