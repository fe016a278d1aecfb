"""A store that is killed, locked or damaged loses no receipt, and never passes in silence."""

import json
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mcss_gate import StoreError, record
from mcss_gate.doctor.receipts import store_checks
from mcss_gate.receipts.database import Database
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store
from tests.receipts.samples import AGENTS, OTHERS
from tests.support import APPS, gate

KILLED_WHILE_WRITING = """
import os, signal
from mcss_gate.receipts.receipt import Receipt, Recording
from mcss_gate.receipts.store import Store

def recordings():
    yield Recording(Receipt("a", "b", "c", "half", 0, None, 1), dict.fromkeys(range(200_000), 0))
    os.kill(os.getpid(), signal.SIGKILL)

Store().add_all(recordings())
"""


def models(text=AGENTS):
    return {hit.receipt.model for hit in Store(patience=0).find(fingerprints_in(text))}


def listed(*options):
    return json.loads(gate("receipts", "list", "--format=json", *options).stdout)


def test_it_holds_no_source_and_is_the_owners_alone(store):
    record(AGENTS, "m1")
    assert b"booking" not in b"".join(file.read_bytes() for file in store.parent.iterdir())
    assert store.stat().st_mode & 0o077 == 0
    with closing(sqlite3.connect(store)) as database:
        kept = {row[0] for row in database.execute("SELECT hash FROM windows")}
    assert kept
    assert kept.isdisjoint(each >> 16 for each in fingerprints_in(AGENTS))


def test_many_writers_lose_and_double_nothing(store):
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda n: record(APPS[n % 8], f"m{n % 8}"), range(24)))
    assert sorted(each["model"] for each in listed()) == [f"m{n}" for n in range(8)]


def test_a_writer_that_is_killed_leaves_the_store_as_it_was(store):
    record(AGENTS, "m1")
    size = store.stat().st_size
    done = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING], check=False)
    assert done.returncode == -signal.SIGKILL
    assert store.stat().st_size > size
    assert (models(), [each["model"] for each in listed()]) == ({"m1"}, ["m1"])


def test_a_receipt_waits_for_a_locked_store(store):
    record(AGENTS, "m1")
    written = Written(set())
    written.add(Passage(OTHERS))
    with closing(sqlite3.connect(store, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StoreError, match="locked.*waits"):
            Store(patience=0).add(Recording.of(written, None, "m2"))
        with pytest.raises(StoreError, match="locked"):
            models()
    assert models(OTHERS) == {"m2"}
    record(APPS[0], "m3")
    assert (Store().queue.files(), models(OTHERS), len(listed())) == ([], {"m2"}, 3)


DAMAGES = [
    lambda data: b"",
    lambda data: b"not a database" * 500,
    lambda data: data[: len(data) // 2],
    lambda data: data[:-4096] + bytes(4096),
    lambda data: data[:-3] + bytes([data[-3] ^ 1]) + data[-2:],
]


@pytest.mark.parametrize("damage", DAMAGES)
def test_damage_fails_the_scan_and_the_file_is_kept(keyless, store, damage):
    record(AGENTS, "m1")
    whole = store.read_bytes()
    store.write_bytes(damage(whole))
    keyless.stage({"a.py": AGENTS})
    report = keyless.scan("--staged")
    assert report["outcome"] == "incomplete"
    assert "damaged" in report["errors"][0]
    assert store.read_bytes() == damage(whole)
    keyless.stage({"a.py": None, "notes.txt": "no Python"})
    assert keyless.gate("hook").returncode == 0


@pytest.mark.parametrize("damage", DAMAGES)
def test_what_is_recorded_beside_a_damaged_store_counts_once_that_is_restored(store, damage):
    record(AGENTS, "m1")
    whole = store.read_bytes()
    store.write_bytes(damage(whole))
    with pytest.raises(StoreError, match="damaged.*waits"):
        record(OTHERS, "m2")
    store.write_bytes(whole)
    assert models(AGENTS + OTHERS) == {"m1", "m2"}


def test_damage_that_leaves_no_trace_in_the_files_times_is_remembered(store, monkeypatch):
    monkeypatch.setattr(Database, "state", lambda _: "always the same")
    record(AGENTS, "m1")
    store.write_bytes(DAMAGES[-1](store.read_bytes()))
    for use in (Store().receipts, models, lambda: record(OTHERS, "m2")):
        with pytest.raises(StoreError, match="damaged"):
            use()


def test_a_lost_store_is_reported_until_it_is_restored_or_that_is_meant(keyless, store):
    record(AGENTS, "m1")
    whole = store.read_bytes()
    store.unlink()
    assert "is gone" in record(OTHERS, "m2").delay
    keyless.stage({"a.py": OTHERS})
    report = keyless.scan("--staged")
    assert "is gone" in json.dumps(report["notes"])
    assert len(report["receipts"]) == 1
    assert [check.state for check in store_checks()] == ["warning"]

    store.write_bytes(whole)
    assert models(AGENTS + OTHERS) == {"m1", "m2"}
    assert Store().loss is None

    store.unlink()
    store.with_name(f"{store.name}.checked").unlink()
    assert record(APPS[0], "m3").delay is None
    assert [check.state for check in store_checks()] == ["ok"]
    assert models(OTHERS + APPS[0]) == {"m2", "m3"}


def test_a_lost_key_or_a_damaged_waiting_receipt_is_an_error(store):
    record(AGENTS, "m1")
    Store().queue.folder.mkdir()
    (Store().queue.folder / "a.json").write_text("{")
    with pytest.raises(StoreError, match="a.json"):
        models()
    (Store().queue.folder / "a.json").unlink()
    store.with_name(f"{store.name}.key").write_text("00" * 32)
    with pytest.raises(StoreError, match="key"):
        models()


def test_an_empty_file_may_become_a_store(store):
    store.parent.mkdir()
    store.touch()
    record(AGENTS, "m1")
    assert models() == {"m1"}


def test_prune_takes_only_what_it_is_told_to(store):
    record(AGENTS, "m1", agent="codex")
    record(OTHERS, "m2")
    assert gate("receipts", "prune").returncode == 2
    assert "0 receipts" in gate("receipts", "prune", "--older-than", "30").stdout
    assert "codex" in gate("receipts", "list", "--before", "2999-01-01").stdout
    assert "1 receipt" in gate("receipts", "prune", "--model", "M1").stdout
    assert (models(AGENTS + OTHERS), len(listed())) == ({"m2"}, 1)
