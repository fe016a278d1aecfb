"""What `doctor` says about hooks that are installed but do not record."""

import errno
import json
import os
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from mcss_gate.agents import clones, launcher
from mcss_gate.agents.installing import Installation
from mcss_gate.doctor import agents, receipts
from mcss_gate.receipts.store import Store
from mcss_gate.version import __version__
from tests.agents.talking import Talk
from tests.receipts.samples import AGENTS
from tests.support import Repo


@pytest.fixture(autouse=True)
def quick_launcher(own_home, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(own_home / "data"))
    launcher.write_launcher()
    launcher.launcher_path().write_text(f"#!/bin/sh\necho mcss-gate {__version__}\n")


def problems(root):
    found = agents.checks(root, is_only_source=False)
    return [f"{each.state}: {each.text} {each.remedy}" for each in found if each.state != "ok"]


def save_conversation(name, folder, session="one", after=5, prompt="go"):
    """Save a conversation whose model answered `after` seconds from now."""
    at = time.time() + after
    stamp = {"timestamp": datetime.fromtimestamp(at, UTC).isoformat()}
    file, *entries = {
        "claude": (
            f".claude/projects/p/{session}.jsonl",
            {"type": "user", "cwd": str(folder), "message": {"content": prompt}},
            {"type": "assistant", "message": {"content": [{"text": "Done."}]}},
        ),
        "codex": (
            f".codex/sessions/2026/01/02/rollout-{session}.jsonl",
            {"type": "session_meta", "payload": {"id": session, "cwd": str(folder)}},
            {"type": "response_item", "payload": {"role": "assistant", "content": "Done."}},
        ),
    }[name]
    text = "".join(json.dumps(entry | stamp) + "\n" for entry in entries)
    Repo(Path.home(), init=False).write({file: text + "{cut off"})
    os.utime(Path.home() / file, (at, at))
    return Path.home() / file


@pytest.mark.parametrize("name", ["claude", "codex"])
def test_a_conversation_without_hook_events_is_a_fault(keyless, name):
    Installation(name, keyless.path).install([])
    save_conversation(name, keyless.path)
    [problem] = problems(keyless.path)
    assert problem.startswith(f"fault: {name} was used")
    assert "none has ever run" in problem
    Talk(name, keyless).start()
    assert problems(keyless.path) == []
    save_conversation(name, keyless.path, "two", after=10)
    assert "the last ran at" in problems(keyless.path)[0]


def test_hooks_that_stop_in_a_resumed_conversation(keyless):
    Installation("codex", keyless.path).install([])
    Talk("codex", keyless).start()
    save_conversation("codex", keyless.path, after=3600)
    assert "skipped our hooks" in problems(keyless.path)[0]


def test_conversations_that_say_nothing_about_the_hooks(keyless, repo):
    for name in ("claude", "codex"):
        Installation(name, keyless.path).install([])
    save_conversation("codex", repo.path)
    save_conversation("codex", keyless.path, "before-setup", after=-60).touch()
    save_conversation("claude", keyless.path, prompt="<command-name>/hooks</command-name>")
    assert problems(keyless.path) == []


def test_an_agent_that_is_used_without_hooks(keyless):
    save_conversation("claude", keyless.path / "src")
    [problem] = problems(keyless.path)
    assert problem.startswith("warning: claude was used")
    assert "setup --agent claude" in problem


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_relocated_clone_that_an_older_release_set_up(keyless, tmp_path, relocate):
    Installation("codex", keyless.path).install([])
    relocate(keyless.path, tmp_path / "new")
    assert problems(tmp_path / "new") == []
    clones.marker_file("codex", tmp_path / "new").unlink()
    [problem] = problems(tmp_path / "new")
    assert "no hooks for this clone" in problem
    assert str(keyless.path) in problem


@pytest.mark.parametrize(("version", "remedy"), [("1.1.0", "setup"), ("99.0.0", "Upgrade")])
def test_the_launcher_starts_another_version(keyless, version, remedy):
    launcher.launcher_path().write_text(f"#!/bin/sh\necho mcss-gate {version}\n")
    [problem] = problems(keyless.path)
    assert f"start mcss-gate {version}" in problem
    assert remedy in problem


def test_edits_that_were_lost_on_a_full_disk(keyless, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    keyless.write({"a.py": AGENTS})
    with monkeypatch.context() as full:
        full.setattr(Store, "add", refuse)
        full.setattr(Path, "open", refuse)
        full.setattr(shutil, "disk_usage", lambda path: type("Usage", (), {"free": 0}))
        Talk("claude", keyless).after("Write", {"file_path": "a.py", "content": AGENTS})
        assert any("is full" in each.text for each in receipts.store_checks())
    [problem] = problems(keyless.path)
    assert "may have no receipts" in problem
