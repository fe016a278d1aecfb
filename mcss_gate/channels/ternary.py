"""An if statement that assigns one target in both branches, or a conditional expression."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits
from mcss_gate.channels.branch_order import is_static
from mcss_gate.channels.operands import operand
from mcss_gate.source.edits import Edit
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.forms import Choice
from mcss_gate.source.outline import Form, Spot


class Ternary(Channel):
    name = "ternary"
    form = Form.CHOICE

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        if spot.node.statement in evidence.outline.lone_branches:
            return None  # as a block it would be, or become, an elif
        return Traits(Family.LINTED, Odds.EVEN)

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        choice: Choice = spot.node
        text, statement = page.text, choice.statement
        indent = text.indent(statement)
        parts = (choice.test, choice.body, choice.orelse)
        if indent is None or text.after(statement) or is_static(choice.test, page.evidence):
            return None
        if any(part.lineno != part.end_lineno for part in (choice.target, *parts)):
            return None
        target = text.span(choice.target)
        test, body, orelse = (operand(part, text) for part in parts)
        if type(statement) is ast.If:
            pieces = [target, " = ", *body, " if ", *test, " else ", *orelse]
            return Edit(text.span(statement), pieces)
        outer = text.line_end(statement) + indent
        inner = outer + text.indent_step(indent)
        first = ["if ", *test, ":", inner, target, " = ", *body]
        return Edit(text.span(statement), [*first, outer, "else:", inner, target, " = ", *orelse])
