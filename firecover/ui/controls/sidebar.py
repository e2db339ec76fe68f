"""The sidebar: the log, and the few choices that every page depends on."""

from typing import get_args

import streamlit as st

from firecover.errors import USER_ERRORS
from firecover.response import standards, yardstick
from firecover.settings import Weighting, field_of
from firecover.ui.controls import names, settings, uploads
from firecover.ui.display import messages
from firecover.ui.display.text import plain
from firecover.ui.hosting import environment
from firecover.ui.session import session

# The slider's range, unless the study's limit lies outside it.
_LEAST_MINUTES, _MOST_MINUTES = 1.0, 15.0


def sidebar() -> None:
    current = session()
    with st.sidebar:
        st.markdown("### firecover")
        if current.study.demo:
            st.caption("This is a synthetic demo city. Drop in your own log to plan for yours.")
        else:
            st.caption("Your files stay on the machine that runs firecover.")
        if current.study.horizon is not None:
            st.caption(f"Planning for the town as it will be in {current.study.horizon}.")
        uploads.box("incidents", "Your incident log", place="sidebar")
        _weighting()
        st.number_input(min_value=0, step=1, **settings.bound("new", current.study.new))
        _standard()
        _minutes()
        settings.expert("What counts as on time", "yardstick")
        with st.expander("Display"):
            settings.setting("units")
            seen_by = plain(environment.basemap().host)
            current.tiles = st.toggle(
                "Basemap tiles",
                current.tiles,
                disabled=current.study.demo,
                help=f"Tiles come from {seen_by}, which then sees the area that you view.",
            )


def _weighting() -> None:
    study = session().study
    # Where the default is fire and rescue, that choice is listed only if the study spells it out.
    is_wider = _counts_every_emergency()
    default = "Every emergency call" if is_wider else names.choice("weighting", None)
    others = [name for name in get_args(Weighting) if name != "emergency"]
    options = [None, *(["emergency"] if is_wider or study.weighting == "emergency" else []), *others]
    st.selectbox(
        format_func=lambda name: default if name is None else names.choice("weighting", name),
        placeholder=default,
        **settings.bound_choice("weighting", study.weighting, options, default),
    )
    if "mix" in (study.weighting, *study.compare.weightings):
        share = settings.bound("risk.rescue_share", float(study.risk.rescue_share))
        st.slider(min_value=0.0, max_value=1.0, step=0.05, **share)


def _counts_every_emergency() -> bool:
    """Whether this log's default is to count every emergency call; False if it is unreadable, as the page will say."""
    try:
        return yardstick.counts_every_emergency(session().workspace().but({"weighting": None}))
    except USER_ERRORS:
        return False


def _standard() -> None:
    current = session()
    arguments = settings.bound_choice("standard", current.study.standard, get_args(field_of("standard").annotation))

    def choose() -> None:
        """Take the standard chosen, whose limit replaces the slider's. A custom one starts as a copy of the last."""
        changes = {"standard": st.session_state[arguments["key"]], "minutes": None}
        if changes["standard"] == "custom" and not current.study.own_standard.targets:
            changes["own_standard"] = standards.chosen(current.workspace()).model_dump(exclude={"label"})
        current.change(changes)

    arguments["on_change"] = choose
    st.selectbox(format_func=lambda name: names.choice("standard", name), **arguments)
    if current.study.standard == "custom":
        st.caption("Its targets are under “Our own standard”, on “How do we perform?”.")


def _minutes() -> None:
    current = session()
    try:
        limits_s = set(standards.zone_limits_s(current.workspace()).values())
    except USER_ERRORS as error:
        messages.error(str(error))
        return
    if len(limits_s) > 1:
        st.caption(f"Travel limits differ by zone, from {min(limits_s) / 60:.3g} to {max(limits_s) / 60:.3g} minutes.")
        return
    minutes = limits_s.pop() / 60
    least, most = min(_LEAST_MINUTES, minutes), max(_MOST_MINUTES, minutes)
    arguments = settings.bound("minutes", minutes, least, most)
    st.slider(min_value=least, max_value=most, step=0.1, format="%.3g", **arguments)
    if current.study.minutes is not None and st.button("Use the standard's limit", type="tertiary"):
        settings.apply({"minutes": None})
