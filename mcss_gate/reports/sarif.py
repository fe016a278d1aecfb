"""SARIF 2.1.0, within what GitHub's code scanning accepts.

Allowed, waived and baselined findings are left out: GitHub ignores suppressions and would open
them as alerts.
"""

import json
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from mcss_gate.attribution import DeclaredProof, Kind, ReceiptProof
from mcss_gate.config.rules import Action
from mcss_gate.gate.result import Finding, ScanResult, alert_id, by_file
from mcss_gate.reports import wording
from mcss_gate.version import __version__

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
# GitHub refuses a file with more than the first, and drops what is beyond the second.
_MAX_RESULTS, _KEPT_RESULTS = 25_000, 5_000
_MAX_RELATED = 100
_RULE_NUMBERS = {Kind.WATERMARK: 0, Kind.DECLARED: 1, Kind.RECEIPT: 2}
_RULES = (
    (
        "MCSS001",
        "WatermarkedCode",
        "Code carries a language model's watermark.",
        "The code was marked under a key in this gate's keyring, as the output of one model.",
        "Remove the code, declare it in its commit, or accept it in .mcss-gate.yaml.",
        "very-high",
    ),
    (
        "MCSS002",
        "DeclaredAssistance",
        "A commit declares help from an AI.",
        "A trailer or co-author of the commit says that an AI helped. No watermark is involved.",
        "See the `declared` setting in .mcss-gate.yaml.",
        "very-high",
    ),
    (
        "MCSS003",
        "RecordedText",
        "Code matches text that was recorded from a language model.",
        f"An agent's hook or a gateway recorded this text. {wording.RECEIPT_CAVEAT}.",
        "Declare it in its commit, or see the `receipts` setting in .mcss-gate.yaml.",
        "high",
    ),
)


def render(result: ScanResult, properties: Mapping[str, object] | None = None) -> str:
    results = [_result(own) for each in result.flagged for own in by_file(each)]
    results.sort(key=lambda each: each["level"])
    notifications = [_notification(each) for each in wording.unscanned(result)]
    if len(results) > _KEPT_RESULTS:
        text = (
            f"Of {len(results):,} results, this file holds {min(len(results), _MAX_RESULTS):,} "
            f"and GitHub keeps {_KEPT_RESULTS:,}. A JSON report has no limit."
        )
        notifications.append({"level": "error", "message": _message(text)})
    is_whole = not notifications
    # An upload closes the alerts of its category that it does not list.
    category = "tree" if result.is_whole_tree and is_whole else "part"
    notifications += [{"level": "note", "message": _message(note.text)} for note in result.notes]
    driver = {
        "name": "mcss-gate",
        "version": __version__,
        "semanticVersion": __version__,
        "rules": [_rule(*rule) for rule in _RULES],
    }
    run = {
        "tool": {"driver": driver},
        "automationDetails": {"id": f"mcss-gate/{category}/"},
        "columnKind": "unicodeCodePoints",
        "invocations": [
            {"executionSuccessful": is_whole, "toolExecutionNotifications": notifications}
        ],
        "results": results[:_MAX_RESULTS],
        **({"properties": properties} if properties else {}),
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _rule(
    rule_id: str, name: str, short: str, full: str, advice: str, precision: str
) -> dict[str, Any]:
    return {
        "id": rule_id,
        "name": name,
        "shortDescription": {"text": short},
        "fullDescription": {"text": full},
        "help": {"text": advice},
        "properties": {"tags": ["provenance"], "precision": precision},
    }


def _result(finding: Finding) -> dict[str, Any]:
    found, author = finding.attribution, finding.attribution.author
    rule, (start, end, column) = _RULE_NUMBERS[found.kind], found.pointer
    region = {"startLine": start, "startColumn": 1, "endLine": end, "endColumn": column}
    result = {
        "ruleId": _RULES[rule][0],
        "ruleIndex": rule,
        "level": "error" if finding.action is Action.BLOCK else "warning",
        "message": _message(wording.describe(finding)),
        "locations": [_location(found.extent.path, region)],
        "partialFingerprints": {"mcssGate/v1": alert_id(finding)},
    }
    if not finding.has_lines:
        return result
    related = [
        {"id": number, **_location(path, {"startLine": start, "endLine": end})}
        for number, (path, start, end) in enumerate(found.locations[:_MAX_RELATED], 1)
    ]
    if isinstance(found.proof, ReceiptProof):
        own: dict[str, object] = {
            "model": author.model,
            "source": author.agent,
            "tokens": found.proof.tokens,
        }
    elif isinstance(found.proof, DeclaredProof):
        own = {"model": author.model, "agent": author.agent, "commit": found.proof.commit}
    else:
        provider = wording.printable(author.provider or "")
        own = {"provider": provider, "model": author.model, "evidence_bits": found.evidence_bits}
    return result | {"relatedLocations": related, "properties": own}


def _notification(item: wording.Unscanned) -> dict[str, Any]:
    notification: dict[str, Any] = {"level": "error", "message": _message(f"Not scanned: {item}.")}
    if item.path:
        notification["locations"] = [_location(item.path, {"startLine": item.line or 1})]
    return notification


def _location(path: str, region: dict[str, int]) -> dict[str, Any]:
    uri = quote(path.encode(errors="surrogateescape"))
    artifact = {"uri": f"file://{uri}" if path.startswith("/") else uri}
    return {"physicalLocation": {"artifactLocation": artifact, "region": region}}


def _message(text: str) -> dict[str, str]:
    """Brackets would make links, and braces placeholders."""
    escaped = re.sub(r"[\\\[\]]", r"\\\g<0>", wording.printable(text))
    return {"text": escaped.replace("{", "{{").replace("}", "}}")}
