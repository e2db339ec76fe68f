"""Files to clean tables, H3 cells, roads and travel times."""
