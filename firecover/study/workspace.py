"""A study at work: its files, and a bounded memory of the steps already computed.

A step remembers which settings and files it read, and is reused whenever those are unchanged. So no step
lists its dependencies by hand, and none can be stale.
"""

import contextlib
import functools
import hashlib
import io
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import data
from firecover.forks import Forks
from firecover.settings import Section, Study
from firecover.study.meter import Meter
from pipeline import limits
from pipeline.errors import InputError
from pipeline.files.source import Source

_P = ParamSpec("_P")
_T = TypeVar("_T")
_FILE = "file:"
_RUN = "run:"


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    content: bytes = field(repr=False)

    @functools.cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class _Entry:
    read: dict[str, Any]
    value: Any


class Memory:
    """The latest few results of each step. `shared` is consulted too, but never written to.

    `awaited` has the steps that were handed over to a fork, each with the function that fetches its result.
    """

    def __init__(self, keep: int = 3, shared: "Memory | None" = None) -> None:
        self.awaited: dict[str, Callable[[], None]] = {}
        self._entries: dict[str, list[tuple[Any, _Entry]]] = {}
        self._keep, self._shared, self._lock = keep, shared, threading.Lock()

    def find(self, step: str, arguments: Any, current: Callable[[str], Any]) -> _Entry | None:
        """A step's stored result for these arguments, if all that it read still has its `current` value; else None."""
        with self._lock:
            entries = self._entries.get(step, [])
            for position, (given, entry) in enumerate(entries):
                if given == arguments and all(current(path) == value for path, value in entry.read.items()):
                    entries.insert(0, entries.pop(position))
                    return entry
        return self._shared.find(step, arguments, current) if self._shared else None

    def store(self, step: str, arguments: Any, entry: _Entry, slots: int) -> None:
        with self._lock:
            self._entries[step] = [(arguments, entry), *self._entries.get(step, [])][: self._keep * slots]


class _WatchedSettings:
    """Stands in for the study, and notes each setting that is read."""

    def __init__(self, section: Section, prefix: str, note: Callable[[str, Any], None]) -> None:
        self._section, self._prefix, self._note = section, prefix, note

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._section, name)
        if isinstance(value, Section):
            return _WatchedSettings(value, f"{self._prefix}{name}.", self._note)
        self._note(self._prefix + name, value)
        return value


