"""For a job summary or a comment on a pull request."""

import re

from mcss_gate.config.policy import Action
from mcss_gate.gate.result import Finding, ScanResult
from mcss_gate.reports import wording

# With the limit on a cell, this keeps a summary under GitHub's 1 MiB.
_MAX_ROWS = 50
_MAX_CELL = 400
# Besides markup: mentions, references, emoji codes and bare addresses, which become links.
_ACTIVE = re.compile(r"[\\`*\[\]<>&|~$#@!]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")


def render(result: ScanResult) -> str:
    parts = ["## mcss-gate", f"**{wording.summary(result)}**"]
    findings = sorted(result.findings, key=lambda finding: -finding.action.strictness)
    if findings:
        header = ["| Action | Where | Model | Evidence | Rule | Next |", "|---" * 6 + "|"]
        table = "\n".join(header + [_row(finding) for finding in findings[:_MAX_ROWS]])
        parts += ["### Watermarks", table + _more(len(findings)), wording.false_alarms(result)]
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
    return "\n\n".join(parts) + "\n"


def escape(text: str) -> str:
    cut = text if len(text) <= _MAX_CELL else f"{text[:_MAX_CELL]}..."
    escaped = _ACTIVE.sub(lambda found: f"&#{ord(found[0])};", wording.printable(cut))
    return re.sub(
        r"^\s*([-+]|\d+[.)])(?=\s)", lambda m: f"{m[1][:-1]}\\{m[1][-1]}", escaped.strip()
    )


def _row(finding: Finding) -> str:
    cells = (
        finding.action,
        wording.where(finding),
        ", ".join(filter(None, (wording.model_name(finding), wording.terms(finding)))),
        wording.strength(finding.evidence_bits),
        wording.ruling(finding),
        "" if finding.action is Action.ALLOW else wording.next_step(finding),
    )
    return f"| {' | '.join(map(escape, cells))} |"


def _more(count: int) -> str:
    return f"\n\n{count - _MAX_ROWS:,} more are in the JSON report." if count > _MAX_ROWS else ""
