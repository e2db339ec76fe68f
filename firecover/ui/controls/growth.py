"""The town to come on "What should we do?": the horizon, the developments, the programme, and whom a plan serves."""

import h3
import streamlit as st

from firecover.reading import developments
from firecover.settings.growth import Development
from firecover.ui.controls import settings, uploads
from firecover.ui.display import findings, messages
from firecover.ui.display.messages import fold
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.maps import show as maps
from firecover.ui.session import session
from firecover.workflows import growth

_CLICKED = "growth.developments"
_ON_GROWTH = ("percent_a_year", "case", "people_a_home", "calls_per_1000_people")
_ON_PROGRAMME = ("first_year", "years_to_build", "most_steps")
_ON_WHO_IS_SERVED = ("compare_by", "insurance_distances", "ladder_stations")
# The horizon that is offered is the first multiple of this that lies after the last development opens.
_ROUND_YEARS = 5
_SIZES = {"homes": "Homes", "people": "People", "calls_a_year": "Calls a year", "places": "Places of a kind"}
_USUAL_YEAR, _USUAL_SIZE = 2035, 500.0


def section() -> None:
    """Draw the whole section. The programme is shown only when there is a horizon."""
    st.subheader("The town to come", anchor="growth", divider="gray")
    _horizon()
    fold("Developments", "add_home", _developments)
    settings.expert("Growth and the programme's pace", *_paths(_ON_GROWTH), *_paths(_ON_PROGRAMME), _CLICKED)
    if session().study.horizon is not None and (town := computed(growth.town_to_come)) is not None:
        findings.answer(town, lead=False)
        findings.detail(town)
        known = session().workspace().known(growth.programme)
        if latest := findings.requested("Work out the programme", growth.programme, known, at_first_sight=True):
            findings.findings(latest.found, only=())
    findings.live(growth.who_waits, only=())
    findings.live(growth.insurance_distances)
    settings.expert("Who waits, and insurance distances", *_paths(_ON_WHO_IS_SERVED))


def _paths(names: tuple[str, ...]) -> list[str]:
    return [f"growth.{name}" for name in names]


def _horizon() -> None:
    current, (year, offer) = session(), st.columns([1, 3], vertical_alignment="bottom")
    with year:
        settings.setting("horizon")
    if current.study.horizon is not None:
        offer.button("Back to today", on_click=_plan_for, args=(None,))
    elif (rows := computed(developments.table)) is None:
        offer.caption("Give a year to plan for growth and new housing, and to get a programme of what to do when.")
    else:
        horizon = (int(rows["year"].max()) // _ROUND_YEARS + 1) * _ROUND_YEARS
        label = f"Plan for {horizon}, with the developments"
        offer.button(label, type="primary", on_click=_plan_for, args=(horizon,))


def _plan_for(horizon: int | None) -> None:
    session().change({"horizon": horizon})


def _developments() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Opens in", 1900, 2200, _USUAL_YEAR, key="development-year")
        st.number_input("Size", 1.0, None, _USUAL_SIZE, 100.0, "%g", key="development-size")
        unit = st.selectbox("Counted in", _SIZES, format_func=_SIZES.__getitem__, key="development-unit")
        if unit == "places":
            st.text_input("Kind", "school", key="development-kind", help="A category of your file of places.")
    st.caption("Click the map to add a development of that size.")
    if (picture := computed(growth.developments_map)) is not None:
        maps.one(picture, "developments", on_click=_add)
    messages.refusal(_CLICKED)
    for number, each in enumerate(session().study.growth.developments):
        size = ", ".join(f"{getattr(each, unit):g} {_SIZES[unit].lower()}" for unit in _SIZES if getattr(each, unit))
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"{each.name}, {each.year}: {size} {each.kind or ''}"), width="content")
            st.button("Remove", key=f"remove-development:{number}", type="tertiary", on_click=_remove, args=(number,))
    uploads.box("developments", place="growth")


def _add(cell: str) -> None:
    """Add a development in the clicked cell, of the size and year that were entered."""
    current, state = session(), st.session_state
    held, unit = current.study.growth.developments, state["development-unit"]
    names = {each.name for each in held}
    name = next(name for number in range(len(held) + 1) if (name := f"New development {number + 1}") not in names)
    lat, lon = h3.cell_to_latlng(cell)
    added = {"name": name, "lat": round(lat, 6), "lon": round(lon, 6), "year": state["development-year"]}
    added |= {unit: state["development-size"], "kind": state["development-kind"] if unit == "places" else None}
    _keep([*held, added])


def _remove(number: int) -> None:
    _keep([each for position, each in enumerate(session().study.growth.developments) if position != number])


def _keep(kept: list[Development | dict[str, object]]) -> None:
    session().revision += 1
    session().change({_CLICKED: kept}, _CLICKED)
