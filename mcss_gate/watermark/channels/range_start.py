"""`range(n)` or `range(0, n)`."""

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.channels.base import Channel, Family, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.operands import operand
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class RangeStart(Channel):
    name = "range_start"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.LINTED, odds_of(not occurrence.spelling))

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        stop = operand(occurrence.node.args[-1], file.text)
        opening = "range(" if occurrence.spelling else "range(0, "
        return Edit(file.text.span(occurrence.node), [opening, *stop, ")"])
