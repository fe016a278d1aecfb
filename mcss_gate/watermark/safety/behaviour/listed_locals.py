"""Code that lists a function's locals sees which there are, and which the text binds first."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason


class ListedLocals(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        swaps_blocks = occurrence.form is Form.BRANCHES and type(occurrence.node) is ast.If
        changes_locals = swaps_blocks or occurrence.form is Form.EXIT_VALUE
        return changes_locals and self.file.visibility.sees_locals(occurrence.scope.unit)
