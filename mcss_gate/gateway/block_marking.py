"""Marking one block of an answer. Code that the user sent stays as it was."""

import re
from collections.abc import Sequence

from mcss_gate.markers import Marker
from mcss_gate.receipts.fingerprints import WINDOW, Passage
from mcss_gate.receipts.shown import windows_shown
from mcss_gate.source.fences import find_fences
from mcss_gate.watermark.marking.markdown import prose_of
from mcss_gate.watermark.marking.others import others_code

_DEFINED = re.compile(rb"\bdef\s+(\w+)")
# Shorter lines, such as `return result`, recur by chance.
_TELLING_TOKENS = 6


def mark_block(code: str, answer: str, shown: Sequence[str], marker: Marker) -> str:
    theirs = _lines_from(shown, Passage(code))
    others = others_code(code, lambda first, last: theirs.isdisjoint(range(first, last + 1)))
    if others == code:
        return code
    return marker.mark(code, others or None, prose=prose_of(answer, find_fences(answer))).source


def _lines_from(shown: Sequence[str], passage: Passage) -> set[int]:
    """Those that repeat the request, or define a function that it defines."""
    words = set(passage.tokens)
    known = {window for text in shown for window in windows_shown(text, words)}
    lines = {
        line
        for start, window in enumerate(passage.windows)
        if window in known and passage.is_telling(start)
        for line in passage.line_of[start : start + WINDOW]
    }
    data = "\n".join(shown).encode(errors="surrogatepass").lower()
    defined, squeezed = set(_DEFINED.findall(data)) - {b"__init__", b"main"}, _squeezed(data)
    if _squeezed(b"".join(passage.tokens)) in squeezed:
        return set(range(len(passage.lines)))
    for number, tokens in enumerate(passage.lines):
        is_repeat = len(tokens) >= _TELLING_TOKENS and b"".join(tokens) in squeezed
        if is_repeat or defined.intersection(_DEFINED.findall(b" ".join(tokens))):
            lines.add(number)
    return lines


def _squeezed(data: bytes) -> bytes:
    return data.translate(None, b" \t\r\n\"',;()")
