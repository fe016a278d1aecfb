"""Manifests and metadata are often read with `ast.literal_eval`, which takes no call."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason

_LITERAL = (ast.Constant, ast.Tuple, ast.List, ast.Set, ast.Dict, ast.UnaryOp, ast.BinOp)


class DataFiles(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.scope.parent is not None:
            return False
        return self._is_all_data or (
            occurrence.form is Form.EMPTY and occurrence.node in self._data
        )

    @cached_property
    def _is_all_data(self) -> bool:
        return all(map(_is_literal_statement, self.file.outline.tree.body))

    @cached_property
    def _data(self) -> set[ast.AST]:
        """In a file with code, a tool may still pick out one table, or one dunder."""
        found: set[ast.AST] = set()
        for statement in filter(_is_literal_statement, self.file.outline.tree.body):
            parts = list(ast.walk(statement))
            names = [part.id for part in parts if type(part) is ast.Name]
            is_table = sum(isinstance(part, _LITERAL) for part in parts) > 1
            if is_table or any(name.startswith("__") or name.isupper() for name in names):
                found.update(parts)
        return found


def _is_literal_statement(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.Expr | ast.Assign | ast.AnnAssign) or not statement.value:
        return False
    parts = (part for part in ast.walk(statement.value) if isinstance(part, ast.expr))
    return all(isinstance(part, _LITERAL) for part in parts)
