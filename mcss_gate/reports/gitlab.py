"""GitLab's Code Quality report."""

import json
from typing import Any

from mcss_gate.attribution import ReceiptProof, fingerprint_of
from mcss_gate.config.rules import Action
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.gate.result import Finding, ScanResult, alert_id, by_file
from mcss_gate.reports import wording

_SEVERITIES = {Action.BLOCK: "blocker", Action.REQUIRE_DISCLOSURE: "major", Action.WARN: "minor"}


def render(result: ScanResult) -> str:
    entries = [_finding(own) for each in result.flagged for own in by_file(each)]
    action = Action.WARN if result.tolerates_unscanned else Action.BLOCK
    seen: dict[str, int] = {}
    for item in wording.unscanned(result):
        path = item.path or POLICY_FILE
        seen[path] = seen.get(path, 0) + 1  # GitLab merges entries with one fingerprint
        fingerprint = fingerprint_of(["unscanned", path, str(seen[path])])
        text = f"Not scanned: {item}"
        entries.append(_entry("not-scanned", text, action, fingerprint, path, item.line or 1))
    return json.dumps(entries, indent=2) + "\n"


def _finding(finding: Finding) -> dict[str, Any]:
    found = finding.attribution
    own = alert_id(finding)
    if isinstance(found.proof, ReceiptProof):  # two conversations may have written in one file
        own = fingerprint_of([own, found.proof.recorded, str(found.proof.tokens)])
    return _entry(found.kind, wording.describe(finding), finding.action, own, *found.extent[:2])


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
