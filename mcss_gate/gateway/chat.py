"""OpenAI's Chat Completions, and the older Completions, whose text is recorded and not marked."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from copy import deepcopy
from typing import Any

from mcss_gate.gateway.dialect import Rewriter, Said
from mcss_gate.shapes import field, items, kind_of, put


def said_in(answer: Any) -> Said:
    messages = [field(choice, "message") for choice in items(answer, "choices")]
    texts = [_text(choice, "message") for choice in items(answer, "choices")]
    return Said(texts, [(field(c, "id"), _arguments(c)) for m in messages for c in _calls(m)])


def said_in_stream(events: list[Any]) -> Said:
    texts: dict[Hashable, list[str]] = defaultdict(list)
    calls: dict[Hashable, list[Any]] = defaultdict(list)
    for choice in (choice for event in events for choice in items(event, "choices")):
        texts[field(choice, "index")].append(_text(choice, "delta"))
        for call in _calls(field(choice, "delta")):
            calls[field(choice, "index"), field(call, "index")].append(call)
    joined = [(field(own[0], "id"), "".join(map(_arguments, own))) for own in calls.values()]
    return Said(["".join(pieces) for pieces in texts.values()], joined)


def markable(answer: Any) -> Iterator[tuple[Any, str]]:
    for message in (field(choice, "message") for choice in items(answer, "choices")):
        if not field(message, "annotations"):  # they point into the text
            yield message, "content"


def _text(choice: Any, holder: str) -> str:
    text = field(choice, holder, "content") or field(choice, "text") or ""
    if isinstance(text, list):
        return "".join(field(part, "text") or "" for part in text if kind_of(part) == "text")
    return str(text)


def _calls(message: Any) -> list[Any]:
    older = field(message, "function_call")
    return [*items(message, "tool_calls"), *([{"function": older}] if older else [])]


def _arguments(call: Any) -> str:
    return field(call, "function", "arguments") or field(call, "custom", "input") or ""


class StreamRewriter(Rewriter):
    async def rewrite(self, event: Any) -> list[Any]:
        output = event
        for number, choice in enumerate(items(event, "choices")):
            place, piece = field(choice, "index"), field(choice, "delta", "content")
            new = await self.text_at(place, event).feed(piece) if piece else ""
            if field(choice, "finish_reason") and place in self.texts:
                new += await self.texts[place].finish()
            if new != (piece or ""):
                output = deepcopy(event) if output is event else output
                put(field(items(output, "choices")[number], "delta"), "content", new)
        return [output]

    def with_piece(self, place: Hashable, piece: str) -> Any:
        event = deepcopy(self.last[place])
        [choice] = [each for each in items(event, "choices") if field(each, "index") == place]
        put(choice, "delta", type(field(choice, "delta"))(content=piece))
        put(choice, "finish_reason", None)
        put(event, "choices", [choice])
        return event
