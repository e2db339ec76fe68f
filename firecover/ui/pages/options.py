"""The options on "What should we do?": unlike ways to do better on one scale, and the one that the user chooses."""

from dataclasses import dataclass
from typing import Any

import streamlit as st
from markupsafe import Markup

from firecover.analyses.options import scoring
from firecover.errors import USER_ERRORS
from firecover.findings import Findings
from firecover.presentation.options import row_words
from firecover.response import fleet
from firecover.settings import Scenario
from firecover.study.workspace import Workspace
from firecover.ui import navigation
from firecover.ui.controls import prices, settings, uploads
from firecover.ui.display import findings
from firecover.ui.display.messages import fold
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.maps import show as maps
from firecover.ui.session import session
from firecover.workflows import plan

ANCHOR = "options"
_LABEL = "Weighing the options"
_ADVISED = "All that is recommended"
_PACKAGE = "The best package for the budget"
_SETTINGS = (
    "currency", "faster_turnout_s", "faster_handling_s", "material_points", "material_calls", "growth_percent", "sites",
    "clock",
)  # fmt: skip
_ROW = Markup(
    '<div class="option"><strong>{name}</strong><div class="figures">{figures}</div>'
    '<div class="bar {sign}" style="width:{length:.0%}"></div></div>'
)


@dataclass(frozen=True)
class _ListedOption:
    """An option as it is listed. Its scenario bears its name."""

    scenario: Scenario
    calls: float
    figures: str


@dataclass(frozen=True)
class Top:
    """The top of the page: a place for the recommendation, and one for the progress of the options behind it."""

    box: Any
    status: Any

    @classmethod
    def here(cls) -> "Top":
        with st.container(key="recommendation"):
            return cls(st.empty(), st.container())

    def show(self, found: Findings) -> None:
        recommendation = found.summary["recommendation"]
        reasons = list(map(plain, recommendation["reasons"]))
        with self.box.container(border=True):
            st.markdown(f"**{plain(recommendation['text'])}**")
            st.markdown(" ".join(map(plain, recommendation["effects"])))
            st.caption(" ".join([*reasons, f"[See the options side by side.](#{ANCHOR})"]))


def section(top: Top | None = None) -> None:
    """Draw the options here, and the recommendation that follows from them at `top`, or else above them."""
    top = top or Top.here()
    st.subheader("The options side by side", anchor=ANCHOR, divider="gray")
    if computed(_can_be_scored) is False:
        st.info("Options are changes to today's stations, and none are known. Upload them to see the options.")
        uploads.box("stations", place="options")
        return
    with top.status:
        known = _without_choice(session().workspace()).known(plan.options)
        latest = findings.requested(_LABEL, _score_options, known, at_first_sight=True)
    if latest is not None and latest.is_current:
        top.show(latest.found)
    with st.container():
        if latest is not None:
            _side_by_side(latest.found, latest.is_current)
    fold("Your prices and budget", "payments", _prices)
    if latest is not None:
        fold("Gain against spending, notes and tables", "info", lambda: _detail(latest.found))


def _can_be_scored(work: Workspace) -> bool:
    try:
        scoring.by_record_alone(work)
    except USER_ERRORS:
        return bool(len(fleet.stations(work)))
    return True


def _side_by_side(found: Findings, is_current: bool) -> None:
    recommendation = found.summary["recommendation"]
    at_the_top = (recommendation["text"], *recommendation["effects"], *recommendation["reasons"])
    said = [each for each in found.sentences if each not in at_the_top]
    if not is_current:
        st.caption("These are for earlier settings. Update them at the top of the page.")
    st.markdown("\n".join(f"- {plain(sentence)}" for sentence in said))
    left, right = st.columns(2, gap="medium")
    with left:
        _list(_listed_options(found), is_current)
    with right, st.container(key="chosen-option"):
        _show_chosen_option()


def _without_choice(work: Workspace) -> Workspace:
    """The workspace less the chosen option, which is kept as a scenario but is no further option to score."""
    return work.but({"scenarios": [each for each in work.settings.scenarios if each.name != session().chosen]})


def _score_options(work: Workspace) -> Findings:
    return plan.options(_without_choice(work))


def _listed_options(found: Findings) -> list[_ListedOption]:
    """The options to list, after the recommended package and the budget's best, where there are such."""
    rows, recommendation = list(found.summary["options"]), found.summary["recommendation"]
    package = found.summary["package"]
    if package is not None and len(package["options"]) > 1 and {*package["options"]} != {*recommendation["options"]}:
        rows.insert(0, package | {"option": _PACKAGE})
    if recommendation["kind"] == "package" and recommendation["calls_gained_a_year"] is not None:
        low, high = recommendation["calls_gained_range"] or (None, None)
        hit = recommendation.get("worst_hit", {})
        rows.insert(
            0, recommendation | hit | {"option": _ADVISED, "low": low, "high": high, "worst_hit": hit.get("area")}
        )
    listed = {}
    for row in rows:
        scenario = Scenario.model_validate(row["scenario"] | {"name": row["option"]})
        listed[scenario.name] = _ListedOption(
            scenario, row["calls_gained_a_year"], row_words(row, found.summary["currency"])
        )
    return list(listed.values())


def _list(listed: list[_ListedOption], is_current: bool) -> None:
    current = session()
    most = max((abs(option.calls) for option in listed), default=0) or 1
    for number, option in enumerate(listed):
        is_chosen = option.scenario.name == current.study.scenario
        sign, length = "loss" if option.calls < 0 else "", abs(option.calls) / most
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            row = _ROW.format(name=option.scenario.name, figures=option.figures, sign=sign, length=length)
            st.html(str(row), width="stretch")
            st.button(
                "Chosen" if is_chosen else "Choose",
                key=f"choose:{number}",
                type="primary" if is_chosen else "secondary",
                disabled=not is_current,
                on_click=current.choose,
                args=(None if is_chosen else option.scenario,),
            )


def _show_chosen_option() -> None:
    """Draw the chosen option's gain and map, or a hint to choose one."""
    study = session().study
    scenario = next((each for each in study.scenarios if each.name == study.scenario), None)
    if scenario is None:
        st.info("Choose an option to see it on a map, and to have it in the report.", icon=":material/touch_app:")
        return
    st.markdown(f"**Your choice: {plain(scenario.name)}**")
    if (found := computed(lambda work: plan.choice(work, scenario))) is not None:
        findings.answer(found, lead=False)
        for picture in found.maps:
            maps.one(picture, "chosen", maps.HALF)
        navigation.link(navigation.REPORT, "It is in the report")


def _prices() -> None:
    if prices.form():
        session().shown.pop(_LABEL, None)  # so that the options are scored anew without being asked
        st.rerun()
    settings.group(*(f"options.{name}" for name in _SETTINGS))


def _detail(found: Findings) -> None:
    findings.charts(found.charts)
    findings.notes_and_tables(found)
