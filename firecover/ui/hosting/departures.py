"""Frees what visitors leave behind.

Streamlit keeps a disconnected session for a while, in case its browser comes back, but discards it only when some later
session ends. On a quiet server the last visitors' files would stay for good.
"""

import functools
import gc
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from firecover import allocator
from firecover.ui.hosting import lookahead

_LOOK_EVERY_S = 2.0


@dataclass
class _Stay:
    release: Callable[[], None]
    last_seen: float


class Register:
    """The sessions that hold memory, and when each was last seen connected."""

    def __init__(self) -> None:
        self._stays: dict[str, _Stay] = {}
        self._lock = threading.Lock()

    def sign_in(self, session_id: str, release: Callable[[], None], now: float) -> None:
        with self._lock:
            self._stays[session_id] = _Stay(release, now)

    def release_departed(self, is_connected: Callable[[str], bool], now: float, grace_s: float) -> int:
        """Release the sessions that have been away for longer than `grace_s`, and return how many."""
        with self._lock:
            for session_id, stay in self._stays.items():
                if is_connected(session_id):
                    stay.last_seen = now
            gone = [session_id for session_id, stay in self._stays.items() if now - stay.last_seen > grace_s]
            departed = [self._stays.pop(session_id) for session_id in gone]
        for stay in departed:
            stay.release()
        return len(departed)


@functools.cache
def _watched_register() -> Register:
    """The server's one register. The first call starts the thread that releases departed sessions."""
    register, server = Register(), runtime.get_instance()
    # Once this has passed, Streamlit itself refuses to resume the session.
    grace_s = st.get_option("server.disconnectedSessionTTL") + _LOOK_EVERY_S

    def watch() -> None:
        may_be_held = False
        while True:
            time.sleep(_LOOK_EVERY_S)
            if register.release_departed(server.is_active_session, time.monotonic(), grace_s) or may_be_held:
                may_be_held = lookahead.is_under_way()  # which keeps its visitor's study until its step ends
                gc.collect()
            allocator.give_back()  # also what removed files and finished jobs have freed

    threading.Thread(target=watch, name="departures", daemon=True).start()
    return register


def on_departure(release: Callable[[], None]) -> None:
    """Once this visitor has left, call `release`, and drop the uploads and downloads that Streamlit holds for them."""
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return
    session_id, uploaded, served = context.session_id, context.uploaded_file_mgr, runtime.get_instance().media_file_mgr

    def release_all() -> None:
        release()
        uploaded.remove_session_files(session_id)
        served.clear_session_refs(session_id)
        served.remove_orphaned_files()

    _watched_register().sign_in(session_id, release_all, time.monotonic())
