"""A tuple or a list, written out after `in`."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits
from mcss_gate.channels.operands import has_own_brackets
from mcss_gate.source.edits import Edit, Span
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.outline import Form, Spot


class SequenceKind(Channel):
    name = "sequence_kind"
    form = Form.SEQUENCE

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        return Traits(Family.QUIET, Odds.EVEN)

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        whole = page.text.span(spot.node)
        inside = Span(whole.start + 1, whole.end - 1)
        if type(spot.node) is ast.List:
            return Edit(whole, ["(", inside, ")"])
        return Edit(whole, ["[", inside if has_own_brackets(spot.node, page.text) else whole, "]"])
