"""In lower case, a constant would leave the more constant operand on the left."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.channels.comparisons import constancy
from mcss_gate.watermark.safety.reason import LintReason


class ComparedConstants(LintReason):
    def keeps_name(self, variable: Variable) -> bool:
        return variable.name.isupper() and variable.name in self._right_of_a_constant

    @cached_property
    def _right_of_a_constant(self) -> set[str]:
        waiting: list[ast.AST] = [
            entry.node.comparators[0]
            for entry in self.file.outline.visited
            if type(entry) is Occurrence
            and entry.form in (Form.ORDERING, Form.EQUALITY)
            and constancy(entry.node.left)
        ]
        seen: set[ast.AST] = set()
        while waiting:
            if (part := waiting.pop()) not in seen:  # comparisons may nest
                seen.add(part)
                waiting += ast.iter_child_nodes(part)
        return {part.id for part in seen if type(part) is ast.Name}
