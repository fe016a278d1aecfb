"""A comment excuses the name, and would be idle beside another."""

import re
from functools import cached_property

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import LintReason
from mcss_gate.watermark.safety.tools.directives import directive_lines

_ABOUT_NAMES = re.compile(rb"^[^#]*#.*\b(?:noqa(?!:)|(?:N8\d\d|E741|invalid-name)\b)")


class ExcusedNames(LintReason):
    def keeps_name(self, variable: Variable) -> bool:
        return bool(self._excusing) and variable.mentions()[0][1].line in self._excusing

    @cached_property
    def _excusing(self) -> set[int]:
        lines = directive_lines(self.file.text)
        return {number for number, line in lines if _ABOUT_NAMES.search(line)}
