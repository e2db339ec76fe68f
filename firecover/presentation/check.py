"""The data report: where and when the log lies, what was read as what, and what was dropped and why."""

from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.check import DataCheck, FilesRead, LogCheck, LogPlaces, RecordedClock
from firecover.findings import Chart, Findings, Map, Metric, Table
from firecover.geography import incidents
from firecover.presentation import style
from pipeline import reasons
from pipeline.records import Records
from pipeline.stages import TO_ARRIVAL

CLOCK_NAMES = {"call": "call", "dispatch": "dispatch", "enroute": "en route", "arrival": "arrival", "clear": "clear"}
_MERGED = reasons.REASONS[reasons.MERGED]
_COMMONEST_TYPES = 10
_MOST_TYPES_IN_SUMMARY = 100
# The overview map's bands end at these quantiles of the cells' counts.
_MAP_QUANTILES = (0.3, 0.6, 0.8, 0.95)


def data_report(found: DataCheck) -> Findings:
    """The whole data report. The first map, the metrics and the tables `commonest_types` and `clocks` fit a screen."""
    read, unknown = found.read.records, found.read.unrecognised
    tables = [_rows_table(read), _files_table(read), _dropped_table(read)]
    if found.place_classes is not None:
        title = "Place categories and their classes"
        tables.append(Table("place_classes", title, found.place_classes, in_report=False))
    notes = _reading_notes(found.read)
    summary: dict[str, Any] = {
        "files": [file | {"columns": _with_duration(file["columns"])} for file in _files(read)],
        "doubts": [{"about": doubt.about, "message": doubt.message} for doubt in found.doubts],
    }
    if (log := found.log) is None:
        said = [f"Read {phrases.listed(read, 20)}."]
        return Findings("Data", said, tables=tables, notes=notes, summary=summary, doubts=found.doubts)
    return Findings(
        "Data",
        _sentences(log),
        metrics=[Metric(phrases.CLASSES[kind], f"{count:,}") for kind, count in log.by_class.items()],
        maps=[_overview(log.places)] if log.places else [],
        charts=[_months_chart(log.months)] if len(log.months) else [],
        tables=[*_log_tables(log), *tables],
        notes=[*notes, *incidents.span_notes(log.span)],
        summary=_log_summary(log, unknown) | summary,
        doubts=found.doubts,
    )


def loss_report(read: FilesRead) -> Findings:
    """The part of the data report that goes with every command, so that none drops a row without a word."""
    dropped = [note for role in read.given for note in _loss_notes(read.records[role])]
    return Findings("Data", [], tables=[_dropped_table(read.records)], notes=[*_reading_notes(read), *dropped])


def placed_calls(log: Records) -> Findings:
    """The table `placed`: each incident's place, blank where it has none. Without numbers, `id` is the row."""
    frame, names = log.frame, np.array([file.name for file in log.files], dtype=object)
    places = frame.reindex(columns=["id", "lat", "lon", "placed_by"])
    places = places.assign(file=names[frame["file"]], row=frame["row"])
    if "id" not in frame:
        places["id"] = frame["row"]
    table = Table("placed", "Each incident's place", places, in_report=False, in_workbook=False)
    return Findings("Data", [], tables=[table])


def _loss_notes(found: Records) -> list[str]:
    notes = []
    for why, count in found.dropped_counts().items():
        if why == _MERGED:
            rows, kept = count + len(found.frame), phrases.plural(len(found.frame), "incident")
            notes.append(f"{found.name}: {rows:,} rows make {kept}, since an incident may have several rows.")
        else:
            notes.append(f"{found.name}: {count:,} of {found.rows_read:,} rows dropped ({why}).")
    return notes


def _sentences(log: LogCheck) -> list[str]:
    records = log.records
    period = "without dates"
    if log.span.periods:
        period = f"from {incidents.day(log.span.first_s)} to {incidents.day(log.span.last_s)}"
    gave = f"{phrases.plural(records.rows_read, 'row')} gave {phrases.plural(len(records.frame), 'incident')}"
    sentences = [f"{gave}, {period}.", _whereabouts(log)]
    dropped = records.dropped_counts()
    if dropped.pop(_MERGED, 0):
        sentences.append("Rows that belong to one incident, such as one for each unit, were joined.")
    if dropped:
        causes = (f"{count:,} ({why})" for why, count in dropped.items())
        sentences.append(f"Dropped: {phrases.listed(causes, 20)}.")
    names = [CLOCK_NAMES[clock.name] for clock in log.clocks]
    if "arrival" in names:
        sentences.append(f"Times found: {phrases.listed(names)}.")
    else:
        sentences.append("No arrival times were found, so travel times cannot be checked against the record.")
    return sentences


