"""The line at which an annotation shows a mark."""

from collections.abc import Sequence

from mcss_gate.attribution import Attribution, Pointer
from mcss_gate.errors import SourceError
from mcss_gate.inputs.documents import Document
from mcss_gate.source.decoding import decode_source
from mcss_gate.source.lines import split_lines


def pointer_for(
    found: Attribution, document: Document | None, before: Sequence[Document]
) -> Pointer:
    """A mark's lines, or in a change the first of them that is added."""
    lines, (path, start, end) = _lines(document) if document else [], found.extent
    if document and not document.whole:
        old = {line for each in before if each.path == path for line in _lines(each)}
        own = [place for place in found.locations if place.path == path]
        numbers = (n for _, first, last in own for n in range(first, min(last, len(lines)) + 1))
        start = end = next((n for n in numbers if lines[n - 1] and lines[n - 1] not in old), start)
    width = len(lines[end - 1]) if end <= len(lines) else 0
    return Pointer(start, end, width + 1)


def _lines(document: Document) -> list[str]:
    try:
        return [line.rstrip("\r\n") for line in split_lines(decode_source(document.read()).text)]
    except SourceError:
        return []
