"""The line at which an annotation shows a finding."""

from collections.abc import Sequence

from mcss_gate.errors import SourceError
from mcss_gate.gate.result import Finding, Location, Pointer
from mcss_gate.inputs.documents import Document
from mcss_gate.source.decoding import decode_source
from mcss_gate.source.parsing import split_lines


def point_at(finding: Finding, document: Document, before: Sequence[Document]) -> Finding:
    """Aim a finding at its lines, or in a change at the first of them that is added."""
    lines, extent = _lines(document), finding.extent
    start, end = extent.start_line, extent.end_line
    if not document.whole:
        old = {line for each in before if each.path == document.path for line in _lines(each)}
        own: list[Location] = [place for place in finding.locations if place.path == extent.path]
        numbers = (n for _, first, last in own for n in range(first, min(last, len(lines)) + 1))
        start = end = next((n for n in numbers if lines[n - 1] and lines[n - 1] not in old), start)
    width = len(lines[end - 1]) if end <= len(lines) else 0
    return finding._replace(pointer=Pointer(start, end, width + 1))


def _lines(document: Document) -> list[str]:
    try:
        return [line.rstrip("\r\n") for line in split_lines(decode_source(document.read()).text)]
    except SourceError:
        return []
