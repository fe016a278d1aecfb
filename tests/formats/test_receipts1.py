"""What users stored with the first release of receipts still opens whole."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from tests.agents.conftest import own_home  # noqa: F401
from tests.service.conftest import Server
from tests.support import POLICY, gate, run

FOLDER = Path(__file__).parent / "receipts1"
ANSWER = (FOLDER / "answer.txt").read_bytes().decode()
TOKENS = 110


def restore(dump, file):
    Path(file).parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(file)) as database:
        database.executescript(dump.read_text())


def found(repo, *options, **how):
    repo.stage({"a.py": ANSWER, POLICY: (FOLDER / "policy.yaml").read_text()})
    receipts = repo.scan("--staged", *options, **how)["receipts"]
    return [(each["model"], each["tokens"], each["action"]) for each in receipts]


def test_the_fingerprints_are_the_same():
    written = Written(set())
    written.add(Passage(ANSWER))
    stored = Recording.from_json(json.loads((FOLDER / "waiting.json").read_text()))
    assert written.windows == stored.windows


def test_the_store_and_its_policy(keyless, store):
    restore(FOLDER / "store.sql", store)
    shutil.copy(FOLDER / "store.key", f"{store}.key")
    assert found(keyless, "--keyring", FOLDER / "keyring.yaml") == [("stored", TOKENS, "block")]


def test_a_receipt_that_waits(keyless, store):
    Path(f"{store}.waiting").mkdir(parents=True)
    shutil.copy(FOLDER / "waiting.json", f"{store}.waiting")
    assert found(keyless, "--keyring", FOLDER / "keyring.yaml") == [("waiting", TOKENS, "allow")]


def test_the_services_database(keyless, tmp_path):
    restore(FOLDER / "service.sql", tmp_path / "db")
    shutil.copy(FOLDER / "signing.key", tmp_path)
    (tmp_path / "signing.key").chmod(0o600)
    keys = ("--keyring", FOLDER / "keyring.yaml", "--signing-key", tmp_path / "signing.key")
    server = Server(f"sqlite:///{tmp_path}/db", *keys)
    try:
        env = {"MCSS_GATE_TOKEN": (FOLDER / "token.txt").read_text()}
        assert found(keyless, "--service", server.url, env=env) == [("served", TOKENS, "warn")]
    finally:
        server.kill()


def test_installed_hooks_still_record_and_can_be_taken_out(keyless):
    text = (FOLDER / "claude.json").read_text()
    keyless.write({".claude/settings.json": text, "a.py": ANSWER})
    command = json.loads(text)["hooks"]["PostToolUse"][0]["hooks"][0]["command"]
    event = {
        "hook_event_name": "PostToolUse",
        "tool_input": {"file_path": "a.py", "content": ANSWER},
    }
    run("sh", "-c", command, cwd=keyless.path, stdin=json.dumps(event))
    assert "claude" in gate("receipts", "list").stdout
    assert "Took the hooks out" in keyless.gate("agent", "uninstall", "claude").stdout
