"""Workflow commands, which GitHub Actions shows as annotations."""

from mcss_gate.config.policy import Action
from mcss_gate.gate.result import Finding, ReceiptFinding, ScanResult
from mcss_gate.reports import receipt_wording, wording

_MAX_MESSAGE = 4000


def render(result: ScanResult) -> str:
    found: list[tuple[Finding | ReceiptFinding, str, str]] = [
        *((each, "Watermarked code", wording.describe(each)) for each in result.findings),
        *((each, "Matches a receipt", receipt_wording.describe(each)) for each in result.receipts),
    ]
    lines = []
    for finding, title, text in found:
        if finding.action is not Action.ALLOW:
            start, end, _ = finding.pointer
            place = {"file": finding.extent.path, "line": str(start), "endLine": str(end)}
            lines.append(command(_level(finding.action), text, title=title, **place))
    for declaration in result.declarations:
        if declaration.action is not Action.ALLOW:
            text = wording.describe_declaration(declaration)
            lines.append(command(_level(declaration.action), text, title="Declared AI help"))
    level = "warning" if result.tolerates_unscanned else "error"
    for item in wording.unscanned(result):
        place = {"file": item.path, "line": str(item.line or 1)} if item.path else {}
        lines.append(command(level, f"Not scanned: {item}", title="Not scanned", **place))
    lines += [command("notice", f"Left out: {each}") for each in wording.left_out(result)]
    lines += [command("notice", note) for note in result.notes]
    return "".join(f"{line}\n" for line in [*lines, wording.summary(result)])


def command(name: str, message: str, **properties: str) -> str:
    pairs = ",".join(
        f"{key}={_escape(value).replace(':', '%3A').replace(',', '%2C')}"
        for key, value in properties.items()
    )
    return f"::{name}{' ' if pairs else ''}{pairs}::{_escape(message[:_MAX_MESSAGE])}"


def _level(action: Action) -> str:
    return "error" if action is Action.BLOCK else "warning"


def _escape(text: str) -> str:
    return wording.printable(text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A"))
