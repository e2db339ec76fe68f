"""Small logs that differ only in their type columns."""

import numpy as np
import pandas as pd

from pipeline.classes import INCIDENT_CLASSES
from pipeline.columns import Reading
from pipeline.files.source import Source
from pipeline.incident_types.classify import classify, type_doubts
from tests.pipeline.logs import read_incidents


def log(columns, counts):
    """A log with `counts[values]` rows for each tuple of values (or single value) of `columns`."""
    rows = [values if isinstance(values, tuple) else (values,) for values, n in counts.items() for _ in range(n)]
    rng = np.random.default_rng(0)
    places = {"latitude": rng.normal(48.2, 0.01, len(rows)), "longitude": rng.normal(11.5, 0.01, len(rows))}
    return pd.DataFrame(rows, columns=columns).assign(**places).round(5)


def read(*logs, **columns):
    sources = [Source.of_bytes(f"log{n}.csv", frame.to_csv(index=False).encode()) for n, frame in enumerate(logs)]
    return read_incidents(sources, Reading(columns=columns))


def by_class(found):
    """The counts of fire, rescue, ems, false_alarm and other."""
    kinds = classify(found.frame, {})[0]
    return tuple(int((kinds == kind).sum()) for kind in INCIDENT_CLASSES)


def doubts(found):
    """The messages of the doubts about types."""
    raised = [*found.doubts, *type_doubts(classify(found.frame, {})[1])]
    return [doubt.message for doubt in raised if doubt.about == "types"]
