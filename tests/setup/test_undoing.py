"""`setup` and `--undo` are safe to kill at any write, and in a moved or copied clone."""

import os
import shutil
import signal
import sys
from itertools import count

import pytest

from mcss_gate.cli import dispatch
from tests.notes.team import Clone
from tests.setup.test_setup import (
    THEIR_SETTINGS,
    WORKFLOW,
    assert_an_edit_reaches_the_host,
    set_up,
    state,
    with_a_global_folder,
    with_a_tracked_folder,
    with_plain_hooks,
)
from tests.setup.test_user_hooks import RAN, doctor, ran
from tests.support import POLICY, PROJECT, run

integration = pytest.mark.integration
WRITES = ("os.rename", "os.remove", "os.link", "os.symlink", "os.chmod", "os.rmdir")


def is_write(event, arguments):
    if event == "subprocess.Popen":
        return not {"--add", "--replace-all", "--unset-all", "--remove-section"}.isdisjoint(
            arguments[1]
        )
    return event in WRITES


def was_killed(clone, *options, at=0):
    """Run `setup` in a child process that is killed just before its write of this number."""
    if pid := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status != 0
    writes = count(1)

    def watch(event, arguments):
        if is_write(event, arguments) and next(writes) == at:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        os.chdir(clone.path)
        os.environ.update(clone.env)
        sys.modules["mcss_gate.git.repository"].git_version.cache_clear()
        sys.modules["mcss_gate.cli.setup"].all_checks = lambda *_, **__: []  # it only reads
        sys.addaudithook(watch)
        os._exit(dispatch.main(["setup", *options]))
    finally:
        os._exit(3)


def files(clone, home):
    """Return all files but the journal. An empty folder harms nobody."""
    found = state(clone.path, home)
    return {p: s for p, s in found.items() if not p.is_dir() and p.name != "setup-journal.json"}


@pytest.mark.parametrize(
    ("prepare", "git"),
    [
        (with_plain_hooks, "old_git"),
        (with_a_global_folder, "old_git"),
        (with_plain_hooks, "new_git"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*fork")
@integration
def test_a_kill_at_any_write_loses_nothing(ann, own_home, prepare, git, request):
    import mcss_gate.cli.setup  # noqa: F401

    request.getfixturevalue(git)
    prepare(ann, own_home)
    ann.write({".claude/settings.json": THEIR_SETTINGS})
    ann.git("remote", "remove", "origin")
    before = files(ann, own_home)
    was_killed(ann)
    complete = files(ann, own_home)
    was_killed(ann, "--undo")

    def assert_their_hook_runs():
        ann.attempt("hook", "run", "commit-msg", "--", os.devnull, env={"MCSS_GATE_KEYRING": ""})
        assert ran(own_home) == ["commit-msg 1 "]

    for write in count(1):
        if not was_killed(ann, at=write):
            break
        assert_their_hook_runs()
        if write % 2:
            was_killed(ann)
            assert files(ann, own_home) == complete, write
        was_killed(ann, "--undo")
        assert files(ann, own_home) == before, write
    assert write > 15
    for write in count(1):
        if not was_killed(ann, "--undo", at=write):
            break
        assert_their_hook_runs()
        was_killed(ann, "--undo")
        assert files(ann, own_home) == before, write
        was_killed(ann)
    assert write > 10


@pytest.mark.parametrize("prepare", [with_plain_hooks, with_a_global_folder])
def test_undo_acts_only_on_the_clone_in_which_it_runs(ann, own_home, prepare):
    prepare(ann, own_home)
    before = files(ann, own_home)
    set_up(ann, "--agent=claude", "--agent=codex")
    for file in (ann.path / ".git/config", ann.path / ".git/mcss-gate/setup-journal.json"):
        assert str(ann.path) not in file.read_text()
        assert str(own_home) not in file.read_text()
    complete = files(ann, own_home)
    copy = Clone(shutil.copytree(ann.path, ann.path.with_name("copy"), symlinks=True))
    set_up(copy, "--undo")
    assert files(ann, own_home) == complete
    assert copy.git("status", "--porcelain") == ""
    moved = Clone(ann.path.rename(ann.path.with_name("moved")))
    set_up(moved, "--undo")
    moved.path.rename(ann.path)
    assert {
        p: s for p, s in files(ann, own_home).items() if "mcss-gate/hooks" not in str(p)
    } == before


def test_undo_keeps_committed_files_and_unstages_the_others(ann):
    set_up(ann)
    ann.git("add", POLICY, ".claude")
    ann.git("commit", "--no-verify", "-m", "Adopt")
    ann.git("add", WORKFLOW)
    assert f"{POLICY} was kept, because it has been committed" in set_up(ann, "--undo")
    assert ann.git("status", "--porcelain") == ""
    assert "no git hook runs the gate" in doctor(ann)[0]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """Run `setup` of version 1.2.0, from this project's history."""
    folder = tmp_path_factory.mktemp("release")
    archive = run("git", "archive", "2f8f0a4", "mcss_gate", cwd=PROJECT)
    if archive.returncode:
        pytest.skip("this clone lacks the commit of version 1.2.0")
    run("tar", "-x", cwd=folder, stdin=archive.raw)

    def set_up_as_released(clone):
        env = clone.env | {"PYTHONPATH": str(folder)}
        done = run(sys.executable, "-P", "-m", "mcss_gate", "setup", cwd=clone.path, env=env)
        assert done.returncode == 0, done.text
        assert (clone.path / ".git/mcss-gate/setup.json").exists()

    return set_up_as_released


@pytest.mark.parametrize("then", ["undo", "upgrade", "move", "copy"])
@pytest.mark.parametrize("prepare", [with_plain_hooks, with_a_tracked_folder, with_a_global_folder])
@integration
def test_a_set_up_of_version_1_2(team, ann, own_home, release, prepare, then):
    prepare(ann, own_home)
    before, path = files(ann, own_home), ann.path
    release(ann)
    if then == "copy":
        complete = files(ann, own_home)
        copy = Clone(shutil.copytree(path, path.with_name("copy"), symlinks=True))
        set_up(copy, "--undo")
        assert files(ann, own_home) == complete
        assert not (copy.path / POLICY).exists()
    elif then == "move":
        ann = Clone(path.rename(path.with_name("moved")))
    elif then == "upgrade":
        set_up(ann)
        assert doctor(ann) == []
        ann.git("commit", "--allow-empty", "-m", "Mine")
        assert ran(own_home) == RAN[:3]
        before.pop(path / ".git/COMMIT_EDITMSG", None)
    set_up(ann, "--undo")
    ann.path.rename(path)
    after = files(Clone(path), own_home)
    assert {p: s for p, s in after.items() if p.name != "COMMIT_EDITMSG"} == before


@integration
def test_the_hooks_of_version_1_2_keep_working(team, ann, own_home, release):
    with_plain_hooks(ann, own_home)
    release(ann)
    assert_an_edit_reaches_the_host(team, ann)
    assert ran(own_home) == RAN * 2
