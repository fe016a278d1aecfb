"""`range(n)` or `range(0, n)`."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Page, Traits, odds_of
from mcss_gate.channels.operands import operand
from mcss_gate.source.edits import Edit
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.outline import Form, Spot


class RangeStart(Channel):
    name = "range_start"
    form = Form.RANGE

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        if type(spot.node.args[-1]) is ast.GeneratorExp:
            return None
        if not evidence.is_builtin("range", spot.scope):
            return None
        return Traits(Family.LINTED, odds_of(not spot.spelling))

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        stop = operand(spot.node.args[-1], page.text)
        opening = "range(" if spot.spelling else "range(0, "
        return Edit(page.text.span(spot.node), [opening, *stop, ")"])
