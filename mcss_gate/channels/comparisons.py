"""What the two channels that mirror a comparison share."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits, odds_of, rests_on_global
from mcss_gate.channels.operands import swap_operands
from mcss_gate.source.edits import Edit
from mcss_gate.source.effects import is_literal, order_is_free
from mcss_gate.source.evidence import BOOL, FLOAT, SCALAR, Evidence, is_only
from mcss_gate.source.operators import OPERATORS
from mcss_gate.source.outline import Spot

_MIRRORED = str.maketrans("<>", "><")


class Mirror(Channel):
    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        left, right = spot.node.left, spot.node.comparators[0]
        script_only = self.needs_script(spot, evidence)
        if script_only is None or not order_is_free(left, right, spot.scope, evidence):
            return None
        family = Family.QUIET if constancy(left) == constancy(right) else Family.LINTED
        one_literal = is_literal(left) != is_literal(right)
        return Traits(family, odds_of(is_literal(right)) if one_literal else Odds.EVEN, script_only)

    def needs_script(self, spot: Spot, evidence: Evidence) -> bool | None:
        """Beside a builtin scalar, Python asks the other operand's method in either order."""
        node, answer = spot.node, None
        for side in (node.comparators[0], node.left):
            types = evidence.type_of(side, spot.scope)
            # A float or a bool answers for any int itself, and never asks a subclass.
            if is_only(types, SCALAR) and not (
                types & (FLOAT | BOOL) and evidence.defines_comparison
            ):
                if not rests_on_global(types):
                    return False
                answer = True
        return answer

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        symbol = OPERATORS[type(spot.node.ops[0])].translate(_MIRRORED)
        return swap_operands(spot.node, symbol, page.text)


def constancy(node: ast.expr) -> int:
    """How much like a constant a linter finds an operand; it wants the likelier on the right."""
    if type(node) is ast.Constant:
        return 2
    if type(node) is ast.Name:
        return node.id.isupper()
    if type(node) is ast.Attribute:
        return node.attr.isupper()
    if type(node) is ast.BinOp:
        return min(constancy(node.left), constancy(node.right))
    if type(node) is ast.UnaryOp and type(node.op) is not ast.Not:
        return constancy(node.operand)
    if type(node) is ast.Tuple or type(node) is ast.List:
        return min(map(constancy, node.elts), default=2)
    if type(node) is ast.Dict:
        return 1 if node.keys else 2
    return 0
