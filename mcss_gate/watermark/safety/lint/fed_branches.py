"""In a loop, one branch may read what the other assigns. Put first, that name looks undefined."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason


class FedBranches(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        node, mentions = occurrence.node, occurrence.scope.unit.mentions
        if occurrence.form is not Form.BRANCHES or type(node) is not ast.If:
            return False
        fed = _names(node.body, ast.Store) & _names(node.orelse, ast.Load)
        fed |= _names(node.orelse, ast.Store) & _names(node.body, ast.Load)
        firsts = (mention[1] for name in fed for mention in mentions.get(name, [])[:1])
        return any(first.index >= occurrence.statement.index for first in firsts)


def _names(block: list[ast.stmt], use: type) -> set[str]:
    parts = (part for statement in block for part in ast.walk(statement))
    return {part.id for part in parts if type(part) is ast.Name and type(part.ctx) is use}
