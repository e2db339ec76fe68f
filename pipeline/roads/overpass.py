"""Asking an Overpass server one question, by its rules. This is firecover's only network code.

osmnx is not used for this: it retries without end, ignores Retry-After, and keeps its settings in globals that all
users of a server would share.
"""

import contextlib
import email.utils
import hashlib
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from pipeline import limits
from pipeline.errors import InputError
from pipeline.files.osm.documents import failure_remark

USER_AGENT = "firecover (fire station planning)"
ATTEMPTS = 3
QUERY_TIMEOUT_S = 180  # Overpass's own default
_CONNECT_S, _REPLY_S = 15, 600
_RATE_LIMIT_PAUSE_S = 30  # the least that Overpass asks for after a 429
_BUSY_PAUSE_S = 10  # times the number of the attempt
_LONGEST_PAUSE_S = 120  # rather than keep a user waiting longer, the run goes on without the download
_MOST_REDIRECTS = 5
_SEE_OTHER, _TOO_MANY_REQUESTS = 303, 429
_BUSY_STATUSES = (_TOO_MANY_REQUESTS, 502, 503, 504)


class DownloadError(InputError):
    """The download failed; a study can go on without it. The message is the cause, as a clause."""


class _BusyError(DownloadError):
    """A failure that may pass, and how long the server wants to be left alone."""

    def __init__(self, cause: str, pause_s: float = 0.0) -> None:
        super().__init__(cause)
        self.pause_s = pause_s


@dataclass(frozen=True)
class Server:
    """`folder` keeps the time until which the server asked to be left alone, so that the next run heeds it too."""

    endpoint: str
    folder: Path

    def ask(self, query: str) -> dict[str, Any]:
        """The complete reply to a query. Raises DownloadError at once for a refusal, or after ATTEMPTS if busy."""
        for attempt in range(1, ATTEMPTS + 1):
            self._wait_for_turn()
            try:
                return self._reply(query)
            except _BusyError as error:
                cause = str(error)
                if attempt < ATTEMPTS:
                    self._pause(max(error.pause_s, _BUSY_PAUSE_S * attempt))
                elif error.pause_s:
                    self._pause(error.pause_s)
        raise DownloadError(f"{cause} ({ATTEMPTS} attempts)")

    @property
    def _pause_file(self) -> Path:
        return self.folder / f"pause-{hashlib.sha256(self.endpoint.encode()).hexdigest()[:16]}"

    def _pause(self, seconds: float) -> None:
        """Record that the server is not to be asked for this long. `_wait_for_turn` does the waiting."""
        self._pause_file.write_text(repr(time.time() + seconds))

    def _wait_for_turn(self) -> None:
        try:
            remaining_s = float(self._pause_file.read_text()) - time.time()
        except (FileNotFoundError, ValueError):
            return
        if remaining_s > _LONGEST_PAUSE_S:
            raise DownloadError(f"the server asked not to be called again for {remaining_s / 60:,.0f} minutes")
        time.sleep(max(remaining_s, 0))
        self._pause_file.unlink(missing_ok=True)

    def _reply(self, query: str) -> dict[str, Any]:
        import requests

        try:
            with self._post(query) as response:
                if response.status_code in _BUSY_STATUSES:
                    raise _BusyError(f"the server answered {response.status_code}", _pause_asked_s(response))
                if not response.ok:
                    raise DownloadError(f"the server answered {response.status_code}")
                return _map_data(_body(response))
        except requests.exceptions.ChunkedEncodingError:
            raise _BusyError("the reply broke off") from None
        except requests.ReadTimeout:
            raise DownloadError("the server did not answer in time") from None
        except requests.RequestException:
            raise DownloadError("the server could not be reached; this machine may be offline") from None

    def _post(self, query: str) -> Any:
        """The response to a query, after any redirects. They are followed here, as `requests` would drop the query."""
        import requests

        method, url = "POST", f"{self.endpoint}/interpreter"
        for _ in range(_MOST_REDIRECTS + 1):
            response = requests.request(
                method,
                url,
                data={"data": query} if method == "POST" else None,
                headers={"User-Agent": USER_AGENT},
                timeout=(_CONNECT_S, QUERY_TIMEOUT_S + _CONNECT_S),
                allow_redirects=False,
                stream=True,
            )
            if not response.is_redirect:
                return response
            response.close()
            url = urljoin(url, response.headers["Location"])
            if response.status_code == _SEE_OTHER:
                method = "GET"
        raise DownloadError("the server redirects without end")


def _pause_asked_s(response: Any) -> float:
    """The pause that a busy server asks for: Retry-After holds either seconds or a date."""
    header, asked_s = response.headers.get("Retry-After", "").strip(), 0.0
    if header.isdecimal():
        asked_s = float(header)
    elif header:
        with contextlib.suppress(ValueError):
            asked_s = email.utils.parsedate_to_datetime(header).timestamp() - time.time()
    return max(asked_s, _RATE_LIMIT_PAUSE_S if response.status_code == _TOO_MANY_REQUESTS else 0)


def _body(response: Any) -> bytearray:
    body, deadline = bytearray(), time.time() + _REPLY_S
    for chunk in response.iter_content(2**16):
        body += chunk
        if time.time() > deadline:
            raise DownloadError(f"the reply took more than {_REPLY_S // 60} minutes")
        if len(body) > limits.DOCUMENT_BYTES:
            raise DownloadError("the reply is too large to read")
    return body


def _map_data(body: bytearray) -> dict[str, Any]:
    """The parsed reply. Raises DownloadError if it is not map data, and _BusyError if it is incomplete."""
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        if body.lstrip().startswith(b"{"):
            raise _BusyError("the reply broke off") from None
        document = None
    elements = document.get("elements") if isinstance(document, dict) else None
    if not isinstance(elements, list) or not all(isinstance(e, dict) and "type" in e and "id" in e for e in elements):
        raise DownloadError("the server's answer was not map data")
    if remark := failure_remark(document):
        raise _BusyError(f"the server remarked '{remark[:200]}'")
    return dict(document)
