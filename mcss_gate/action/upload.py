"""Sending SARIF to GitHub's code scanning."""

import base64
import gzip
import json
import os
import urllib.request
from http.client import HTTPException

from mcss_gate.errors import GateError
from mcss_gate.gate.result import ScanResult
from mcss_gate.reports import sarif


def upload(result: ScanResult, commit: str, ref: str, token: str) -> None:
    """An upload closes the alerts that it does not list, so an incomplete scan is not sent."""
    report = json.loads(sarif.render(result))
    run = report["runs"][0]
    if not run["invocations"][0]["executionSuccessful"]:
        raise GateError("the scan is incomplete, and its upload would close alerts unseen")
    for each in run["results"]:  # the only fingerprint that GitHub reads, and here does not make
        prints = each["partialFingerprints"]
        prints["primaryLocationLineHash"] = f"{prints['mcssGate/v1'][:16]}:1"
    packed = base64.b64encode(gzip.compress(json.dumps(report).encode())).decode()
    api, name = os.environ["GITHUB_API_URL"], os.environ["GITHUB_REPOSITORY"]
    request = urllib.request.Request(
        f"{api}/repos/{name}/code-scanning/sarifs",
        json.dumps({"commit_sha": commit, "ref": ref, "sarif": packed}).encode(),
        {"Accept": "application/vnd.github+json", "Content-Type": "application/json"},
    )
    request.add_unredirected_header("Authorization", f"Bearer {token}")
    try:
        urllib.request.urlopen(request, timeout=60).close()
    except (OSError, HTTPException) as error:
        raise GateError(
            f"GitHub did not take it ({error}); the job needs `security-events: write`, "
            "and a private repository needs Code Security"
        ) from None
