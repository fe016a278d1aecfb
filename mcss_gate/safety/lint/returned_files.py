"""Returning an open file is tolerated, and naming one is not."""

from mcss_gate.canon.outline import Form, Occurrence
from mcss_gate.channels.base import Wanted
from mcss_gate.safety.reason import LintReason


class ReturnedFiles(LintReason):
    def keeps_spelling(self, occurrence: Occurrence, wanted: Wanted) -> bool:
        if occurrence.form is not Form.EXIT_VALUE:
            return False
        callee = getattr(occurrence.node.value, "func", None)
        name: str = getattr(callee, "attr", "") or getattr(callee, "id", "")
        return name.endswith(("open", "File", "open_code", "FileInput"))
