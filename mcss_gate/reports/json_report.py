"""For programs. Fields may be added; none is renamed or removed."""

import json
from typing import Any

from mcss_gate.gate.result import FileResult, Finding, ReceiptFinding, ScanResult
from mcss_gate.reports import receipt_wording, wording
from mcss_gate.version import __version__


def render(result: ScanResult) -> str:
    return json.dumps(as_data(result), indent=2) + "\n"


def as_data(result: ScanResult) -> dict[str, Any]:
    return {
        "version": 1,
        "tool_version": __version__,
        "outcome": result.outcome,
        "complete": result.is_complete,
        "threshold": result.threshold,
        "trials": result.trials,
        "expected_false_alarms": result.expected_false_alarms,
        "files": [file_data(file) for file in result.files],
        "findings": [finding_data(finding) for finding in result.findings],
        "already_there": [finding_data(finding) for finding in result.already_there],
        "receipts": [receipt_data(each) for each in result.receipts],
        "declared": [{"kind": "declared", **each._asdict()} for each in result.declarations],
        "errors": result.errors,
        "notes": result.notes,
    }


def file_data(file: FileResult) -> dict[str, Any]:
    data: dict[str, Any] = {"path": file.path, "status": file.status, "lines": file.lines}
    if file.cause:
        data["cause"] = file.cause
    if file.gaps:
        data["unscanned"] = [gap._asdict() for gap in file.gaps]
    return data


def finding_data(finding: Finding) -> dict[str, Any]:
    return {
        "kind": "watermark",
        **finding.extent._asdict(),
        "provider": finding.provider,
        "model": finding.model.id,
        "model_name": finding.model.name,
        "licence": finding.model.licence,
        "terms": finding.model.terms,
        "scheme": finding.scheme,
        "retired_key": finding.retired_key,
        "evidence_bits": finding.evidence_bits,
        "pooled": finding.pooled,
        **_verdict_data(finding),
        "message": f"{wording.headline(finding)}.",
    }


def receipt_data(finding: ReceiptFinding) -> dict[str, Any]:
    return {
        "kind": "receipt",
        **finding.extent._asdict(),
        "model": finding.model_name,
        "source": finding.source,
        "recorded": finding.recorded,
        "tokens": finding.tokens,
        "provider": finding.provider,
        "licence": finding.model.licence,
        "terms": finding.model.terms,
        **_verdict_data(finding),
        "message": f"{receipt_wording.headline(finding)}.",
    }


def _verdict_data(finding: Finding | ReceiptFinding) -> dict[str, Any]:
    return {
        "paths": finding.paths,
        "locations": [location._asdict() for location in finding.locations],
        "action": finding.action,
        "rule": finding.rule,
        "standing": finding.standing,
        "reason": finding.reason,
        "fingerprint": finding.fingerprint,
        "waiver": wording.waiver(finding),
    }
