"""What goes to code scanning, and what is made of its answers."""

import json

import pytest

from mcss_gate.attribution import Basis, DeclaredProof, Location
from mcss_gate.authors import Author
from mcss_gate.ci.upload import upload
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.errors import GateError
from mcss_gate.finders.declared import attributions
from mcss_gate.gate.result import Finding, ScanResult
from mcss_gate.reports import sarif
from tests.support import APPS, marked

UPLOAD = {"upload_sarif": "true"}
TAKEN, PENDING = (202, {"id": "u1"}), (200, {"processing_status": "pending"})


def alerts(scan):
    places = (result["locations"][0]["physicalLocation"] for result in scan["results"])
    return {place["artifactLocation"]["uri"]: place["region"] for place in places}


def test_a_pull_request_and_its_base_upload_whole_trees_under_one_category(github):
    base = github.commit("main", {"old.py": marked(1), "a.py": APPS[2]})
    head = github.commit("topic", {"a.py": APPS[2] + marked()}, "main")
    github.push("main", base, github.commit("main", {"README": "text"}), UPLOAD)
    done = github.pull(head, base, inputs=UPLOAD)
    assert done.verdict == (1, ["a.py"])
    assert "::warning" not in done.log
    uploads = {ref: sorted(alerts(scan)) for ref, scan in github.uploads}
    assert uploads == {"refs/heads/main": ["old.py"], "refs/pull/7/head": ["a.py", "old.py"]}
    assert {scan["automationDetails"]["id"] for _, scan in github.uploads} == {"mcss-gate/tree/"}
    added = alerts(github.uploads[1][1])["a.py"]
    assert added["startLine"] == added["endLine"] > APPS[2].count("\n")


def test_only_a_complete_scan_of_the_tree_can_close_its_alerts(github):
    before = github.commit("main", {"old.py": marked(1)})
    head = github.commit("main", {"README": "text"})
    for inputs, category, paths in (
        ({}, "part", []),
        ({"sarif_scope": "tree"}, "tree", ["old.py"]),
        (UPLOAD | {"keyring": ""}, "part", []),
    ):
        done = github.push("main", before, head, inputs)
        assert done.sarif["automationDetails"]["id"] == f"mcss-gate/{category}/"
        assert (done.verdict, list(alerts(done.sarif))) == ((0, []), paths)
    assert not github.uploads
    assert "::warning::SARIF was not uploaded" in done.log


@pytest.mark.parametrize(
    ("replies", "posts", "complaint"),
    [
        ([(503, "<html>"), (403, {}, ("Retry-After", "0"))], 3, None),
        ([TAKEN, (404, {}), (502, {}), PENDING], 1, None),
        ([(500, {"message": "Busy"})] * 3, 3, "HTTP 500: Busy$"),
        ([(429, {"message": "Later"}, ("Retry-After", "3600"))], 1, "HTTP 429: Later$"),
        ([(403, {"message": "Not enabled"})], 1, "Not enabled; .*security-events"),
        ([(422, {"message": "Invalid", "errors": [{"message": "ref"}]})], 1, "Invalid; ref$"),
        ([(301, {"message": "Moved"}, ("Location", "/api/elsewhere"))], 1, "HTTP 301: Moved$"),
        ([TAKEN, (200, {"processing_status": "failed", "errors": ["no uri"]})], 1, "it: no uri$"),
        ([TAKEN, *[PENDING] * 3], 1, "still pending"),
        ([(202, {})], 1, "not confirmed"),
    ],
)
def test_each_answer_is_followed_to_its_end(github, monkeypatch, replies, posts, complaint):
    monkeypatch.setenv("GITHUB_API_URL", f"{github.url}/api")
    monkeypatch.setenv("GITHUB_REPOSITORY", "acme/shop")
    github.replies = list(replies)
    arguments = (ScanResult(is_whole_tree=True), github.root, "refs/heads/main", "token")
    if complaint:
        with pytest.raises(GateError, match=complaint):
            upload(*arguments)
    else:
        upload(*arguments)
    assert (len(github.uploads), github.replies) == (posts, [])


def test_more_results_than_github_keeps_are_owned_up_to_and_not_uploaded():
    result = ScanResult(is_whole_tree=True)
    for number in range(5001):
        [said] = attributions(
            Policy(),
            DeclaredProof(str(number), ("Said",)),
            Basis.COMMIT,
            Author(),
            [Location("a.py", 1, 1)],
        )
        result.findings.append(Finding(said, Action.WARN, "a rule"))
    [scan] = json.loads(sarif.render(result))["runs"]
    assert (len(scan["results"]), scan["automationDetails"]["id"]) == (5001, "mcss-gate/part/")
    with pytest.raises(GateError, match=r"5,001 results.* keeps 5,000"):
        upload(result, "commit", "ref", "token")
