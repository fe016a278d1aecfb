"""For a job summary or a comment on a pull request."""

import re
from collections.abc import Sequence

from mcss_gate.attribution import Kind
from mcss_gate.config.rules import Action
from mcss_gate.gate.result import Finding, ScanResult
from mcss_gate.reports import wording

# With the limit on a cell, this keeps a summary under GitHub's 1 MiB.
_MAX_ROWS = 25
_MAX_CELL = 400
# Besides markup: mentions, references, emoji codes and bare addresses, which become links.
_ACTIVE = re.compile(r"[\\`*\[\]<>&|~$#@!]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")


def render(result: ScanResult) -> str:
    parts = ["## mcss-gate", f"**{wording.summary(result)}**"]
    if marks := result.of(Kind.WATERMARK):
        parts += ["### Watermarks", _table(marks), wording.false_alarms(result) or ""]
    if receipts := result.of(Kind.RECEIPT):
        parts += ["### Receipts", _table(receipts), f"{wording.RECEIPT_CAVEAT}."]
    if declared := [each for each in result.of(Kind.DECLARED) if each.has_lines]:
        parts += ["### Declared lines", _table(declared)]
    sections = {
        "Declared": [
            wording.describe(each) for each in result.of(Kind.DECLARED) if not each.has_lines
        ],
        "Not scanned": [str(each) for each in wording.unscanned(result)],
        "Left out": [str(each) for each in wording.left_out(result)],
        "Notes": list(map(str, result.notes)),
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


def _table(findings: Sequence[Finding]) -> str:
    header = ["| Action | Where | Model | Evidence | Rule | Next |", "|---" * 6 + "|"]
    shown = sorted(findings, key=lambda finding: -finding.action.strictness)[:_MAX_ROWS]
    return "\n".join([*header, *map(_row, shown)]) + _more(len(findings))


def _row(finding: Finding) -> str:
    found = finding.attribution
    cells = (
        finding.action,
        wording.where(found),
        ", ".join(filter(None, (wording.author_name(found.author), wording.terms(found.author)))),
        wording.proof(found, with_caveat=False),
        wording.ruling(finding),
        "" if finding.action is Action.ALLOW else wording.way_out(finding),
    )
    return f"| {' | '.join(map(escape, cells))} |"


def _more(count: int) -> str:
    return f"\n\n{count - _MAX_ROWS:,} more are in the JSON report." if count > _MAX_ROWS else ""
