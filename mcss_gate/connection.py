"""Asking our service, with a token and within a time limit. It needs no extra."""

import ipaddress
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from mcss_gate.errors import MissingKeyError, ServiceError
from mcss_gate.web import Response, exchange

TOKEN_VARIABLE = "MCSS_GATE_TOKEN"
RECORDER_VARIABLE = "MCSS_GATE_RECORDER_TOKEN"
TIMEOUT_VARIABLE = "MCSS_GATE_TIMEOUT"
_DEFAULT_SECONDS = 30.0
_PAUSES = (0.5, 2.0)
_WORTH_RETRYING = frozenset((0, 429, 500, 502, 503, 504))
_TOO_BUSY = (429, 504)


class RefusedError(ServiceError):
    """The service has answered, and would answer the same again."""

    status = 0


class BusyError(ServiceError):
    """The service is there, and has not had the time to answer."""


def recording_token() -> str | None:
    """The token for recording, since a laptop that both records and gates has two."""
    return os.environ.get(RECORDER_VARIABLE)


class Connection:
    def __init__(
        self,
        address: str,
        token: str | None = None,
        seconds: float | None = None,
        retries: bool = True,
    ) -> None:
        self._is_local = check_address(address)
        self._address = address.rstrip("/")
        self._token = (token or os.environ.get(TOKEN_VARIABLE, "")).strip()
        if not self._token:
            raise MissingKeyError(f"the service needs a token in {TOKEN_VARIABLE}")
        if not (self._token.isascii() and self._token.isprintable()):
            raise ServiceError(f"{TOKEN_VARIABLE} holds something other than one token")
        self._seconds = seconds or _timeout()
        self._pauses = _PAUSES if retries else ()

    @contextmanager
    def expecting_sense(self) -> Iterator[None]:
        try:
            yield
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            cause = f"{self._address} does not answer as an mcss-gate service does"
            raise ServiceError(cause) from None

    def ask(self, route: str, query: object = None) -> Any:
        """The JSON that a route answers. All attempts together end within the timeout."""
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        body = None if query is None else json.dumps(query).encode()
        deadline = time.monotonic() + self._seconds
        for pause in (*self._pauses, None):
            left = deadline - time.monotonic()
            answer = exchange(self._address + route, headers, body, left, self._is_local)
            if answer.status == 200:
                with self.expecting_sense():
                    return json.loads(answer.body)
            if pause is None or answer.status not in _WORTH_RETRYING:
                break
            if time.monotonic() + (pause := max(pause, answer.retry_after or 0)) >= deadline:
                break
            time.sleep(pause)
        cause = self._describe(answer).replace(self._token, "<hidden>")[:300]
        if answer.status in _WORTH_RETRYING:
            is_busy = answer.status in _TOO_BUSY or not (answer.status or answer.body)
            kind = BusyError if is_busy else ServiceError
            raise kind(f"the service at {self._address} {cause}")
        refusal = RefusedError(f"the service at {self._address} {cause}")
        refusal.status = answer.status
        raise refusal

    def _describe(self, answer: Response) -> str:
        if not answer.status and not answer.body:
            return f"gave no answer in {self._seconds:.3g} seconds"
        if not answer.status:
            return f"cannot be reached ({answer.body})"
        try:
            return f"answered {answer.status}: {json.loads(answer.body)['detail']}"
        except (KeyError, TypeError, ValueError):
            return f"answered {answer.status}"


def check_address(address: str) -> bool:
    """Whether it is this machine's. Tokens cross a network only under TLS."""
    try:
        parts = urlsplit(address)
        host, _ = parts.hostname, parts.port
    except ValueError:
        host = None
    if not host or parts.scheme not in ("http", "https") or parts.username or parts.query:
        raise ServiceError("the service's address must be https://HOST[:PORT][/PATH]")
    try:
        is_local = host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        is_local = False
    if parts.scheme == "http" and not is_local:
        raise ServiceError(f"refusing plain HTTP to {host}, which is not loopback; use https://")
    return is_local


def _timeout() -> float:
    try:
        if 0 < (seconds := float(os.environ.get(TIMEOUT_VARIABLE) or _DEFAULT_SECONDS)) <= 3600:
            return seconds
    except ValueError:
        pass
    raise ServiceError(f"{TIMEOUT_VARIABLE} must be a number of seconds, up to 3600")
