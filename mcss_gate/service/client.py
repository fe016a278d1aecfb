"""A gate that holds a token and no key. It sends readings, so the source stays where it is."""

import ipaddress
import json
import os
import threading
import time
import urllib.request
from collections.abc import Iterator, Sequence
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlsplit

from mcss_gate.config.fitting import Catalogue
from mcss_gate.errors import MissingKeyError, ServiceError
from mcss_gate.marking.detect import Match
from mcss_gate.schemes.keys import FORMAT
from mcss_gate.schemes.readings import Readings
from mcss_gate.service.wire import match_from_json, model_from_json

TOKEN_VARIABLE = "MCSS_GATE_TOKEN"
TIMEOUT_VARIABLE = "MCSS_GATE_TIMEOUT"
_DEFAULT_SECONDS = 30.0
_PAUSES = (0.5, 2.0)
_WORTH_RETRYING = frozenset((0, 429, 500, 502, 503, 504))
_SITES_A_REQUEST = 20_000
_FILES_A_REQUEST = 500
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


class ServiceDetector:
    def __init__(self, address: str) -> None:
        is_local = _check_address(address)
        self._address = address.rstrip("/")
        self._token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not self._token:
            raise MissingKeyError(f"the service needs a token in {TOKEN_VARIABLE}")
        if not (self._token.isascii() and self._token.isprintable()):
            raise ServiceError(f"{TOKEN_VARIABLE} holds something other than one token")
        self._seconds = _timeout()
        proxies = urllib.request.ProxyHandler({} if is_local else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirects)
        try:
            keyring = self._ask("/v1/keyring", None)
            self.identities = int(keyring["identities"])
            self.needs_pools = bool(keyring["sequential"])
            self.catalogue: Catalogue | None = None
            if "models" in keyring:
                self.catalogue = [
                    (str(m["provider"]), model_from_json(m)) for m in keyring["models"]
                ]
        except (KeyError, TypeError, ValueError):
            raise self._nonsense() from None

    def match(self, batch: Sequence[Readings], least_bits: float) -> list[list[Match]]:
        found: list[list[Match]] = []
        for part in _requests(batch):
            files = [readings.to_json() for readings in part]
            query = {"format": FORMAT, "least_bits": least_bits, "readings": files}
            try:
                answers = zip(part, self._ask("/v1/score", query)["matches"], strict=True)
                found += [[match_from_json(m, len(own)) for m in each] for own, each in answers]
            except (KeyError, TypeError, ValueError):
                raise self._nonsense() from None
        return found

    def _ask(self, route: str, query: object) -> Any:
        """All attempts together end within the timeout."""
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        body = None if query is None else json.dumps(query).encode()
        request = urllib.request.Request(self._address + route, body, headers)
        deadline = time.monotonic() + self._seconds
        for pause in (*_PAUSES, None):
            answer = self._attempt(request, deadline - time.monotonic())
            if answer.status == 200:
                return json.loads(answer.body)
            if pause is None or answer.status not in _WORTH_RETRYING:
                break
            if time.monotonic() + (pause := max(pause, answer.retry_after)) >= deadline:
                break
            time.sleep(pause)
        cause = _describe(answer).replace(self._token, "<hidden>")[:300]
        raise ServiceError(f"the service at {self._address} {cause}")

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
        return answers[0] if answers else _Answer(0, f"gave no answer in {self._seconds:g} seconds")

    def _nonsense(self) -> ServiceError:
        return ServiceError(f"{self._address} does not answer as an mcss-gate service does")


def _check_address(address: str) -> bool:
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


def _requests(batch: Sequence[Readings]) -> Iterator[list[Readings]]:
    part: list[Readings] = []
    sites = 0
    for readings in batch:
        if part and (sites + len(readings) > _SITES_A_REQUEST or len(part) == _FILES_A_REQUEST):
            yield part
            part, sites = [], 0
        part.append(readings)
        sites += len(readings)
    if part:
        yield part


def _describe(answer: _Answer) -> str:
    if not answer.status:
        return answer.body
    try:
        return f"answered {answer.status}: {json.loads(answer.body)['detail']}"
    except (KeyError, TypeError, ValueError):
        return f"answered {answer.status}"
