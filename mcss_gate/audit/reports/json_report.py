"""For programs. Fields may be added; none is renamed or removed."""

import json
from typing import Any

from mcss_gate.audit.result import AuditResult, Holding, RepositoryResult, by_status
from mcss_gate.reports.json_report import finding_data
from mcss_gate.version import __version__


def render(audit: AuditResult) -> str:
    data = {
        "version": 1,
        "tool_version": __version__,
        "date": audit.date,
        "history": audit.with_history,
        "outcome": audit.outcome,
        "trials": audit.trials,
        "expected_false_alarms": audit.expected_false_alarms,
        "wider_bound_bits": audit.wider_bound,
        "totals": {
            "repositories": len(audit.repositories),
            "unread_repositories": len(audit.unread),
            "files": audit.files,
            "lines": audit.lines,
        },
        "repositories": [_repository(each) for each in audit.repositories],
        "findings": [holding_data(audit, holding) for holding in audit.holdings],
    }
    return json.dumps(data, indent=2) + "\n"


def holding_data(audit: AuditResult, holding: Holding) -> dict[str, Any]:
    origin = holding.origin
    return {
        "repository": holding.repository,
        **finding_data(holding.finding),
        "clears_wider_bound": audit.clears_wider_bound(holding),
        "still_there": holding.is_still_there,
        "introduced_commit": origin and origin.commit,
        "introduced_date": origin and origin.date,
        "introduced_path": origin and origin.path,
    }


def _repository(result: RepositoryResult) -> dict[str, Any]:
    return {
        "repository": result.name,
        "outcome": result.outcome,
        "error": result.error,
        "commit": result.commit,
        "sarif": result.sarif,
        "files": by_status([result.files]),
        "lines": by_status([result.lines]),
        "unscanned": [item._asdict() for item in result.unscanned],
        "notes": result.notes,
    }
