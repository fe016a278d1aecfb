"""Loops share a variable, and so its type. Each comprehension has its own."""

from mcss_gate.watermark.canon.forms import Collection
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs.comprehensions import plain_names
from mcss_gate.watermark.safety.reason import TypeReason


class SharedLoopVariables(TypeReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        unit = occurrence.scope.unit
        if occurrence.form is not Form.COLLECTION or not self.types.is_checked(unit):
            return False
        if self.types.is_strict and occurrence.spelling:
            return True  # there, `[]` is a list of an unknown type
        found: Collection = occurrence.node
        built = unit.resolve(found.target.id)
        if built is None or len(built.origins) > 1:
            return True  # its declared type may have no `append`
        items = (unit.variables[name] for name in plain_names(found.item) or ())
        inference = self.file.inference
        return any(
            len(item.origins) > 1 and not self.types.is_scalar(inference.type_of_variable(item))
            for item in items
        )
