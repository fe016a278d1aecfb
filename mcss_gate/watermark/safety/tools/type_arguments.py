"""A type checker reads `Callable[[], int]` and `tuple[()]` by their spelling."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason


class TypeArguments(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        is_display = occurrence.form is Form.EMPTY and not occurrence.spelling
        return is_display and occurrence.node in self._in_subscripts

    @cached_property
    def _in_subscripts(self) -> set[ast.AST]:
        indices = (subscript.slice for subscript in self.file.nodes(ast.Subscript))
        displays = (index for index in indices if isinstance(index, ast.Tuple | ast.List))
        return {part for display in displays for part in display.elts or [display]}
