"""What the commands say about followed lines, and about the limits of following."""

import json

import pytest

from benchmarks.agreement import blamed_lines
from mcss_gate.provenance import removals
from tests.provenance.developers import TRAILER
from tests.provenance.test_disagreements import BILLING, KEYS, RENDER, ROTATE, RULES, SETTLE
from tests.receipts.samples import AGENTS
from tests.support import POLICY


@pytest.fixture
def ann(new_project):
    """Her last commit declares that an agent wrote SETTLE."""
    developer = new_project().clone("ann")
    developer.commit({POLICY: RULES, KEYS: ROTATE, BILLING: RENDER})
    developer.commit({BILLING: SETTLE + RENDER}, f"Settle{TRAILER}")
    return developer


def test_blame_names_the_commit_that_wrote_a_line_and_the_one_that_last_changed_it(ann):
    written = ann.git("rev-parse", "HEAD")
    requoted = ann.commit({BILLING: SETTLE.replace('"', "'") + RENDER})
    ann.commit({BILLING: SETTLE.replace('"', "'").replace("    ", "\t") + RENDER})
    lines = blamed_lines(ann.report("blame", BILLING))
    assert [lines[BILLING, n]["commit"] for n in range(1, 6)] == [written] * 3 + [requoted] * 2
    assert lines[BILLING, 5]["written_in"] == written


def test_recorded_text_is_more_exact_than_a_trailer(ann):
    ann.command("record", "-", "--model", "gpt-5", stdin=AGENTS)
    ann.commit({"pasted.py": AGENTS}, f"Paste{TRAILER}")
    ann.git("push", "--quiet", "origin", "HEAD:refs/heads/main")  # with no hook, so with no note
    first = ann.report("blame", "pasted.py")["files"][0]["ranges"][0]
    assert (first["model"], first["basis"]) == ("gpt-5", "text")


def test_banned_lines_that_a_branch_removes_again_block_it_without_a_line(ann):
    ann.commit({KEYS: ROTATE + "rotate_keys(vault, now, grace=0)\n"}, f"Rotate{TRAILER}")
    ann.commit({KEYS: ROTATE})
    report = ann.report("scan", "--range", "HEAD~2..HEAD")
    [finding] = report["declared"]
    assert (finding["action"], finding["paths"], finding["locations"]) == ("block", [KEYS], [])
    for report_format in ("text", "markdown", "github", "sarif"):
        shown = ann.command("scan", "--range", "HEAD~2..HEAD", "--format", report_format)
        assert "still in the history" in shown
        assert "Squash or rebase" in shown
        assert f"{KEYS}:1" not in shown


def test_past_a_limit_every_command_says_that_it_did_not_follow(ann, monkeypatch):
    ann.commit({BILLING: RENDER, KEYS: SETTLE + ROTATE})
    monkeypatch.setattr(removals, "LARGEST_SOURCE_BYTES", len(SETTLE))
    said = f"Lines were not followed out of {BILLING}"
    scan = ann.report("scan", "--range", "HEAD~1..HEAD", statuses=[2])
    for report in (scan, ann.report("blame", "."), ann.audit()):
        assert said in json.dumps(report)


def test_a_shallow_clone_does_not_pass_a_move_whose_history_it_lacks(ann, tmp_path):
    ann.commit({BILLING: RENDER, KEYS: SETTLE + ROTATE})
    shallow = ann.clone(tmp_path / "shallow", "--depth=2")
    report = shallow.scan("--range", "HEAD~1..HEAD")
    assert report["outcome"] == "incomplete"
    assert "--unshallow" in json.dumps(report["files"])


def test_a_comparison_says_when_only_one_audit_followed_lines(ann, tmp_path):
    earlier = tmp_path / "earlier.json"
    earlier.write_text(json.dumps(ann.audit("--no-follow")))
    said = "The two audits used different methods. This audit followed lines"
    assert said in json.dumps(ann.audit("--compare", earlier))
    assert "different methods" not in json.dumps(ann.audit("--compare", earlier, "--no-follow"))
