"""The Streamlit app. It shows Findings and edits the study; it computes nothing."""
