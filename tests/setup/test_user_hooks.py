"""The hooks that a user or a team already has keep running, and can still refuse."""

import os
import shutil

import pytest

from tests.notes.team import MODEL, Clone
from tests.setup.test_setup import (
    STAGES,
    add_their_hooks,
    assert_an_edit_reaches_the_host,
    set_up,
    state,
    with_a_global_folder,
    with_a_tracked_folder,
    with_plain_hooks,
)
from tests.support import PROJECT, run

integration = pytest.mark.integration
RAN = ["pre-commit 0 ", "prepare-commit-msg 2 ", "commit-msg 1 ", "pre-push 2 HEAD"]


def program(clone, files):
    clone.write(files)
    for name in files:
        (clone.path / name).chmod(0o755)


def ran(home):
    """Return the lines that the user's hooks have logged since the last call."""
    lines = (home / "ran").read_text().splitlines() if (home / "ran").exists() else []
    (home / "ran").unlink(missing_ok=True)
    return lines


def doctor(clone, **how):
    """Return the lines in which doctor complains about git's hooks."""
    lines = clone.gate("doctor", **how).stdout.splitlines()
    return [line for line in lines if line.split()[1:2] == ["hooks"] and line[:2] != "ok"]


def with_a_linked_folder(clone, _):
    add_their_hooks(clone.path / "scripts/hooks")
    shutil.rmtree(clone.path / ".git/hooks")
    (clone.path / ".git/hooks").symlink_to("../scripts/hooks")


def with_hooks_that_link_to_each_other(clone, _):
    add_their_hooks(folder := clone.path / ".git/hooks")
    (folder / "pre-commit").unlink()
    (folder / "pre-commit").symlink_to("pre-push")


LAYOUTS = [with_plain_hooks, with_a_tracked_folder, with_a_global_folder]
LAYOUTS += [with_a_linked_folder, with_hooks_that_link_to_each_other]


@pytest.mark.parametrize("git", ["old_git", "new_git"])
@pytest.mark.parametrize("prepare", LAYOUTS)
@integration
def test_they_run_after_setup_and_after_a_move(team, ann, own_home, prepare, git, request):
    request.getfixturevalue(git)
    prepare(ann, own_home)
    folders = [own_home / "my hooks", ann.path / ".githooks", ann.path / "scripts"]
    folders += [ann.path / ".git/hooks"] * (git == "new_git")
    untouched = state(*folders)
    set_up(ann)
    assert "nothing to change" in set_up(ann)
    assert state(*folders) == untouched
    assert [line for line in doctor(ann) if "older than git" not in line] == []
    assert ran(own_home) == []
    moved = Clone(ann.path.rename(ann.path.with_name("moved")))
    assert_an_edit_reaches_the_host(team, moved)
    assert ran(own_home) == RAN * 2
    (own_home / "refuse").touch()
    assert moved.attempt("commit", "--allow-empty", "-m", "No").returncode == 1
    assert moved.attempt("push", "origin", "HEAD:other").returncode == 1


@pytest.mark.parametrize("prepare", [with_plain_hooks, with_a_global_folder])
def test_the_users_pre_push_hook_gets_the_refs_and_can_refuse(team, ann, own_home, prepare):
    prepare(ann, own_home)
    set_up(ann)
    (own_home / "refuse").touch()
    assert ann.attempt("push", "origin", "HEAD:other").returncode == 1
    assert ran(own_home) == RAN[-1:]
    assert team.host.git("branch", "--list", "other") == ""


@integration
def test_forwarded_hooks_run_in_a_linked_work_tree_and_with_another_home(
    team, ann, own_home, old_git, tmp_path
):
    with_a_tracked_folder(ann, own_home)
    set_up(ann)
    ann.commit({})
    ann.git("config", "core.hooksPath", ".githooks")  # as a project's bootstrap script would
    ann.git("worktree", "add", "--quiet", "../linked")
    assert_an_edit_reaches_the_host(team, Clone(team.folder / "linked"))
    (tmp_path / "container").mkdir()
    ann.git("commit", "--allow-empty", "-m", "Mine", env={"HOME": str(tmp_path / "container")})
    assert ran(tmp_path / "container") == RAN[:3]


def test_a_hook_keeps_its_name_its_links_and_its_helpers(ann, own_home):
    dispatch = '#!/bin/sh\necho "${0##*/}" >>~/ran\n'
    python = "#!/usr/bin/env python3\nimport helper, sys\nhelper.log(sys.argv[0])\n"
    helper = "import os\ndef log(path):\n    os.system(f'basename {path} >>~/ran')\n"
    by_folder = '#!/bin/sh\nfor each in "$0".d/*; do "$each"; done\n'
    program(ann, {"tools/dispatch": dispatch, ".git/hooks/commit-msg": python})
    program(ann, {".git/hooks/prepare-commit-msg": by_folder})
    (ann.path / ".git/hooks/pre-commit").symlink_to("../../tools/dispatch")
    set_up(ann)
    program(ann, {".git/hooks/helper.py": helper, ".git/hooks/prepare-commit-msg.d/a": dispatch})
    ann.git("commit", "--allow-empty", "-m", "Mine")
    assert ran(own_home) == ["pre-commit", "a", "commit-msg"]
    assert ann.read("tools/dispatch") == dispatch
    set_up(ann, "--undo")
    assert os.readlink(ann.path / ".git/hooks/pre-commit") == "../../tools/dispatch"
    assert not (ann.path / ".git/hooks.before-mcss-gate").exists()


