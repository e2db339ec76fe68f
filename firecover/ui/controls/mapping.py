"""The log's mapping on one screen: each field beside its column and sample values, and then the unused columns."""

import itertools
from collections.abc import Mapping, Sequence

import streamlit as st
from markupsafe import Markup
from streamlit.delta_generator import DeltaGenerator

from firecover.analyses.mapping import MappingCheck, columns_for, mapping_check
from firecover.errors import USER_ERRORS
from firecover.presentation.mapping import origin
from firecover.reading import files
from firecover.study.workspace import Workspace
from firecover.ui.controls import filters, uploads
from firecover.ui.display import findings, tables
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.session import session
from pipeline.columns import FileReport
from pipeline.mapping.model import CLOCKS, FIELDS, UNIT_KINDS
from pipeline.mapping.schema import to_toml

_COLUMNS = "reading.columns.incidents"
# These are listed even when no column holds them, since their absence costs the most.
_PRINCIPAL = ("id", "type", *CLOCKS, "unit")
_MOST_ROWS = 8  # a longer list scrolls
_MOST_UNITS = _MOST_UNUSED = 60  # each has a widget, and the page slows with their number
_KINDS = {"squad": "Fire unit", "ambulance": "Ambulance", "other": "Other"}
_CELL = Markup('<div class="type" title="{1}"><span class="name">{0}</span></div>')
_SAMPLES = Markup('<div class="type" title="{0}"><span class="name" style="opacity: .7">{0}</span></div>')
_LABEL_WIDTH, _CHOICE_WIDTH = 125, 200


def screen(unusable: Mapping[str, str]) -> None:
    """The whole mapping. It needs only the log's headers and first rows, so it can mend a log that is refused.

    Args:
        unusable: Why a role's files cannot be used, by role.
    """
    found = computed(lambda work: _mapping(work, unusable))
    if found is None:
        return
    findings.title("How your log is read")
    st.caption(plain(origin(found.mapping)))
    left, right = st.columns(2, gap="medium")
    with left:
        file = _chosen_file(found.files)
        st.markdown("**Fields.** Change any column that is wrong.")
        _fields(file)
    with right:
        _list_unused_columns(file)
        if found.unit_kinds is not None:
            st.markdown("**Kinds of unit.** A “Rescue” is an ambulance in some departments.")
            unit_kinds()
        st.markdown("**Rows left out**")
        filters.listing(found.filters)
        with st.popover("Leave out other rows", key="filters", on_change="rerun") as box:
            if box.open:
                filters.form("screen")
        if "incidents" not in unusable:
            st.markdown("**Keep this mapping,** and next month's export is read the same way, with nothing guessed.")
            tables.download("Download mapping.toml", to_toml(found.mapping), "mapping.toml", "mapping")
            uploads.box("mapping", "A mapping that you kept", "screen")


def _mapping(work: Workspace, unusable: Mapping[str, str]) -> MappingCheck | None:
    """The check of the log's mapping; None if not even the columns can be read. The page has then shown why."""
    try:
        return mapping_check(uploads.without(work, unusable.keys() - {"incidents"}))
    except USER_ERRORS:
        return None


def _chosen_file(read: Sequence[FileReport]) -> FileReport:
    """The file to show, which the user picks if their columns differ.

    Files with the same columns are read alike, so only the first of each is offered.
    """
    unlike = {file.name: file for file in {frozenset(file.columns): file for file in reversed(read)}.values()}
    if len(unlike) == 1:
        return read[0]
    return unlike[st.selectbox("These files have different columns. Show", sorted(unlike))]


def _fields(file: FileReport) -> None:
    with st.container(gap="xxsmall"):
        for name in FIELDS:
            if name in file.roles or name in _PRINCIPAL:
                _field(file, name)


