"""Anchors: what a site is called, wherever it moves and however it is spelled."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from mcss_gate.hashing import blake2b
from mcss_gate.watermark.canon.excerpts import LONG_SHAPE

if TYPE_CHECKING:
    from mcss_gate.watermark.canon.outline import Form, Occurrence
    from mcss_gate.watermark.canon.scopes import Statement, Unit

ANCHOR_BYTES = 8
_ANCHOR = re.compile(b".{%d}" % ANCHOR_BYTES, re.DOTALL)
_BLANK = blake2b(digest_size=ANCHOR_BYTES)


def anchor(channel: str, count: int, text: str, context: bytes) -> bytes:
    """`count` tells apart those of one unit that are otherwise alike."""
    return hashed(f"{channel} {count} {text}", context)


def split_anchors(joined: bytes) -> list[bytes]:
    return _ANCHOR.findall(joined)


def digest(statement: Statement) -> bytes:
    if not statement.digest:
        statement.digest = hashed(statement.shape, b"")
    return statement.digest


def counted(occurrences: Iterable[Occurrence]) -> Iterator[tuple[Occurrence, int, str]]:
    """Each with the number of earlier ones like it, and its shape."""
    counters: dict[tuple[Unit, Form | None, str | bytes, int], int] = {}
    numbers: dict[str, int] = {}  # comparing equal shapes for each occurrence would be quadratic
    statement, number = None, 0
    for occurrence in occurrences:
        if occurrence.statement is not statement:
            statement = occurrence.statement
            number = numbers.setdefault(statement.shape, len(numbers))
        shape = occurrence.shape
        brief = shape if len(shape) < LONG_SHAPE else blake2b(_encoded(shape)).digest()
        key = statement.unit, occurrence.form, brief, number
        counters[key] = count = counters.get(key, -1) + 1
        yield occurrence, count, shape


def hashed(text: str, context: bytes) -> bytes:
    state = _BLANK.copy()  # quicker than setting one up
    state.update(text.encode("utf-8", "surrogatepass") + b"\0" + context)
    return state.digest()


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")
