"""A streamed text, of which only an open Python fence is held back."""

import re
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from mcss_gate.source.fences import Fence, find_fences
from mcss_gate.source.lines import split_lines

_FENCE = re.compile("```|~~~")


class Marking(NamedTuple):
    mark: Callable[[str, str], Awaitable[str]]
    """From a block's code, and the answer's text so far, to the code that takes its place."""
    guard: Callable[[], AbstractContextManager[object, bool]]
    """Swallows a failure, and counts it."""


class FenceBuffer:
    """What `feed` and `finish` give, joined, is the text with its closed Python blocks marked."""

    def __init__(self, marking: Marking) -> None:
        self._mark, self._guard = marking
        self.original = ""
        self.sent = ""
        self._given = 0
        """How much of the original has been answered for."""
        self._margin: str | None = None
        """That of the open fence."""
        self._closed = 0

    @property
    def held(self) -> str:
        return self.original[self._given :]

    async def feed(self, piece: str) -> str:
        start = self.original.rfind("\n") + 1
        self.original += piece
        end = self.original.rfind("\n") + 1
        if any(map(self._may_open_or_close, split_lines(self.original[start:end]))):
            return await self._advance_safely(self.original[:end])
        return "" if self._margin is not None else self.release()

    async def finish(self) -> str:
        """A block that was cut off stays as it is, since its next part will use its names."""
        if self._margin is None:
            return self.release()
        return await self._advance_safely(self.original + "\n") + self.release()

    def release(self) -> str:
        """What is held, as it came. Its block is not marked."""
        return self._give(self.held)

    def _may_open_or_close(self, line: str) -> bool:
        return bool(_FENCE.search(line)) or not line.startswith(self._margin or "")

    async def _advance_safely(self, text: str) -> str:
        with self._guard():
            return await self._advance(text)
        return self.release()

    async def _advance(self, text: str) -> str:
        lines = split_lines(text)
        fences = [fence for fence in find_fences(text) if fence.is_python][self._closed :]
        output, given, closed, margin = "", self._given, 0, None
        for fence in fences:
            start = sum(map(len, lines[: fence.start]))
            if not fence.is_finished:
                margin = fence.margin
                output, given = output + self.original[given:start], max(start, given)
                break
            closed += 1
            if start >= given:
                output += self.original[given:start] + await self._marked(fence, text[:start])
                given = start + len(fence.written)
        if margin is None:
            output, given = output + self.original[given:], len(self.original)
        # Only now, so that after a failure `held` is all that was not given.
        self._given, self._margin, self._closed = given, margin, self._closed + closed
        self.sent += output
        return output

    async def _marked(self, fence: Fence, before: str) -> str:
        code = await self._mark(fence.code, before)
        return fence.written if code == fence.code else fence.written_with(code)

    def _give(self, text: str) -> str:
        self._given += len(text)
        self.sent += text
        return text


async def marked_whole(text: str, marking: Marking) -> str:
    """Here the prose after a block is known too."""

    async def with_all_prose(code: str, _: str) -> str:
        return await marking.mark(code, text)

    held = FenceBuffer(marking._replace(mark=with_all_prose))
    return await held.feed(text) + await held.finish()
