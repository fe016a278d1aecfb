"""An answer on its way to the client. Whatever fails here, the answer goes on as it was."""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator, Callable
from copy import deepcopy
from functools import cached_property
from typing import Any

from mcss_gate.errors import SourceError
from mcss_gate.integrations.gateway import chat, messages, responses, sse
from mcss_gate.integrations.gateway.answers import written_in
from mcss_gate.integrations.gateway.block_marking import mark_block
from mcss_gate.integrations.gateway.buffering import Marking, marked_whole
from mcss_gate.integrations.gateway.dialect import Dialect, Rewriter, Said
from mcss_gate.integrations.gateway.recorder import Recorder
from mcss_gate.integrations.gateway.request import Request
from mcss_gate.integrations.gateway.stream_marking import StreamMarking
from mcss_gate.integrations.gateway.trouble import Counts
from mcss_gate.integrations.shapes import field, kind_of, put
from mcss_gate.markers import Marker
from mcss_gate.receipts.receipt import Recording

_MARKING_SECONDS = 10


def dialect_of(value: Any) -> Dialect | None:
    """Of a whole answer, or of one event. None for embeddings, images and the like."""
    if field(value, "choices") is not None:
        return chat
    if kind_of(value).startswith("response.") or isinstance(field(value, "output"), list):
        return responses
    return messages if kind_of(value).startswith(("message", "content_block")) else None


class AnswerHandler:
    def __init__(
        self,
        request: Request,
        source: str,
        recorder: Recorder,
        counts: Counts,
        marker_for: Callable[[list[str]], Marker] | None,
    ) -> None:
        self._request = request
        self._source = source
        self._recorder = recorder
        self._counts = counts
        self._marker_for = marker_for
        self._marking = Marking(self._mark, lambda: counts.guarding("marking"))

    async def whole(self, answer: Any) -> Any:
        with self._counts.guarding("marking"):
            if self._marker_for and (dialect := dialect_of(answer)):
                answer = await self._marked(answer, dialect)
        with self._counts.guarding("recording"):
            if dialect := dialect_of(answer):
                said = dialect.said_in(answer)
                self._recorder.submit(lambda: self._recording(said))
        return answer

    async def stream(self, chunks: AsyncIterable[Any]) -> AsyncIterator[Any]:
        """One that the client or the provider breaks off is recorded as far as it went."""
        if self._marker_for:
            chunks = StreamMarking(self._rewriter_for, self._counts).marked(chunks)
        sent = []
        try:
            async for chunk in chunks:
                sent.append(chunk)
                yield chunk
        finally:
            with self._counts.guarding("recording"):
                self._recorder.submit(lambda: self._recording(_said_in_chunks(sent)))

    def _rewriter_for(self, event: Any) -> Rewriter | None:
        dialect = dialect_of(event)
        if dialect is None or (dialect is messages and self._request.may_think_after_text):
            return None
        return dialect.StreamRewriter(self._marking)

    async def _marked(self, answer: Any, dialect: Dialect) -> Any:
        texts = [field(holder, name) for holder, name in dialect.markable(answer)]
        marked = [await marked_whole(t, self._marking) if isinstance(t, str) else t for t in texts]
        if marked == texts:
            return answer
        copy = deepcopy(answer)
        for (holder, name), text in zip(dialect.markable(copy), marked, strict=True):
            put(holder, name, text)
        return copy

    async def _mark(self, code: str, answer: str) -> str:
        def work() -> str:
            assert self._marker_for is not None
            return mark_block(code, answer, self._shown, self._marker_for(self._request.names))

        with self._counts.guarding("marking"):
            try:
                marked = await asyncio.wait_for(asyncio.to_thread(work), _MARKING_SECONDS)
            except SourceError:  # a fragment, which is no fault of ours
                marked = code
            self._counts.add("blocks left" if marked == code else "blocks marked")
            return marked
        return code

    @cached_property
    def _shown(self) -> list[str]:
        return list(self._request.texts())

    def _recording(self, said: Said) -> Recording | None:
        written = written_in(said, self._request.texts())
        if not written.windows:
            return None
        conversation = self._request.conversation(next((own for own, _ in said.calls), None))
        return Recording.of(written, self._source, self._request.names[0], conversation)


def _said_in_chunks(chunks: list[Any]) -> Said:
    splitter, events = sse.Splitter(), []
    for chunk in chunks:
        is_raw = isinstance(chunk, bytes | str)
        events += [each.data for each in splitter.feed(chunk)] if is_raw else [chunk]
    dialect = next(filter(None, map(dialect_of, events)), None)
    return dialect.said_in_stream(events) if dialect else Said([], [])
