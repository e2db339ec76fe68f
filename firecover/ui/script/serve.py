"""What `firecover app` has Streamlit run. It is alone in its folder because Streamlit puts that on the import path."""

from firecover.ui.app import main

main()
