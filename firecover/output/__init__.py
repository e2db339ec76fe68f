"""Findings to files: tables, map layers and the HTML report."""
