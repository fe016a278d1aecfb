"""A conversation's transcripts, each read from where the last hook stopped."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO
from zlib import crc32

from mcss_gate.agents.events import text_in
from mcss_gate.agents.log import log
from mcss_gate.agents.session import State
from mcss_gate.shapes import items

_MOST_LINE_BYTES = 12 << 20
_CHECKED_BYTES = 256
Entry = tuple[dict[str, Any], str]
"""With the subagent whose it is, or ""."""


def new_entries(state: State) -> Iterator[Entry]:
    """In the order in which they were written. One counts as read once the next is asked for."""
    changed = []
    for path, (_, end, offset, _) in state.transcripts.items():
        with suppress(OSError, ValueError):
            found = os.stat(path)
            if offset != (found.st_size if end is None else end) and os.path.isfile(path):
                changed.append((found.st_mtime_ns, not state.transcripts[path][0], path))
    readers = [_entries(path, state) for *_, path in sorted(changed)]
    if len(readers) < 2:
        return readers[0] if readers else iter(())
    from heapq import merge

    return merge(*readers, key=lambda each: text_in(each[0], "timestamp") or "")


def model_in(entry: dict[str, Any]) -> str | None:
    """As it was asked for, which is how events name it."""
    inner = (entry.get(name) for name in ("message", "data", "payload"))
    for part in (entry, *inner, *reversed(items(entry, "messages"))):
        name = text_in(part, "requestedModel", "model", "newModel", "selectedModel")
        if name and not name.startswith("<"):  # such as <synthetic>
            return name
    return None


def _entries(path: str, state: State) -> Iterator[Entry]:
    subagent, end, offset, checksum = state.transcripts[path]
    with suppress(OSError), open(path, "rb") as stream:
        is_one_document = stream.read(2) in (b"{\n", b"{\r")  # as an older Gemini has it
        if _checksum(stream, offset) != checksum or is_one_document:
            stream.seek(offset := 0)  # it was written anew
        read = stream.read if is_one_document else stream.readline
        while (end is None or offset < end) and (line := read(_MOST_LINE_BYTES)):
            try:
                entry = json.loads(line.decode(errors="replace"))
            except (ValueError, RecursionError):
                if len(line) == _MOST_LINE_BYTES:
                    log(f"{path} has an entry of over {len(line) >> 20} MiB, which was not read")
                elif not line.endswith(b"\n"):
                    return  # it is still being written
                entry = None
            if isinstance(entry, dict):
                yield entry, text_in(entry, "agentId") or subagent
            offset += len(line)
            state.transcripts[path] = subagent, end, offset, _checksum(stream, offset)


def _checksum(stream: BinaryIO, offset: int) -> int:
    """Of the bytes before `offset`, where it leaves the stream."""
    stream.seek(start := max(offset - _CHECKED_BYTES, 0))
    return crc32(stream.read(offset - start))
