"""Arrays in, decisions out: siting, clustering, assignment and dispatch."""
