"""A loop over keys that looks each one up should run over the items."""

import ast

from mcss_gate.canon.forms import same_expression
from mcss_gate.canon.outline import Form, Occurrence
from mcss_gate.channels.base import Wanted
from mcss_gate.safety.reason import LintReason


class KeyLookups(LintReason):
    def keeps_spelling(self, occurrence: Occurrence, wanted: Wanted) -> bool:
        if occurrence.form is not Form.COLLECTION:
            return False
        found, count = occurrence.node, self.file.inference.subtrees.count
        roots = filter(None, (found.element, found.condition))
        parts = (part for root in roots for part in ast.walk(root))
        looked_up = (part.value for part in parts if type(part) is ast.Subscript)
        size = count(found.iterable, _is_expression)
        alike = (each for each in looked_up if count(each, _is_expression) == size)
        return any(same_expression(each, found.iterable) for each in alike)


def _is_expression(node: ast.AST) -> bool:
    return isinstance(node, ast.expr)