@integration
def test_a_hook_still_runs_once_pre_commit_has_renamed_our_script(team, ann, own_home, old_git):
    with_plain_hooks(ann, own_home)
    set_up(ann)
    ann.commit({".pre-commit-config.yaml": "repos: []\n"})
    for stage in STAGES:
        assert run("pre-commit", "install", "-t", stage, cwd=ann.path).returncode == 0
    ran(own_home)
    assert "nothing to change" in set_up(ann)
    assert_an_edit_reaches_the_host(team, ann)
    assert ran(own_home) == RAN * 2
    set_up(ann, "--undo")
    ann.git("commit", "--allow-empty", "-m", "Mine")
    assert [line.replace(".legacy", "") for line in ran(own_home)] == RAN[:3]


@pytest.mark.parametrize("git", ["old_git", "new_git"])
@pytest.mark.parametrize("is_first", [False, True])
@integration
def test_git_lfs_uploads_whenever_it_is_adopted(team, ann, git, is_first, request):
    request.getfixturevalue(git)
    ann.git("lfs", "install", *["--skip-repo"] * (not is_first))
    set_up(ann)
    ann.git("lfs", "track", "*.bin")
    ann.write({"model.bin": os.urandom(3000)})
    assert_an_edit_reaches_the_host(team, ann)
    assert (
        len([file for file in (team.host.path / "lfs/objects").rglob("*") if file.is_file()]) == 1
    )


@integration
def test_a_later_hook_that_rewrites_the_message_does_not_drop_the_trailer(ann, new_git):
    program(ann, {".git/hooks/prepare-commit-msg": '#!/bin/sh\necho Generated >"$1"\n'})
    set_up(ann)
    ann.commit({})
    ann.agent_adds()
    ann.git("commit", "--all", env={"GIT_EDITOR": "true"})
    assert ann.git("log", "-1", "--format=%B") == f"Generated\n\nAssisted-by: claude:{MODEL}"
    ann.agent_adds("export const later = computeLater(41);\n", line=9)
    ann.git("commit", "--all", "--no-verify", env={"GIT_EDITOR": "true"})
    ann.git("commit", "--allow-empty", env={"GIT_EDITOR": "true"})
    assert ann.git("log", "-1", "--format=%B") == "Generated"


@integration
def test_setup_follows_a_change_of_git_in_both_directions(team, ann, own_home, old_git):
    with_plain_hooks(ann, own_home)
    before = state(ann.path / ".git/hooks")
    new = {"PATH": f"{PROJECT / '.tools/git/bin'}{os.pathsep}{os.environ['PATH']}"}
    set_up(ann)
    assert "older than git 2.54" in set_up(ann, env=new)
    assert state(ann.path / ".git/hooks") == before
    assert "which this git ignores" in doctor(ann)[0]
    set_up(ann)
    assert doctor(ann, env=new) == []
    assert_an_edit_reaches_the_host(team, ann)


def test_where_hooks_are_turned_off_it_prints_the_lines_to_add(ann, old_git):
    ann.git("config", "core.hooksPath", os.devnull)
    assert 'in pre-push: mcss-gate hook --stage pre-push "$@"' in set_up(ann)
    assert ann.git("config", "core.hooksPath") == os.devnull
    assert len(doctor(ann)) >= len(STAGES)


def test_a_commit_says_when_another_tool_has_overwritten_the_pre_push_hook(ann, old_git):
    set_up(ann)
    assert "no longer" not in ann.attempt("commit", "--allow-empty", "-m", "One").text
    program(ann, {".git/hooks/pre-push": "#!/bin/sh\n# mcss-gate hook was here\n"})
    assert (
        "pre-push hook no longer runs" in ann.attempt("commit", "--allow-empty", "-m", "Two").text
    )
    assert "pre-push does not run the gate" in doctor(ann)[0]


@pytest.mark.parametrize(
    "script", ["exit 0\nmcss-gate hook\n", "if false; then\nmcss-gate hook\nfi\n"]
)
def test_doctor_is_not_fooled_by_a_call_that_never_runs(ann, script):
    program(ann, {".git/hooks/pre-commit": f"#!/bin/sh\n{script}"})
    ann.write({"app.ts": "changed\n"})
    before = ann.git("status", "--porcelain", "--branch"), ann.git("rev-parse", "HEAD")
    done = ann.gate("doctor")
    assert (done.returncode, "did not reach" in done.stdout) == (2, True)
    assert (ann.git("status", "--porcelain", "--branch"), ann.git("rev-parse", "HEAD")) == before


@integration
def test_doctor_names_a_disabled_hook_and_jujutsu(ann, new_git):
    set_up(ann)
    ann.git("config", "hook.mcss-gate-commit-msg.enabled", "false")
    ann.git("config", "hook.pre-push.enabled", "false")
    assert (
        run(PROJECT / ".tools/jujutsu/bin/jj", "git", "init", "--colocate", cwd=ann.path).returncode
        == 0
    )
    found = "\n".join(doctor(ann))
    for expected in ("commit-msg hook off", "pre-push hook off", "Jujutsu runs no git hooks"):
        assert expected in found
