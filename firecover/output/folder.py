"""A command's output folder: written whole or not at all, and never over the user's own files."""

import contextlib
import functools
import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from firecover.document import Report
from firecover.findings import Findings, Table
from firecover.forks import Forks
from firecover.output import exports
from firecover.output.report import to_html, to_word
from firecover.output.tables import MOST_ROWS
from firecover.settings import Study
from pipeline.errors import InputError

_REMEDY = "Give --out another folder."


def refuse_unwritable(out: Path, headers: Mapping[str, bytes] | None = None) -> None:
    """Raise InputError if results cannot go into this folder.

    Args:
        out: the folder, which need not exist.
        headers: for files that users write too, how ours begin. One that begins otherwise is not overwritten.
    """
    try:
        _try_folder(out, headers or {})
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # also a null character, or links that go round in a circle
        raise InputError(f"Results cannot be written into {out} ({_cause(error)}). {_REMEDY}") from None


def _try_folder(out: Path, headers: Mapping[str, bytes]) -> None:
    """Raise if the folder cannot be made, or holds a user's own file under one of the names in `headers`."""
    whole = out.resolve()
    nearest = next((folder for folder in (whole, *whole.parents) if folder.exists()), None)
    if nearest is None:
        raise InputError(
            f"Results cannot be written into {out}, because {whole.anchor} is not there. Connect that drive, or give "
            "--out another folder."
        )
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so results cannot go into {out}. Give --out a folder.")
    for name, header in headers.items():
        if (out / name).is_file() and not (out / name).read_bytes().startswith(header):
            raise InputError(f"{out / name} was not written by firecover, and would be overwritten. {_REMEDY}")
    with _scratch(nearest) as scratch:  # only the system knows which names it allows, and who may write where
        (scratch / whole.relative_to(nearest)).mkdir(parents=True, exist_ok=True)


@contextlib.contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    """A folder that is removed afterwards. On Windows, `tempfile` tries without end where it may not write."""
    folder = parent / f".writing-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def write_files(out: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> None:
    """Write all the files into a folder, or none.

    Raises:
        InputError: If a file would replace one of the `inputs`, or cannot be written.
    """
    for name in files:
        if (out / name).resolve() in inputs or (out / name).is_dir():
            raise InputError(f"{out / name} is one of your inputs or folders, and would be overwritten. {_REMEDY}")
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name in files:
            if (out / name).exists():
                (out / name).open("ab").close()  # fails, before anything is replaced, if Word or Excel has it open
        with _scratch(out) as scratch:
            for number, content in enumerate(files.values()):
                (scratch / str(number)).write_bytes(content)
            for number, name in enumerate(files):
                (out / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / str(number)).replace(out / name)
    except OSError as error:
        raise InputError(
            f"Results cannot be written into {out} ({_cause(error)}). Close its files, or give --out another folder."
        ) from None


def result_files(found: Sequence[Findings], report: Report, study: Study, forks: Forks) -> dict[str, bytes]:
    """A command's tables, summary and report, by file name.

    Args:
        found: The command's findings.
        report: Its report.
        study: Gives the report's title, author and units.
        forks: May make the tables' files in other processes, while this one makes the report's.
    """
    tables = _tables(found, report)
    writers = [
        functools.partial(write, tables, report.credits) for write in (exports.workbook, exports.csv_and_map_files)
    ]
    forked = [forks.start(write) for write in writers]
    files = {"report.html": to_html(report, study).encode(), "report.docx": to_word(report, study)}
    files["summary.json"] = exports.summary_json(found, report.credits).encode()
    for write, result in zip(writers, forked, strict=True):
        files = (result() or write()) | files
    return files


def _tables(found: Sequence[Findings], report: Report) -> list[Table]:
    """The command's own tables, and those of which the report prints only the first rows."""
    own = exports.tables_of(found)
    names = {table.name for table in own}
    printed = [table for table in exports.tables_of(report.parts) if table.in_report and table.name not in names]
    # Under the name of an input, such as stations.csv, one would be refused beside it.
    return [*own, *(Table(f"report_{t.name}", t.title, t.plain) for t in printed if len(t.frame) > MOST_ROWS)]


def safe_name(name: str) -> str:
    """A file's name that every system allows."""
    return "".join(letter if letter.isalnum() or letter in "._- " else "_" for letter in name).strip(". ") or "file"


def write_file(path: Path, content: bytes) -> None:
    """Write one file whole, or raise InputError."""
    partial = path.with_name(f".{path.name}.writing")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except (OSError, ValueError) as error:
        with contextlib.suppress(OSError, ValueError):
            partial.unlink()
        raise InputError(f"{path} cannot be written ({_cause(error)}). Give --out another place.") from None
