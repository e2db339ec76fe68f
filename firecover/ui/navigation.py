"""The pages, in the order of the user's questions, and the links between them."""

import importlib
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import streamlit as st

from firecover.study.workspace import Workspace

FURTHER = "Further analyses"


@dataclass(frozen=True)
class Page:
    """A page of the app.

    `module` is in firecover.ui.pages. It is imported at the first visit, so that the first page starts sooner.
    """

    title: str
    path: str
    module: str
    heading: str = ""

    def draw(self) -> None:
        self._imported_module().page()

    def compute_ahead(self, work: Workspace) -> None:
        """Compute what the page shows unasked, which its module lists as `AHEAD`."""
        for analysis in getattr(self._imported_module(), "AHEAD", ()):
            analysis(work)

    def _imported_module(self) -> ModuleType:
        return importlib.import_module(f"firecover.ui.pages.{self.module}")


DATA = Page("Is my data right?", "data", "data")
PERFORMANCE = Page("How do we perform?", "performance", "performance")
RISK = Page("Where is the risk?", "risk", "risk")
PLAN = Page("What should we do?", "stations", "plan")
WHAT_IF = Page("What if?", "what-if", "what_if")
REPORT = Page("Report", "report", "report")
COMPARE = Page("Fire against rescue", "compare", "compare", FURTHER)
PAGES = (
    DATA,
    PERFORMANCE,
    RISK,
    PLAN,
    WHAT_IF,
    REPORT,
    COMPARE,
    Page("Service areas", "service", "service", FURTHER),
    Page("Drones", "drones", "drones", FURTHER),
    Page("Dispatch", "dispatch", "dispatch", FURTHER),
    Page("Tests of the models", "tests", "model_tests", FURTHER),
)


def _streamlit_page(page: Page) -> Any:
    """The page as an `st.Page`. Streamlit knows a page by its path, so each such object stands for the same page."""
    return st.Page(page.draw, title=page.title, url_path=page.path, default=page is PLAN)


def menu() -> tuple[Page, Any]:
    """Draw the menu. Returns the page that the visitor is on, and Streamlit's handle for running it."""
    headings: dict[str, list[Any]] = {}
    for page in PAGES:
        headings.setdefault(page.heading, []).append(_streamlit_page(page))
    handle = st.navigation(headings, position="top")
    return next(page for page in PAGES if page.title == handle.title), handle


def following(page: Page) -> tuple[Page, ...]:
    """The other pages, in the order in which a visitor is likely to go on from this one."""
    position = PAGES.index(page)
    return (*PAGES[position + 1 :], *PAGES[:position])


def link(page: Page, label: str) -> None:
    st.page_link(_streamlit_page(page), label=label, icon=":material/arrow_forward:")


def link_to_next(page: Page) -> None:
    questions = [each for each in PAGES if not each.heading]
    if page in questions[:-1]:
        next_page = following(page)[0]
        link(next_page, f"Next: {next_page.title}")


def go_to(page: Page) -> None:
    st.switch_page(_streamlit_page(page))
