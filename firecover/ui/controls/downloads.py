"""Downloading from OpenStreetMap: asking for it, trying again, and refreshing the copy that is kept."""

import streamlit as st

from firecover.reading import openstreetmap
from firecover.ui.controls import settings
from firecover.ui.display import messages
from firecover.ui.display.running import computed
from firecover.ui.session import session


def try_again(place: str) -> None:
    st.button("Try again", key=f"again:{place}", icon=":material/refresh:", on_click=session().try_again)


def refresh(place: str) -> None:
    """A button that downloads afresh, once: the study itself goes on using the copy that is kept."""
    current = session()
    if not st.button("Refresh the download", key=f"refresh:{place}", icon=":material/cloud_download:"):
        return
    current.forget_results()
    doubts = computed(lambda work: openstreetmap.doubts(work.but({"travel.refresh_osm": True})), "Downloading")
    current.forget_results()
    if doubts == []:
        st.rerun()
    for doubt in doubts or ():
        messages.warning(doubt.message)


def switch() -> None:
    """Draw the toggle for downloading from OpenStreetMap, and while it is on the button to refresh."""
    with st.container(horizontal=True, vertical_alignment="center"):
        settings.setting("osm")
        st.caption("This sends OpenStreetMap's server the area's bounding box, and nothing else.")
    if session().study.osm:
        refresh("switch")
