"""A loop's variable is one of its unit's own, and a comprehension's is not."""

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs.comprehensions import plain_names
from mcss_gate.watermark.canon.scopes import Unit
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.schemes.sequential.renamable import BUILTIN_NAMES


class LoopVariables(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.COLLECTION:
            return False
        names = plain_names(occurrence.node.item) or ()
        return any(self._is_noticed(name, occurrence.scope.unit) for name in names)

    def _is_noticed(self, name: str, unit: Unit) -> bool:
        visibility = self.file.visibility
        if visibility.sees_locals(unit) or name in visibility.quoted or name in BUILTIN_NAMES:
            return True
        return unit.parent is None and not self.renamable.is_private_global(name)
