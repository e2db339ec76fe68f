"""The browser benchmark's peer: the least that a Streamlit page with a pydeck map can be."""

import pydeck as pdk
import streamlit as st

st.write("A bare map")
dot = pdk.Layer(
    "ScatterplotLayer", [{"p": [0, 0]}], get_position="p", get_fill_color=[37, 42, 52], radius_min_pixels=20
)
empty = 'data:application/json,{"version":8,"sources":{},"layers":[]}'
st.pydeck_chart(pdk.Deck([dot], initial_view_state=pdk.ViewState(0, 0, 5), map_style=empty))