class Workspace:
    """A study with its files, and the memory of the steps computed from them.

    With `uploads`, file names refer to those alone and the disk is never read, whatever the study says; unless
    `disk` is set, for a program on the user's own machine: then other names are paths, and no upload limit holds.

    Workspaces that share a `run` share its failed downloads, instead of each trying again.
    """

    def __init__(
        self,
        study: Study,
        uploads: Mapping[str, Upload] | None = None,
        memory: Memory | None = None,
        progress: Callable[[str], None] = lambda message: None,
        run: object | None = None,
        *,
        disk: bool = False,
    ) -> None:
        self.settings, self.uploads, self.progress = study, uploads, progress
        self._disk = disk or uploads is None
        self._memory = memory or Memory()
        self._reading: list[dict[str, Any]] = []
        self._overridden: tuple[str, ...] = ()
        self._parent: Workspace | None = None
        self._run = object() if run is None else run
        self.meter = Meter()
        self.study = cast(Study, _WatchedSettings(study, "", self._note))

    def but(self, changes: Mapping[str, Any]) -> "Workspace":
        """A workspace with some settings changed, by dotted path such as "siting.goal". The two share their results."""
        settings = self.settings.changed(changes)
        other = Workspace(settings, self.uploads, self._memory, self.progress, self._run, disk=self._disk)
        other._parent, other._overridden = self, tuple(changes)
        other.meter = self.meter
        return other

    def for_another_thread(self) -> "Workspace":
        """A workspace for the same study that reports no progress. The two share their results."""
        return Workspace(self.settings, self.uploads, self._memory, run=self._run, disk=self._disk)

    def hand_over(self, forks: Forks, *steps: Callable[["Workspace"], Any]) -> None:
        """Have a fork compute these steps, in order. The first call of any of them waits for the fork.

        This only fills the memory. A step that fails there is computed again where it is called, and raises there.
        """

        def entries() -> dict[str, _Entry | None]:
            aside = self.for_another_thread()
            for each in steps:
                with contextlib.suppress(Exception):
                    each(aside)
            return {_name(each): self._memory.find(_name(each), (), self._current) for each in steps}

        result = forks.start(entries)

        def collect() -> None:
            for name, entry in (result() or {}).items():
                if entry is not None:
                    self._memory.store(name, (), entry, slots=1)

        self._memory.awaited |= dict.fromkeys(map(_name, steps), collect)

    def for_this_run_only(self) -> None:
        """Keep the steps under way, and all that use them, from being reused by a later run.

        It is for results with a passing cause, such as a failed download.
        """
        self._note(_RUN, self._run)

    def _note(self, path: str, value: Any) -> None:
        """Record that the steps under way read this setting or file, here and in a parent that has the same value."""
        for read in self._reading:
            read[path] = value
        if self._parent is not None and path.removeprefix(_FILE) not in self._overridden:
            self._parent._note(path, value)

    def _places(self, role: str) -> list[tuple[str, Path | Upload | None]]:
        """Each file of a role: its name, and its path or upload; None for one that is not to be had."""
        names = self.settings.file_names(role)
        if not names and self.settings.demo:
            return [(path.name, path) for path in _demo_files(role)]
        held = self.uploads or {}
        return [(name, held.get(name, Path(name) if self._disk else None)) for name in names]

    def _current(self, path: str) -> Any:
        """The present value of something that a step read: a setting, a role's files, or the run."""
        if path == _RUN:
            return self._run
        if not path.startswith(_FILE):
            return self.settings.get(path)
        return [(name, _fingerprint(place)) for name, place in self._places(path.removeprefix(_FILE))]

    def sources(self, role: str) -> list[Source]:
        """The files of a role, such as "incidents". Raises InputError for one that is named but was not uploaded."""
        self._note(_FILE + role, self._current(_FILE + role))
        sources = []
        for name, place in self._places(role):
            if place is None:
                raise InputError(
                    f"The study names the file {name}, which was not uploaded with it. Add it, or use a saved "
                    ".firecover file."
                )
            if isinstance(place, Path):
                sources.append(Source.of_path(place))
            elif self._disk:
                opener = functools.partial(io.BytesIO, place.content)
                sources.append(Source(name, opener, limits.UNPACKED_BYTES, len(place.content)))
            else:
                sources.append(Source.of_bytes(name, place.content))
        return sources

    def has(self, role: str) -> bool:
        return bool(self.sources(role))

    def known(self, function: Callable[..., Any]) -> Any:
        """A step's result under the present settings if it is at hand, else None; nothing is computed."""
        entry = self._memory.find(_name(function), (), self._current)
        return entry and entry.value

    def remembered(self, function: Callable[..., _T], arguments: tuple[Any, ...], slots: int) -> _T:
        """A step's result: a fork's or the memory's if all that it read is unchanged, else computed and stored."""
        name = _name(function)
        if collect := self._memory.awaited.pop(name, None):
            collect()
        entry = self._memory.find(name, arguments, self._current) or self._computed(function, arguments, slots)
        for path, value in entry.read.items():
            self._note(path, value)
        return cast(_T, entry.value)

    def _computed(self, function: Callable[..., Any], arguments: tuple[Any, ...], slots: int) -> _Entry:
        self._reading.append({})
        try:
            entry = _Entry(self._reading[-1], function(self, *arguments))
        finally:
            self._reading.pop()
        self._memory.store(_name(function), arguments, entry, slots)
        self.meter.finished_step(function.__module__)
        return entry


@functools.cache
def _demo_files(role: str) -> list[Path]:
    return sorted(data.DEMO.glob(f"{role}.*"))


def _fingerprint(place: Path | Upload | None) -> Any:
    """A value that changes whenever the file does; None if it is not there."""
    if not isinstance(place, Path):
        return place and place.digest
    try:
        status = place.stat()
    except (OSError, ValueError):
        return None
    return str(place), status.st_mtime_ns, status.st_size


def _name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


Step = Callable[Concatenate[Workspace, _P], _T]


def step(slots: int = 1) -> Callable[[Step[_P, _T]], Step[_P, _T]]:
    """Remember a function of the workspace. `slots` is how many variants of it one page may need at once."""

    def decorate(function: Step[_P, _T]) -> Step[_P, _T]:
        @functools.wraps(function)
        def remembered(work: Workspace, /, *arguments: Any) -> _T:
            return work.remembered(function, arguments, slots)

        return cast(Step[_P, _T], remembered)

    return decorate
