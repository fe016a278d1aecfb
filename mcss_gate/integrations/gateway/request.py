"""What a request tells: the model, the conversation, and the text that is not the model's."""

import json
from binascii import a2b_base64
from collections.abc import Iterator
from typing import Any

from mcss_gate.integrations.shapes import field, items, kind_of, strings_in
from mcss_gate.receipts.receipt import digest

_SHOWN = ("system", "instructions", "messages", "input", "prompt", "prediction")
_CALLS = ("tool_use", "function_call", "custom_tool_call", "apply_patch_call", "shell_call")
_CLIENTS_TOOLS = ("function", "custom", "bash_", "text_editor_", "computer_", "memory_")


class Request:
    """It is cheap to make. Its texts are read only when an answer has Python in it."""

    def __init__(self, data: dict[str, Any], caller: str) -> None:
        self._data = data
        self._caller = caller
        self._shown = [data.get(name) for name in _SHOWN]

    @property
    def names(self) -> list[str]:
        """The model's own, without its provider's prefix; then the client's name for it."""
        own = (field(self._data, name, "deployment") for name in ("litellm_metadata", "metadata"))
        names = [name.partition("/")[2] or name for name in own if isinstance(name, str)]
        return [*names[:1], str(self._data.get("model") or "")]

    @property
    def may_think_after_text(self) -> bool:
        """Within one answer that takes a tool which the provider runs itself."""
        is_off = kind_of(self._data.get("thinking")) == "disabled"
        kinds = [kind_of(tool) for tool in items(self._data, "tools")]
        runs_itself = any(kind and not kind.startswith(_CLIENTS_TOOLS) for kind in kinds)
        return not is_off and (runs_itself or bool(self._data.get("mcp_servers")))

    def texts(self) -> Iterator[str]:
        for text in strings_in(self._shown):
            text = _attached(text) if text.startswith("data:") else text
            yield text
            yield from inside_json(text)

    def conversation(self, first_call: str | None) -> str | None:
        """An agent's requests all hold its first tool call. A chat's answers stand alone."""
        turns = items(self._data, "messages") or items(self._data, "input")
        parts = (p for t in turns for p in (t, *items(t, "content"), *items(t, "tool_calls")))
        calls = (p for p in parts if kind_of(p) in _CALLS or field(p, "function"))
        call = next((field(p, "call_id") or field(p, "id") for p in calls), first_call)
        asked = next((turn for turn in turns if field(turn, "role") == "user"), None)
        texts = [t for t in strings_in(field(asked, "content")) if " " in t]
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
