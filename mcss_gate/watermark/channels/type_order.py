"""`isinstance(x, (int, float))` or `isinstance(x, (float, int))`."""

from mcss_gate.source.edits import Edit, Span
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class TypeOrder(Channel):
    name = "type_order"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.QUIET, Odds.EVEN)

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        first, second = map(file.text.span, occurrence.node.elts)
        between = Span(first.end, second.start)
        if "#" in file.text.read(file.text.span(occurrence.node)):
            return None
        return Edit(Span(first.start, second.end), [second, between, first])
