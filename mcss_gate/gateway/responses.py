"""OpenAI's Responses. A stream repeats each text four times, and every copy must agree."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from copy import deepcopy
from typing import Any

from mcss_gate.gateway.dialect import Rewriter, Said
from mcss_gate.shapes import field, items, kind_of, plain, put

_TEXT = "response.output_text.delta"
_ARGUMENTS = ("response.function_call_arguments.delta", "response.custom_tool_call_input.delta")
_ENDS_A_TEXT = ("response.output_text.done", "response.content_part.done")
_ENDS_AN_ITEM = "response.output_item.done"
_ENDS_ALL = ("response.completed", "response.incomplete", "response.failed", "error")


def said_in(answer: Any) -> Said:
    output = items(answer, "output")
    texts = [field(part, "text") or "" for part in _parts(output)]
    return Said(texts, [(field(item, "call_id"), own) for item in output for own in _calls(item)])


def said_in_stream(events: list[Any]) -> Said:
    done = {
        field(e, "output_index"): field(e, "item") for e in events if kind_of(e) == _ENDS_AN_ITEM
    }
    said = said_in({"output": list(done.values())})
    unfinished: dict[tuple[str, Any], list[str]] = defaultdict(list)
    for event in events:
        if kind_of(event) in (_TEXT, *_ARGUMENTS) and field(event, "output_index") not in done:
            unfinished[kind_of(event), field(event, "output_index")].append(field(event, "delta"))
    for (kind, _), pieces in unfinished.items():
        if kind == _TEXT:
            said.texts.append("".join(pieces))
        else:
            said.calls.append((None, "".join(pieces)))
    return said


def markable(answer: Any) -> Iterator[tuple[Any, str]]:
    # Annotations point into the text.
    return ((p, "text") for p in _parts(items(answer, "output")) if not field(p, "annotations"))


def _parts(output: list[Any]) -> Iterator[Any]:
    parts = (
        part for item in output if kind_of(item) == "message" for part in items(item, "content")
    )
    return (part for part in parts if kind_of(part) == "output_text")


def _calls(item: Any) -> list[Any]:
    if not kind_of(item).endswith("_call"):
        return []
    if commands := items(item, "action", "commands"):
        return [{"command": command} for command in commands]
    given = (field(item, name) for name in ("arguments", "input", "operation", "action"))
    return [plain(each) for each in given if each][:1]


class StreamRewriter(Rewriter):
    _extra = 0
    _number: Any = None

    async def rewrite(self, event: Any) -> list[Any]:
        kind, index = kind_of(event), field(event, "output_index")
        place = index, field(event, "content_index")
        if kind == _TEXT:
            piece = field(event, "delta")
            new = await self.text_at(place, event).feed(piece)
            return [self.numbered(event if new == piece else self.with_piece(place, new))]
        ended = [
            own
            for own in self.texts
            if kind in _ENDS_ALL
            or (kind in _ENDS_A_TEXT and own == place)
            or (kind == _ENDS_AN_ITEM and field(self.last[own], "output_index") == index)
        ]
        rest = [each for own in ended for each in await self.ending(own)]
        return [*rest, self.numbered(self._with_marked_copies(event) if ended else event)]

    def with_piece(self, place: Hashable, piece: str) -> Any:
        event = deepcopy(self.last[place])
        put(event, "delta", piece)
        return event

    def numbered(self, event: Any, is_extra: bool = False) -> Any:
        """An event that we add moves all later ones up by one."""
        if not is_extra:
            self._number = field(event, "sequence_number")
        self._extra += is_extra
        if self._extra and isinstance(self._number, int):
            event = deepcopy(event)
            put(event, "sequence_number", self._number + self._extra)
        return event

    def _with_marked_copies(self, event: Any) -> Any:
        marked = {t.original: t.sent for t in self.texts.values() if t.original != t.sent}
        if not marked:
            return event
        event = deepcopy(event)
        output = [field(event, "item"), *items(event, "response", "output")]
        for holder in (event, field(event, "part"), *_parts(output)):
            if isinstance(text := field(holder, "text"), str) and text in marked:
                put(holder, "text", marked[text])
        return event
