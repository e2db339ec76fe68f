"""Studies on disk: a TOML file that points at data, or one .firecover file (a zip) that holds it too."""

import io
import json
import tomllib
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import tomli_w

from firecover.settings import FILE_ROLES, VERSION, Study
from firecover.study.workspace import Upload, Workspace
from pipeline import limits
from pipeline.errors import InputError
from pipeline.files.source import Source

SUFFIX = ".firecover"
HEADER = "# Written by firecover. Give this file to a command to repeat the run.\n"


def to_toml(study: Study) -> str:
    """The study as TOML. Every setting is written, so that a later change of a default cannot change this study."""
    return HEADER + tomli_w.dumps(study.model_dump(mode="json", exclude_none=True))


def _parse(content: bytes, name: str) -> Study:
    try:
        values = tomllib.loads(content.decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{name} is damaged, or is not a study file ({error}). Correct it, or save the study again."
        ) from None
    _refuse_newer(values.get("version", VERSION), name)
    return Study.parse(values, name)


def _refuse_newer(version: Any, name: str) -> None:
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{name} was saved by a newer firecover (format {version}; this one reads {VERSION}). Upgrade firecover."
        )


def _with_names(study: Study, names: Mapping[str, list[str]]) -> Study:
    """The study with these file names, by role. A role with none keeps its own."""
    return study.changed(
        {role: new if isinstance(getattr(study, role), tuple) else new[0] for role, new in names.items() if new}
    )


def renamed(study: Study, rename: Callable[[str], str]) -> Study:
    """The study with each of its file names passed through `rename`."""
    return _with_names(study, {role: [rename(name) for name in study.file_names(role)] for role in FILE_ROLES})


def anchored(study: Study, folder: Path) -> Study:
    """The study with its file names made absolute, taking them as relative to a folder."""
    return renamed(study, lambda name: str((folder / Path(name).expanduser()).resolve()))


def open_study(source: Source) -> tuple[Study, dict[str, Upload] | None]:
    """A study, and its files if it carries them. A saved study's names refer to those files alone."""
    if not source.head(2).startswith(b"PK"):
        return _parse(source.whole(), source.name), None
    members = source.members()
    try:
        manifest = json.loads(members["manifest.json"].whole())
        _refuse_newer(manifest["version"], source.name)
        study = _parse(members["study.toml"].whole(), source.name)
        uploads = {name: Upload(members[f"files/{digest}"].whole()) for name, digest in manifest["files"].items()}
        if any(upload.digest != manifest["files"][name] for name, upload in uploads.items()):
            raise KeyError("a file's checksum")
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{source.name} is damaged, or is not a saved study ({error} is missing or wrong). Save it again."
        ) from None
    for name in (name for role in FILE_ROLES for name in study.file_names(role) if name not in uploads):
        raise InputError(
            f"{source.name} names {name}, which is not inside it. A saved study can use only its own files."
        )
    return study, uploads


def base_name(name: str) -> str:
    """A file's name without its folders, on any system."""
    return PurePosixPath(name.replace("\\", "/")).name


def free_name(name: str, upload: Upload, taken: Mapping[str, Upload]) -> str:
    """A name for an upload among those `taken`: its own, or a numbered one if a different file has that."""
    path = PurePosixPath(base_name(name))
    options = (path.name if n == 1 else f"{path.stem}-{n}{path.suffix}" for n in range(1, len(taken) + 2))
    return next(option for option in options if taken.get(option, upload) == upload)


def held(source: Source) -> Upload:
    """A file taken into memory, within the size limit for uploads."""
    content = source.head(limits.UPLOAD_MB * 2**20 + 1)
    Source.of_bytes(source.name, content)
    return Upload(content)


def packed(work: Workspace) -> bytes:
    """The study and every file that it uses, the demo's included, as one archive."""
    files: dict[str, Upload] = {}
    names: dict[str, list[str]] = {role: [] for role in FILE_ROLES}
    for role in FILE_ROLES:
        for source in work.sources(role):
            upload = held(source)
            names[role].append(free_name(source.name, upload, files))
            files[names[role][-1]] = upload
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        digests = {name: upload.digest for name, upload in files.items()}
        archive.writestr("manifest.json", json.dumps({"version": VERSION, "files": digests}))
        archive.writestr("study.toml", to_toml(_with_names(work.settings, names)))
        for digest, content in {upload.digest: upload.content for upload in files.values()}.items():
            archive.writestr(f"files/{digest}", content)
    return buffer.getvalue()
