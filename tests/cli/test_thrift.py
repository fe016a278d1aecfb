"""Work that a scan is spared."""

import gc
import json
import shutil
import sys

import platformdirs
import pytest

from mcss_gate.finders.watermark.file_map import map_file
from mcss_gate.folders import user_folder
from mcss_gate.watermark.schemes.keys import Extras
from tests.receipts.samples import AGENTS
from tests.support import ACME_KEY, APPS, GATE, PROJECT, run


def test_a_clean_scan_imports_nothing_slow(repo, monkeypatch):
    monkeypatch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)  # it has imports of its own
    provider = f"{{name: acme, key: {ACME_KEY}, format: 2, models: gpt4}}"
    repo.write({"a.py": APPS[0], "../keys": f"version: 1\nproviders: [{provider}]"})
    command = (sys.executable, "-X", "importtime", GATE, "scan", "--no-cache", "--keyring=../keys")
    done = run(*command, cwd=repo.path, env={"XDG_DATA_HOME": str(repo.path / "none")})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "mcss_gate.gate.judge" in imported
    assert not imported & {"dataclasses", "git", "numpy", "pkgutil", "sqlite3"}


def test_a_file_leaves_nothing_for_the_garbage_collector():
    everything = Extras.POOLS | Extras.FORMAT_2
    map_file(APPS[0].encode(), False, everything)
    gc.collect()
    gc.disable()
    try:
        map_file(APPS[0].encode(), False, everything)
        assert gc.collect() == 0
    finally:
        gc.enable()


@pytest.mark.parametrize("kind", ["cache", "config", "data"])
@pytest.mark.parametrize("moved", [None, "", "/elsewhere"])
def test_folders_are_those_of_platformdirs(kind, moved, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", f"{tmp_path}/")
    monkeypatch.delenv(f"XDG_{kind.upper()}_HOME", raising=False)
    if moved is not None:
        monkeypatch.setenv(f"XDG_{kind.upper()}_HOME", moved)
    theirs = getattr(platformdirs, f"user_{kind}_path")("mcss-gate", appauthor=False)
    assert user_folder(kind) == theirs


def test_no_hook_imports_gitpython(keyless, monkeypatch):
    for stage in ("pre-commit", "prepare-commit-msg", "commit-msg"):
        shutil.copy(PROJECT / "hooks" / stage, keyless.path / ".git/hooks")
    keyless.write({"a.py": AGENTS})
    call = {"tool_name": "Write", "tool_input": {"file_path": "a.py", "content": AGENTS}}
    event = json.dumps(call | {"hook_event_name": "PostToolUse", "model": "m1"})
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    output = keyless.gate("agent", "hook", "claude", stdin=event).stderr
    output += run("sh", "-c", "git add a.py; git commit -m Add", cwd=keyless.path).stderr
    imported = {line.rpartition("|")[2].strip() for line in output.splitlines()}
    assert {"mcss_gate.agents.watching", "mcss_gate.githooks.trailers"} <= imported
    assert "git" not in imported
