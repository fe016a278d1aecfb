"""On a Python that has the builtin, a read before the name's first assignment finds it."""

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs.comprehensions import plain_names
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.schemes.sequential.renamable import NEW_BUILTINS


class NewBuiltins(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return variable.is_global and variable.name in NEW_BUILTINS

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.COLLECTION:
            return False
        return not NEW_BUILTINS.isdisjoint(plain_names(occurrence.node.item) or ())
