"""Correcting today's stations: moving, removing and adding them, and saying how each is staffed."""

from typing import Any

import h3
import numpy as np
import pandas as pd
import streamlit as st

from firecover import phrases
from firecover.findings import Cells, Map, Marks
from firecover.geography import city
from firecover.presentation import style
from firecover.response.roster.today import roster
from firecover.settings.fleet import StationSettings
from firecover.ui.controls import names, settings
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.maps import show as maps
from firecover.ui.session import session

CORRECTIONS = "fleet.stations"
_SELECTED, _CLICKED = "station-to-correct", "station-place"
_NEW = ""
_MARK = "station:"
# The cells are there to be clicked, and faint so that the streets show.
_LAND = "#0072b21e"


def corrected(corrections: dict[str, StationSettings], name: str, **changes: Any) -> dict[str, Any]:
    """The study's corrections, with these changes to one station."""
    every = {known: given.model_dump(exclude_none=True) for known, given in corrections.items()}
    return every | {name: every.get(name, {}) | changes}


def summary(rows: pd.DataFrame) -> str:
    """How many stations there are, and how many of them were only inferred."""
    working = rows[rows["in_service"]]
    inferred = int(working["inferred"].eq(True).sum())
    if not len(working):
        return "No stations are known. Upload a file of them, or add them here."
    said = f"{phrases.plural(len(working), 'station')} in service"
    if inferred == len(working):
        said += ", inferred from the log"
    elif inferred:
        said += f", {inferred:,} of them inferred from the log"
    if len(rows) > len(working):
        said += f"; {len(rows) - len(working):,} more left out"
    return f"{said}."


def editor() -> None:
    """A map to pick a station and its place on, beside the form for it."""
    if (found := computed(roster, "Placing the stations")) is None:
        if session().study.fleet.stations and st.button("Drop all corrections"):
            settings.apply({CORRECTIONS: {}})
        return
    rows = found.rows.drop_duplicates("name").set_index("name")
    if st.session_state.get(_SELECTED) not in rows.index:
        st.session_state[_SELECTED] = _NEW
    left, right = st.columns([3, 2])
    with right:
        name = st.selectbox(
            "Station",
            [_NEW, *rows.index],
            format_func=lambda name: name or "Add a station",
            key=_SELECTED,
            on_change=lambda: st.session_state.pop(_CLICKED, None),
        )
        _form(name, rows)
    with left:
        st.caption("Click a station to correct it. Then click where it really is, or type its coordinates.")
        maps.one(_map(rows, name), "stations", maps.HALF, _click)


def _click(target: str) -> None:
    """Select the station that was clicked, or take a clicked cell as its new place."""
    session().revision += 1
    if target.startswith(_MARK):
        st.session_state[_SELECTED] = target.removeprefix(_MARK)
        st.session_state.pop(_CLICKED, None)
    else:
        st.session_state[_CLICKED] = tuple(round(degrees, 5) for degrees in h3.cell_to_latlng(target))


def _form(name: str, rows: pd.DataFrame) -> None:
    current = session()
    corrections = current.study.fleet.stations
    known = {"lat": None, "lon": None, "kind": "career", "units": 1}
    if name != _NEW:
        row = rows.loc[name]
        known = {"lat": round(row["lat"], 5), "lon": round(row["lon"], 5), "kind": row["kind"], "units": row["units"]}
        st.caption(plain(_status_sentence(row)))
    lat, lon = st.session_state.get(_CLICKED, (known["lat"], known["lon"]))
    units, kinds = max(int(known["units"] or 1), 1), list(names.STATION_KINDS)
    with st.form(f"station:{name}:{lat}:{lon}:{current.revision}", border=False):
        called = name or st.text_input("Name", max_chars=60).strip()
        first, second = st.columns(2)
        given = {
            "lat": first.number_input("Latitude", -90.0, 90.0, lat, 0.001, "%.5f"),
            "lon": second.number_input("Longitude", -180.0, 180.0, lon, 0.001, "%.5f"),
            "kind": first.selectbox("Kind", kinds, kinds.index(str(known["kind"])), names.STATION_KINDS.__getitem__),
            "units": second.number_input("Units", 1, None, units),
        }
        if st.form_submit_button("Save the station" if name else "Add the station", type="primary"):
            changes = {field: value for field, value in given.items() if value != (known | {"units": units})[field]}
            if changes.keys() & {"lat", "lon"}:
                changes |= {"lat": given["lat"], "lon": given["lon"]}
            if name == _NEW and (not called or called in rows.index or None in (given["lat"], given["lon"])):
                st.error("A new station needs a name of its own and a place. Click the map to give it one.")
            else:
                st.session_state.pop(_CLICKED, None)
                settings.apply({CORRECTIONS: corrected(corrections, called, **changes)})
    if name != _NEW:
        _buttons(name, bool(rows.at[name, "in_service"]))


def _buttons(name: str, in_service: bool) -> None:
    corrections = session().study.fleet.stations
    with st.container(horizontal=True):
        if st.button("Remove the station" if in_service else "Put it back in service"):
            settings.apply({CORRECTIONS: corrected(corrections, name, remove=in_service)})
        if name in corrections and st.button("Undo my corrections", type="tertiary"):
            settings.apply({CORRECTIONS: {other: given for other, given in corrections.items() if other != name}})


def _status_sentence(row: Any) -> str:
    """A sentence on whether a station is in service, left out or inferred."""
    if not row["in_service"]:
        return "Left out of today's stations."
    if not row["inferred"]:
        return "In service."
    if np.isfinite(row["uncertainty_m"]):
        return f"Inferred from the log, to about {phrases.about(row['uncertainty_m'])} m."
    return "Inferred from the log."


def _map(rows: pd.DataFrame, selected: str) -> Map:
    def marks(title: str, colour: str, chosen: pd.DataFrame, size: float = 7) -> Marks:
        tips = [f"{name}\n{_status_sentence(row)}" for name, row in chosen.iterrows()]
        return Marks(
            title, colour, chosen["lon"], chosen["lat"], tips, size, ids=[_MARK + name for name in chosen.index]
        )

    area = city.grid(session().workspace())
    working, inferred = rows["in_service"].eq(True), rows["inferred"].eq(True)
    layers: list[Cells | Marks] = [
        Cells("", area, np.zeros(len(area), dtype=int), [("Study area", _LAND)], ["Put it here"] * len(area)),
        marks("Selected", style.CATEGORIES[1], rows[rows.index == selected], size=12),
        marks("Left out", style.GREY, rows[~working]),
        marks("Fire station", style.STATION, rows[working & ~inferred]),
        marks("Inferred from the log", style.INFERRED, rows[working & inferred]),
    ]
    if _CLICKED in st.session_state:
        lat, lon = st.session_state[_CLICKED]
        layers.append(Marks("New place, not yet saved", style.PROPOSED, [lon], [lat], ["New place"]))
    return Map("Today's stations", layers)
