"""Dispatch: who should go where, across borders and with busy units."""

from firecover.ui.controls import settings
from firecover.ui.display import findings
from firecover.ui.pages import answering
from firecover.workflows import operations

AHEAD = (operations.borders,)


def page() -> None:
    if not answering.begin():
        return
    is_dispatched = findings.on_request("Dispatching the log's calls", operations.borders, lead=True)
    settings.expert("Quotas, borders and units", "dispatch", "siting.budget", "siting.site_cost", "replay")
    if is_dispatched:
        findings.on_request("Who is reached in time under the quotas?", operations.in_time)
        findings.on_request("Would other borders do better?", operations.redrawn)
    settings.examined_plan()
    findings.on_request("Replay the log with busy units", operations.replay)
