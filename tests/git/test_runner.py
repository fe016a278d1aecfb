"""The runner's own processes, with a shell script in the place of git."""

import os
import signal
import sys

import pytest

from mcss_gate.errors import GitError
from mcss_gate.git import runner
from mcss_gate.git.runner import Git
from tests.support import run


@pytest.fixture(params=["GitPython", "subprocess"])
def git_that(request, tmp_path, monkeypatch):
    def make(script):
        (tmp_path / "git").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "git").chmod(0o755)
        return Git(tmp_path)

    Git(tmp_path).run("version")  # GitPython is imported while the real git is on the PATH
    monkeypatch.setattr(runner, "_avoids_gitpython", request.param == "subprocess")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return make


@pytest.mark.parametrize("seconds", [None, 60])
def test_only_a_command_that_succeeds_gives_its_output(git_that, seconds):
    assert git_that("echo said").ask("status", seconds=seconds) == b"said\n"
    assert git_that("echo said; exit 1").ask("status", seconds=seconds) is None


def test_a_command_that_hangs_after_its_first_words_is_ended(git_that):
    process = git_that("trap '' TERM; echo $$; echo more; exec sleep 20").start("status")
    own = int(process.output.readline())
    with pytest.raises(TimeoutError):
        process.finish(0.05)
    with pytest.raises(ProcessLookupError):
        os.kill(own, 0)


def test_git_runs_under_a_parent_that_ignores_its_children(git_that):
    git, usual = git_that("echo said"), signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert git.ask("version") == b"said\n"
        process = git.start("cat-file")
        process.output.read()
        process.stop()
    finally:
        signal.signal(signal.SIGCHLD, usual)


def test_a_command_may_fill_all_three_pipes(git_that):
    given = os.urandom(1 << 20)
    git = git_that("head -c 200000 /dev/zero | tr '\\0' x >&2; cat; exit 3")
    assert git.attempt("status", given=given) == (3, given, "x" * 200_000)


def test_a_command_may_leave_its_input_unread(git_that):
    with pytest.raises(GitError, match="git status failed: no more"):
        git_that("echo no more >&2; exit 1").run("status", given=bytes(1 << 20))


def test_a_command_with_a_time_limit_answers_alike(git_that):
    git = git_that(
        'case "$*" in version) echo git version 2.40.0;; *) cat; echo "$LC_ALL" >&2;; esac'
    )
    assert git.attempt("status", given=b"a\n") == (0, b"a\n", "C")
    assert git.attempt("status", given=b"a\n", timeout=60) == (0, b"a\n", "C")


def test_windows_gets_a_time_limit_too(git_that, monkeypatch):
    git = git_that("exec sleep 20")
    monkeypatch.setattr(runner, "sys", type("Windows", (), {"platform": "win32"}))
    with pytest.raises(GitError, match="did not finish in 0.05 seconds"):
        git.run("fetch", timeout=0.05)


@pytest.mark.parametrize("entry", ["", ".", "bin"])
def test_no_program_of_the_work_tree_is_run(repo, entry):
    for name in ("git", "helper", "bin/git", "bin/helper"):
        repo.write({name: f"#!/bin/sh\n: > '{repo.path}/ran'\n"})
        (repo.path / name).chmod(0o755)
    program = """from mcss_gate.git.runner import Git
print(Git(".").line("log", "--format=format:ok"), Git(".").ask("-c", "alias.x=!helper", "x"))"""
    path = {"PATH": entry + os.pathsep + os.environ["PATH"]}
    assert run(sys.executable, "-c", program, cwd=repo.path, env=path).text == "ok None\n"
    assert not (repo.path / "ran").exists()
