"""What the two channels that mirror a comparison share."""

import ast

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.operators import OPERATORS
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.effects import is_literal
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.operands import swap_operands
from mcss_gate.watermark.channels.parsed_file import ParsedFile

_MIRRORED = str.maketrans("<>", "><")


class Mirror(Channel):
    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        left, right = occurrence.node.left, occurrence.node.comparators[0]
        family = Family.QUIET if constancy(left) == constancy(right) else Family.LINTED
        one_literal = is_literal(left) != is_literal(right)
        return Traits(family, odds_of(is_literal(right)) if one_literal else Odds.EVEN)

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        symbol = OPERATORS[type(occurrence.node.ops[0])].translate(_MIRRORED)
        return swap_operands(occurrence.node, symbol, file.text)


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
