"""An answer on its way to the client. Whatever fails here, the answer goes on as it was."""

import asyncio
import json
from collections.abc import AsyncIterable, AsyncIterator, Callable
from copy import deepcopy
from functools import cached_property
from typing import Any

from mcss_gate.errors import SourceError
from mcss_gate.gateway import chat, gemini, messages, responses, sse
from mcss_gate.gateway.answers import written_in
from mcss_gate.gateway.block_marking import mark_block
from mcss_gate.gateway.buffering import Marking, marked_whole
from mcss_gate.gateway.dialect import Dialect, Readable, Rewriter, Said
from mcss_gate.gateway.recorder import Recorder
from mcss_gate.gateway.request import Request
from mcss_gate.gateway.stream_marking import StreamMarking
from mcss_gate.gateway.trouble import Counts
from mcss_gate.markers import Marker
from mcss_gate.receipts.receipt import Recording
from mcss_gate.shapes import field, kind_of, put, strings_in

_MARKING_SECONDS = 10
_UNKNOWN_FORM = "it is of an API that mcss-gate does not read"


def dialect_of(value: Any) -> Dialect | None:
    """Of a whole answer, or of one event. None for embeddings, images and the like."""
    if field(value, "choices") is not None:
        return chat
    if kind_of(value).startswith("response.") or isinstance(field(value, "output"), list):
        return responses
    return messages if kind_of(value).startswith(("message", "content_block")) else None


def readable_as(value: Any) -> Readable | None:
    return gemini if field(value, "candidates") is not None else dialect_of(value)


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
        self._marker_for = None if request.is_unexplained else marker_for
        self._witnesses: list[Any] = []
        self._is_streamed = False
        self._marking = Marking(self._mark, lambda: counts.guarding("marking"))

    async def whole(self, answer: Any) -> Any:
        self._witnesses = [answer]
        with self._counts.guarding("marking"):
            if self._marker_for and (dialect := dialect_of(answer)):
                answer = await self._marked(answer, dialect)
        with self._counts.guarding("recording"):
            self._remember([answer])
            if readable := readable_as(answer):
                said = readable.said_in(answer)
                self._recorder.submit(lambda: self._recording(said))
            elif field(answer, "data") is None:  # embeddings, images and lists have that
                self._recorder.submit(lambda: self._of_unknown(answer))
        return answer

    def relayed(self, body: bytes) -> None:
        """A whole answer that goes to the client as it is."""
        self._passed([body])

    async def stream(self, chunks: AsyncIterable[Any]) -> AsyncIterator[Any]:
        """One that the client or the provider breaks off is recorded as far as it went."""
        self._is_streamed, self._witnesses = True, [None, chunks]
        if self._marker_for:
            chunks = StreamMarking(self._rewriter_for, self._counts).marked(self._seen(chunks))
        sent = []
        try:
            async for chunk in chunks:
                sent.append(chunk)
                yield chunk
        finally:
            self._witnesses[:1] = sent[-1:]
            self._passed(sent)

    async def _seen(self, chunks: AsyncIterable[Any]) -> AsyncIterator[Any]:
        async for chunk in chunks:
            self._witnesses[0] = chunk
            yield chunk

    def _passed(self, chunks: list[Any]) -> None:
        with self._counts.guarding("recording"):
            if self._request.may_be_stored:  # now, since the next request may name it
                self._remember(_events_in(chunks))
            self._recorder.submit(lambda: self._of_events(_events_in(chunks)))

    @property
    def _names(self) -> list[str]:
        return self._request.names(self._witnesses, self._is_streamed)

    def _remember(self, events: list[Any]) -> None:
        for event in reversed(events):
            if isinstance(field(response := field(event, "response") or event, "output"), list):
                self._request.remember(response, self._names)
                return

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
            return mark_block(code, answer, self._shown, self._marker_for(self._names))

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

    def _of_events(self, events: list[Any]) -> Recording | None:
        readable = next(filter(None, map(readable_as, events)), None)
        if readable and len(events) > 1:
            return self._recording(readable.said_in_stream(events))
        if readable:  # it may be a whole answer that was relayed, or a stream of one event
            whole, pieces = readable.said_in(events[0]), readable.said_in_stream(events)
            return self._recording(whole if any(whole.texts) or whole.calls else pieces)
        if len(events) <= 1:
            self._of_unknown(events)
        elif self._request.has_prompt and not any(field(each, "data") for each in events):
            self._counts.missed(_UNKNOWN_FORM)
        return None

    def _of_unknown(self, answer: Any) -> None:
        """We cannot tell what of it is the model's, but we can tell that it holds Python."""
        if self._request.has_prompt:
            said = Said([text for text in strings_in(answer) if "\n" in text], [])
            if written_in(said, self._request.texts()).windows:
                self._counts.missed(_UNKNOWN_FORM)

    def _recording(self, said: Said) -> Recording | None:
        request = self._request
        if request.is_repeat:
            return None
        written = written_in(said, request.texts(), request.around)
        if not written.windows:
            return None
        if request.is_unexplained:
            self._counts.missed("it was fetched by its id, and its prompt is not known here")
            return None
        conversation = request.conversation(next((own for own, _ in said.calls), None))
        return Recording.of(written, self._source, self._names[0], conversation)


def _events_in(chunks: list[Any]) -> list[Any]:
    """Raw chunks are server-sent events, one JSON value, or lines of JSON."""
    events = [chunk for chunk in chunks if not isinstance(chunk, bytes | str)]
    raw = (c.encode() if isinstance(c, str) else c for c in chunks if isinstance(c, bytes | str))
    data = b"".join(raw).lstrip()
    if not data.startswith((b"{", b"[")):
        sent = sse.Splitter().feed(data + b"\n\n")
        return events + [each.data for each in sent if each.data is not None]
    try:
        value = json.loads(data)
    except ValueError:
        return events + [json.loads(line) for line in data.splitlines() if line.strip()]
    return events + (value if isinstance(value, list) else [value])
