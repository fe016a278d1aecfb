"""Workflow commands, which GitHub Actions shows as annotations."""

from mcss_gate.attribution import Kind
from mcss_gate.config.rules import Action
from mcss_gate.gate.result import ScanResult, by_file
from mcss_gate.reports import wording

_MAX_MESSAGE = 4000
_TITLES = {
    Kind.WATERMARK: "Watermarked code",
    Kind.RECEIPT: "Matches a receipt",
    Kind.DECLARED: "Declared AI help",
}


def render(result: ScanResult) -> str:
    lines = []
    for finding in (own for each in result.flagged for own in by_file(each)):
        found, place = finding.attribution, {}
        if finding.has_lines:
            start, end, _ = found.pointer
            place = {"file": found.extent.path, "line": str(start), "endLine": str(end)}
        level = "error" if finding.action is Action.BLOCK else "warning"
        lines.append(command(level, wording.describe(finding), title=_TITLES[found.kind], **place))
    level = "warning" if result.tolerates_unscanned else "error"
    for item in wording.unscanned(result):
        place = {"file": item.path, "line": str(item.line or 1)} if item.path else {}
        lines.append(command(level, f"Not scanned: {item}", title="Not scanned", **place))
    lines += [command("notice", f"Left out: {each}") for each in wording.left_out(result)]
    lines += [command("notice", note.text) for note in result.notes]
    return "".join(f"{line}\n" for line in [*lines, wording.summary(result)])


def command(name: str, message: str, **properties: str) -> str:
    pairs = ",".join(
        f"{key}={_escape(value).replace(':', '%3A').replace(',', '%2C')}"
        for key, value in properties.items()
    )
    return f"::{name}{' ' if pairs else ''}{pairs}::{_escape(message[:_MAX_MESSAGE])}"


def _escape(text: str) -> str:
    return wording.printable(text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A"))
