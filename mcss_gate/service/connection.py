"""Asking a service, with a token and within a time limit. It needs no extra."""

import ipaddress
import json
import os
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlsplit

from mcss_gate.errors import MissingKeyError, ServiceError

TOKEN_VARIABLE = "MCSS_GATE_TOKEN"
RECORDER_VARIABLE = "MCSS_GATE_RECORDER_TOKEN"
TIMEOUT_VARIABLE = "MCSS_GATE_TIMEOUT"
_DEFAULT_SECONDS = 30.0
_PAUSES = (0.5, 2.0)
_WORTH_RETRYING = frozenset((0, 429, 500, 502, 503, 504))
_MAX_ANSWER_BYTES = 64 << 20


class _Answer(NamedTuple):
    status: int
    """0 if there was none."""
    body: str
    retry_after: float = 0.0


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry the token to an address that nobody chose."""

    def redirect_request(self, *arguments: Any, **keywords: Any) -> None:
        return None


class RefusedError(ServiceError):
    """The service has answered, and would answer the same again."""

    status = 0


def recording_token() -> str | None:
    """A laptop that both records and gates has two."""
    return os.environ.get(RECORDER_VARIABLE)


class Connection:
    def __init__(
        self,
        address: str,
        token: str | None = None,
        seconds: float | None = None,
        retries: bool = True,
    ) -> None:
        is_local = check_address(address)
        self._address = address.rstrip("/")
        self._token = (token or os.environ.get(TOKEN_VARIABLE, "")).strip()
        if not self._token:
            raise MissingKeyError(f"the service needs a token in {TOKEN_VARIABLE}")
        if not (self._token.isascii() and self._token.isprintable()):
            raise ServiceError(f"{TOKEN_VARIABLE} holds something other than one token")
        self._seconds = seconds or _timeout()
        self._pauses = _PAUSES if retries else ()
        proxies = urllib.request.ProxyHandler({} if is_local else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirects)

    @contextmanager
    def expecting_sense(self) -> Iterator[None]:
        try:
            yield
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            cause = f"{self._address} does not answer as an mcss-gate service does"
            raise ServiceError(cause) from None

    def ask(self, route: str, query: object = None) -> Any:
        """All attempts together end within the timeout."""
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        body = None if query is None else json.dumps(query).encode()
        request = urllib.request.Request(self._address + route, body, headers)
        deadline = time.monotonic() + self._seconds
        for pause in (*self._pauses, None):
            answer = self._attempt(request, deadline - time.monotonic())
            if answer.status == 200:
                with self.expecting_sense():
                    return json.loads(answer.body)
            if pause is None or answer.status not in _WORTH_RETRYING:
                break
            if time.monotonic() + (pause := max(pause, answer.retry_after)) >= deadline:
                break
            time.sleep(pause)
        cause = _describe(answer).replace(self._token, "<hidden>")[:300]
        if answer.status in _WORTH_RETRYING:
            raise ServiceError(f"the service at {self._address} {cause}")
        refusal = RefusedError(f"the service at {self._address} {cause}")
        refusal.status = answer.status
        raise refusal

    def _attempt(self, request: urllib.request.Request, seconds: float) -> _Answer:
        """In a thread, since a socket's timeout does not stop an answer that trickles."""
        answers: list[_Answer] = []

        def exchange() -> None:
            try:
                try:
                    response = self._opener.open(request, timeout=max(seconds, 0) + 1)
                except HTTPError as refusal:
                    response = refusal
                with response:
                    body = response.read(_MAX_ANSWER_BYTES).decode(errors="replace")
                    wait = response.headers.get("Retry-After", "")
                answers.append(_Answer(response.status, body, int(wait) if wait.isdecimal() else 0))
            except (OSError, HTTPException, ValueError) as error:
                answers.append(_Answer(0, f"cannot be reached ({getattr(error, 'reason', error)})"))

        thread = threading.Thread(target=exchange, daemon=True)
        thread.start()
        thread.join(seconds)
        return (
            answers[0] if answers else _Answer(0, f"gave no answer in {self._seconds:.3g} seconds")
        )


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


def _describe(answer: _Answer) -> str:
    if not answer.status:
        return answer.body
    try:
        return f"answered {answer.status}: {json.loads(answer.body)['detail']}"
    except (KeyError, TypeError, ValueError):
        return f"answered {answer.status}"
