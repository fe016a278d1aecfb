"""A checker takes an operator's type from its left operand, where Python would ask both."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs.inference import LIST, TUPLE, UNKNOWN
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import outside_packages


class LeftOperands(TypeReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        node, scope, type_of = occurrence.node, occurrence.scope, self.file.inference.type_of
        if occurrence.form is Form.OPERANDS:
            # Only `[None] * n` takes the type of its items from where it goes.
            return self.types.is_typed and bool(type_of(node, scope) & (LIST | TUPLE))
        if occurrence.form is not Form.EQUALITY or node in self.file.outline.tests:
            return False
        # `0 == column` is a bool, and `column == 0` a query or a mask.
        assert type(node) is ast.Compare
        is_unknown = (type_of(node.left, scope) | type_of(node.comparators[0], scope)) & UNKNOWN
        return bool(is_unknown) and (self.types.is_typed or bool(outside_packages(self.file)))
