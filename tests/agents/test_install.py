"""Hooks go into an agent's settings, and come out again, and nothing else there changes."""

import json
import shutil

import pytest

from mcss_gate.agents import NAMES, agent_named
from mcss_gate.agents.installing import Installation
from mcss_gate.agents.json_text import JsonText
from mcss_gate.agents.launcher import launcher_path, write_launcher
from mcss_gate.setup.agents import plan_agents
from mcss_gate.setup.plan import Plan
from mcss_gate.shapes import strings_in
from tests.agents.talking import Talk, credited
from tests.receipts.samples import AGENTS, OTHERS
from tests.support import PROJECT, Repo, run

THEIRS = {"type": "command", "command": "make lint; mcss-gate agent hook claude"}
SETTINGS = [
    json.dumps({"model": "ü", "hooks": {"Stop": [{"hooks": [THEIRS]}], "Other": []}}, indent=4),
    '\ufeff{\r\n\t// why\r\n\t"url": "http://a/*b*/", /* c */\r\n\t"n": 1.50 // last\r\n}\r\n',
    '{"a": [1, 2,],}',
]


def commands(file):
    found = strings_in(JsonText(file.read_text("utf-8-sig")).value)
    return [text for text in found if 'PATH="$HOME' in text]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("scope", [[], ["--user"]])
def test_install_is_safe_to_repeat_and_uninstall_leaves_nothing(repo, name, scope):
    file = agent_named(name).settings_file(None if scope else repo.path)
    assert "Still to do" in repo.gate("agent", "install", name, *scope).stdout
    first = file.read_bytes()
    assert "already" in repo.gate("agent", "install", name, *scope).stdout
    assert file.read_bytes() == first
    assert name == "codex" or str(repo.path.parent).encode() not in first
    repo.gate("agent", "uninstall", name, *scope)
    assert not file.exists()


@pytest.mark.parametrize("text", SETTINGS, ids=["hooks", "comments", "commas"])
def test_a_users_settings_come_back_byte_for_byte(repo, text):
    repo.write({".claude/settings.json": text})
    file = repo.path / ".claude/settings.json"
    repo.gate("agent", "install", "claude")
    repo.gate("agent", "install", "claude", "--mark", "pep8")
    assert [" --mark pep8 " in each for each in commands(file)] == [True] * 6
    assert ("1.50, // last" in file.read_text()) == ("last" in text)
    repo.gate("agent", "uninstall", "claude")
    assert file.read_bytes() == text.encode()


def test_a_hook_that_the_user_put_beside_ours_stays(repo):
    repo.gate("agent", "install", "claude")
    file = repo.path / ".claude/settings.json"
    settings = json.loads(file.read_text())
    settings["hooks"]["Stop"][0]["hooks"].append(THEIRS)
    file.write_text(json.dumps(settings))
    repo.gate("agent", "uninstall", "claude")
    assert json.loads(file.read_text()) == {"hooks": {"Stop": [{"hooks": [THEIRS]}]}}


@pytest.mark.parametrize("text", ["{", "[]", '{"hooks": []}', '{"hooks": {"Stop": 1}}'])
def test_settings_that_make_no_sense_are_left_alone(repo, text):
    repo.write({".claude/settings.json": text})
    done = repo.gate("agent", "install", "claude")
    assert done.returncode == 2
    assert "settings.json was left as it is" in done.stderr
    assert (repo.path / ".claude/settings.json").read_text() == text


def test_codex_keeps_the_hooks_of_each_project_apart(repo, tmp_path, own_home):
    other = Repo(tmp_path / "it's other")
    for each in (repo, other):
        each.gate("agent", "install", "codex")
    repo.gate("agent", "uninstall", "codex")
    assert ["other" in each for each in commands(own_home / ".codex/hooks.json")] == [True] * 7


