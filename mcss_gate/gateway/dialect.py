"""What each API's module offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, Protocol

from mcss_gate.gateway.buffering import FenceBuffer, Marking


class Said(NamedTuple):
    texts: list[str]
    calls: list[tuple[str | None, Any]]
    """Each tool call's id and arguments."""


class Rewriter(ABC):
    """Marks one stream. It changes copies of events, and never those that it is given."""

    def __init__(self, marking: Marking) -> None:
        self._marking = marking
        self.texts: dict[Hashable, FenceBuffer] = {}
        self.last: dict[Hashable, Any] = {}
        """For each text, the last event that brought some of it."""

    @abstractmethod
    async def rewrite(self, event: Any) -> list[Any]:
        """The events that take its place."""

    @abstractmethod
    def with_piece(self, place: Hashable, piece: str) -> Any:
        """An event that adds to a text."""

    def numbered(self, event: Any, is_extra: bool = False) -> Any:
        return event

    def text_at(self, place: Hashable, event: Any) -> FenceBuffer:
        self.last[place] = event
        return self.texts.setdefault(place, FenceBuffer(self._marking))

    async def ending(self, place: Hashable) -> list[Any]:
        """What is left of a text that has ended."""
        rest = await self.texts[place].finish() if place in self.texts else ""
        return [self.numbered(self.with_piece(place, rest), is_extra=True)] if rest else []

    def giving_up(self) -> list[Any]:
        """All that is held, as it came."""
        held = [(place, text.release()) for place, text in self.texts.items()]
        return [self.numbered(self.with_piece(p, rest), is_extra=True) for p, rest in held if rest]


class Readable(Protocol):
    def said_in(self, answer: Any) -> Said: ...

    def said_in_stream(self, events: list[Any]) -> Said:
        """Also of one that was cut off."""


class Dialect(Readable, Protocol):
    @property
    def StreamRewriter(self) -> Callable[[Marking], Rewriter]: ...  # noqa: N802

    def markable(self, answer: Any) -> Iterator[tuple[Any, str]]:
        """Each text of a whole answer that may change: its holder, and its field's name."""
