"""A named message is one statement more, and linters allow a function fifty (PLR0915)."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason

# Each linter counts in its own way, so there is a margin on both sides.
_SURELY_FEWER, _SURELY_MORE = 44, 70


class LongFunctions(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.EXIT_VALUE or occurrence.spelling:
            return False
        count, function = self.file.inference.subtrees.count, occurrence.scope.unit.node
        statements = count(function, _is_statement)
        return statements + count(function, _is_raise) > _SURELY_FEWER and statements < _SURELY_MORE


def _is_statement(node: ast.AST) -> bool:
    return isinstance(node, ast.stmt | ast.ExceptHandler)


def _is_raise(node: ast.AST) -> bool:
    return type(node) is ast.Raise
