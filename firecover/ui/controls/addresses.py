"""A log of addresses on the Data page: asking for streets, showing what was placed, and correcting the rest."""

import h3
import numpy as np
import streamlit as st

from firecover import phrases
from firecover.analyses.placing import Placing, placing
from firecover.findings import Cells, Map, Table, Tips
from firecover.geography import city
from firecover.presentation import placing as presentation
from firecover.presentation import style
from firecover.reading import addresses, directory, zoning
from firecover.ui.controls import downloads, settings, uploads
from firecover.ui.display import findings, tables
from firecover.ui.display.messages import fold
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.maps import show as maps
from firecover.ui.session import session
from pipeline.coordinates import gazetteer

_PLACE = "placing"
_SHOWN, _OFFERED = 8, 200


def section() -> None:
    """Draw the section on addresses; nothing unless some call has an address and no point."""
    with st.container():
        if not computed(addresses.are_wanted):
            return
        unusable = session().unusable
        found = computed(lambda work: (placing(usable := uploads.without(work, unusable)), zoning.has_places(usable)))
        result, has_places = found or (None, False)
        if not has_places:
            findings.title("Where are your streets?")
            _ask_for_streets(may_trust=result is not None)
            return
        if result is None:
            fold("Place the calls that have only an address", "signpost", _ask_for_streets)
            return
        findings.title("Addresses")
        _outcome(result)
        if len(result.unplaced) or session().study.placing.corrections:
            fold("Correct the addresses that were not found", "edit_location_alt", lambda: _correct(result))
        fold("Other streets or address points", "signpost", lambda: _ask_for_streets(may_trust=True))


def _ask_for_streets(*, may_trust: bool = False) -> None:
    st.caption("Any one of these will do. Your city's or county's GIS office has both files. No address is sent out.")
    streets, points, town = st.columns(3)
    with streets:
        uploads.box("roads", "Streets, with their house numbers", _PLACE)
    with points:
        uploads.box("addresses", place=_PLACE)
    with town:
        _town()
    if may_trust:
        settings.setting("placing.trust_streets", _PLACE)


def _set_town(label: str | None) -> None:
    session().change({"placing.town": label})


def _town() -> None:
    if chosen := session().study.placing.town:
        st.markdown(plain(f"Streets from OpenStreetMap: {chosen}"))
        downloads.try_again(_PLACE)
        st.button("Remove", key="town:remove", type="tertiary", on_click=_set_town, args=(None,))
        return
    typed = st.text_input("Or your town, to download its streets", key="town:typed", placeholder="Gilroy")
    if not typed:
        return
    if not (labels := [town.label for town in gazetteer.named(typed)]):
        st.caption("No town of over 1,000 people has that name. Try the nearest larger one.")
        return
    label = st.selectbox("Which one?", labels, key=f"town:{typed}")
    st.button("Download its streets", key="town:download", on_click=_set_town, args=(label,))
    st.caption("This sends OpenStreetMap's server the town's bounding box, and nothing else.")


def _outcome(result: Placing) -> None:
    said = presentation.placing(result)
    st.markdown(plain(said.sentences[0]))
    left, right = st.columns(2, gap="medium")
    with left:
        tables.table(said.tables[0])
    with right:
        tables.table(Table("unplaced", "The commonest not found", said.table("unplaced_addresses")[:_SHOWN]))


def _correct(result: Placing) -> None:
    """Draw the choice of an address that was not found, and the ways to correct it."""
    if len(rows := result.unplaced[:_OFFERED].set_index("address")):
        calls = rows["calls"].to_dict()
        address = st.selectbox(
            "Address", list(calls), format_func=lambda text: f"{text} ({phrases.plural(calls[text], 'call')})"
        )
        left, right = st.columns(2, gap="medium")
        with left:
            _correct_in_words(address, str(rows.loc[address, "street"]))
        with right:
            _correct_on_the_map(address)
    settings.setting("placing.corrections", _PLACE)


def _store(typed: str, meant: str | None) -> None:
    """Keep the correction that an address or street, as `typed` in the log, is the one `meant`."""
    current = session()
    if meant:
        current.change({"placing.corrections": {**current.study.placing.corrections, typed: meant}})
        current.revision += 1


def _correct_in_words(address: str, street: str) -> None:
    """Draw the boxes that correct an address by its street's name, or by another address."""
    revision = session().revision
    known = computed(lambda work: directory.known_streets(work).directory)
    if street and known is not None:
        key = f"address:street:{revision}"
        st.selectbox(
            f"“{plain(street.upper())}” is this street, in every address",
            sorted({*known.points["street"].unique(), *known.lines["street"].unique()}),
            index=None,
            key=key,
            on_change=lambda: _store(street, st.session_state[key]),
        )
    other = f"address:other:{revision}"
    st.text_input(
        "It is at this address or corner",
        placeholder="Main St & 5th Ave, or 44.977, -93.265",
        key=other,
        on_change=lambda: _store(address, st.session_state[other].strip()),
    )


def _correct_on_the_map(address: str) -> None:
    """Draw a map on which a click places the address."""
    if (grid := computed(city.grid)) is None:
        return

    def put(clicked: str) -> None:
        lat, lon = h3.cell_to_latlng(clicked)
        _store(address, f"{lat:.5f}, {lon:.5f}")

    st.markdown("Or click where it is.")
    tips = Tips(lambda _: "Put it here", range(len(grid)))
    cells = Cells("", grid, np.zeros(len(grid), dtype=int), [("Study area", style.COOL[0])], tips)
    maps.one(Map("Where it is", [cells]), _PLACE, maps.HALF, put)
