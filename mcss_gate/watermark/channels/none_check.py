"""`x == None` or `x is None`, for a value that is a builtin or None."""

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.operators import OPERATORS
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.channels.base import Channel, Family, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.operands import with_operator
from mcss_gate.watermark.channels.parsed_file import ParsedFile

_OTHER = {"is": "==", "==": "is", "is not": "!=", "!=": "is not"}


class NoneCheck(Channel):
    name = "none_check"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.LINTED, odds_of(occurrence.spelling))

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        symbol = _OTHER[OPERATORS[type(occurrence.node.ops[0])]]
        return Edit(
            file.text.span(occurrence.node), with_operator(occurrence.node, symbol, file.text)
        )
