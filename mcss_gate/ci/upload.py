"""Sending SARIF to GitHub's code scanning, and learning what became of it."""

import base64
import gzip
import json
from collections.abc import Sequence
from urllib.parse import quote

from mcss_gate.ci import api, retry
from mcss_gate.errors import GateError
from mcss_gate.gate.result import ScanResult
from mcss_gate.reports import sarif

PROCESSING_PAUSES: Sequence[float] = (1, 2, 4, 8, 15, 30)
_ROUTE = "code-scanning/sarifs"
_PERMISSION = (
    "; the job needs `security-events: write`, and a private repository needs Code Security"
)


def upload(result: ScanResult, commit: str, ref: str, token: str) -> None:
    """An upload closes the alerts that it does not list, so an incomplete scan is not sent."""
    report = json.loads(sarif.render(result))
    run = report["runs"][0]
    [invocation] = run["invocations"]
    if not invocation["executionSuccessful"]:
        cause = invocation["toolExecutionNotifications"][0]["message"]["text"]
        raise GateError(f"SARIF was not uploaded, since it would close alerts unseen. {cause}")
    for each in run["results"]:  # the only fingerprint that GitHub reads, and here does not make
        prints = each["partialFingerprints"]
        prints["primaryLocationLineHash"] = f"{prints['mcssGate/v1'][:16]}:1"
    packed = base64.b64encode(gzip.compress(json.dumps(report).encode())).decode()
    reply = api.call(_ROUTE, token, {"commit_sha": commit, "ref": ref, "sarif": packed})
    if not reply.is_success:
        advice = _PERMISSION if reply.status in (403, 404) and not reply.may_pass else ""
        raise GateError(f"SARIF was not uploaded: {reply}{advice}")
    _await_processing(reply.fields.get("id"), token)


def _await_processing(receipt: object, token: str) -> None:
    """To be accepted is only to be queued."""
    doubt = "its answer has no id"
    for _ in retry.attempts(PROCESSING_PAUSES) if receipt else ():
        reply = api.call(f"{_ROUTE}/{quote(str(receipt), safe='')}", token)
        status = reply.fields.get("processing_status") if reply.is_success else None
        if status == "complete":
            return
        if status == "failed":
            raise GateError(f"GitHub took the SARIF and could not process it: {reply.message}")
        doubt = "it is still pending" if status == "pending" else str(reply)
        if status != "pending" and reply.status != 404:  # a new upload is unknown at first
            break
    raise GateError(f"GitHub took the SARIF and has not confirmed its processing: {doubt}")
