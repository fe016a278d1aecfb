"""The name for a returned value or an error's message already means something."""

from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.equivalence import is_spare
from mcss_gate.watermark.safety.reason import Reason


class TakenValueNames(Reason):
    def refuses_value_name(self, name: str | None, occurrence: Occurrence) -> bool:
        return name is not None and (
            not is_spare(name, occurrence.scope.unit, self.file.inference)
            or name in self.file.visibility.quoted
        )
