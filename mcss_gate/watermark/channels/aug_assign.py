"""`x = x + y` or `x += y`, for a variable that only ever holds immutable builtins."""

import ast

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.operators import OPERATORS
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.channels.base import Channel, Family, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.operands import binding_power, operand
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class AugmentedAssignment(Channel):
    name = "aug_assign"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.QUIET, odds_of(occurrence.spelling))

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        node, text = occurrence.node, file.text
        whole = text.span(node)
        if occurrence.spelling:
            target, symbol = text.span(node.target), OPERATORS[type(node.op)]
            above = binding_power(ast.BinOp(node.target, node.op, node.value))
            value = operand(node.value, text, above)
            return Edit(whole, [target, " = ", target, f" {symbol} ", *value])
        value = node.value
        symbol = OPERATORS[type(value.op)]
        return Edit(
            whole, [text.span(node.targets[0]), f" {symbol}= ", *operand(value.right, text, -1)]
        )
