"""The README's path for a new user: `setup`, a first pull request, and a colleague."""

import pytest

from tests.ci.conftest import github
from tests.notes.team import APP, MODEL, Clone
from tests.support import KEYRING_TEXT, PLAIN, POLICY, marked

__all__ = ["github"]
pytestmark = pytest.mark.integration


@pytest.mark.parametrize("keyring", ["", KEYRING_TEXT], ids=["without a keyring", "with one"])
def test_from_setup_to_a_colleagues_pull_request(github, own_home, monkeypatch, keyring):
    monkeypatch.setenv("MCSS_GATE_KEYRING", "")
    base = github.commit("main", {POLICY: None, "app.ts": APP, ".github/CODEOWNERS": ""})
    first, second = (Clone(github.origin.clone(github.folder / name).path) for name in "ab")
    first.env["MCSS_GATE_KEYRING"] = keyring

    def commit_and_push(clone, files):
        clone.stage(files)
        clone.git("commit", "-m", "Change")
        clone.push()
        return clone.git("rev-parse", "HEAD")

    first.git("switch", "--create", "adopt")
    assert first.gate("setup", "--agent", "claude").returncode == 0
    first.agent_adds()
    head = commit_and_push(first, {"a.py": PLAIN})
    assert f"Assisted-by: claude:{MODEL}" in first.git("log", "-1")
    assert first.scan("--range", "origin/main..HEAD")["outcome"] == "pass"
    assert github.pull(head, base, inputs={"keyring": keyring}).verdict == (0, [])
    first.git("switch", "--create", "older", base)
    commit_and_push(first, {"b.py": "b = 1\n"})

    base = github.merge("main", "adopt")
    first.git("fetch")
    commit_and_push(first, {"b.py": "b = 2\n"})
    second.git("pull")
    assert "keygen" not in second.gate("setup", "--agent", "claude").text
    assert second.git("status", "--porcelain") == ""
    assert second.blame("app.ts") == [("app.ts", 4, 5, "note")]
    second.git("switch", "--create", "topic")
    head = commit_and_push(second, {"c.py": marked(1)})
    verdict = (1, ["c.py"]) if keyring else (0, [])
    assert github.pull(head, base, inputs={"keyring": keyring}).verdict == verdict
