"""The name for a returned value or an error's message already means something."""

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs.equivalence import is_spare
from mcss_gate.watermark.channels.base import Wanted
from mcss_gate.watermark.channels.named_value import wanted_name
from mcss_gate.watermark.safety.reason import Reason


class TakenValueNames(Reason):
    def keeps_spelling(self, occurrence: Occurrence, wanted: Wanted) -> bool:
        if occurrence.form is not Form.EXIT_VALUE:
            return False
        name, file = wanted_name(occurrence.node, wanted), self.file
        return name is not None and (
            not is_spare(name, occurrence.scope.unit, file.inference)
            or name in file.visibility.quoted
        )
