import os

import pytest

from tests.agents.conftest import own_home
from tests.notes.conftest import team
from tests.notes.test_sending import MANAGERS
from tests.support import POLICY, PROJECT, Repo, run

__all__ = ["own_home", "team"]


@pytest.fixture
def ann(team, own_home, monkeypatch):
    """A developer who has Claude Code, in a project that has never heard of the gate."""
    (own_home / ".claude").mkdir()
    (own_home / ".gitconfig").write_text("[user]\nname = Tester\nemail = tester@example.com\n")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(own_home / ".gitconfig"))
    monkeypatch.setenv("PATH", str(MANAGERS / ".bin"), prepend=os.pathsep)
    start = Repo(team.folder / "start", init=False)
    start.commit({POLICY: None, ".github/CODEOWNERS": ""})
    start.git("push", "--quiet", team.host.path, "main")
    return team.clone("ann", fetches=False)


@pytest.fixture
def new_git(monkeypatch):
    """A git that runs the hooks in its configuration."""
    monkeypatch.setenv("PATH", str(PROJECT / ".tools/git/bin"), prepend=os.pathsep)


@pytest.fixture
def old_git():
    """The system's git, if it is older than that."""
    if tuple(map(int, run("git", "version").stdout.split()[2].split(".")[:2])) >= (2, 54):
        pytest.skip("this test needs a git older than 2.54")
