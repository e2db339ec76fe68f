"""The app's frame: the sidebar, and the path through the pages."""

import streamlit as st

from firecover.ui import controls, data_page, heap, uploads, views, whatif_page
from firecover.ui.session import session
from firecover.ui.text import plain

_PAGES = (
    ("Data", "data", data_page.page),
    ("Risk", "risk", views.risk),
    ("Stations", "stations", views.stations),
    ("What if", "what-if", whatif_page.page),
    ("Compare", "compare", views.comparison),
    ("Service areas", "service", views.service),
    ("Drones", "drones", views.drone_bases),
    ("Dispatch", "dispatch", views.dispatching),
    ("Report", "report", views.report),
)
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2rem 3rem; }
[data-testid="stMetricValue"] { font-size: 1.7rem; }
.table { overflow-x: auto; }
.table table { border-collapse: collapse; width: 100%; font-size: .88rem; }
.table caption { caption-side: top; color: inherit; font-size: 1rem; font-weight: 600; text-align: left; }
.table th, .table td { border-bottom: 1px solid #8884; padding: .3rem .6rem; text-align: left; }
.table .number { text-align: right; }
</style>"""


def main() -> None:
    heap.share_between_threads()
    uploads.keep_replies()
    st.set_page_config(page_title="firecover", layout="wide")
    st.html(_STYLE)
    pages = [st.Page(view, title=title, url_path=path, default=path == "stations") for title, path, view in _PAGES]
    chosen = st.navigation(pages, position="top")
    with st.spinner("Preparing the demo city"):
        current = session()
        uploads.take()
        current.workspace()
    current.mirror.begin()
    controls.sidebar()
    current.mirror.turn_to(chosen.title)
    notice = st.empty()
    if current.refusal:
        notice.error(plain(current.refusal), icon=":material/error:")
        current.refusal = None
    chosen.run()
    following = [page.title for page in pages].index(chosen.title) + 1
    if following < len(pages):
        st.page_link(pages[following], label=f"Next: {pages[following].title}", icon=":material/arrow_forward:")
    current.mirror.finish()
    heap.give_back()
