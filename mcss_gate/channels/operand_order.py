"""`a + b` or `b + a`, for builtin numbers, and `[0] * n` or `n * [0]`."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits, odds_of, rests_on_global
from mcss_gate.channels.operands import binding_power, swap_operands
from mcss_gate.source.edits import Edit
from mcss_gate.source.effects import is_literal, order_is_free
from mcss_gate.source.evidence import NUMBER, SEQUENCE, UNKNOWN, WHOLE, Evidence, is_only
from mcss_gate.source.operators import OPERATORS
from mcss_gate.source.outline import Form, Spot


class OperandOrder(Channel):
    name = "operand_order"
    form = Form.OPERANDS

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        node = spot.node
        left = evidence.type_of(node.left, spot.scope)
        if left & UNKNOWN:
            return None
        right = evidence.type_of(node.right, spot.scope)
        multiplies = type(node.op) is ast.Mult
        if is_only(left, NUMBER) and is_only(right, NUMBER):
            one_literal = is_literal(node.left) != is_literal(node.right)
            odds = odds_of(is_literal(node.right)) if one_literal and not multiplies else Odds.EVEN
        elif multiplies and is_only(left, SEQUENCE) and is_only(right, WHOLE):
            odds = Odds.USUAL
        elif multiplies and is_only(left, WHOLE) and is_only(right, SEQUENCE):
            odds = Odds.UNUSUAL
        else:
            return None
        if not order_is_free(node.left, node.right, spot.scope, evidence):
            return None
        return Traits(Family.QUIET, odds, rests_on_global(left | right))

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        node = spot.node
        regroups = binding_power(node.left) <= binding_power(node)
        return swap_operands(node, OPERATORS[type(node.op)], page.text, wrap_left=regroups)
