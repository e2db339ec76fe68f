"""Leaving rows of the log out, by a column's values or by period."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from firecover.analyses.mapping import FilterCount
from firecover.presentation.mapping import described
from firecover.reading import files
from firecover.ui.controls import settings
from firecover.ui.display import messages
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.session import session
from pipeline.known_formats import AID_GIVEN
from pipeline.mapping.filters import OTHER_DEPARTMENT, TEST_ENTRY
from pipeline.mapping.schema import Filter

_FILTERS = "reading.filters"
# The settings that would make a filter anew, by its reason.
_UNSET: dict[str, dict[str, Any]] = {
    AID_GIVEN: {"reading.aid_given": None},
    TEST_ENTRY: {"reading.test_entries": None},
    OTHER_DEPARTMENT: {"reading.departments": ()},
}
_MOST_VALUES = 300
_LEAVE_OUT, _KEEP = "Leave these out", "Keep only these"


def listing(counted: Sequence[FilterCount]) -> None:
    """Each filter with the rows that it leaves out, and a button that brings them back."""
    if not counted:
        st.caption("No filter leaves any out.")
    for number, each in enumerate(counted):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(plain(described(each)), width="stretch")
            if each.filter.column or each.filter in session().study.reading.filters:
                st.button("Keep them", key=f"filter:{number}", on_click=_switch_off, args=(each.filter,))


def _switch_off(chosen: Filter) -> None:
    """Bring back the rows that a filter leaves out.

    One on a column is replaced by a filter without values, which keeps every row and so overrides a format's or a
    mapping's on that column.
    """
    current = session()
    if chosen.column is None:
        current.change({_FILTERS: [other for other in current.study.reading.filters if other != chosen]})
    else:
        current.change({_FILTERS: _filters_with(Filter(column=chosen.column))} | _UNSET.get(chosen.reason, {}))


def _filters_with(new: Filter) -> list[Filter]:
    """The study's filters, with this one for its column or for the period."""
    return [*(old for old in session().study.reading.filters if old.column != new.column), new]


def departments(place: str) -> None:
    """The choice of the departments to study, among those that the log names."""
    if (mapped := computed(files.mapped)) is None:
        return
    columns = {column for file in mapped.files for column in file.roles.get("department", ())}
    chosen = list(session().study.reading.departments)
    found = computed(lambda work: [name for column in sorted(columns) for name in files.values_of(work, column).index])
    names = list(dict.fromkeys([*(found or [])[:_MOST_VALUES], *chosen]))
    st.multiselect(
        options=names, select_all=False, **settings.bound("reading.departments", chosen, *names, place=place)
    )


def form(place: str) -> None:
    """A new filter, on any column or on the period."""
    if (mapped := computed(files.mapped)) is None:
        return
    columns = list(dict.fromkeys(column for file in mapped.files for column in file.columns))
    key = f"new filter:{place}:{session().revision}"
    options = ["", *columns]
    column = st.selectbox("By", options, format_func=lambda name: name or "The date of the call", key=f"{key}:column")
    if not column:
        _period(key)
    else:
        _values(column, key)


def _period(key: str) -> None:
    with st.container(horizontal=True):
        first = st.date_input("First day to keep", None, min_value="1950-01-01", key=f"{key}:first")
        last = st.date_input("Last day to keep", None, min_value="1950-01-01", key=f"{key}:last")
    if st.button("Keep only this period", key=f"{key}:period", disabled=not (first or last)):
        if first and last and last < first:
            messages.error("The last day comes before the first. Correct one of them.")
        else:
            settings.apply({_FILTERS: _filters_with(Filter(reason="outside the period", first=first, last=last))})


def _values(column: str, key: str) -> None:
    if (counts := computed(lambda work: files.values_of(work, column))) is None:
        return
    values = st.multiselect(
        "Values",
        ["", *counts.index[:_MOST_VALUES]],
        format_func=lambda value: value or "(blank)",
        key=f"{key}:values:{column}",
        accept_new_options=True,
        select_all=False,
    )
    with st.container(horizontal=True):
        for label, rule in ((_LEAVE_OUT, "leave_out"), (_KEEP, "keep")):
            if st.button(label, key=f"{key}:{rule}", disabled=not values):
                new = Filter.model_validate({"reason": f"left out by {column}", "column": column, rule: values})
                settings.apply({_FILTERS: _filters_with(new)})
