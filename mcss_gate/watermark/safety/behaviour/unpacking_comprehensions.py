"""`[*row for row in rows]` extends, where the loop would append."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason


class UnpackingComprehensions(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        return occurrence.form is Form.COLLECTION and type(occurrence.node.element) is ast.Starred
