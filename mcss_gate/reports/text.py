"""For a person at a terminal."""

from mcss_gate.config.policy import Action
from mcss_gate.gate.result import NO_WATERMARKS, Finding, ReceiptFinding, ScanResult, Standing
from mcss_gate.reports import receipt_wording, wording

_LABELS = {
    Action.BLOCK: "BLOCKED",
    Action.REQUIRE_DISCLOSURE: "TO DECLARE",
    Action.WARN: "WARNING",
    Action.ALLOW: "allowed",
}


def render(result: ScanResult) -> str:
    lines: list[str] = []
    for finding in sorted(result.findings, key=lambda finding: finding.action.strictness):
        lines += _finding(finding)
    for receipt in sorted(result.receipts, key=lambda receipt: receipt.action.strictness):
        lines += _receipt(receipt)
    for declaration in result.declarations:
        if declaration.action is not Action.ALLOW:
            label = _LABELS[declaration.action]
            lines.append(f"{label} (declared)  {wording.describe_declaration(declaration)}")
    lines += [f"left out  {each}" for each in wording.left_out(result)]
    lines += [f"NOT SCANNED  {each}" for each in wording.unscanned(result)]
    lines += [f"Note: {note}" for note in result.notes if note != NO_WATERMARKS]
    lines.append(wording.summary(result))
    lines += filter(None, [wording.false_alarms(result)])
    return "".join(f"{wording.printable(line)}\n" for line in lines)


def _finding(finding: Finding) -> list[str]:
    evidence = wording.strength(finding.evidence_bits)
    return _entry(finding, "", wording.model_name(finding), wording.headline(finding), evidence)


def _receipt(finding: ReceiptFinding) -> list[str]:
    evidence = f"{receipt_wording.evidence(finding)}. {receipt_wording.CAVEAT}"
    name, headline = receipt_wording.origin(finding), receipt_wording.headline(finding)
    return _entry(finding, " (receipt)", name, headline, evidence)


def _entry(
    finding: Finding | ReceiptFinding, kind: str, model: str, headline: str, evidence: str
) -> list[str]:
    places = [f"{path}:{start}-{end}" for path, start, end in finding.locations]
    label = ("waived" if finding.standing is Standing.WAIVED else _LABELS[finding.action]) + kind
    if finding.action is Action.ALLOW:
        return [f"{label}  {places[0]}  {model}: {wording.ruling(finding)}"]
    details = (
        ("Evidence", evidence),
        ("Terms", wording.terms(finding)),
        ("Rule", wording.ruling(finding)),
        ("Next", wording.next_step(finding)),
    )
    return [
        f"{label}  {places[0]}",
        *(f"{'and':>{len(label)}}  {place}" for place in places[1:]),
        f"  {headline}.",
        *(f"  {name + ':':<10}{text}." for name, text in details if text),
        f"  {wording.HOW_TO_WAIVE}:",
        f"  {wording.waiver(finding)}",
        "",
    ]
