"""The classes found in real logs with no setting, and how far words alone agree with a log's own NFIRS codes."""

import pandas as pd

from benchmarks.measure import row, shared
from pipeline.columns import Reading
from pipeline.files.source import Source
from pipeline.incident_types.classify import classify
from tests.pipeline.logs import read_incidents

_LOGS = ("exports/san_jose.csv", "exports/montgomery_county.csv.gz", "exports/estonia.csv.gz")
_CODES_AND_WORDS = {
    "minneapolis/incidents_2012.csv": ("inci_type", "descript"),
    "exports/raleigh.csv": ("incident_type", "incident_type_description"),
}


def _classes(types: pd.Series) -> pd.Series:
    return pd.Series(classify(pd.DataFrame({"type": pd.Categorical(types.str.strip())}), {})[0])


def main() -> None:
    row("Log", "Type columns", "Fires", "Rescues")
    for name in _LOGS:
        found = read_incidents([Source.of_path(shared() / name)], Reading())
        counts = classify(found.frame, {})[0].value_counts()
        row(name, ", ".join(found.files[0].roles["type"]), counts["fire"], counts["rescue"])

    print()
    row("Log", "Fires by code", "Fires by words", "Rescues by code", "Rescues by words", "Calls in the same class")
    for name, (codes, descriptions) in _CODES_AND_WORDS.items():
        log = pd.read_csv(shared() / name, dtype=str, usecols=[codes, descriptions]).dropna()
        by_code, by_words = _classes(log[codes]), _classes(log[descriptions])
        counts = [int((classes == kind).sum()) for kind in ("fire", "rescue") for classes in (by_code, by_words)]
        row(name, *counts, f"{(by_code == by_words).mean():.1%}")
