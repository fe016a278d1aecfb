"""One command, and then an agent's edit through real hooks to the host."""

import json
import os

import pytest

from tests.notes.team import MODEL, OWN, Clone
from tests.support import POLICY, gate, run

WORKFLOW = ".github/workflows/mcss-gate.yml"
STAGES = ("pre-commit", "prepare-commit-msg", "commit-msg", "pre-push")
THEIR_HOOK = """#!/bin/sh
[ "${0##*/}" != pre-push ] || read ref rest
echo "${0##*/} $# $ref" >>"$HOME/ran"
[ ! -e "$HOME/refuse" ]
"""
THEIR_SETTINGS = '{\n\t"permissions": {"allow": ["Bash(make:*)"]}\n}'


def set_up(clone, *options, **how):
    done = clone.gate("setup", *options, **how)
    assert done.returncode == 0, done.text
    return done.text


def state(*folders):
    """Every file's bytes and mode, and every folder, but for what git keeps up by itself."""
    return {
        path: (path.is_file() and path.read_bytes(), path.lstat().st_mode)
        for folder in folders
        for path in folder.rglob("*")
        if not {"objects", "logs", "index", "refs", ".cache"} & {*path.relative_to(folder).parts}
    }


def add_their_hooks(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for stage in STAGES:
        (folder / stage).write_text(THEIR_HOOK)
        (folder / stage).chmod(0o750)


def assert_an_edit_reaches_the_host(team, clone):
    clone.git("add", "--all")
    clone.git("commit", "--allow-empty", "-m", "Set up")
    clone.push("origin", "HEAD:main")
    clone.agent_adds()
    clone.git("commit", "--all", "-m", "Retry")
    assert clone.git("log", "-1", "--format=%B") == f"Retry\n\nAssisted-by: claude:{MODEL}"
    clone.push("origin", "HEAD:main")
    assert team.noted() == [clone.git("rev-parse", "HEAD")]


def test_it_says_what_it_did_and_a_second_run_changes_nothing(team, ann, own_home):
    said = set_up(ann)
    for expected in (POLICY, WORKFLOW, ".claude/settings.json", "Left to you", "Commit "):
        assert expected in said
    before = state(ann.path, own_home)
    assert "nothing to change" in set_up(ann)
    assert state(ann.path, own_home) == before
    assert_an_edit_reaches_the_host(team, ann)
    assert ann.gate("doctor").returncode == 0


@pytest.mark.integration
def test_a_colleague_changes_no_file_of_the_project_and_gets_the_notes(team, ann, own_home):
    set_up(ann)
    assert_an_edit_reaches_the_host(team, ann)
    (own_home / ".gemini").mkdir()
    bob = team.clone("bob", fetches=False)
    assert "notes of 1 commit are fetched" in set_up(bob)
    assert bob.git("status", "--porcelain", "--ignored") == ""
    assert "agent hook gemini" in (own_home / ".gemini/settings.json").read_text()
    ann.agent_adds("export const later = computeLater(41);\n", line=9)
    ann.git("commit", "--all", "-m", "More")
    ann.push()
    bob.git("pull", "--quiet", "--prune")
    assert bob.blame("app.ts") == [("app.ts", 4, 5, "note"), ("app.ts", 12, 12, "note")]


def test_git_fetches_and_pulls_from_a_host_that_has_no_notes(team, ann):
    set_up(ann)
    bob = team.clone("bob")
    commit = bob.commit({"own.ts": OWN})
    bob.push()
    assert "notes" not in ann.attempt("pull", "--prune").text
    assert ann.git("rev-parse", "HEAD") == commit


def with_plain_hooks(clone, _):
    add_their_hooks(clone.path / ".git/hooks")


def with_a_tracked_folder(clone, _):
    add_their_hooks(clone.path / ".githooks")
    clone.git("config", "core.hooksPath", ".githooks")


def with_a_global_folder(clone, home):
    add_their_hooks(home / "my hooks")
    clone.git("config", "--global", "core.hooksPath", "~/my hooks")


@pytest.mark.integration
def test_in_a_linked_work_tree(team, ann):
    ann.git("worktree", "add", "--quiet", "../linked")
    linked = Clone(team.folder / "linked")
    set_up(linked)
    assert ann.git("status", "--porcelain") == ""
    assert_an_edit_reaches_the_host(team, linked)


@pytest.mark.parametrize("prepare", [with_plain_hooks, with_a_tracked_folder, with_a_global_folder])
def test_a_dry_run_changes_nothing_and_undo_restores_every_byte(ann, own_home, prepare):
    prepare(ann, own_home)
    ann.write({".claude/settings.json": THEIR_SETTINGS})
    (own_home / ".codex").mkdir()
    before = state(ann.path, own_home)
    planned = set_up(ann, "--dry-run")
    assert state(ann.path, own_home) == before
    done = set_up(ann).splitlines()
    assert {line for line in planned.splitlines()[1:] if "fetched" not in line} <= {*done}
    assert json.loads(ann.read(".claude/settings.json"))["permissions"]["allow"] == ["Bash(make:*)"]
    changed = state(ann.path, own_home)
    set_up(ann, "--undo", "--dry-run")
    assert state(ann.path, own_home) == changed
    set_up(ann, "--undo")
    assert state(ann.path, own_home) == before
    assert "nothing to undo" in set_up(ann, "--undo")


def test_undo_keeps_what_the_user_has_changed_since(ann):
    set_up(ann)
    policy = ann.read(POLICY) + "# Mine\n"
    settings = json.loads(ann.read(".claude/settings.json")) | {"model": "opus"}
    ann.write({POLICY: policy, ".claude/settings.json": json.dumps(settings)})
    assert f"{POLICY} has changed since" in set_up(ann, "--undo")
    assert ann.read(POLICY) == policy
    assert json.loads(ann.read(".claude/settings.json")) == {"model": "opus"}


@pytest.mark.integration
def test_undo_leaves_another_repository_working(team, ann, own_home):
    bob = team.clone("bob", fetches=False)
    for clone in (ann, bob):
        set_up(clone)
    set_up(ann, "--undo")
    assert os.access(own_home / ".local/share/mcss-gate/bin/mcss-gate", os.X_OK)
    set_up(bob, "--undo")
    assert list(own_home.rglob("bin/mcss-gate")) == []


def test_the_users_policy_workflow_and_broken_settings_are_left_alone(ann):
    own = {POLICY: "version: 1\nwatermarks: off\n", WORKFLOW: "on: push\n"}
    ann.write(own := own | {".claude/settings.json": "{not json"})
    said = set_up(ann)
    assert {name: ann.read(name) for name in own} == own
    assert "policy upgrade" in said
    assert "claude is not hooked up" in said


def test_a_remote_that_is_gone_stops_nothing(ann):
    ann.git("remote", "set-url", "origin", ann.path.parent / "gone")
    assert "The notes were not fetched" in set_up(ann)
    assert (ann.path / ".git/hooks/pre-push").exists()


def test_outside_a_repository_it_says_so(tmp_path):
    done = gate("setup", cwd=tmp_path)
    assert (done.returncode, "no git repository" in done.stderr) == (2, True)


def test_without_mcss_gate_the_user_is_told_once_and_not_stopped(ann, tmp_path):
    set_up(ann)
    hooks = json.loads(ann.read(".claude/settings.json"))["hooks"]
    commands = [entry["hooks"][0]["command"] for [entry] in hooks.values()]
    without = {"HOME": str(tmp_path / "colleague"), "PATH": os.defpath}
    runs = [run("sh", "-c", command, env=without) for command in commands]
    assert {done.returncode for done in runs} == {0}
    [said] = (done.text for done in runs if done.text)
    assert "nothing is recorded" in json.loads(said)["systemMessage"]
    done = ann.attempt("commit", "--allow-empty", "-m", "Mine", env=without)
    assert (done.returncode, done.text.count("not installed")) == (0, 1)


def test_a_push_says_that_an_uncommitted_policy_sends_no_notes(team, ann):
    set_up(ann)
    ann.agent_adds()
    ann.git("commit", "--all", "-m", "Retry")
    assert "is not committed" in ann.push("origin", "HEAD:main")
    assert team.noted() == []
    ann.commit({})
    assert "is not committed" not in ann.push("origin", "HEAD:main")
