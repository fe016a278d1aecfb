"""For a job summary or a comment on a pull request."""

import re
from collections.abc import Sequence

from mcss_gate.config.policy import Action
from mcss_gate.gate.result import Finding, ReceiptFinding, ScanResult
from mcss_gate.reports import receipt_wording, wording

# With the limit on a cell, this keeps a summary under GitHub's 1 MiB.
_MAX_ROWS = 25
_MAX_CELL = 400
# Besides markup: mentions, references, emoji codes and bare addresses, which become links.
_ACTIVE = re.compile(r"[\\`*\[\]<>&|~$#@!]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")


def render(result: ScanResult) -> str:
    parts = ["## mcss-gate", f"**{wording.summary(result)}**"]
    if result.findings:
        parts += ["### Watermarks", _table(result.findings), wording.false_alarms(result) or ""]
    if result.receipts:
        parts += ["### Receipts", _table(result.receipts), f"{receipt_wording.CAVEAT}."]
    sections = {
        "Declared": [wording.describe_declaration(each) for each in result.declarations],
        "Not scanned": [str(each) for each in wording.unscanned(result)],
        "Left out": [str(each) for each in wording.left_out(result)],
        "Notes": result.notes,
    }
    for title, items in sections.items():
        if items:
            bullets = "\n".join(f"- {escape(item)}" for item in items[:_MAX_ROWS])
            parts += [f"### {title}", bullets + _more(len(items))]
    return "\n\n".join(filter(None, parts)) + "\n"


def escape(text: str) -> str:
    cut = text if len(text) <= _MAX_CELL else f"{text[:_MAX_CELL]}..."
    escaped = _ACTIVE.sub(lambda found: f"&#{ord(found[0])};", wording.printable(cut))
    return re.sub(
        r"^\s*([-+]|\d+[.)])(?=\s)", lambda m: f"{m[1][:-1]}\\{m[1][-1]}", escaped.strip()
    )


def _table(findings: Sequence[Finding | ReceiptFinding]) -> str:
    header = ["| Action | Where | Model | Evidence | Rule | Next |", "|---" * 6 + "|"]
    shown = sorted(findings, key=lambda finding: -finding.action.strictness)[:_MAX_ROWS]
    return "\n".join([*header, *map(_row, shown)]) + _more(len(findings))


def _row(finding: Finding | ReceiptFinding) -> str:
    if isinstance(finding, Finding):
        model, evidence = wording.model_name(finding), wording.strength(finding.evidence_bits)
    else:
        model, evidence = receipt_wording.origin(finding), receipt_wording.evidence(finding)
    cells = (
        finding.action,
        wording.where(finding),
        ", ".join(filter(None, (model, wording.terms(finding)))),
        evidence,
        wording.ruling(finding),
        ""
        if finding.action is Action.ALLOW
        else wording.paragraph([wording.next_step(finding)], finding),
    )
    return f"| {' | '.join(map(escape, cells))} |"


def _more(count: int) -> str:
    return f"\n\n{count - _MAX_ROWS:,} more are in the JSON report." if count > _MAX_ROWS else ""
