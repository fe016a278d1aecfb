"""For programs. Fields may be added; none is renamed or removed."""

import json
from typing import Any

from mcss_gate.attribution import DeclaredProof, Kind, MarkProof
from mcss_gate.authors import Author
from mcss_gate.coverage import FileStatus
from mcss_gate.gate.result import Finding, ScanResult
from mcss_gate.reports import wording
from mcss_gate.version import __version__


def render(result: ScanResult) -> str:
    return json.dumps(as_data(result), indent=2) + "\n"


def as_data(result: ScanResult) -> dict[str, Any]:
    kinds = {file: kind for kind in reversed(Kind) for file in result.files_by_kind[kind]}
    return {
        "version": 1,
        "tool_version": __version__,
        "outcome": result.outcome,
        "complete": result.is_complete,
        "threshold": result.threshold,
        "trials": result.trials,
        "expected_false_alarms": result.expected_false_alarms,
        "files": [file_data(file, kinds[file]) for file in result.files],
        "findings": list(map(finding_data, result.of(Kind.WATERMARK))),
        "already_there": list(map(finding_data, result.already_there)),
        "receipts": list(map(finding_data, result.of(Kind.RECEIPT))),
        "declared": list(map(finding_data, result.of(Kind.DECLARED))),
        "errors": list(map(str, result.errors)),
        "notes": list(map(str, result.notes)),
    }


def file_data(file: FileStatus, kind: Kind) -> dict[str, Any]:
    data: dict[str, Any] = {"path": file.path, "status": file.status, "lines": file.lines}
    if kind is not Kind.WATERMARK:
        data["kind"] = kind
    if file.cause:
        data["cause"] = file.cause.text
    if file.gaps:
        data["unscanned"] = [gap._asdict() for gap in file.gaps]
    return data


def finding_data(finding: Finding) -> dict[str, Any]:
    found = finding.attribution
    author, proof = found.author, found.proof
    terms = {"licence": author.licence, "terms": author.terms}
    is_removed = isinstance(proof, DeclaredProof) and proof.is_removed
    own: dict[str, Any]
    if isinstance(proof, MarkProof):
        model = {"model": author.model, "model_name": author.listed and author.listed.name}
        own = {"provider": author.provider, **model, **terms, **proof._asdict()}
    elif isinstance(proof, DeclaredProof):
        said = {
            "commit": proof.commit,
            "statement": proof.statements[0],
            "statements": proof.statements,
        }
        own = {
            **said,
            "agent": author.agent,
            "model": author.model,
            "provider": author.provider,
            **terms,
        }
    else:
        origin = {"model": author.model, "source": author.agent, "recorded": proof.recorded}
        own = {**origin, "tokens": proof.tokens, "provider": author.provider, **terms}
    return {
        "kind": found.kind,
        **found.extent._asdict(),
        **own,
        **({} if found.kind is Kind.WATERMARK else {"basis": found.basis}),
        **(_identity(author) if author.canonical else {}),
        "paths": found.paths if finding.has_lines or is_removed else [],
        "locations": [location._asdict() for location in found.locations if finding.has_lines],
        "action": finding.action,
        "rule": finding.rule,
        "standing": finding.standing,
        "reason": finding.reason,
        "fingerprint": found.fingerprint,
        "waiver": wording.waivers(finding)[0] if finding.has_lines else None,
        "message": f"{wording.headline(finding)}.",
    }


def _identity(author: Author) -> dict[str, Any]:
    return {
        "canonical_model": author.canonical,
        "provider_inferred": author.is_inferred,
        "terms_name": author.contract and author.contract.name,
    }
