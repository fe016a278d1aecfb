"""Keeping rewrites within the depth of brackets that Python reads.

Each swap in `a + b + c + ...` puts all that came before it in brackets, and Python stops at 200.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator

from mcss_gate.source.edits import Edit, Span, Text
from mcss_gate.watermark.safety.reason import Reason, Rewrite

MAX_DEPTH = 100
_TOKEN = re.compile(
    rb"""([(\[{])|([)\]}])|#[^\r\n]*"""
    rb"""|("{3}|'{3})(?:\\.|(?!\3).)*+\3?"""
    rb"""|(["'])(?:\\\r\n|\\.|(?!\4)[^\r\n])*+\4?""",
    re.DOTALL,
)


class DeepBrackets(Reason):
    def sift(self, rewrites: list[Rewrite]) -> list[Rewrite]:
        wrapped = [
            (span, number)
            for number, rewrite in enumerate(rewrites)
            for edit in rewrite.edits
            for span in _wrapped(edit)
        ]
        refused = _too_deep(wrapped, self.file.text) if wrapped else ()
        return [rewrite for number, rewrite in enumerate(rewrites) if number not in refused]


def _too_deep(waiting: list[tuple[Span, int]], text: Text) -> set[int]:
    """The numbers of the spans that may not get brackets. The innermost have the first claim."""
    places, depths = _brackets(text)
    refused = set()
    done: list[tuple[Span, int]] = []  # disjoint and in order, each with its greatest depth

    def deepest(start: int, end: int) -> int:
        return max(depths[bisect_left(places, start) : bisect_left(places, end) + 1])

    for span, number in sorted(waiting, key=lambda pair: (pair[0].end, -pair[0].start)):
        depth, end = 0, span.end
        while done and done[-1][0].start >= span.start:
            inner, inner_depth = done.pop()
            depth, end = max(depth, inner_depth, deepest(inner.end, end)), inner.start
        depth = max(depth, deepest(span.start, end))
        if depth >= MAX_DEPTH:
            refused.add(number)
        done.append((span, depth + (number not in refused)))
    return refused


def _wrapped(edit: Edit) -> Iterator[Span]:
    """The old text that an edit puts in new brackets."""
    inside = False
    for piece in edit.pieces:
        if isinstance(piece, str):
            inside = piece == "(" or (inside and piece != ")")
        elif inside:
            yield piece


def _brackets(text: Text) -> tuple[list[int], list[int]]:
    """Where each bracket stands, and the depth before it; then the depth after the last."""
    places, depths = [], [0]
    for token in _TOKEN.finditer(text.data):
        if token[1] or token[2]:
            places.append(token.start())
            depths.append(depths[-1] + (1 if token[1] else -1))
    return places, depths
