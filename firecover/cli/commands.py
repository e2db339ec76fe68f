"""The commands."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import firecover
from firecover.cli import flags, terminal
from firecover.settings import Study

if TYPE_CHECKING:
    from firecover.findings import Findings

app = typer.Typer(
    help="Plan fire stations and drone bases from an incident log.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

_ANALYSES = {
    "performance": "Measure recorded performance against the standard.",
    "risk": "Map risk by cell, and say what goes with it.",
    "plan": "Choose sites for new stations, and write the report.",
    "options": "Compare ways of doing better, by their gain and their cost.",
    "evaluate": "Measure service and draw service areas, before and after.",
    "compare": "Plan for fire and for technical rescue, side by side.",
    "backtest": "Test every risk model on incidents that came later.",
    "calibrate": "Fit travel times to recorded arrivals.",
    "drones": "Place drone bases, and balance their loads with ground units'.",
    "dispatch": "Dispatch under daily quotas and brigade borders.",
    "replay": "Replay the log with units that can be busy.",
}
_StudyFile = Annotated[
    Path | None, typer.Argument(help="A study.toml or a saved .firecover study; flags win over it.", show_default=False)
]
_Sets = Annotated[
    list[str] | None, typer.Option("--set", help="Any setting, as in --set travel.congestion=1.2. Repeatable.")
]


def _run(command: str, study: Path | None, changes: dict[str, Any], out: Path | None) -> list["Findings"]:
    from firecover.reading.files import read_ahead
    from firecover.workflows.running import execute, open_workspace
    from firecover.workflows.writing import refuse_unwritable

    work = open_workspace(study or Study(), changes)
    if out is not None:
        refuse_unwritable(out)
    with terminal.progress(work):
        read_ahead(work)
        return execute(command, work, out)


def _analysis(name: str) -> Callable[..., None]:
    own_flags = flags.COMMON | flags.OF_COMMAND.get(name, {})

    def command(
        study: _StudyFile = None,
        out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("out"),
        sets: _Sets = None,
        **given: Any,
    ) -> None:
        with terminal.refusals():
            terminal.show(_run(name, study, flags.changes(own_flags, given, sets), out), out)

    return flags.with_options(command, own_flags)


def _check(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Incident files, read as one log; or a study.", show_default=False)
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    out: Annotated[Path | None, typer.Option(help="Also write the report and the dropped rows here.")] = None,
    sets: _Sets = None,
    **given: Any,
) -> None:
    from firecover.output.exports import summary_json

    with terminal.refusals():
        study = next((path for path in files or () if path.suffix in (".toml", ".firecover")), None)
        given["incidents"] = [*(str(path) for path in files or () if path != study), *(given["incidents"] or ())]
        found = _run("check", study, flags.changes(flags.FILES, given, sets), out)
        if as_json:
            print(summary_json(found))
            return
        for row in found[0].table("files").itertuples():
            terminal.say(f"{row.file} ({row.read_as}). {row.columns}")
        terminal.show(found, out)
        if found[0].metrics:
            terminal.say(", ".join(f"{metric.label}: {metric.value}" for metric in found[0].metrics))


def _save(
    study: _StudyFile = None,
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("study.firecover"),
    sets: _Sets = None,
    **given: Any,
) -> None:
    from firecover.workflows.running import open_workspace
    from firecover.workflows.writing import write_study

    with terminal.refusals():
        write_study(out, open_workspace(study or Study(), flags.changes(flags.COMMON, given, sets)))
        terminal.say(f"Saved {out}.")


@app.command("app")
def _app(
    study: _StudyFile = None,
    port: Annotated[int, typer.Option(help="The port to listen on.")] = 8501,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "localhost",
    browser: Annotated[bool, typer.Option(help="Open a browser window.")] = True,
) -> None:
    """Open the app. It listens on this machine only, and sends no usage statistics."""
    from firecover.ui.launch import launch

    with terminal.refusals():
        launch(study, host, port, browser)


def _version(wanted: bool) -> None:
    if wanted:
        terminal.say(firecover.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


app.command("check", help="Say how files are read, and what is dropped and why.")(
    flags.with_options(_check, flags.FILES)
)
for _name, _summary in _ANALYSES.items():
    app.command(_name, help=_summary)(_analysis(_name))
app.command("save", help="Pack a study and its data into one file.")(flags.with_options(_save, flags.COMMON))
