"""The first read of a lazily imported name runs its module, so when it is read matters."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason


class LazyImports(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if not self._lazy_names:
            return False
        if occurrence.form in (Form.ORDERING, Form.EQUALITY, Form.OPERANDS):
            reordered = occurrence.node
        elif occurrence.form is Form.EXIT_VALUE and type(occurrence.node.value) is ast.JoinedStr:
            reordered = occurrence.node.final  # a message's fields, and the exception's class
        else:
            return False
        return self.file.inference.subtrees.count(reordered, self._is_lazy) > 0

    def _is_lazy(self, node: ast.AST) -> bool:
        return type(node) is ast.Name and node.id in self._lazy_names

    @cached_property
    def _lazy_names(self) -> set[str]:
        outline = self.file.outline
        may_all_be = "__lazy_modules__" in outline.module.variables
        return {
            alias.asname or alias.name.partition(".")[0]
            for node in outline.imports
            if may_all_be or getattr(node, "is_lazy", False)
            for alias in node.names
        }
