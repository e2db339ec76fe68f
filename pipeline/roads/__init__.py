"""Road networks and travel times over them."""
