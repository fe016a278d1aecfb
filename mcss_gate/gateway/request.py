"""What a request tells: the model, the conversation, and the text that is not the model's."""

import json
from binascii import a2b_base64
from collections.abc import Iterable, Iterator
from typing import Any

from mcss_gate.gateway import gemini
from mcss_gate.gateway.routing import names_for
from mcss_gate.gateway.stored import Stored, StoredResponses
from mcss_gate.receipts.receipt import digest
from mcss_gate.shapes import field, items, kind_of, strings_in

_SHOWN: tuple[str, ...] = ("system", "instructions", "messages", "input", "prompt", "prediction")
_SHOWN += ("suffix", "contents", "systemInstruction", "system_instruction", "config")
_FETCHING = ("response_id", "interaction_id")
_CALLS = ("tool_use", "function_call", "custom_tool_call", "apply_patch_call", "shell_call")
_CLIENTS_TOOLS = ("function", "custom", "bash_", "text_editor_", "computer_", "memory_")


class Request:
    """It is cheap to make. Its texts are read only when an answer has Python in it."""

    def __init__(
        self, data: dict[str, Any], caller: str, stored: StoredResponses | None = None
    ) -> None:
        self._data = data
        self._caller = caller
        self._stored = stored or StoredResponses()
        self._fetched = next(filter(None, map(data.get, _FETCHING)), None)
        self._earlier = self._stored.get(self._fetched or data.get("previous_response_id"))
        self._shown = [*map(data.get, _SHOWN), self._earlier and self._earlier.shown]

    def names(self, witnesses: Iterable[Any] = (), is_streamed: bool = False) -> list[str]:
        """The own name of the model that answered, and then any other name for it."""
        if self._fetched and self._earlier:
            return self._earlier.names
        return names_for(self._data, witnesses, is_streamed)

    @property
    def is_unexplained(self) -> bool:
        """It fetches a stored answer whose prompt we lack, so whose text it is cannot be told."""
        return bool(self._fetched) and not self._earlier

    @property
    def is_repeat(self) -> bool:
        """It fetches an answer that has passed before."""
        return bool(self._fetched and self._earlier and not self._earlier.is_pending)

    @property
    def has_prompt(self) -> bool:
        return any(self._shown)

    @property
    def around(self) -> tuple[str, str]:
        """The texts that a completion goes between."""
        before, after = (self._data.get(name) for name in ("prompt", "suffix"))
        before = before[0] if isinstance(before, list) and before else before
        return before if isinstance(before, str) else "", after if isinstance(after, str) else ""

    @property
    def may_be_stored(self) -> bool:
        """Whether it is one of Responses, and lets the provider keep the answer."""
        return bool(self._fetched or "input" in self._data) and self._data.get("store") is not False

    def remember(self, response: Any, names: list[str]) -> None:
        """Keep the prompt of a response that the provider stores."""
        own_id = self._fetched or field(response, "id")
        if own_id and self.may_be_stored and not self.is_unexplained:
            is_pending = field(response, "status") in ("queued", "in_progress")
            self._stored.put(str(own_id), Stored(names, list(strings_in(self._shown)), is_pending))

    @property
    def may_think_after_text(self) -> bool:
        """Within one answer that takes a tool which the provider runs itself."""
        is_off = kind_of(self._data.get("thinking")) == "disabled"
        kinds = [kind_of(tool) for tool in items(self._data, "tools")]
        runs_itself = any(kind and not kind.startswith(_CLIENTS_TOOLS) for kind in kinds)
        return not is_off and (runs_itself or bool(self._data.get("mcp_servers")))

    def texts(self) -> Iterator[str]:
        for text in (*strings_in(self._shown), *self._inline_files()):
            text = _attached(text) if text.startswith("data:") else text
            yield text
            yield from inside_json(text)

    def _inline_files(self) -> Iterator[str]:
        """Google's and Bedrock's attachments, as data URLs."""
        for turn in self._turns:
            for part in (*items(turn, "parts"), *items(turn, "content")):
                if own := field(part, "inlineData") or field(part, "inline_data"):
                    kind = field(own, "mimeType") or field(own, "mime_type")
                    yield f"data:{kind};base64,{field(own, 'data')}"
                elif data := field(part, "document", "source", "bytes"):
                    yield f"data:;base64,{data}"

    @property
    def _turns(self) -> list[Any]:
        data = self._data
        return items(data, "messages") or items(data, "input") or items(data, "contents")

    def conversation(self, first_call: str | None) -> str | None:
        """An agent's requests all hold its first tool call. A chat's answers stand alone."""
        turns = self._turns
        googles = (gemini.call_in(part) for turn in turns for part in items(turn, "parts"))
        first_call = next(map(gemini.id_of, filter(None, googles)), first_call)
        parts = (p for t in turns for p in (t, *items(t, "content"), *items(t, "tool_calls")))
        calls = (p for p in parts if kind_of(p) in _CALLS or field(p, "function"))
        call = next((field(p, "call_id") or field(p, "id") for p in calls), first_call)
        asked = next((turn for turn in turns if field(turn, "role") == "user"), None)
        said = field(asked, "content") or field(asked, "parts")
        texts = [t for t in strings_in(said) if " " in t]
        return call and digest(self._caller, str(call), *texts[:1])


def inside_json(text: str) -> list[str]:
    """Tools' arguments and results are often JSON in a string."""
    try:
        return list(strings_in(json.loads(text))) if text.startswith(("{", "[")) else []
    except (ValueError, RecursionError):
        return []


def _attached(url: str) -> str:
    """The text of a file that came as a data URL. A picture has none."""
    kind, _, data = url.partition(",")
    if not kind.endswith(";base64"):
        return url
    try:
        return "" if kind.startswith(("data:image", "data:audio")) else a2b_base64(data).decode()
    except ValueError:
        return ""
