"""A tuple or a list, written out after `in`."""

import ast

from mcss_gate.source.edits import Edit, Span
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted
from mcss_gate.watermark.channels.operands import has_own_brackets
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class SequenceKind(Channel):
    name = "sequence_kind"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.QUIET, Odds.EVEN)

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        whole = file.text.span(occurrence.node)
        inside = Span(whole.start + 1, whole.end - 1)
        if type(occurrence.node) is ast.List:
            return Edit(whole, ["(", inside, ")"])
        return Edit(
            whole, ["[", inside if has_own_brackets(occurrence.node, file.text) else whole, "]"]
        )
