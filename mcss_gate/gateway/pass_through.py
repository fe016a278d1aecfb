"""Answers on a provider's own routes, which LiteLLM relays without calling its usual hooks.

Its logging events will not do: they leave out a model that it has no price for.
"""

import re
from collections.abc import AsyncIterator
from typing import Any
from urllib.parse import unquote

from mcss_gate.gateway.handler import AnswerHandler
from mcss_gate.shapes import field

ROUTED = "allm_passthrough_route"
"""The type of call that goes through the router, as Bedrock's do. Only logging events show it."""
_MODEL_IN_PATH = re.compile(r"/(?:models|deployments)/([^/:]+)")


def is_relayed(data: dict[str, Any], response: Any) -> bool:
    """Whether this is a provider's own successful HTTP response."""
    is_routed = field(data, "litellm_logging_obj", "call_type") == ROUTED
    return not is_routed and hasattr(response, "aiter_bytes") and field(response, "is_success")


def request_behind(body: dict[str, Any], response: Any) -> dict[str, Any]:
    """In the form of LiteLLM's own requests."""
    path = response.request.url.path
    in_path = _MODEL_IN_PATH.search(path)
    request = body | {"model": body.get("model") or (in_path and unquote(in_path[1]))}
    if response.request.method != "POST" or not body or path.endswith("/cancel"):
        request["response_id"] = path.removesuffix("/cancel").rpartition("/")[2]
    return request


def watch(response: Any, handler: AnswerHandler) -> None:
    """Record the body, now or as LiteLLM reads it."""
    if response.is_stream_consumed:
        handler.relayed(response.content)
    elif response.headers.get("Content-Type", "").startswith(("text/", "application/json")):
        read = response.aiter_bytes

        def recorded(*arguments: Any, **options: Any) -> AsyncIterator[bytes]:
            return handler.stream(read(*arguments, **options))

        response.aiter_bytes = recorded
