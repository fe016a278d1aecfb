"""Google's generateContent. Its answers are recorded, and not marked."""

import json
from collections import defaultdict
from typing import Any

from mcss_gate.gateway.dialect import Said
from mcss_gate.shapes import field, items, plain


def said_in(answer: Any) -> Said:
    return said_in_stream([answer])


def said_in_stream(events: list[Any]) -> Said:
    texts: dict[int, list[str]] = defaultdict(list)
    calls: list[tuple[str | None, Any]] = []
    for event in events:
        for number, candidate in enumerate(items(event, "candidates")):
            for part in items(candidate, "content", "parts"):
                if call := call_in(part):
                    calls.append((id_of(call), plain(field(call, "args"))))
                elif not field(part, "thought"):
                    texts[field(candidate, "index") or number].append(field(part, "text") or "")
    return Said(["".join(pieces) for pieces in texts.values()], calls)


def call_in(part: Any) -> Any:
    return field(part, "functionCall") or field(part, "function_call")


def id_of(call: Any) -> str:
    """Its name and arguments, since a call need have no id of its own."""
    return json.dumps([field(call, "name"), field(call, "args")], sort_keys=True, default=str)
