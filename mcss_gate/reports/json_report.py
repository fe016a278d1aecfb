"""For programs. Fields may be added; none is renamed or removed."""

import json
from typing import Any

from mcss_gate.attribution import DeclaredProof, Kind, MarkProof
from mcss_gate.coverage import FileStatus
from mcss_gate.gate.result import Finding, ScanResult
from mcss_gate.reports import wording
from mcss_gate.version import __version__


def render(result: ScanResult) -> str:
    return json.dumps(as_data(result), indent=2) + "\n"


def as_data(result: ScanResult) -> dict[str, Any]:
    marks = set(result.files_by_kind[Kind.WATERMARK])
    return {
        "version": 1,
        "tool_version": __version__,
        "outcome": result.outcome,
        "complete": result.is_complete,
        "threshold": result.threshold,
        "trials": result.trials,
        "expected_false_alarms": result.expected_false_alarms,
        "files": [file_data(file, is_for_marks=file in marks) for file in result.files],
        "findings": list(map(finding_data, result.of(Kind.WATERMARK))),
        "already_there": list(map(finding_data, result.already_there)),
        "receipts": list(map(finding_data, result.of(Kind.RECEIPT))),
        "declared": list(map(finding_data, result.of(Kind.DECLARED))),
        "errors": list(map(str, result.errors)),
        "notes": list(map(str, result.notes)),
    }


def file_data(file: FileStatus, is_for_marks: bool) -> dict[str, Any]:
    data: dict[str, Any] = {"path": file.path, "status": file.status, "lines": file.lines}
    if not is_for_marks:
        data["kind"] = Kind.RECEIPT
    if file.cause:
        data["cause"] = file.cause.text
    if file.gaps:
        data["unscanned"] = [gap._asdict() for gap in file.gaps]
    return data


def finding_data(finding: Finding) -> dict[str, Any]:
    found = finding.attribution
    author, proof = found.author, found.proof
    if isinstance(proof, DeclaredProof):
        return {
            "kind": found.kind,
            "commit": proof.commit,
            "statement": proof.statements[0],
            "statements": proof.statements,
            "action": finding.action,
            "path": found.extent.path,
            "fingerprint": found.fingerprint,
        }
    terms = {"licence": author.licence, "terms": author.terms}
    if isinstance(proof, MarkProof):
        model = {"model": author.model, "model_name": author.listed and author.listed.name}
        own = {"provider": author.provider, **model, **terms, **proof._asdict()}
    else:
        origin = {"model": author.model, "source": author.agent, "recorded": proof.recorded}
        own = {**origin, "tokens": proof.tokens, "provider": author.provider, **terms}
    return {
        "kind": found.kind,
        **found.extent._asdict(),
        **own,
        "paths": found.paths,
        "locations": [location._asdict() for location in found.locations],
        "action": finding.action,
        "rule": finding.rule,
        "standing": finding.standing,
        "reason": finding.reason,
        "fingerprint": found.fingerprint,
        "waiver": wording.waiver(found),
        "message": f"{wording.headline(finding)}.",
    }
