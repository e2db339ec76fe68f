"""Giving incident types, and categories of places, their classes."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st
from markupsafe import Markup

import data
from firecover import phrases
from firecover.findings import Findings
from firecover.reading import inputs
from firecover.ui.controls import settings
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.session import session
from pipeline.classes import INCIDENT_CLASSES, UNRECOGNISED, poi_groups

_TYPES = "reading.types"
_MOST_UNRECOGNISED = 4
_MOST_EDITED = 2000
_ROW = Markup('<div class="type" title="{0}"><span class="name">{0}</span><span>{1:,}</span></div>')


def rows(types: pd.DataFrame, place: str = "") -> None:
    """Each type with its count, and a choice of its class that takes effect at once."""
    current = session()

    def reclassify(name: str, key: str) -> None:
        current.change({_TYPES: current.study.reading.types | {name: st.session_state[key]}})

    with st.container(gap="xxsmall"):
        for name, kind, count in types[["type", "class", "incidents"]].drop_duplicates("type").itertuples(index=False):
            key = f"class:{place}:{name}"
            current.mirror.show(key, kind)
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.html(str(_ROW.format(name, count)), width="stretch")
                st.selectbox(
                    plain(f"Class of {name}"),
                    INCIDENT_CLASSES,
                    INCIDENT_CLASSES.index(kind),
                    format_func=phrases.CLASSES.__getitem__,
                    key=key,
                    on_change=reclassify,
                    args=(name, key),
                    label_visibility="collapsed",
                    width=135,
                )


def unrecognised(place: str) -> None:
    """The rows of the commonest types that no rule knows, or else of the commonest types."""
    if (found := computed(inputs.incident_classes)) is not None:
        types = found[1]
        unknown = types[types["rule"] == UNRECOGNISED]
        rows((unknown if len(unknown) else types).head(_MOST_UNRECOGNISED), place)


def every_class(found: Findings) -> None:
    """All types and categories of the data check, the user's rules, and the vocabulary behind them."""
    names = {table.name for table in found.tables}
    if "types" in names:
        _editor(found.table("types"), "type", _TYPES, INCIDENT_CLASSES)
    if "place_classes" in names:
        _editor(found.table("place_classes"), "category", "reading.poi_classes", list(poi_groups()))
    st.caption("The built-in vocabulary, which your rules come before.")
    st.dataframe(pd.DataFrame(data.vocabulary("incident_types")), hide_index=True)


def _editor(table: pd.DataFrame, label: str, path: str, classes: Sequence[str]) -> None:
    """Draw a form for the `class` of each row, whose changes go to the setting at `path`, keyed by column `label`."""
    table, current = table[:_MOST_EDITED], session()
    with st.form(f"classes:{path}", border=False):
        choice = st.column_config.SelectboxColumn("class", options=sorted({*classes, *table["class"]}), required=True)
        edited = st.data_editor(
            table,
            column_config={"class": choice},
            disabled=[column for column in table if column != "class"],
            hide_index=True,
            key=f"classes:{path}:{current.revision}",
        )
        if st.form_submit_button("Use these classes"):
            changed = edited[edited["class"] != table["class"]]
            settings.apply({path: current.study.get(path) | dict(zip(changed[label], changed["class"], strict=True))})
    settings.setting(path)
