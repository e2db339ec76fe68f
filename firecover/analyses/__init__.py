"""One module an analysis: each joins pipeline, models and solver, and returns Findings."""
