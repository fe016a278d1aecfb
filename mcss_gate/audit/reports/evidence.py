"""A repository's evidence file by file, for the standard formats."""

import json
from collections.abc import Iterator
from hashlib import sha256
from typing import Any, NamedTuple
from uuid import UUID

from mcss_gate.attribution import Kind
from mcss_gate.audit.living import FileFacts
from mcss_gate.audit.reports.json_report import declared_data, mark_data
from mcss_gate.audit.result import AuditResult, RepositoryResult
from mcss_gate.reports.json_report import finding_data

_TOLD = {
    Kind.WATERMARK: (
        *("provider", "model", "model_name", "licence", "terms", "evidence_bits"),
        *("clears_wider_bound", "pooled", "action", "introduced_commit", "introduced_date"),
        *("read_in", "readable_today"),
    ),
    Kind.RECEIPT: (
        *("model", "source", "recorded", "tokens", "provider", "licence", "terms", "action"),
    ),
    Kind.DECLARED: ("agents", "models", "lines", "basis", "action", "commits"),
}


class FileEvidence(NamedTuple):
    path: str
    facts: FileFacts | None
    """None for a link, whose lines are counted where they live."""
    kind: Kind
    runs: list[tuple[int, int]]
    fields: dict[str, Any]


def evidence_in(audit: AuditResult, result: RepositoryResult) -> Iterator[FileEvidence]:
    entries = [mark_data(audit, each) for each in result.marks if each.is_still_there]
    entries += map(finding_data, result.receipts)
    declared = result.declared.files if result.declared else ()
    entries += (declared_data(result, each) for each in declared)
    for data in entries:
        fields = {name: data[name] for name in _TOLD[data["kind"]]}
        fields |= {"tiers": list(data["tiers"])} if "tiers" in data else {}
        for path in data.get("paths", [data["path"]]):
            own = (at for at in data["locations"] if at["path"] == path)
            runs = [(at["start_line"], at["end_line"]) for at in own]
            file = result.breakdown.files.get(path)
            yield FileEvidence(path, file.facts if file else None, data["kind"], runs, fields)


def serial_number(document: object) -> UUID:
    """From all that a document says, its time included, so that no other document has it."""
    return UUID(bytes=sha256(json.dumps(document).encode()).digest()[:16], version=5)
