"""One request to GitHub's REST API, tried again while the fault may pass."""

import json
import os
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from mcss_gate.ci import retry
from mcss_gate.web import exchange

_LONGEST_WAIT = 60
_EXCHANGE_SECONDS = 120


class Reply(NamedTuple):
    status: int
    """0 where no answer came."""
    fields: dict[str, Any]
    wait: int | None = None
    """The seconds that a rate limit asks for."""
    entries: Sequence[dict[str, Any]] = ()
    """The body, if it is a list."""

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


def call(path: str, token: str, fields: dict[str, str] | None = None) -> Reply:
    """The reply of a route below the job's repository."""
    url = f"{os.environ['GITHUB_API_URL']}/repos/{os.environ['GITHUB_REPOSITORY']}/{path}"
    headers = {
        "Accept": "application/vnd.github+json",
        "Authorization": f"Bearer {token}",
        "Content-Type": "application/json",
    }
    body = None if fields is None else json.dumps(fields).encode()
    reply = Reply(0, {})
    for _ in retry.attempts():
        time.sleep(reply.wait or 0)
        status, text, wait = exchange(url, headers, body, _EXCHANGE_SECONDS)
        reply = Reply(
            status, _fields(text if status or text else "timed out"), wait, _entries(text)
        )
        if reply.is_success or not reply.may_pass or (reply.wait or 0) > _LONGEST_WAIT:
            break
    return reply


def _entries(text: str) -> list[dict[str, Any]]:
    try:
        body = json.loads(text)
    except ValueError:
        return []
    return [each for each in body if isinstance(each, dict)] if isinstance(body, list) else []


def _fields(text: str) -> dict[str, Any]:
    """A reply's JSON. A proxy on the way may answer in anything."""
    try:
        fields = json.loads(text)
    except ValueError:
        fields = None
    return fields if isinstance(fields, dict) else {"message": " ".join(text.split())[:200]}
