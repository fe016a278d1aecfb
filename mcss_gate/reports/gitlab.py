"""GitLab's Code Quality report."""

import json
from typing import Any

from mcss_gate.config.policy import Action
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.gate.result import ReceiptFinding, ScanResult, fingerprint_of
from mcss_gate.reports import receipt_wording, wording

_SEVERITIES = {Action.BLOCK: "blocker", Action.REQUIRE_DISCLOSURE: "major", Action.WARN: "minor"}


def render(result: ScanResult) -> str:
    entries = [
        _entry("watermark", wording.describe(f), f.action, f.fingerprint, *f.extent[:2])
        for f in result.findings
        if f.action is not Action.ALLOW
    ]
    entries += [
        _entry("receipt", receipt_wording.describe(r), r.action, _apart(r), *r.extent[:2])
        for r in result.receipts
        if r.action is not Action.ALLOW
    ]
    entries += [
        _entry("declared", wording.describe_declaration(d), d.action, d.fingerprint, d.path, 1)
        for d in result.declarations
        if d.action is not Action.ALLOW
    ]
    action = Action.WARN if result.tolerates_unscanned else Action.BLOCK
    seen: dict[str, int] = {}
    for item in wording.unscanned(result):
        path = item.path or POLICY_FILE
        seen[path] = seen.get(path, 0) + 1  # GitLab merges entries with one fingerprint
        fingerprint = fingerprint_of(["unscanned", path, str(seen[path])])
        text = f"Not scanned: {item}"
        entries.append(_entry("not-scanned", text, action, fingerprint, path, item.line or 1))
    return json.dumps(entries, indent=2) + "\n"


def _apart(receipt: ReceiptFinding) -> str:
    """Two conversations of one model may have written in one file."""
    return fingerprint_of([receipt.fingerprint, receipt.recorded, str(receipt.tokens)])


def _entry(
    check: str, text: str, action: Action, fingerprint: str, path: str, line: int
) -> dict[str, Any]:
    valid_path = path.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return {
        "description": wording.printable(text),
        "check_name": f"mcss-gate/{check}",
        "fingerprint": fingerprint,
        "severity": _SEVERITIES[action],
        "location": {"path": valid_path, "lines": {"begin": line}},
    }
