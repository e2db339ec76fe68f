"""The check of a study's files."""

from dataclasses import replace

from firecover.analyses import check as analysis
from firecover.analyses import placing as placing_analysis
from firecover.analyses.mapping import mapping_check
from firecover.findings import Findings, merged
from firecover.presentation import placing as placing_words
from firecover.presentation.check import data_report, loss_report, placed_calls
from firecover.presentation.mapping import mapping_report
from firecover.reading import inputs
from firecover.study.workspace import Workspace, step
from pipeline.mapping.schema import to_toml


@step()
def check(work: Workspace) -> Findings:
    """What the study's files hold, and how they were read."""
    report = data_report(analysis.check(work))
    if not work.has("incidents"):
        return report
    return replace(merged(report.title, [report, mapping_report(mapping_check(work))]), doubts=report.doubts)


def files_to_keep(work: Workspace) -> Findings:
    """What only the `check` command writes: the mapping, each call's place, and the addresses not found."""
    if (log := inputs.records(work, "incidents")) is None:
        return Findings("Data", [])
    places = merged("Places", [placed_calls(log), placing(work)])
    return replace(places, files={"mapping.toml": to_toml(mapping_check(work).mapping).encode()})


def losses(work: Workspace) -> Findings:
    """The rows that were left out, and the notes on reading, which go with every command."""
    return loss_report(analysis.files_read(work))


@step()
def placing(work: Workspace) -> Findings:
    """The findings on placing by address; empty unless addresses were looked up.

    They quote some addresses, so they belong in the check and in no report.
    """
    result = placing_analysis.placing(work)
    return Findings("Addresses", []) if result is None else placing_words.placing(result)
