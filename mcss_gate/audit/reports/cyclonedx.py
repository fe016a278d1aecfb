"""CycloneDX 1.6: each repository, and in it the files that carry a mark today.

The standard has no field for authorship, so a mark is told in namespaced properties.
"""

import json
from typing import Any

from mcss_gate.audit.reports.json_report import holding_data
from mcss_gate.audit.result import AuditResult, Holding, RepositoryResult
from mcss_gate.reports.wording import printable
from mcss_gate.version import __version__

_TOLD = (
    *("provider", "model", "model_name", "licence", "terms", "evidence_bits"),
    *("clears_wider_bound", "pooled", "action", "introduced_commit", "introduced_date"),
)


def render(audit: AuditResult) -> str:
    repositories = {f"repository-{n}": each for n, each in enumerate(audit.repositories, 1)}
    tool = {"type": "application", "name": "mcss-gate", "version": __version__}
    document = {
        "$schema": "http://cyclonedx.org/schema/bom-1.6.schema.json",
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "version": 1,
        "metadata": {"tools": {"components": [tool]}, "properties": _properties(date=audit.date)},
        "components": [_repository(audit, ref, each) for ref, each in repositories.items()],
        # Unmarked files are not listed, so this is no inventory of a repository.
        "compositions": [{"aggregate": "incomplete", "assemblies": list(repositories)}],
    }
    return json.dumps(document, indent=2) + "\n"


def _repository(audit: AuditResult, ref: str, result: RepositoryResult) -> dict[str, Any]:
    files = [
        (holding, path)
        for holding in result.holdings
        if holding.is_still_there
        for path in holding.finding.paths
    ]
    return {
        "type": "application",
        "bom-ref": ref,
        "name": printable(result.name),
        **({"version": result.commit} if result.commit else {}),
        "properties": _properties(outcome=result.outcome, error=result.error),
        "components": [_file(audit, f"{ref}-file-{n}", *each) for n, each in enumerate(files, 1)],
    }


def _file(audit: AuditResult, ref: str, holding: Holding, path: str) -> dict[str, Any]:
    data = holding_data(audit, holding)
    occurrences = [
        {"location": printable(path), "line": start, "additionalContext": f"lines {start}-{end}"}
        for own, start, end in holding.finding.locations
        if own == path
    ]
    return {
        "type": "file",
        "bom-ref": ref,
        "name": printable(path),
        "evidence": {"occurrences": occurrences},
        "properties": _properties(**{name: data[name] for name in _TOLD}),
    }


def _properties(**values: object) -> list[dict[str, str]]:
    return [
        {
            "name": f"mcss-gate:{name}",
            "value": printable(value) if isinstance(value, str) else json.dumps(value),
        }
        for name, value in values.items()
        if value is not None
    ]
