"""Findings on a page: the answer, the figures, the map or charts, the tables, and the folded detail."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from firecover.findings import Chart, Findings, Metric
from firecover.study.workspace import Workspace
from firecover.ui.display import messages, tables
from firecover.ui.display.messages import fold
from firecover.ui.display.running import computed
from firecover.ui.display.text import in_app_terms, plain
from firecover.ui.maps import show as maps
from firecover.ui.session import session

Analysis = Callable[[Workspace], Findings]
# Beyond this many characters, figures are easier to find in a list.
_LONGEST_PARAGRAPH = 400


def title(text: str) -> None:
    st.subheader(plain(text), anchor=False, divider="gray")


def answer(found: Findings, *, lead: bool = True) -> None:
    """The warnings and sentences. The first sentence of a page's leading result stands out."""
    with st.container():  # always one element, so that the map below is not made anew when a warning comes or goes
        for warning in found.warnings:
            messages.warning(warning)
        if found.sentences:
            st.markdown(_paragraph(found.sentences, lead))


def _paragraph(sentences: Sequence[str], lead: bool) -> str:
    """The sentences as Markdown: the first in bold if they `lead`, or else as a list if they are long."""
    first, *rest = map(plain, sentences)
    if lead:
        return f"**{first}**  \n{' '.join(rest)}"
    if len(" ".join(sentences)) > _LONGEST_PARAGRAPH:
        return "\n".join(f"- {sentence}" for sentence in (first, *rest))
    return " ".join([first, *rest])


def figures(metrics: Sequence[Metric]) -> None:
    with st.container(horizontal=True):
        for metric in metrics:
            st.metric(plain(metric.label), metric.value, metric.change, delta_color="off", delta_arrow="off")


def charts(shown: Sequence[Chart]) -> None:
    """Draw the charts two abreast."""
    for start in range(0, len(shown), 2):
        from firecover.ui.display.charts import altair_chart  # Altair is slow to import, and the first page has no use

        pair = shown[start : start + 2]
        for place, chart in zip(st.columns(len(pair)), pair, strict=True):
            place.markdown(f"**{plain(chart.title)}**")
            place.altair_chart(altair_chart(chart), width="stretch")


def notes_and_tables(found: Findings) -> None:
    st.markdown("\n".join(f"- {plain(in_app_terms(note))}" for note in found.notes))
    if found.tables:
        tables.browser(found.tables, found.title)


def detail(found: Findings) -> None:
    """The notes and all the tables, folded away."""
    if found.notes or found.tables:
        label = "Notes, tables and downloads" if found.notes else "Tables and downloads"
        fold(label, "info", lambda: notes_and_tables(found), found.title)


def findings(
    found: Findings, *, lead: bool = False, only: Collection[str] | None = None, on_click: maps.OnClick | None = None
) -> None:
    """A whole result.

    Args:
        found: The result.
        lead: Whether it is the page's answer; any other has its title above it.
        only: The names of the tables to show unfolded; by default those that a report shows.
        on_click: Called with the id of what is clicked on the map.
    """
    if not lead:
        title(found.title)
    answer(found, lead=lead)
    if found.metrics:
        figures(found.metrics)
    if found.maps:
        maps.several(found.maps, found.title, on_click)
    charts(found.charts)
    for shown in found.tables:
        if shown.in_report and (only is None or shown.name in only):
            tables.table(shown)
    detail(found)


def live(analysis: Analysis, *, lead: bool = False, only: Collection[str] | None = None) -> bool:
    """A quick analysis, redone whenever a setting changes. Returns whether it could be done."""
    found = computed(analysis)
    if found is not None and (found.sentences or found.maps):
        findings(found, lead=lead, only=only)
    return found is not None


@dataclass(frozen=True)
class Latest:
    """A slow analysis's latest result, and whether it is for the present settings and files."""

    found: Findings
    is_current: bool


def requested(label: str, analysis: Analysis, known: Findings | None, *, at_first_sight: bool) -> Latest | None:
    """A slow analysis's result, which is computed only on request. An outdated one says so, and offers an update.

    Args:
        label: What its button and its progress bar say.
        analysis: Computes it.
        known: The result for the present settings, if it is at hand.
        at_first_sight: Whether the first result is computed unasked.

    Returns:
        None if there is no result yet, or the analysis is refused.
    """

    def announced(work: Workspace) -> Findings:
        work.progress(label.rstrip("?"))
        return analysis(work)

    current, slot = session(), st.empty()
    if known is None:
        if (earlier := current.shown.get(label)) is not None:
            if not _wants_update(slot, label):
                return Latest(earlier, is_current=False)
        elif not at_first_sight and not slot.button(label, key=f"run:{label}"):
            return None
        current.shown.pop(label, None)
        known = computed(announced, place=slot)
    if known is None:
        return None
    current.shown[label] = known
    return Latest(known, is_current=True)


def _wants_update(slot: Any, label: str) -> bool:
    with slot.container(horizontal=True, vertical_alignment="center"):
        st.warning("The settings or files have changed, so this result is outdated.", icon=":material/history:")
        return st.button("Update", key=f"update:{label}", type="primary")


def on_request(label: str, analysis: Analysis, *, lead: bool = False) -> bool:
    """A slow analysis, which runs unasked only if it leads the page. Returns whether its result is up to date."""
    latest = requested(label, analysis, session().workspace().known(analysis), at_first_sight=lead)
    if latest is None:
        return False
    findings(latest.found, lead=lead)
    return latest.is_current
