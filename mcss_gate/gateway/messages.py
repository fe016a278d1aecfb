"""Anthropic's Messages."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from mcss_gate.gateway.dialect import Rewriter, Said
from mcss_gate.shapes import field, items, kind_of

_THINKING = ("thinking", "redacted_thinking")


def said_in(answer: Any) -> Said:
    blocks = items(answer, "content")
    texts = [field(block, "text") or "" for block in blocks if kind_of(block) == "text"]
    calls = [block for block in blocks if kind_of(block) == "tool_use"]
    return Said(texts, [(field(block, "id"), field(block, "input")) for block in calls])


def said_in_stream(events: list[Any]) -> Said:
    blocks: dict[Hashable, Any] = {}
    pieces: dict[Hashable, list[str]] = defaultdict(list)
    for event in events:
        if kind_of(event) == "content_block_start":
            blocks[field(event, "index")] = field(event, "content_block")
        elif kind_of(event) == "content_block_delta":
            piece = field(event, "delta", "text") or field(event, "delta", "partial_json")
            pieces[field(event, "index")].append(piece or "")
    said = Said([], [])
    for index, block in blocks.items():
        joined = "".join(pieces[index])
        if kind_of(block) == "text":
            said.texts.append((field(block, "text") or "") + joined)
        elif kind_of(block) == "tool_use":
            said.calls.append((field(block, "id"), joined or field(block, "input")))
    return said


def markable(answer: Any) -> Iterator[tuple[Any, str]]:
    """A thinking block's signature covers all that comes before it."""
    blocks = items(answer, "content")
    last = max((n for n, block in enumerate(blocks) if kind_of(block) in _THINKING), default=-1)
    return ((block, "text") for block in blocks[last + 1 :] if kind_of(block) == "text")


class StreamRewriter(Rewriter):
    async def rewrite(self, event: Any) -> list[Any]:
        kind, place = kind_of(event), field(event, "index")
        if kind == "content_block_delta" and kind_of(field(event, "delta")) == "text_delta":
            piece = field(event, "delta", "text")
            new = await self.text_at(place, event).feed(piece)
            if new == piece:
                return [event]
            return [self.with_piece(place, new) if new else {"type": "ping"}]
        if kind == "content_block_stop":
            return [*await self.ending(place), event]
        return [*self.giving_up(), event] if kind in ("error", "message_delta") else [event]

    def with_piece(self, place: Hashable, piece: str) -> Any:
        delta = {"type": "text_delta", "text": piece}
        return {"type": "content_block_delta", "index": place, "delta": delta}
