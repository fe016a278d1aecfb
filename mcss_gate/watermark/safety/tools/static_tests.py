"""Type checkers and bundlers recognise some tests by their spelling."""

import ast

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason

_STATIC_NAMES = word_set("TYPE_CHECKING MYPY version_info platform __name__ __debug__")
_COMPARISONS = (Form.EQUALITY, Form.ORDERING, Form.NEGATION)


class StaticTests(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form in (Form.BRANCHES, Form.CHOICE):
            test = occurrence.node.test
        elif occurrence.form in _COMPARISONS:
            test = occurrence.node
        else:
            return False
        return self.file.inference.subtrees.count(test, _is_static_name) > 0


def _is_static_name(node: ast.AST) -> bool:
    if type(node) is ast.Attribute and getattr(node.value, "id", None) == "os":
        return node.attr == "name"
    return (getattr(node, "id", None) or getattr(node, "attr", None)) in _STATIC_NAMES
