"""The one HTTP client: one exchange, within a time limit, that follows no redirect."""

import threading
import urllib.request
from collections.abc import Mapping
from http.client import HTTPException
from typing import NamedTuple
from urllib.error import HTTPError

_MAX_BODY_BYTES = 64 << 20


class Response(NamedTuple):
    status: int
    """0 where no answer came. The body then gives the cause, or is empty after the time limit."""
    body: str
    retry_after: int | None = None


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry a token elsewhere, and turn a POST into a GET."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def exchange(
    url: str, headers: Mapping[str, str], body: bytes | None, seconds: float, direct: bool = False
) -> Response:
    """A GET, or with a body a POST. A `direct` one uses no proxy."""
    proxies = urllib.request.ProxyHandler({} if direct else None)
    opener = urllib.request.build_opener(proxies, _NoRedirects)
    responses = [Response(0, "")]

    def send() -> None:
        try:
            try:
                request = urllib.request.Request(url, body, dict(headers))
                response = opener.open(request, timeout=max(seconds, 0) + 1)
            except HTTPError as refusal:
                response = refusal
            with response:
                text = response.read(_MAX_BODY_BYTES).decode(errors="replace")
            wait = response.headers.get("Retry-After", "")
            responses.append(
                Response(response.status, text, int(wait) if wait.isdecimal() else None)
            )
        except (OSError, HTTPException, ValueError) as error:
            responses.append(Response(0, str(getattr(error, "reason", error))))

    # In a thread, since a socket's timeout does not stop an answer that trickles.
    thread = threading.Thread(target=send, daemon=True)
    thread.start()
    thread.join(seconds)
    return responses[-1]
