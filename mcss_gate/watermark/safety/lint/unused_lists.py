"""Only as a comprehension is a list that nobody reads seen to be unused."""

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason


class UnusedLists(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.COLLECTION:
            return False
        mentions = occurrence.scope.unit.mentions[occurrence.node.target.id]
        return all(where is occurrence.statement for _, where, _ in mentions)
