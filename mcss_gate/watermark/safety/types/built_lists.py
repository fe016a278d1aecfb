"""A comprehension has its type at once. A list that a loop fills gets it late, or never."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import FILLING_METHODS


class BuiltLists(TypeReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.COLLECTION:
            return False
        if not occurrence.spelling:
            # Pyright lets the loop's list pass for any list, and take any item.
            mentions = occurrence.scope.unit.mentions[occurrence.node.target.id]
            return self.types.is_typed or any(node in self._filled for node, *_ in mentions)
        match occurrence.node.element:
            case ast.Constant(None) | ast.List([]) | ast.Dict([]):
                return self.types.is_checked(occurrence.scope.unit)
        return False

    @cached_property
    def _filled(self) -> set[ast.AST]:
        """Other than by a loop that could be a comprehension."""
        return {each.value for each in self.file.outline.attributes if each.attr in FILLING_METHODS}
