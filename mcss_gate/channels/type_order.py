"""`isinstance(x, (int, float))` or `isinstance(x, (float, int))`."""

from mcss_gate.canon.outline import Occurrence
from mcss_gate.channels.base import Channel, Family, Odds, Traits, Wanted
from mcss_gate.channels.parsed_file import ParsedFile
from mcss_gate.source.edits import Edit, Span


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
