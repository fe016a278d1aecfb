"""A real git runs a hook that reports what it can learn about the command, on each system."""

import shutil
import sys

import pytest

from tests.support import run

HOOK = """#!{python}
import os, sys
from mcss_gate.git import invocation
if {system!r} == "macOS":
    os.path.exists = lambda path: False
elif {system!r} == "Windows":
    invocation.sys = type("Windows", (), {{"platform": "win32"}})
print(invocation.is_amending(), invocation.option_value("--cleanup"))
sys.exit(1)
"""


@pytest.fixture
def commit_on(repo):
    def commit(system, *words, git="git", env=None):
        repo.git("commit", "--allow-empty", "-m", "Old", "--date=2020-01-01T10:00:00+0200")
        repo.write({".git/hooks/pre-commit": HOOK.format(python=sys.executable, system=system)})
        (repo.path / ".git/hooks/pre-commit").chmod(0o755)
        return run(git, "commit", *words, cwd=repo.path, stdin="New", env=env).stderr.split()

    return commit


@pytest.mark.parametrize("system", ["Linux", "macOS", "Windows"])
@pytest.mark.parametrize(
    "words",
    [
        ["--quiet", "--file", "-", "--amend"],
        ["-m", "Two words", "--amend"],
        ["-am", "Explain --amend here"],
        ["--message=Explain --amend"],
    ],
    ids=" ".join,
)
def test_an_amend_is_told_from_a_message(commit_on, system, words):
    assert commit_on(system, *words)[0] == str("--amend" in words)


def test_ps_finds_a_git_whose_path_has_spaces(commit_on, tmp_path):
    (tmp_path / "GitHub Desktop.app").mkdir()
    git = shutil.copy(shutil.which("git"), tmp_path / "GitHub Desktop.app")
    words = "-m", "New", "--amend", "--reset-author", "--cleanup=strip"
    assert commit_on("macOS", *words, git=git) == ["True", "strip"]


def test_commits_with_one_fixed_date_are_not_amends_on_windows(commit_on):
    dates = dict.fromkeys(("GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"), "2020-01-01T10:00:00+0200")
    assert commit_on("Windows", "-m", "New", env=dates)[0] == "False"
