"""CycloneDX 1.6: each repository, and in it the files for which there is evidence today.

The standard has no field for authorship, so evidence is told in namespaced properties.
"""

import json
from typing import Any

from mcss_gate.attribution import Kind
from mcss_gate.audit.reports.json_report import declared_data, mark_data
from mcss_gate.audit.result import AuditResult, RepositoryResult
from mcss_gate.reports.json_report import finding_data
from mcss_gate.reports.wording import printable
from mcss_gate.version import __version__

_TOLD = {
    Kind.WATERMARK: (
        *("provider", "model", "model_name", "licence", "terms", "evidence_bits"),
        *("clears_wider_bound", "pooled", "action", "introduced_commit", "introduced_date"),
    ),
    Kind.RECEIPT: (
        *("model", "source", "recorded", "tokens", "provider", "licence", "terms", "action"),
    ),
    Kind.DECLARED: ("agents", "models", "lines", "basis", "action"),
}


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
        # Other files are not listed, so this is no inventory of a repository.
        "compositions": [{"aggregate": "incomplete", "assemblies": list(repositories)}],
    }
    return json.dumps(document, indent=2) + "\n"


def _repository(audit: AuditResult, ref: str, result: RepositoryResult) -> dict[str, Any]:
    entries = [mark_data(audit, each) for each in result.marks if each.is_still_there]
    entries += map(finding_data, result.receipts)
    declared = result.declared.files if result.declared else ()
    entries += (declared_data(result, each) for each in declared)
    files = [(data, path) for data in entries for path in data.get("paths", [data["path"]])]
    counts = {f"{kind}:lines": share.lines for kind, share in result.shares.items()}
    counts |= {"declared:commits": result.declared.commits} if result.declared else {}
    counts |= {} if result.error else {"living_lines": result.living_lines}
    return {
        "type": "application",
        "bom-ref": ref,
        "name": printable(result.name),
        **({"version": result.commit} if result.commit else {}),
        "properties": _properties(outcome=result.outcome, error=result.error, **counts),
        "components": [_file(f"{ref}-file-{n}", *each) for n, each in enumerate(files, 1)],
    }


def _file(ref: str, data: dict[str, Any], path: str) -> dict[str, Any]:
    spans = [(at["start_line"], at["end_line"]) for at in data["locations"] if at["path"] == path]
    occurrences = [
        {"location": printable(path), "line": start, "additionalContext": f"lines {start}-{end}"}
        for start, end in spans
    ]
    kind = data["kind"]
    # Without a prefix a name is a watermark's, so that no reader takes weaker evidence for one.
    prefix = "" if kind == Kind.WATERMARK else f"{kind}:"
    return {
        "type": "file",
        "bom-ref": ref,
        "name": printable(path),
        "evidence": {"occurrences": occurrences},
        "properties": _properties(**{prefix + name: data[name] for name in _TOLD[kind]}, kind=kind),
    }


def _properties(**values: object) -> list[dict[str, str]]:
    """A list gives the property once for each of its items."""
    return [
        {
            "name": f"mcss-gate:{name}",
            "value": printable(item) if isinstance(item, str) else json.dumps(item),
        }
        for name, value in values.items()
        for item in (value if isinstance(value, list | tuple) else [value])
        if item is not None
    ]
