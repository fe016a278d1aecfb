"""The push that merges a fork's pull request brings its notes into the project."""

import json

import pytest

from mcss_gate.ci.run import main
from tests.agents.conftest import own_home
from tests.ci.github import TOKEN
from tests.notes.team import APP, NOTES, SENDING, TRAILER, Clone
from tests.support import POLICY

__all__ = ["own_home"]


@pytest.fixture
def keep_notes(github, monkeypatch, capsys):
    """Run the task for a push to main, in a shallow checkout that can push."""

    def keep_notes(before, *replies):
        checkout = github.origin.clone(github.folder / f"job{len(jobs)}", "--depth=1")
        jobs.append(checkout)
        event = github.folder / "event"
        event.write_text(json.dumps({"before": before, "after": checkout.git("rev-parse", "HEAD")}))
        github.replies[:] = replies
        variables = {"EVENT_NAME": "push", "EVENT_PATH": event, "WORKSPACE": checkout.path}
        variables |= {"API_URL": f"{github.url}/api", "REPOSITORY": "acme/shop"}
        for name, value in variables.items():
            monkeypatch.setenv(f"GITHUB_{name}", str(value))
        monkeypatch.setenv("INPUT_TASK", "keep-notes")
        monkeypatch.setenv("INPUT_GITHUB_TOKEN", TOKEN)
        return main(), capsys.readouterr().out

    jobs = []
    return keep_notes


@pytest.mark.parametrize(
    "how", ["--squash", pytest.param("--no-ff", marks=pytest.mark.integration)]
)
def test_only_the_notes_of_the_pull_requests_commits_are_kept(github, keep_notes, own_home, how):
    origin = github.origin
    base = origin.commit({POLICY: SENDING, "app.ts": APP})
    fork = origin.clone(github.folder / "guest/shop", "--bare")
    guest = Clone(fork.clone(github.folder / "guest/work").path)
    guest.agent_adds()
    head = guest.commit({}, TRAILER)
    later = guest.commit({"b.ts": "let b\n"})
    guest.push()
    assert guest.gate("notes", "push").returncode == 0
    fork.git("notes", "--ref", NOTES, "copy", head, base)
    fork.git("notes", "--ref", NOTES, "add", "-f", "-m", "not a record", later)
    origin.git("fetch", fork.path, "main:refs/pull/7/head")
    origin.git("merge", "--no-commit", how, "refs/pull/7/head")
    origin.commit({})
    repo = {"full_name": "guest/shop", "clone_url": fork.path.as_uri()}
    pull = {"number": 7, "merged_at": "2026-01-01T00:00:00Z", "base": {"sha": base}}
    status, log = keep_notes(base, (200, [pull | {"head": {"sha": later, "repo": repo}}]))
    assert (status, "is invalid" in log) == (0, True), log
    assert origin.git("notes", "--ref", NOTES, "list").split()[1::2] == [head]
    assert Clone(origin.path).blame("app.ts") == [("app.ts", 4, 5, "note")]


@pytest.mark.parametrize(
    ("reply", "status", "text"),
    [
        ((200, []), 0, "merged no pull request"),
        ((200, [{"number": 7, "merged_at": "then", "head": {"repo": None}}]), 0, "is gone"),
        ((403, {"message": "Resource not accessible"}), 2, "pull-requests: read"),
    ],
)
def test_it_says_why_nothing_was_kept(github, keep_notes, reply, status, text):
    github.origin.commit({"README": ""})
    done, log = keep_notes(github.root, reply)
    assert (done, text in log) == (status, True), log
