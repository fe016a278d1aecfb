"""For programs. Fields may be added; none is renamed or removed."""

import json
from typing import Any

from mcss_gate.attribution import Kind
from mcss_gate.audit.result import AuditedMark, AuditResult, RepositoryResult, by_status
from mcss_gate.audit.shares import DeclaredLines, Facet, ranked
from mcss_gate.reports.json_report import finding_data
from mcss_gate.version import __version__

_FACETS = {
    Kind.WATERMARK: (Facet.MODEL, Facet.LICENCE),
    Kind.RECEIPT: (Facet.AGENT, Facet.MODEL),
    Kind.DECLARED: (Facet.AGENT, Facet.MODEL),
}


def render(audit: AuditResult) -> str:
    data = {
        "version": 1,
        "tool_version": __version__,
        "date": audit.date,
        "history": audit.with_history,
        "evidence": audit.evidence,
        "outcome": audit.outcome,
        "trials": audit.trials,
        "expected_false_alarms": audit.expected_false_alarms,
        "wider_bound_bits": audit.wider_bound,
        "totals": {
            "repositories": len(audit.repositories),
            "unread_repositories": len(audit.unread),
            "files": audit.files,
            "lines": audit.lines,
            "living_lines": audit.living_lines,
            **{
                str(kind): {"lines": audit.share(kind).lines} if kind in audit.evidence else None
                for kind in Kind
            },
        },
        "repositories": [_repository(each) for each in audit.repositories],
        "findings": [mark_data(audit, mark) for mark in audit.marks],
        "receipts": [{"repository": name, **finding_data(each)} for name, each in audit.receipts],
        "declared": [
            declared_data(result, each)
            for result in audit.repositories
            for each in (result.declared.files if result.declared else ())
        ],
    }
    return json.dumps(data, indent=2) + "\n"


def mark_data(audit: AuditResult, mark: AuditedMark) -> dict[str, Any]:
    origin = mark.origin
    return {
        "repository": mark.repository,
        **finding_data(mark.finding),
        "clears_wider_bound": audit.clears_wider_bound(mark),
        "still_there": mark.is_still_there,
        "introduced_commit": origin and origin.commit,
        "introduced_date": origin and origin.date,
        "introduced_path": origin and origin.path,
    }


def declared_data(result: RepositoryResult, found: DeclaredLines) -> dict[str, Any]:
    first, last = found.locations[0], found.locations[-1]
    return {
        "repository": result.name,
        "kind": Kind.DECLARED,
        **first._replace(end_line=last.end_line)._asdict(),
        "lines": found.lines,
        "agents": found.agents,
        "models": found.models,
        "basis": found.basis,
        "action": found.action,
        "commits": found.commits,
        "locations": [location._asdict() for location in found.locations],
    }


def share_data(result: RepositoryResult, kind: Kind) -> dict[str, Any]:
    share = result.shares[kind]
    declared = result.declared if kind is Kind.DECLARED else None
    data: dict[str, Any] = {"lines": share.lines}
    if declared:
        data |= {
            "commits": declared.commits,
            "commits_with_living_lines": len(declared.living_commits),
            "commits_read": declared.history.commits_read,
            "lines_from_notes": declared.noted_lines,
            "lines_from_whole_commits": share.lines - declared.noted_lines,
            "untraced_lines": result.living_lines - result.living_by_month.total(),
            "notes_read": declared.history.notes_read,
            "unread_notes": declared.history.unread_notes,
        }
    for facet in _FACETS[kind]:
        commits = declared.commits_by if declared else {}
        lines = {name: 0 for own, name in commits if own is facet} | share.by[facet]
        data[f"by_{facet}"] = {
            name: {"lines": count} | ({"commits": commits[facet, name]} if declared else {})
            for name, count in ranked(lines)
        }
    months = share.by[Facet.MONTH]
    data["by_month"] = {each: {"lines": months[each]} for each in sorted(result.living_by_month)}
    return data


def _repository(result: RepositoryResult) -> dict[str, Any]:
    return {
        "repository": result.name,
        "outcome": result.outcome,
        "error": result.error,
        "commit": result.commit,
        "sarif": result.sarif,
        "files": by_status([result.files]),
        "lines": by_status([result.lines]),
        "living_lines": result.living_lines,
        "living_lines_by_month": dict(sorted(result.living_by_month.items())),
        **{kind: share_data(result, kind) if kind in result.shares else None for kind in Kind},
        "unscanned": [item._asdict() for item in result.unscanned],
        "notes": list(map(str, result.notes)),
    }
