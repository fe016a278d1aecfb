"""Some comments switch a tool off for a region, in which the author has set every character."""

import ast
import re
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason

_SWITCH = re.compile(rb"#\s*(?:fmt|yapf|autopep8)\s*:\s*(?:(off|disable)|(skip)|on|enable)\b")
# Moving a block across one of these changes which lines lie between a pair.
_BORDER = re.compile(
    rb"#[^#]*\b(?:(?:fmt|yapf|autopep8|isort|ruff|pylint|cover)\s*:\s*"
    rb"(?:on|off|disable|enable|start|stop)\b|LCOV_EXCL_ST)"
)


class Regions(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return bool(self._frozen) and not self._frozen.isdisjoint(self.lines_naming(variable))

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        node, statement = occurrence.node, occurrence.statement
        if occurrence.form is Form.BRANCHES and type(node) is ast.If:
            if self._borders and not self._borders.isdisjoint(_lines(node)):
                return True
        if not self._frozen:
            return False
        own = _lines(node) if isinstance(node, ast.expr) else ()
        return not self._frozen.isdisjoint((statement.line, statement.end_line, *own))

    @cached_property
    def _borders(self) -> set[int]:
        lines = enumerate(self.file.text.data.splitlines(), 1)
        return {number for number, line in lines if b"#" in line and _BORDER.search(line)}

    @cached_property
    def _frozen(self) -> set[int]:
        """A region ends where it is switched on again, or with its block."""
        data = self.file.text.data
        if not _SWITCH.search(data):
            return set()
        starts = {each.line for each in self.file.outline.statements}
        frozen, depth = set(), None
        for number, line in enumerate(data.splitlines(), 1):
            indent, switch = len(line) - len(line.lstrip()), _SWITCH.search(line)
            if depth is not None and number in starts and indent < depth:
                depth = None
            if switch and switch[1] and switch.start() == indent:
                depth = indent if depth is None else depth
            elif switch and not (switch[1] or switch[2]):
                depth = None
            if depth is not None or switch:
                frozen.add(number)
        # `# fmt: skip` ends the statement that it is about.
        skipped = (each for each in self.file.outline.statements if each.end_line in frozen)
        return frozen.union(*(range(each.line, each.end_line) for each in skipped))


def _lines(node: ast.expr | ast.stmt) -> range:
    return range(node.lineno, (node.end_lineno or 0) + 1)
