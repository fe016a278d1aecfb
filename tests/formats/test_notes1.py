"""What users stored with the first release of notes still opens whole."""

import json
import shutil
from pathlib import Path

import pytest

from tests.agents.conftest import own_home  # noqa: F401
from tests.formats.test_receipts1 import restore
from tests.notes.team import MODEL, OWN, TRAILER, Clone, Team, spans
from tests.receipts.samples import AGENTS
from tests.service.conftest import Server
from tests.support import Repo, run

FOLDER = Path(__file__).parent / "notes1"
RECEIPTS = [("app.ts", 4, 5, "edit"), ("merge.py", 1, 15, "text")]


@pytest.fixture
def clone(tmp_path):
    clone = Clone(Repo(tmp_path / "clone").path)
    run("git", "fast-import", cwd=clone.path, stdin=(FOLDER / "history.txt").read_bytes())
    clone.git("reset", "--quiet", "--hard")
    return clone


def receipts(clone, *options, **how):
    """The first edit as it was before its commit, and the imported text."""
    clone.git("reset", "--quiet", "--hard", "HEAD~")
    clone.git("reset", "--quiet", "HEAD~")
    clone.stage({"merge.py": AGENTS})
    return spans(clone.scan("--staged", *options, **how)["receipts"])


def test_notes_give_their_lines_and_outlast_a_squash(clone):
    assert clone.blame() == [("app.ts", 4, 5, "note"), ("jobs.ts", 1, 4, "note")]
    assert f"claude {MODEL}" in clone.gate("blame", "jobs.ts").stdout


def test_the_store(clone):
    restore(FOLDER / "store.sql", store := clone.env["MCSS_GATE_RECEIPTS"])
    shutil.copy(FOLDER / "store.key", f"{store}.key")
    assert receipts(clone) == RECEIPTS


def test_the_export(clone):
    assert "Imported 3 " in clone.gate("receipts", "import", FOLDER / "export.jsonl").text
    assert receipts(clone) == RECEIPTS


def test_the_services_database(clone, tmp_path):
    restore(FOLDER / "service.sql", tmp_path / "db")
    shutil.copy(FOLDER / "signing.key", tmp_path)
    (tmp_path / "signing.key").chmod(0o600)
    server = Server(f"sqlite:///{tmp_path}/db", "--signing-key", tmp_path / "signing.key")
    try:
        env = {"MCSS_GATE_TOKEN": (FOLDER / "token.txt").read_text()}
        assert receipts(clone, "--service", server.url, env=env) == RECEIPTS
    finally:
        server.kill()


def test_installed_hooks_still_take_an_edit_to_the_host_and_can_be_taken_out(tmp_path):
    ann = (team := Team(tmp_path)).join("ann", hooks=())
    for hook in (each for each in FOLDER.iterdir() if not each.suffix):
        Path(shutil.copy(hook, ann.path / ".git/hooks")).chmod(0o755)
    text = (FOLDER / "claude.json").read_text()
    ann.write({".claude/settings.json": text, "a.ts": OWN})
    event = {"hook_event_name": "PostToolUse", "model": MODEL, "tool_name": "Write"}
    event |= {"tool_input": {"file_path": "a.ts", "content": OWN}}
    command = json.loads(text)["hooks"]["PostToolUse"][0]["hooks"][0]["command"]
    run("sh", "-c", command, cwd=ann.path, env=ann.env, stdin=json.dumps(event))
    ann.git("add", "a.ts")
    ann.git("commit", "-m", "Add")
    ann.push()
    assert ann.git("log", "-1", "--format=%B") == TRAILER
    assert team.noted() == [ann.git("rev-parse", "HEAD")]
    assert "Took the hooks out" in ann.gate("agent", "uninstall", "claude").stdout
