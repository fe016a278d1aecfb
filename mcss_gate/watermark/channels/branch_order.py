"""`if c: A else: B`, or `if not c: B else: A`; as a statement or as an expression."""

import ast

from mcss_gate.source.edits import Edit, Piece, Span, Text
from mcss_gate.watermark.canon.forms import same_expression
from mcss_gate.watermark.canon.operators import without_nots
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.equivalence import OPPOSITE, has_opposite
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted
from mcss_gate.watermark.channels.operands import BELOW_NOT, operand, with_operator
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class BranchOrder(Channel):
    name = "branch_order"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        node = occurrence.node
        core, _ = without_nots(node.test)
        if type(core) is ast.Compare:
            plain = has_opposite(core, occurrence, file.inference)
        else:
            plain = type(node) is ast.If or not _repeats_test(node, core)
        odds = Odds.UNCOMMON if occurrence.spelling else Odds.COMMON
        return Traits(Family.QUIET if plain else Family.LINTED, odds)

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        node, text = occurrence.node, file.text
        test = _negated(occurrence, file)
        if type(node) is ast.If:
            return _swap_blocks(node, test, text)
        if node.lineno != node.end_lineno:
            return None
        first, second = operand(node.orelse, text), operand(node.body, text)
        return Edit(text.span(node), [*first, " if ", *test, " else ", *second])


def _repeats_test(node: ast.IfExp, core: ast.expr) -> bool:
    return any(
        same_expression(branch, core) or type(getattr(branch, "value", None)) is bool
        for branch in (node.body, node.orelse)
    )


def _negated(occurrence: Occurrence, file: ParsedFile) -> list[Piece]:
    test, text = occurrence.node.test, file.text
    if type(test) is ast.UnaryOp and type(test.op) is ast.Not:
        return operand(test.operand, text)
    if has_opposite(test, occurrence, file.inference):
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
