"""One request to GitHub's REST API, tried again while the fault may pass."""

import json
import os
import time
import urllib.request
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError

from mcss_gate.integrations.action import retry

_LONGEST_WAIT = 60
_MAX_REPLY_BYTES = 1 << 20


class Reply(NamedTuple):
    status: int
    """0 where no answer came."""
    fields: dict[str, Any]
    wait: int | None = None
    """The seconds that a rate limit asks for."""

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    @property
    def may_pass(self) -> bool:
        is_limit = self.wait is not None or "rate limit" in self.message.lower()
        return self.status in (0, 408, 429) or self.status >= 500 or is_limit

    @property
    def message(self) -> str:
        errors = self.fields.get("errors")
        parts = [self.fields.get("message"), *(errors if isinstance(errors, list) else [errors])]
        texts = (part.get("message", part) if isinstance(part, dict) else part for part in parts)
        return "; ".join(str(text) for text in texts if text)[:1000] or "no reason given"

    def __str__(self) -> str:
        return f"HTTP {self.status}: {self.message}" if self.status else self.message


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would follow with a GET, and its success would pass for the upload's."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def call(path: str, token: str, body: dict[str, str] | None = None) -> Reply:
    """`path` is below the job's repository."""
    request = urllib.request.Request(
        f"{os.environ['GITHUB_API_URL']}/repos/{os.environ['GITHUB_REPOSITORY']}/{path}",
        None if body is None else json.dumps(body).encode(),
        {"Accept": "application/vnd.github+json", "Content-Type": "application/json"},
    )
    request.add_unredirected_header("Authorization", f"Bearer {token}")
    reply = Reply(0, {})
    for _ in retry.attempts():
        time.sleep(reply.wait or 0)
        reply = _send(request)
        if reply.is_success or not reply.may_pass or (reply.wait or 0) > _LONGEST_WAIT:
            break
    return reply


def _send(request: urllib.request.Request) -> Reply:
    try:
        try:
            response = urllib.request.build_opener(_NoRedirects).open(request, timeout=60)
        except HTTPError as refusal:
            response = refusal
        with response:
            data = response.read(_MAX_REPLY_BYTES)
    except (OSError, HTTPException) as error:
        return Reply(0, {"message": str(error)})
    wait = response.headers.get("Retry-After", "")
    return Reply(response.status, _fields(data), int(wait) if wait.isdecimal() else None)


def _fields(data: bytes) -> dict[str, Any]:
    """A proxy on the way may answer in anything."""
    try:
        fields = json.loads(data)
    except ValueError:
        fields = None
    if isinstance(fields, dict):
        return fields
    return {"message": " ".join(data.decode(errors="replace").split())[:200]}
