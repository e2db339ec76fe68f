"""Running a command on a study, from its files to its output folder."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from firecover.findings import Findings
from firecover.forks import Forks
from firecover.settings import Study
from firecover.study import studyfile
from firecover.study.workspace import Workspace
from firecover.workflows import check
from firecover.workflows.commands import COMMANDS, with_doubts
from firecover.workflows.council import council_report, draw_meanwhile, share_out
from pipeline.files.source import Source


def open_workspace(study: Study | str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Workspace:
    """A workspace that is ready to run.

    Args:
        study: A Study, or the path of a study file (TOML) or of a saved study.
        changes: Settings to change, by dotted path. File paths in them are from the working folder.
    """
    uploads = None
    if not isinstance(study, Study):
        path = Path(study)
        study, uploads = studyfile.open_study(Source.of_path(path))
        study = studyfile.anchored(study, path.parent) if uploads is None else study
    study = study.changed(changes or {})
    if uploads is None:
        return Workspace(studyfile.anchored(study, Path.cwd()))
    for name in (name for role in changes or () if role in studyfile.FILE_ROLES for name in study.file_names(role)):
        uploads[name] = studyfile.held(Source.of_path(Path(name)))
    return Workspace(study, uploads)


def findings_of(command: str, work: Workspace) -> list[Findings]:
    """A command's findings. The first carries the doubts, and the last accounts for the rows left out."""
    chosen = COMMANDS[command]
    found = [part(work) for part in work.meter.in_turn(chosen.parts(work.settings))]
    if command != "check":
        found.append(check.losses(work))
    return [with_doubts(work, found[0], chosen.doubted), *found[1:]]


def execute(command: str, work: Workspace, out: Path | None) -> list[Findings]:
    """A command's findings, which are also written into the folder `out` if there is one."""
    if out is None:
        return findings_of(command, work)
    from firecover.workflows.writing import command_report, refuse_unwritable, write_folder

    refuse_unwritable(out)
    with Forks() as forks:
        with work.meter.part(0, 2):
            if command == "plan":
                share_out(work, forks)
            found = findings_of(command, work)
        with work.meter.part(1, 2):
            if command == "plan":
                draw_meanwhile(work)
                report = council_report(work)
            else:
                report = command_report(work, found)
        write_folder(out, work, found, report, forks)
    return found
