"""Server-sent events, for routes whose stream arrives as raw bytes cut at any place."""

import json
import re
from itertools import pairwise
from typing import Any, NamedTuple

_END = re.compile(rb"\r\n\r\n|\n\n|\r\r")


class RawEvent(NamedTuple):
    raw: bytes
    data: Any
    """None for a comment, or for what is not JSON."""


class Splitter:
    def __init__(self) -> None:
        self.rest = b""

    def feed(self, chunk: bytes | str) -> list[RawEvent]:
        data = self.rest + (chunk.encode() if isinstance(chunk, str) else chunk)
        ends = [0, *(found.end() for found in _END.finditer(data))]
        events = [_read(data[start:end]) for start, end in pairwise(ends)]
        self.rest = data[ends[-1] :]
        return events


def as_bytes(event: Any) -> bytes:
    name = f"event: {event['type']}\n" if "type" in event else ""
    return f"{name}data: {json.dumps(event)}\n\n".encode()


def _read(raw: bytes) -> RawEvent:
    lines = [line[5:] for line in raw.splitlines() if line.startswith(b"data:")]
    try:
        return RawEvent(raw, json.loads(b"\n".join(lines)))
    except ValueError:
        return RawEvent(raw, None)