def test_the_command_finds_mcss_gate_off_the_path_and_exits_0_without_it(repo, store, own_home):
    repo.gate("agent", "install", "claude")
    command, bare = commands(repo.path / ".claude/settings.json")[0], {"PATH": "/usr/bin:/bin"}
    assert run("sh", "-c", command, env=bare, stdin="nonsense").returncode == 0
    assert store.with_name("hooks.log").exists()
    runs = [run("sh", "-c", command, env=bare | {"HOME": str(own_home / "no")}) for _ in range(2)]
    assert [(done.returncode, bool(done.text)) for done in runs] == [(0, True), (0, False)]


def test_marking_needs_a_keyring(keyless):
    done = keyless.gate("agent", "install", "claude", "--mark", "pep8")
    assert done.returncode == 2
    assert not (keyless.path / ".claude").exists()


@pytest.mark.parametrize("release", ["receipts1", "notes1"])
def test_a_releases_settings_are_upgraded_without_doubling(repo, release):
    released = (PROJECT / f"tests/formats/{release}/claude.json").read_text()
    installation = Installation("claude", repo.path)
    repo.write({".claude/settings.json": released})
    assert installation.is_outdated()
    assert installation.install([])
    assert installation.options() == [["claude"]] * 6
    assert "Bash|PowerShell" in installation.file.read_text()
    for text in (installation.file.read_text(), released):
        repo.write({".claude/settings.json": text})
        assert installation.uninstall()
        assert not installation.file.exists()


def test_codex_gets_its_windows_command_without_a_hook_moving(repo):
    """Codex remembers an approval by the hook's position and its command."""
    installation = Installation("codex", repo.path)
    installation.install([])
    settings = json.loads(installation.file.read_text())
    settings["hooks"]["Stop"].append({"hooks": [THEIRS]})
    wanted = json.loads(json.dumps(settings))
    for entries in settings["hooks"].values():
        del entries[0]["hooks"][0]["commandWindows"]
    installation.file.write_text(json.dumps(settings))
    assert installation.install([])
    assert json.loads(installation.file.read_text()) == wanted


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_hooks_for_one_path_follow_a_moved_or_copied_clone(keyless, tmp_path, relocate):
    Installation("codex", keyless.path).install([])
    relocate(keyless.path, tmp_path / "new")
    new, stranger = Repo(tmp_path / "new", init=False), Repo(tmp_path / "stranger")
    Talk("codex", new, "--within", keyless.path).write("a.py", AGENTS)
    Talk("codex", stranger, "--within", keyless.path, session="two").write("a.py", OTHERS)
    assert (credited(AGENTS), credited(OTHERS)) == (["m1"], [])
    installation = Installation("codex", new.path)
    assert installation.install([]) == keyless.path.exists()
    assert installation.uninstall()
    assert installation.projects() == [str(keyless.path)] * keyless.path.exists()


def test_setup_says_when_copilots_cloud_agent_gets_no_hooks(repo):
    for may_edit_tree in (False, True):
        plan_agents(["copilot"], repo.path, None, may_edit_tree, plan := Plan())
        assert any("cloud agent" in line for line in plan.left) != may_edit_tree


@pytest.mark.parametrize(("version", "is_kept"), [("99.0.0", True), ("1.1.0", False)])
def test_a_launcher_of_a_newer_release_is_not_replaced(version, is_kept):
    write_launcher()
    other = f"#!/bin/sh\n# Python: /bin/sh\necho mcss-gate {version}\n"
    launcher_path().write_text(other)
    write_launcher()
    assert (launcher_path().read_text() == other) == is_kept


def test_setup_says_how_to_upgrade_committed_settings(repo):
    released = (PROJECT / "tests/formats/notes1/claude.json").read_text()
    repo.write({".claude/settings.json": released})
    plan_agents(["claude"], repo.path, None, False, plan := Plan())
    assert plan.files == []
    assert "`mcss-gate agent install claude`, and commit" in plan.left[0]


def test_uninstalling_in_another_work_tree_leaves_the_clones_hooks(repo, tmp_path):
    installation = Installation("codex", repo.path)
    installation.install([])
    repo.git("worktree", "add", tmp_path / "linked")
    assert not Installation("codex", tmp_path / "linked").uninstall()
    assert installation.marker()[0].exists()
