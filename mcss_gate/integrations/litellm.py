"""A callback for the LiteLLM proxy, which records the Python in answers and can mark it.

litellm_settings:
  callbacks: [mcss_gate.integrations.litellm.callback]
"""

import os
from collections.abc import AsyncIterator
from functools import lru_cache
from typing import Any

from litellm.integrations.custom_logger import CustomLogger

from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.gateway import pass_through
from mcss_gate.gateway.handler import AnswerHandler
from mcss_gate.gateway.recorder import Recorder
from mcss_gate.gateway.request import Request
from mcss_gate.gateway.stored import StoredResponses
from mcss_gate.gateway.trouble import Counts
from mcss_gate.markers import Marker, marker_for
from mcss_gate.shapes import field, strings_in

STYLE_VARIABLE = "MCSS_GATE_STYLE"
_REDACTED = "redacted-by-litellm"


class Callback(CustomLogger):  # type: ignore[misc, unused-ignore]
    """LiteLLM looks for its hooks on this very class, and does not notice inherited ones."""

    def __init__(self, style: str | None = None, service: str | None = None) -> None:
        """By default both come from the environment. With no service, receipts stay local."""
        super().__init__()
        self._style = style or os.environ.get(STYLE_VARIABLE, "").strip()
        self._service = service or os.environ.get("MCSS_GATE_SERVICE", "").strip() or None
        self._counts = Counts()
        self._recorder = Recorder(self._service, self._counts)
        self._recorder.start()
        self._marker = lru_cache(256)(self._new_marker)
        self._stored = StoredResponses()

    @property
    def counts(self) -> dict[str, int]:
        return self._counts.as_dict()

    async def async_post_call_success_hook(
        self, data: dict[str, Any], user_api_key_dict: Any, response: Any
    ) -> Any:
        return await self._handler(data, user_api_key_dict).whole(response)

    def async_post_call_streaming_iterator_hook(  # type: ignore[override, unused-ignore]
        self, user_api_key_dict: Any, response: Any, request_data: dict[str, Any]
    ) -> AsyncIterator[Any]:
        return self._handler(request_data, user_api_key_dict).stream(response)

    async def async_post_call_response_headers_hook(  # type: ignore[override, unused-ignore]
        self, data: dict[str, Any], user_api_key_dict: Any, response: Any, **_: Any
    ) -> None:
        with self._counts.guarding("recording"):
            if pass_through.is_relayed(data, response):
                request = pass_through.request_behind(data, response)
                pass_through.watch(response, self._handler(request, user_api_key_dict, False))

    async def async_log_success_event(
        self, kwargs: dict[str, Any], response_obj: Any, start_time: Any, end_time: Any
    ) -> None:
        if kwargs.get("call_type") != pass_through.ROUTED:
            return
        with self._counts.guarding("recording"):
            if _REDACTED in strings_in(field(response_obj, "choices")):
                self._counts.missed("LiteLLM hides it, under turn_off_message_logging")
            body = field(kwargs, "additional_args", "complete_input_dict")
            caller = {"token": field(kwargs, "litellm_params", "metadata", "user_api_key_hash")}
            request = dict(body) | {"model": kwargs.get("model")}
            await self._handler(request, caller, False).whole(response_obj)

    def _handler(self, data: dict[str, Any], caller: Any, may_mark: bool = True) -> AnswerHandler:
        request = Request(data, str(field(caller, "token")), self._stored)
        marking = (lambda names: self._marker(*names)) if self._style and may_mark else None
        return AnswerHandler(request, "litellm", self._recorder, self._counts, marking)

    def _new_marker(self, *names: str) -> Marker:
        has_keyring = os.environ.get(KEYRING_VARIABLE, "").strip()
        return marker_for(self._style, names, service=None if has_keyring else self._service)


callback = Callback()
