"""Linters ask for the comprehension (PERF401) and for the conditional expression (SIM108)."""

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason


class LongForms(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        return occurrence.form in (Form.COLLECTION, Form.CHOICE) and bool(occurrence.spelling)
