"""Starts firecover's app; Streamlit Community Cloud runs this file."""

from firecover.ui.app import main

main()
