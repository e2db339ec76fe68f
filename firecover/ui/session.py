"""One visitor's study, files and results. All of it lives in that visitor's session, and goes with it."""

import os
import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from firecover.findings import Findings
from firecover.settings import FILE_ROLES, Scenario, Study
from firecover.study import studyfile
from firecover.study.workspace import Memory, Upload, Workspace
from firecover.ui.hosting import demo, departures, environment
from firecover.ui.hosting.demo import DEMO
from firecover.ui.hosting.lookahead import Lookahead
from firecover.ui.mirror import Mirror
from pipeline.errors import InputError
from pipeline.files.source import Source

DRAFT = Scenario(name="Your plan")
# The places, other than a setting's widget, at which a refusal can be shown.
TOP_OF_PAGE, STUDY_BOX = "top", "study"
# The choices made on the demo that still make sense for the user's own city.
_KEPT_FROM_DEMO = ("weighting", "new", "new_asked", "minutes", "standard", "own_standard", "units")
# Corrections that name one log's columns. They would overrule a mapping, and may not fit another log.
_OF_THE_LOGS_COLUMNS: dict[str, Any] = {
    "reading.columns.incidents": {},
    "reading.filters": (),
    "reading.departments": (),
    "reading.time_units": {},
    "reading.time_zones": {},
}


@dataclass(eq=False)
class Session:
    """A visitor's state.

    Attributes:
        memory: The steps computed for this visitor; None until they leave the untouched demo.
        lookahead: What is being computed ahead for this visitor.
        attempt: Stands for one try at downloading. A failure is remembered until it is replaced.
        drafts: The what-if history, latest last.
        shown: Slow results by name, to show as outdated until they are redone.
        chosen: The name of the scenario that stands for the option chosen.
        moving: The mark that the next what-if click moves.
        refusals: Messages that wait to be shown, by the place of their cause.
        unusable: Why a role's files cannot be used, by role, as found for the study `vetted`.
        revision: Changing it gives forms, table editors and map selections a fresh start.
        taken: The uploads so far, by box.
    """

    study: Study = DEMO
    uploads: dict[str, Upload] = field(default_factory=dict)
    memory: Memory | None = None
    lookahead: Lookahead | None = None
    attempt: object = field(default_factory=object)
    drafts: list[Scenario] = field(default_factory=lambda: [DRAFT])
    shown: dict[str, Findings] = field(default_factory=dict)
    chosen: str | None = None
    moving: str | None = None
    tiles: bool = field(default_factory=environment.starts_with_tiles)
    mirror: Mirror = field(default_factory=Mirror)
    refusals: dict[str, str] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)
    vetted: Study | None = None
    is_log_unchecked: bool = False
    revision: int = 0
    taken: Counter[str] = field(default_factory=Counter)
    taking: threading.Lock = field(default_factory=threading.Lock)

    def workspace(self) -> Workspace:
        if self.study == DEMO and not self.uploads:
            return Workspace(DEMO, {}, demo.MEMORY)
        if self.memory is None:
            self.memory = Memory(keep=2, shared=demo.MEMORY if self.study.demo else None)
        return Workspace(self.study, self.uploads, self.memory, run=self.attempt)

    def change(self, changes: Mapping[str, Any], place: str = TOP_OF_PAGE) -> bool:
        """Apply settings; or keep the old ones, hold the reason to be shown at `place`, and return False."""
        try:
            study = self.study.changed(changes)
        except InputError as error:
            self.refusals[place] = str(error)
            return False
        self.study = study.changed({"time_limit": min(study.time_limit, environment.solver_cap_s())})
        used = {name for role in FILE_ROLES for name in study.file_names(role)}
        if self.uploads.keys() - used:
            self.uploads = {name: upload for name, upload in self.uploads.items() if name in used}
            self.forget_results()
        return True

    def forget_results(self) -> None:
        """Free all that was computed, as when a file that it may have come from is gone."""
        if self.lookahead is not None:
            self.lookahead.stop()
        self.memory, self.lookahead, self.shown, self.unusable, self.vetted = None, None, {}, {}, None

    def try_again(self) -> None:
        """Forget failed downloads, so that they are tried again and the files are checked anew."""
        self.attempt, self.vetted = object(), None

    def start(self, study: Study, uploads: dict[str, Upload]) -> None:
        """Replace the study and its files, and forget the drafts and results of the last."""
        self.study, self.uploads = study, uploads
        self.drafts, self.chosen, self.moving = [DRAFT], None, None
        self.revision += 1
        self.forget_results()
        self.change({})

    def return_to_demo(self) -> None:
        self.start(DEMO, {})

    def set_files(self, role: str, files: list[tuple[str, bytes]]) -> None:
        """Replace one role's files. The first upload leaves the demo, whose other files are for another city."""
        if self.study.demo and files:
            self.start(Study(**{name: getattr(self.study, name) for name in _KEPT_FROM_DEMO}), {})
        takes_several = isinstance(getattr(self.study, role), tuple)
        self.change({role: () if takes_several else None, f"reading.columns.{role}": {}})
        if role == "incidents" or (role == "mapping" and files):
            self.change(_OF_THE_LOGS_COLUMNS)
        names = []
        for name, content in files:
            upload = Upload(content)
            names.append(studyfile.free_name(name, upload, self.uploads))
            self.uploads[names[-1]] = upload
        if names:
            self.change({role: names if takes_several else names[0]})
            self.is_log_unchecked |= role == "incidents"
        self.revision += 1

    def open(self, name: str, content: bytes) -> None:
        """Open a study file, or hold the reason why it is refused.

        A saved study brings its files; a study.toml may use only files that were uploaded already.
        """
        try:
            study, uploads = studyfile.open_study(Source.of_bytes(name, content))
            if uploads is None:
                study, uploads = studyfile.renamed(study, studyfile.base_name), self.uploads
                for role in FILE_ROLES:
                    Workspace(study, uploads).sources(role)
        except InputError as error:
            self.refusals[STUDY_BOX] = str(error)
            return
        self.start(study, uploads)

    def keep_scenario(self, scenario: Scenario) -> None:
        """Add the scenario to the study, in place of any of the same name."""
        others = [other for other in self.study.scenarios if other.name != scenario.name]
        self.change({"scenarios": [*others, scenario]})

    def delete_scenario(self, name: str) -> None:
        """Remove a scenario, with its price."""
        changes: dict[str, Any] = {
            "scenarios": [scenario for scenario in self.study.scenarios if scenario.name != name],
            "options.prices": {key: price for key, price in self.study.options.prices.items() if key != name},
        }
        if self.study.scenario == name:
            changes["scenario"] = "optimum"
        if self.chosen == name:
            self.chosen = None
        self.change(changes)

    def choose(self, option: Scenario | None) -> None:
        """Make an option the plan that is examined and reported, in place of the one chosen before."""
        if self.chosen is not None:
            self.delete_scenario(self.chosen)
        if option is not None and option not in self.study.scenarios:
            self.keep_scenario(option)
            self.chosen = option.name
        self.change({"scenario": "optimum" if option is None else option.name})


def session() -> Session:
    """The session of the visitor whose page is being drawn."""
    if "session" not in st.session_state:
        st.session_state["session"] = new = Session()
        departures.on_departure(new.return_to_demo)
        if path := os.environ.get(environment.STUDY_VARIABLE):
            from firecover.workflows.running import open_workspace

            new.open(path, studyfile.packed(open_workspace(path)))
    current: Session = st.session_state["session"]
    return current
