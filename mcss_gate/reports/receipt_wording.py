"""The sentences about receipts. None gives them the certainty of a watermark."""

from mcss_gate.gate.result import ReceiptFinding
from mcss_gate.receipts.receipt import UNKNOWN
from mcss_gate.reports import wording

CAVEAT = "A receipt is a match of text and no watermark: a person can write the same by chance"


def origin(finding: ReceiptFinding) -> str:
    model = "an unknown model" if finding.model_name == UNKNOWN else finding.model_name
    known = f" ({finding.provider}/{finding.model.id})" if finding.provider else ""
    return model + known + ("" if finding.source == UNKNOWN else f" in {finding.source}")


def headline(finding: ReceiptFinding) -> str:
    return f"This code matches text that was recorded from {origin(finding)}"


def evidence(finding: ReceiptFinding) -> str:
    return f"a receipt of {finding.recorded}, {finding.tokens:,} tokens"


def describe(finding: ReceiptFinding) -> str:
    sentences = [
        f"{headline(finding)}: {wording.where(finding)}",
        f"Evidence: {evidence(finding)}",
        CAVEAT,
        wording.terms(finding) and f"Terms: {wording.terms(finding)}",
        f"Rule: {wording.ruling(finding)}",
        wording.next_step(finding),
    ]
    return wording.paragraph(sentences, finding)
