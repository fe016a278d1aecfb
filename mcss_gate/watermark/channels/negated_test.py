"""`a not in b` or `not a in b`, and the same for `is not`."""

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.equivalence import OPPOSITE
from mcss_gate.watermark.channels.base import Channel, Family, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.operands import with_operator
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class NegatedTest(Channel):
    name = "negated_test"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.LINTED, odds_of(not occurrence.spelling))

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        comparison = occurrence.node.operand if occurrence.spelling else occurrence.node
        pieces = with_operator(comparison, OPPOSITE[type(comparison.ops[0])], file.text)
        if occurrence.spelling and occurrence.node.lineno != occurrence.node.end_lineno:
            return None  # its brackets may be what joins the lines
        return Edit(
            file.text.span(occurrence.node), pieces if occurrence.spelling else ["not ", *pieces]
        )
