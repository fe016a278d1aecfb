"""`global` and `nonlocal` must come before the name's first use, so their branch stays put."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason


class Declarations(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.BRANCHES or type(occurrence.node) is not ast.If:
            return False
        return self.file.inference.subtrees.count(occurrence.node, _is_declaration) > 0


def _is_declaration(node: ast.AST) -> bool:
    return type(node) in (ast.Global, ast.Nonlocal)
