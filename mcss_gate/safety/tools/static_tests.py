"""Type checkers and bundlers recognise some tests by their spelling."""

import ast

from mcss_gate.canon.names import word_set
from mcss_gate.canon.outline import Form, Occurrence
from mcss_gate.channels.base import Wanted
from mcss_gate.safety.reason import Reason

_STATIC_NAMES = word_set("TYPE_CHECKING version_info platform __name__ __debug__")


class StaticTests(Reason):
    def keeps_spelling(self, occurrence: Occurrence, wanted: Wanted) -> bool:
        if occurrence.form not in (Form.BRANCHES, Form.CHOICE):
            return False
        return self.file.inference.subtrees.count(occurrence.node.test, _is_static_name) > 0


def _is_static_name(node: ast.AST) -> bool:
    return (getattr(node, "id", None) or getattr(node, "attr", None)) in _STATIC_NAMES
