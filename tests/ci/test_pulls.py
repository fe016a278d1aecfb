"""Pull requests and merge queues are judged by the branch that they would join."""

import pytest

from tests.ci.github import ALLOW
from tests.declared.notes import CURSOR, attach, note
from tests.provenance.developers import TRAILER
from tests.provenance.test_disagreements import BILLING, KEYS, RENDER, ROTATE, RULES, SETTLE
from tests.support import BLOCK, PLAIN, POLICY, marked, snippets

BLOCKED = (1, ["a.py"])


def test_the_tip_of_the_base_branch_judges_and_not_the_recorded_commit(github, monkeypatch):
    opened = github.commit("stable", {POLICY: ALLOW}, "main")
    head = github.commit("topic", {"a.py": marked()}, "stable")
    github.commit("stable", {POLICY: BLOCK})
    assert github.pull(head, opened, "stable", name="pull_request_target").verdict == BLOCKED
    github.origin.git("branch", "trial", "stable")
    monkeypatch.setenv("GITHUB_SHA", github.merge("trial", "topic"))
    github.check_out("trial")
    assert github.pull(head, opened, branch=None).verdict == BLOCKED


def test_a_deleted_base_branch_leaves_the_verdict_to_the_default_one(github):
    base = github.commit("lower", {POLICY: ALLOW, "old.py": marked(1)}, "main")
    head = github.commit("topic", {"a.py": marked()}, "lower")
    github.origin.git("branch", "-D", "lower")
    done = github.pull(head, base, "lower")
    assert done.verdict == BLOCKED
    assert "lower, is gone" in done.log


@pytest.mark.parametrize("how", ["--no-ff", "--ff-only"])
def test_a_run_after_the_merge_still_judges_the_change(github, how):
    github.commit("topic", {"a.py": marked(), POLICY: ALLOW}, "main")
    head = github.commit("topic", {"plain.py": PLAIN})
    github.merge("main", "topic", how)
    github.commit("main", {"later.py": marked(1)})
    done = github.pull(head, github.root)
    assert done.verdict == BLOCKED
    assert "holds this change already" in done.log


@pytest.mark.parametrize("field", ["base_ref", "head_ref"])
def test_a_queue_is_judged_with_the_entries_ahead(github, field):
    github.commit("rel/1", {"old.py": marked(1)}, "main")
    ahead = github.commit("queue", {"a.py": marked(), POLICY: ALLOW}, "rel/1")
    group = {"base_sha": ahead, "head_sha": github.commit("queue", {"README": "text"})}
    refs = {"base_ref": "rel/1", "head_ref": f"gh-readonly-queue/rel/1/pr-2-{ahead}"}
    group[field] = f"refs/heads/{refs[field]}"
    assert github.run("merge_group", {"merge_group": group}, "queue").verdict == BLOCKED


def test_a_checkout_of_the_fork_does_not_give_the_base(github):
    head = github.commit("topic", {"a.py": marked()}, "main")
    fork = github.origin.clone(github.folder / "guest/shop")
    fork.commit({POLICY: ALLOW})
    fork.git("branch", "topic", head)
    github.check_out("topic", name="guest/shop")
    assert github.pull(head, github.root, repo={"full_name": "guest/shop"}).verdict == BLOCKED


def test_pieces_beside_an_old_mark_add_up_in_a_shallow_checkout(github):
    verdicts = []
    base = github.commit("main", {"a.py": marked()})
    for count in range(1, 5):
        head = github.commit("topic", {"a.py": marked() + "".join(snippets()[:count])}, "main")
        verdicts.append(github.pull(head, base).verdict)
        base = github.merge("main", "topic")
        github.origin.git("branch", "-D", "topic")
    assert verdicts.count(BLOCKED) == 1


def test_the_notes_of_git_ai_are_fetched(github):
    base = github.commit("main", {POLICY: "version: 1\ndeclared: block\n"})
    head = github.commit("topic", {"plain.py": PLAIN}, "main")
    assert github.pull(head, base).verdict == (0, [])
    attach(github.origin, head, note(f"plain.py\n  {CURSOR} 1-9"))
    done = github.pull(head, base)
    assert done.verdict == (1, [])
    assert "git-ai note: agent cursor" in done.log


def test_the_pull_request_that_adds_a_keyless_policy_passes_and_says_what_it_skipped(github):
    base = github.commit("main", {POLICY: None})
    head = github.commit("topic", {"a.py": PLAIN, POLICY: "version: 2\nwatermarks: off\n"}, "main")
    done = github.pull(head, base, inputs={"keyring": "", "upload_sarif": "true"})
    assert done.verdict == (0, [])
    assert "Watermarks were not checked" in done.log


@pytest.mark.parametrize("keyring", ["", "version: 1\nproviders: [{name: a, key_env: UNSET}]"])
def test_unscanned_warn_does_not_override_on_missing_key(github, keyring):
    base = github.commit("main", {POLICY: f"{BLOCK}unscanned: warn\n"})
    head = github.commit("topic", {"a.py": marked()}, "main")
    assert github.pull(head, base, inputs={"keyring": keyring}).verdict == (2, [])
    inputs = {"keyring": keyring, "on_missing_key": "pass"}
    assert github.pull(head, base, inputs=inputs).verdict == (0, [])


def test_a_shallow_checkout_is_deepened_to_learn_who_wrote_lines_that_move_under_a_ban(github):
    github.origin.commit({POLICY: RULES, KEYS: ROTATE, BILLING: RENDER})
    github.origin.commit({BILLING: SETTLE + RENDER}, f"Settle{TRAILER}")
    base = github.origin.commit({"README": "text"})
    head = github.commit("topic", {BILLING: RENDER, KEYS: SETTLE + ROTATE}, "main")
    done = github.pull(head, base)
    [result] = done.sarif["results"]
    place = result["locations"][0]["physicalLocation"]
    assert (done.verdict[0], place["artifactLocation"]["uri"]) == (1, KEYS)
    assert (place["region"]["startLine"], place["region"]["endLine"]) == (1, 5)
