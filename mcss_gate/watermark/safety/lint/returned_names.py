"""Linters want a result returned in place (RET504), and some want a message named (EM101)."""

import ast
from functools import cached_property
from itertools import pairwise

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason
from mcss_gate.watermark.safety.syntax import all_blocks


class ReturnedNames(LintReason):
    def refuses_value_name(self, name: str | None, occurrence: Occurrence) -> bool:
        if type(occurrence.node.final) is ast.Return:
            return name is not None and occurrence.node.name is None
        return name is None

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        found = occurrence.node
        if occurrence.form is Form.UPDATE and occurrence.spelling:
            return self._returned_after.get(found) == getattr(found.target, "id", "")
        if occurrence.spelling or occurrence.form not in (Form.COLLECTION, Form.CHOICE):
            return False
        # As one assignment, it would stand just before the return of its name.
        last = found.loop if occurrence.form is Form.COLLECTION else found.statement
        return self._returned_after.get(last) == getattr(found.target, "id", "")

    @cached_property
    def _returned_after(self) -> dict[ast.stmt, str | None]:
        found = {}
        for block in all_blocks(self.file.outline.tree):
            for one, following in pairwise(block):
                if type(following) is ast.Return:
                    last = one.body[-1] if isinstance(one, ast.With | ast.AsyncWith) else one
                    found[last] = getattr(following.value, "id", None)
        return found
