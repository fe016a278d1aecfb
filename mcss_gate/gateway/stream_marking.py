"""Marking a stream, whether its chunks are events or raw bytes. Nothing that is held is lost."""

from collections.abc import AsyncIterable, AsyncIterator, Callable
from typing import Any

from mcss_gate.gateway import sse
from mcss_gate.gateway.dialect import Rewriter
from mcss_gate.gateway.trouble import Counts


class StreamMarking:
    def __init__(self, rewriter_for: Callable[[Any], Rewriter | None], counts: Counts) -> None:
        self._rewriter_for = rewriter_for
        self._counts = counts
        self._rewriter: Rewriter | None = None
        self._splitter = sse.Splitter()
        self._raw_type: type | None = None

    async def marked(self, chunks: AsyncIterable[Any]) -> AsyncIterator[Any]:
        try:
            async for chunk in chunks:
                for each in await self._in_place_of(chunk):
                    yield each
        except Exception:
            for each in self._left_over():
                yield each
            raise
        for each in self._left_over():
            yield each

    async def _in_place_of(self, chunk: Any) -> list[Any]:
        if not isinstance(chunk, bytes | str):
            return await self._rewritten(chunk)
        self._raw_type = type(chunk)
        data = b""
        for raw, event in self._splitter.feed(chunk):
            if event is None and b"[DONE]" in raw:
                data += b"".join(map(sse.as_bytes, self._held()))
            events = [event] if event is None else await self._rewritten(event)
            data += b"".join(raw if each is event else sse.as_bytes(each) for each in events)
        return self._as_chunks(data)

    async def _rewritten(self, event: Any) -> list[Any]:
        with self._counts.guarding("marking"):
            self._rewriter = self._rewriter or self._rewriter_for(event)
            return await self._rewriter.rewrite(event) if self._rewriter else [event]
        return [*self._held(), event]

    def _held(self) -> list[Any]:
        with self._counts.guarding("marking"):
            return self._rewriter.giving_up() if self._rewriter else []
        return []

    def _left_over(self) -> list[Any]:
        if self._raw_type is None:
            return self._held()
        return self._as_chunks(b"".join(map(sse.as_bytes, self._held())) + self._splitter.rest)

    def _as_chunks(self, data: bytes) -> list[Any]:
        return [data.decode() if self._raw_type is str else data] if data else []