def _whereabouts(log: LogCheck) -> str:
    """A sentence on where the log's incidents lie, and how many have no place."""
    if log.is_synthetic:
        return "The city is synthetic, and lies in the open sea."
    if log.places is None:
        return "None has a place. Counts and response times need none, but maps and plans do."
    where, unplaced = f"Where they lie: {log.places.near}.", sum(log.unplaced.values())
    return f"{where} Without a place: {unplaced:,}." if unplaced else where


def _reading_notes(read: FilesRead) -> list[str]:
    notes = [note for found in read.records.values() for note in found.notes]
    if read.unrecognised:
        named = phrases.listed(f"{name} ({count:,})" for name, count in read.unrecognised.items())
        notes.append(f"Types that were not recognised count as other: {named}. You can give them a class.")
    return notes


def _log_summary(log: LogCheck, unknown: dict[str, int]) -> dict[str, Any]:
    return {
        "rows_read": log.records.rows_read,
        "incidents": len(log.records.frame),
        "dropped": log.records.dropped_counts(),
        "by_class": log.by_class,
        "first": None if log.first is None else log.first.isoformat(),
        "last": None if log.last is None else log.last.isoformat(),
        "years": log.span.years,
        "stray_dates": log.span.strays,
        "placed": log.places.placed if log.places else 0,
        "unplaced": log.unplaced,
        "bbox": list(log.places.bbox) if log.places else None,
        "near": log.places.near if log.places else None,
        "clocks": [clock.name for clock in log.clocks],
        "unrecognised": dict(list(unknown.items())[:_MOST_TYPES_IN_SUMMARY]),
    }


def _overview(places: LogPlaces) -> Map:
    """The map of incidents by cell."""
    counts = places.counts.round()
    tops = np.unique(np.quantile(counts, [*_MAP_QUANTILES, 1], method="higher"))
    labels = [f"up to {top:,.0f}" for top in tops]
    tips = [f"About {phrases.plural(count, 'incident')}" for count in counts]
    layer = style.banded("Incidents", places.grid, counts, list(tops[:-1]), labels, style.WARM[-len(tops) :], tips)
    return Map("Where the incidents lie", [layer])


def _months_chart(months: pd.DataFrame) -> Chart:
    bars = months.rename(columns=phrases.CLASSES | {"month": "x"}).melt("x", var_name="series", value_name="y")
    totals = bars.groupby("x")["y"].sum()
    title = f"The busiest month was {totals.idxmax()}, with {phrases.plural(totals.max(), 'incident')}"
    return Chart(title, "bars", bars, "Month", "Incidents")


def _log_tables(log: LogCheck) -> list[Table]:
    commonest = log.types[["type", "class", "incidents"]].head(_COMMONEST_TYPES)
    tables = [Table("commonest_types", "The commonest types, and their classes", commonest, in_report=False)]
    if log.clocks:
        rows = [(CLOCK_NAMES[clock.name], clock.share, _usual_time(clock, log)) for clock in log.clocks]
        clocks = pd.DataFrame(rows, columns=["clock", "recorded", "typically"])
        tables.append(Table("clocks", "The clocks found", clocks, percent=("recorded",), in_report=False))
    return [
        *tables,
        Table("types", "Incident types and their classes", log.types, in_report=False),
        Table("months", "Incidents by month and class", log.months, in_report=False),
    ]


def _usual_time(clock: RecordedClock, log: LogCheck) -> str:
    if clock.median_s is None:
        return "the start"
    return f"{phrases.clock(clock.median_s)} after {CLOCK_NAMES[log.records.timing.start]}"


def _files(read: dict[str, Records]) -> list[dict[str, Any]]:
    """A row for each file that was read: its role, its name, how it was read, and its columns by field."""
    return [
        {
            "role": role,
            "file": file.name,
            "read_as": file.how,
            "columns": {part: list(names) for part, names in file.roles.items()},
        }
        for role, found in read.items()
        for file in found.files
    ]


def _with_duration(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """The columns by field, and under `duration` those of the time to the first arrival, wherever it starts."""
    lengths = [columns[field] for field in TO_ARRIVAL if field in columns]
    return columns | {"duration": lengths[0]} if lengths else columns


def _files_table(read: dict[str, Records]) -> Table:
    files = pd.DataFrame(_files(read))
    files["columns"] = [
        "; ".join(f"{part}: {', '.join(names)}" for part, names in roles.items()) for roles in files["columns"]
    ]
    return Table("files", "What was read as what", files)


def _rows_table(read: dict[str, Records]) -> Table:
    rows = []
    for role, found in read.items():
        causes = "; ".join(f"{count:,} {why}" for why, count in found.dropped_counts().items())
        rows.append((role, found.rows_read, len(found.frame), causes))
    counts = pd.DataFrame(rows, columns=["role", "rows_read", "kept", "dropped"])
    return Table("rows", "Rows read, kept and dropped", counts)


def _dropped_table(read: dict[str, Records]) -> Table:
    dropped = pd.concat([found.dropped for found in read.values()], ignore_index=True)
    return Table("dropped_rows", "Every dropped row", dropped, in_report=False)
