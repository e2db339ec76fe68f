"""A study's results as files: the report, the output folder and the saved study."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from firecover.analyses.report_basis import report_basis
from firecover.document import Report
from firecover.findings import Findings
from firecover.forks import Forks
from firecover.output import folder
from firecover.output.report import to_html
from firecover.presentation.paper.digest import digest
from firecover.study import studyfile
from firecover.study.workspace import Workspace, step
from firecover.workflows.council import council_report
from pipeline.errors import InputError

_STUDY_FILE = "study.toml"


def command_report(work: Workspace, found: Sequence[Findings]) -> Report:
    """The report of any command but `plan`. `found` are the command's findings, the main one first."""
    return digest(report_basis(work), found)


def council_page(work: Workspace, extras: tuple[str, ...] = ()) -> tuple[Report, str]:
    """The report for the council, and its HTML. `extras` are those of `council_report`."""
    return _council_page(work, extras, datetime.date.today())


@step()
def _council_page(work: Workspace, extras: tuple[str, ...], day: datetime.date) -> tuple[Report, str]:
    """The council's report and its HTML. The page is dated, so it is kept for one `day` only."""
    report = council_report(work, extras)
    return report, to_html(report, work.study)


def refuse_unwritable(out: Path) -> None:
    """Raise InputError if results cannot go into this folder, so that a run fails before its work and not after."""
    folder.refuse_unwritable(out, {_STUDY_FILE: studyfile.HEADER.encode()})


def write_folder(out: Path, work: Workspace, found: Sequence[Findings], report: Report, forks: Forks) -> None:
    """Write a command's tables, summary and report, and the study file that repeats the run.

    Raises:
        InputError: If a file would replace one of the study's inputs, or cannot be written.
    """
    work.progress(f"Writing {out}")
    inputs = {Path(name) for role in studyfile.FILE_ROLES for name in work.settings.file_names(role)}
    # A file such as mapping.toml is written to be edited and given back. Then the user's own stays.
    editable = {name: content for part in found for name, content in part.files.items()}
    files = {name: content for name, content in editable.items() if (out / name).resolve() not in inputs}
    files |= folder.result_files(found, report, work.settings, forks) | _study_files(work)
    folder.write_files(out, files, inputs)


def _study_files(work: Workspace) -> dict[str, bytes]:
    """The study file, and any inputs held in memory, which exist nowhere else."""
    study, uploads = work.settings, work.uploads or {}
    placed = {name: f"inputs/{upload.digest[:8]}/{folder.safe_name(name)}" for name, upload in uploads.items()}
    if placed:
        study = studyfile.renamed(study, lambda name: placed.get(name, name))
    files = {placed[name]: upload.content for name, upload in uploads.items()}
    return files | {_STUDY_FILE: studyfile.to_toml(study).encode()}


def write_study(path: Path, work: Workspace) -> None:
    """Save the study with its data in one file. Raises InputError if it cannot be written there."""
    if path.suffix != studyfile.SUFFIX:
        raise InputError(f"{path} does not end in {studyfile.SUFFIX}. Give --out a name that does.")
    folder.write_file(path, studyfile.packed(work))
