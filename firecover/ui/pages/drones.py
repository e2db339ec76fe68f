"""Drones: where their bases go, and what they gain."""

from firecover.ui.controls import settings
from firecover.ui.display import findings
from firecover.ui.pages import answering
from firecover.workflows import operations

AHEAD = (operations.drones,)


def page() -> None:
    if not answering.begin():
        return
    findings.on_request("Placing drone bases", operations.drones, lead=True)
    settings.expert("Drone settings", "drones")
