"""`a not in b` or `not a in b`, and the same for `is not`."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Page, Traits, odds_of
from mcss_gate.channels.operands import with_operator
from mcss_gate.source.edits import Edit
from mcss_gate.source.evidence import FROM_GLOBAL, KNOWN, Evidence, is_only
from mcss_gate.source.outline import Form, Spot

OPPOSITE: dict[type, str] = {
    ast.In: "not in",
    ast.NotIn: "in",
    ast.Is: "is not",
    ast.IsNot: "is",
    ast.Eq: "!=",
    ast.NotEq: "==",
}


def has_opposite(node: ast.expr, spot: Spot, evidence: Evidence) -> bool:
    """Whether a comparison's opposite operator is its exact negation."""
    if type(node) is not ast.Compare or len(node.ops) > 1 or type(node.ops[0]) not in OPPOSITE:
        return False
    if type(node.ops[0]) not in (ast.Eq, ast.NotEq):
        return True
    # A class may define `==` and `!=` apart.
    sides = [evidence.type_of(side, spot.scope) for side in (node.left, node.comparators[0])]
    return all(is_only(types, KNOWN) and not types & FROM_GLOBAL for types in sides)


class NegatedTest(Channel):
    name = "negated_test"
    form = Form.NEGATION

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        if not has_opposite(spot.node.operand if spot.spelling else spot.node, spot, evidence):
            return None
        return Traits(Family.LINTED, odds_of(not spot.spelling))

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        comparison = spot.node.operand if spot.spelling else spot.node
        pieces = with_operator(comparison, OPPOSITE[type(comparison.ops[0])], page.text)
        if spot.spelling and spot.node.lineno != spot.node.end_lineno:
            return None  # its brackets may be what joins the lines
        return Edit(page.text.span(spot.node), pieces if spot.spelling else ["not ", *pieces])
