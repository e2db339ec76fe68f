"""Tables and downloads."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from firecover.findings import Table
from firecover.output import exports
from firecover.output.tables import heading, in_units, table_html
from firecover.ui.display.text import plain
from firecover.ui.session import session
from firecover.workflows.underlay import underlay

# Plain HTML appears much sooner than the sortable grid, so a table of up to this many rows is drawn that way.
_SHORT_ROWS = 15
_MOST_ROWS = 20_000


def table(shown: Table) -> None:
    if len(shown.frame) > _SHORT_ROWS:
        _grid(shown)
    elif len(shown.frame):
        st.html(str(table_html(shown, session().study.units)))


def _grid(shown: Table) -> None:
    frame = in_units(shown, session().study.units)
    config = {str(name): _column(shown, str(name), kind.kind in "iuf") for name, kind in frame.dtypes.items()}
    st.markdown(f"**{plain(shown.title)}**")
    st.dataframe(frame[:_MOST_ROWS], hide_index=True, column_config=config, placeholder="")
    if len(frame) > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS:,} of {len(frame):,} rows; the download has them all.")


def _column(shown: Table, name: str, is_number: bool) -> Any:
    if not is_number:
        return heading(name)
    if name in shown.percent:
        return st.column_config.NumberColumn(heading(name), format="percent")
    return st.column_config.NumberColumn(heading(name), format="%.5f" if name in ("lat", "lon") else "localized")


def browser(tables: Sequence[Table], key: str) -> None:
    """Any one of the tables in full, with downloads. Those that the page does not show come first."""
    by_title = {shown.title: shown for shown in sorted(tables, key=lambda shown: shown.in_report)}
    chosen = by_title[st.selectbox("Table", list(by_title), key=f"table:{key}")]
    _grid(chosen)
    work = session().workspace()
    with st.container(horizontal=True):
        download("This table (CSV)", lambda: exports.to_csv(chosen), f"{chosen.name}.csv", f"csv:{key}")
        everything = "Everything (CSV, xlsx, GeoJSON, GeoPackage)"
        download(everything, lambda: exports.to_zip(tables, underlay(work).credits), "firecover.zip", f"zip:{key}")


def download(label: str, content: Any, name: str, key: str, **options: Any) -> None:
    """Draw a button that downloads the file `name`. `content` may be a function, called only on request."""
    st.download_button(
        label, content, name, key=f"download:{key}", on_click="ignore", icon=":material/download:", **options
    )
