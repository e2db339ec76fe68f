"""Maps on a page."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit import runtime

from firecover.document import rows_of
from firecover.findings import Map
from firecover.output.deck import blank_deck, deck
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.hosting import environment
from firecover.ui.maps.legend import legend_html
from firecover.ui.session import session
from firecover.workflows.underlay import underlay

OnClick = Callable[[str], None]

# The pixels into which the city is fitted. The server cannot see the window, but a phone says what it is.
WHOLE, HALF, SMALL, _PHONE = (720, 480), (420, 400), (380, 270), (330, 360)


def one(picture: Map, key: str, size: tuple[int, int] = WHOLE, on_click: OnClick | None = None) -> None:
    """A map with its legend and credits. `on_click` is given the id of the cell or mark that was clicked."""
    current = session()
    if "Mobi" in st.context.headers.get("User-Agent", ""):
        size = _PHONE
    with st.container(gap=None):
        if (beneath := computed(underlay, "Drawing the roads")) is None:
            return
        name = f"map:{key}"

        def select() -> None:
            selected = st.session_state[name].selection.objects.values()
            picked = [item["id"] for items in selected for item in items if "id" in item]
            if picked and on_click is not None:
                on_click(picked[-1])

        def serve(layer: str, content: bytes) -> str:
            """Serve a layer's rows as a download is served, and return their address.

            The address is a hash of the content, and lasts while this visitor's page shows it.
            """
            address = runtime.get_instance().media_file_mgr.add(content, "application/json", f"{name}:{layer}")
            return f".{address}"

        basemap = environment.basemap() if current.tiles and not current.study.demo else None
        style_url = None if basemap is None else basemap.style_url
        tag = "" if on_click is None else f"-{current.revision}"
        drawn = deck(picture, beneath, size=size, style_url=style_url, serve=serve, tag=tag)
        st.pydeck_chart(drawn, height=size[1], key=name, on_select="ignore" if on_click is None else select)
        credits = beneath.credits if basemap is None else (*beneath.credits, basemap.credit)
        st.html(legend_html(picture, credits))


def blank(key: str) -> None:
    """An empty map, in which the browser loads its code and compiles its shaders while the real one is computed."""
    with st.container(gap=None):
        st.empty()
        st.pydeck_chart(blank_deck(), height=WHOLE[1], key=f"map:{key}")


def several(maps: Sequence[Map], key: str, on_click: OnClick | None = None) -> None:
    """One row of maps at a time, since a browser can keep only a few alive."""
    rows = rows_of(maps)
    row = rows[_chosen_row(rows, key)] if len(rows) > 1 else rows[0]
    if len(row) == 1:
        one(row[0], key, WHOLE, on_click)
        return
    for side, (place, picture) in enumerate(zip(st.columns(len(row)), row, strict=True)):
        with place:
            st.markdown(f"**{plain(picture.title)}**")
            one(picture, f"{key}:{side}", HALF, on_click)


def _chosen_row(rows: list[list[Map]], key: str) -> int:
    """Draw the choice between the rows of maps, and return the number of the one chosen."""
    groups_differ = len({row[0].group for row in rows}) == len(rows)

    def name(number: int) -> str:
        row = rows[number]
        if len(row) > 1 and groups_differ:
            return plain(row[0].group)
        return plain(" | ".join(picture.title for picture in row))

    chosen = st.segmented_control(
        "Map",
        range(len(rows)),
        default=0,
        required=True,
        format_func=name,
        key=f"maps:{key}:{len(rows)}",
        label_visibility="collapsed",
    )
    return chosen or 0
