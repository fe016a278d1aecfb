"""Linters ask for `enumerate` where a loop has `n += 1` (SIM113), and overlook `n = n + 1`."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason


class LoopCounters(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.UPDATE:
            return False
        match occurrence.node:
            case ast.Assign([ast.Name()], ast.BinOp(left, ast.Add(), right)):
                adds_one = 1 in (getattr(left, "value", None), getattr(right, "value", None))
                return adds_one and occurrence.node in self._directly_in_loops
        return False

    @cached_property
    def _directly_in_loops(self) -> set[ast.stmt]:
        return {statement for loop in self.file.nodes(ast.For) for statement in loop.body}
