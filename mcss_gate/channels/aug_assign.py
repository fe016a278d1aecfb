"""`x = x + y` or `x += y`, for a variable that only ever holds immutable builtins."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Page, Traits, odds_of, rests_on_global
from mcss_gate.channels.operands import binding_power, operand
from mcss_gate.source.edits import Edit
from mcss_gate.source.evidence import SCALAR, TUPLE, Evidence, is_only
from mcss_gate.source.operators import OPERATORS
from mcss_gate.source.outline import Form, Spot


class AugmentedAssignment(Channel):
    name = "aug_assign"
    form = Form.UPDATE

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        target = spot.node.target if spot.spelling else spot.node.targets[0]
        if type(target) is not ast.Name:
            return None
        types = evidence.type_of(target, spot.scope)
        if not is_only(types, SCALAR | TUPLE):
            return None
        return Traits(Family.QUIET, odds_of(spot.spelling), rests_on_global(types))

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        node, text = spot.node, page.text
        whole = text.span(node)
        if spot.spelling:
            target, symbol = text.span(node.target), OPERATORS[type(node.op)]
            above = binding_power(ast.BinOp(node.target, node.op, node.value))
            value = operand(node.value, text, above)
            return Edit(whole, [target, " = ", target, f" {symbol} ", *value])
        value = node.value
        symbol = OPERATORS[type(value.op)]
        return Edit(
            whole, [text.span(node.targets[0]), f" {symbol}= ", *operand(value.right, text)]
        )
