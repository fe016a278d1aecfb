"""CycloneDX 1.6: each repository, and in it the files for which there is evidence today.

The standard has no field for authorship, so evidence is told in namespaced properties.
"""

import json
from typing import Any

from mcss_gate.attribution import Kind
from mcss_gate.audit.reports.evidence import FileEvidence, evidence_in, serial_number
from mcss_gate.audit.result import AuditResult, RepositoryResult
from mcss_gate.reports.wording import printable
from mcss_gate.version import __version__


def render(audit: AuditResult) -> str:
    repositories = {f"repository-{n}": each for n, each in enumerate(audit.repositories, 1)}
    tool = {"type": "application", "name": "mcss-gate", "version": __version__}
    document = {
        "$schema": "http://cyclonedx.org/schema/bom-1.6.schema.json",
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "version": 1,
        "metadata": {
            "timestamp": audit.stamp.time,
            "tools": {"components": [tool]},
            "properties": _properties(date=audit.stamp.date, options=" ".join(audit.stamp.options)),
        },
        "components": [_repository(audit, ref, each) for ref, each in repositories.items()],
        # Other files are not listed, so this is no inventory of a repository.
        "compositions": [{"aggregate": "incomplete", "assemblies": list(repositories)}],
    }
    document["serialNumber"] = serial_number(document).urn
    return json.dumps(document, indent=2) + "\n"


def _repository(audit: AuditResult, ref: str, result: RepositoryResult) -> dict[str, Any]:
    files = enumerate(evidence_in(audit, result), 1)
    scope = {"ref": result.ref, "policy_sha256": result.scope.sha256}
    counts = {f"{kind}:lines": share.lines for kind, share in result.shares.items()}
    counts |= {"declared:commits": result.declared.commits} if result.declared else {}
    counts |= {} if result.error else {"living_lines": result.living_lines}
    return {
        "type": "application",
        "bom-ref": ref,
        "name": printable(result.name),
        **({"version": result.commit} if result.commit else {}),
        "properties": _properties(outcome=result.outcome, error=result.error, **counts, **scope),
        "components": [_file(f"{ref}-file-{n}", each) for n, each in files],
    }


def _file(ref: str, found: FileEvidence) -> dict[str, Any]:
    path, facts, kind, runs, fields = found
    occurrences = [
        {"location": printable(path), "line": start, "additionalContext": f"lines {start}-{end}"}
        for start, end in runs
    ]
    hashes = {"SHA-1": facts.sha1, "SHA-256": facts.sha256} if facts else {}
    # Without a prefix a name is a watermark's, so that no reader takes weaker evidence for one.
    prefix = "" if kind == Kind.WATERMARK else f"{kind}:"
    return {
        "type": "file",
        "bom-ref": ref,
        "name": printable(path),
        "hashes": [{"alg": name, "content": value} for name, value in hashes.items()],
        "evidence": {"occurrences": occurrences},
        "properties": _properties(**{prefix + name: fields[name] for name in fields}, kind=kind),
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