def _field(file: FileReport, name: str) -> None:
    current, field, held = session(), FIELDS[name], tuple(file.roles.get(name, ()))
    options = list(dict.fromkeys([(), held, *((column,) for column in (*_unused_in(file), *file.columns))]))
    key = f"field:{name}"
    current.mirror.show(key, held, *options)
    with _row():
        st.html(str(_CELL.format(field.label, field.meaning)), width=_LABEL_WIDTH)
        st.selectbox(
            f"Column of {field.label}",
            options,
            options.index(held),
            format_func=lambda columns: " + ".join(columns) or "Not in this log",
            key=key,
            on_change=lambda: _assign(file, name, st.session_state[key]),
            label_visibility="collapsed",
            width=_CHOICE_WIDTH,
        )
        _samples(file, held)


def _assign(file: FileReport, name: str, columns: Sequence[str]) -> None:
    """Give a field these columns, and take them from any field that the user gave them to before."""
    current = session()
    named = current.study.reading.columns.get("incidents", {})
    others = {field: held for field, held in named.items() if set(held).isdisjoint(columns) or len(held) > 1}
    current.change({_COLUMNS: others | {name: columns_for(file, name, *columns) if len(columns) == 1 else columns}})


def _unused_in(file: FileReport) -> list[str]:
    """The columns that no field has, those with values first."""
    used = {column for columns in file.roles.values() for column in columns}
    return sorted((name for name in file.columns if name not in used), key=lambda name: not file.samples.get(name))


def _list_unused_columns(file: FileReport) -> None:
    unused = _unused_in(file)
    st.markdown("**Unused columns**" if unused else "**Every column is used.**")
    with st.container(gap="xxsmall", height=350 if len(unused) > _MOST_ROWS else "content", border=False):
        for column in unused[:_MOST_UNUSED]:
            _unused_column(file, column)
        if rest := unused[_MOST_UNUSED:]:
            st.caption(plain(f"And {', '.join(rest)}."))


def _unused_column(file: FileReport, column: str) -> None:
    key = f"unused:{column}"

    def use() -> None:
        if field := st.session_state[key]:
            _assign(file, field, (column,))

    session().mirror.show(key, "")
    with _row():
        st.html(str(_CELL.format(column, column)), width=_LABEL_WIDTH)
        _samples(file, (column,))
        st.selectbox(
            plain(f"Use of {column}"),
            ["", *FIELDS],
            format_func=lambda name: FIELDS[name].label if name else "Not used",
            key=key,
            on_change=use,
            label_visibility="collapsed",
            width=150,
        )


def unit_kinds(place: str = "") -> None:
    """Each type of unit with its responses, and a choice of its kind that takes effect at once."""
    current, log = session(), computed(files.log)
    if log is None or log.unit_kinds is None:
        return

    def correct(name: str, key: str) -> None:
        current.change({"reading.unit_kinds": current.study.reading.unit_kinds | {name: st.session_state[key]}})

    kinds = log.unit_kinds[["name", "kind", "responses"]]
    with st.container(gap="xxsmall", height=250 if len(kinds) > _MOST_ROWS else "content", border=False):
        for name, kind, responses in kinds.nlargest(_MOST_UNITS, "responses").itertuples(index=False):
            key = f"unit kind:{place}:{name}"
            current.mirror.show(key, kind)
            with _row():
                st.html(str(_CELL.format(name, name)), width=_LABEL_WIDTH)
                st.html(str(_SAMPLES.format(f"{responses:,} responses")), width="stretch")
                st.selectbox(
                    plain(f"Kind of {name}"),
                    UNIT_KINDS,
                    UNIT_KINDS.index(kind),
                    format_func=_KINDS.__getitem__,
                    key=key,
                    on_change=correct,
                    args=(name, key),
                    label_visibility="collapsed",
                    width=150,
                )


def _row() -> DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="center", wrap=False)


def _samples(file: FileReport, columns: Sequence[str]) -> None:
    """Some values of these columns side by side, each of which stays on one line."""
    rows = itertools.zip_longest(*(file.samples.get(column, ()) for column in columns), fillvalue="")
    values = [" ".join(row).strip().replace(" ", "\N{NO-BREAK SPACE}").replace("-", "-\N{WORD JOINER}") for row in rows]
    st.html(str(_SAMPLES.format(" · ".join(values) or "blank" * bool(columns))), width="stretch")
