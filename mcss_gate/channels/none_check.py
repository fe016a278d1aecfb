"""`x == None` or `x is None`, for a value that is a builtin or None."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Page, Traits, odds_of, rests_on_global
from mcss_gate.channels.operands import with_operator
from mcss_gate.source.edits import Edit
from mcss_gate.source.evidence import KNOWN, Evidence, is_only
from mcss_gate.source.operators import OPERATORS
from mcss_gate.source.outline import Form, Spot

_OTHER = {"is": "==", "==": "is", "is not": "!=", "!=": "is not"}


class NoneCheck(Channel):
    name = "none_check"
    form = Form.NONE_TEST

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        types = evidence.type_of(spot.node.left, spot.scope)
        if not is_only(types, KNOWN):
            return None
        if not evidence.subtrees.count(spot.node.left, _is_variable):
            return None  # the compiler warns of `is` beside a literal
        return Traits(Family.LINTED, odds_of(spot.spelling), rests_on_global(types))

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        symbol = _OTHER[OPERATORS[type(spot.node.ops[0])]]
        return Edit(page.text.span(spot.node), with_operator(spot.node, symbol, page.text))


def _is_variable(node: ast.AST) -> bool:
    return type(node) is ast.Name and node.id not in ("list", "tuple", "dict")
