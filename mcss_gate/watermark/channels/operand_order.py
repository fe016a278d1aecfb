"""`a + b` or `b + a`, for builtin numbers, and `[0] * n` or `n * [0]`."""

import ast

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.operators import OPERATORS
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.effects import is_literal
from mcss_gate.watermark.canon.proofs.inference import SEQUENCE, is_only
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.operands import binding_power, swap_operands
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class OperandOrder(Channel):
    name = "operand_order"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        node = occurrence.node
        if is_only(file.inference.type_of(node.left, occurrence.scope), SEQUENCE):
            return Traits(Family.QUIET, Odds.USUAL)
        if is_only(file.inference.type_of(node.right, occurrence.scope), SEQUENCE):
            return Traits(Family.QUIET, Odds.UNUSUAL)
        has_habit = (
            is_literal(node.left) != is_literal(node.right) and type(node.op) is not ast.Mult
        )
        return Traits(Family.QUIET, odds_of(is_literal(node.right)) if has_habit else Odds.EVEN)

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        node = occurrence.node
        regroups = binding_power(node.left) <= binding_power(node)
        return swap_operands(node, OPERATORS[type(node.op)], file.text, wrap_left=regroups)
