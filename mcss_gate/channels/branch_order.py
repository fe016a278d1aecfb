"""`if c: A else: B`, or `if not c: B else: A`; as a statement or as an expression."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits
from mcss_gate.channels.negated_test import OPPOSITE, has_opposite
from mcss_gate.channels.operands import BELOW_NOT, operand, with_operator
from mcss_gate.source.edits import Edit, Piece, Span, Text
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.forms import same_expression
from mcss_gate.source.operators import without_nots
from mcss_gate.source.outline import Form, Spot

_STATIC_TESTS = frozenset(("TYPE_CHECKING", "version_info", "platform", "__name__", "__debug__"))


class BranchOrder(Channel):
    name = "branch_order"
    form = Form.BRANCHES

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        node = spot.node
        if node in evidence.outline.elifs or spot.shape.startswith(("and(", "or(", "#")):
            return None  # safe, but a reader would stumble
        core, _ = without_nots(node.test)
        if has_opposite(core, spot, evidence):
            plain = True
        elif type(core) is ast.Compare:
            if type(core.ops[0]) is ast.NotEq:
                return None
            plain = False
        else:
            plain = type(node) is ast.If or not _repeats_test(node, core)
        odds = Odds.UNCOMMON if spot.spelling else Odds.COMMON
        return Traits(Family.QUIET if plain else Family.LINTED, odds)

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        node, text = spot.node, page.text
        test = _negated(spot, page)
        if test is None:
            return None
        if type(node) is ast.If:
            if page.evidence.subtrees.count(node, _is_declaration):
                return None  # a declaration must come before the name's first use
            # Locals are listed in the order in which the text first binds them.
            return (
                None if page.pins.sees_locals(spot.scope.unit) else _swap_blocks(node, test, text)
            )
        if node.lineno != node.end_lineno:
            return None
        first, second = operand(node.orelse, text), operand(node.body, text)
        return Edit(text.span(node), [*first, " if ", *test, " else ", *second])


def is_static(test: ast.expr, evidence: Evidence) -> bool:
    """Type checkers and bundlers recognise some tests by their spelling."""
    return evidence.subtrees.count(test, _is_static_name) > 0


def _is_static_name(node: ast.AST) -> bool:
    return (getattr(node, "id", None) or getattr(node, "attr", None)) in _STATIC_TESTS


def _is_declaration(node: ast.AST) -> bool:
    return type(node) in (ast.Global, ast.Nonlocal)


def _repeats_test(node: ast.IfExp, core: ast.expr) -> bool:
    return any(
        same_expression(branch, core) or type(getattr(branch, "value", None)) is bool
        for branch in (node.body, node.orelse)
    )


def _negated(spot: Spot, page: Page) -> list[Piece] | None:
    test, text = spot.node.test, page.text
    if is_static(test, page.evidence):
        return None
    if type(test) is ast.UnaryOp and type(test.op) is ast.Not:
        return operand(test.operand, text)
    if has_opposite(test, spot, page.evidence):
        return with_operator(test, OPPOSITE[type(test.ops[0])], text)
    return ["not ", *operand(test, text, BELOW_NOT)]


def _swap_blocks(node: ast.If, test: list[Piece], text: Text) -> Edit | None:
    """Move whole lines, so that comments inside a branch travel with it."""
    if text.indent(node.body[0]) is None or text.indent(node.orelse[0]) is None:
        return None
    indent = text.indent(node)
    header_end = node.test.end_lineno or 0
    body_end, last = node.body[-1].end_lineno or 0, node.end_lineno or 0
    if indent is None or not text.read(text.lines(header_end, header_end)).rstrip().endswith(":"):
        return None
    else_line = next(
        (n for n in range(body_end + 1, last) if text.read(text.lines(n, n)).strip()), last
    )
    if text.read(text.lines(else_line, else_line)).split() not in (["else:"], ["else", ":"]):
        return None  # a comment here describes one branch from outside it
    next_line = text.first_line_after(last)
    if next_line.lstrip().startswith("#") and len(next_line) - len(next_line.lstrip()) > len(
        indent
    ):
        return None
    body, orelse = text.lines(header_end + 1, body_end), text.lines(else_line + 1, last)
    colon = text.lines(header_end, header_end).end
    between = Span(body.end, orelse.start)
    pieces = ["if ", *test, ":", Span(colon, body.start), orelse, between, body]
    return Edit(Span(text.span(node).start, orelse.end), pieces)
