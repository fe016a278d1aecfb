"""What users stored with format 1 still opens whole."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from hashlib import blake2b

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from mcss_gate import detect, load_keyring
from mcss_gate.filetypes import BASELINE_FILE
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.schemes import anchored
from mcss_gate.watermark.schemes.curve import Cryptography
from mcss_gate.watermark.schemes.keys import Secret
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.sequential import spreading
from tests.formats.check_sites import FOLDER, check
from tests.service.conftest import Server, new_database, postgres  # noqa: F401
from tests.service.test_receipts import listed, receipt
from tests.support import POLICY, PROJECT, gate

KEYRING = load_keyring(FOLDER / "keyring.yaml")


def stored(name):
    return (FOLDER / name).read_text("utf-8")


def test_sites_are_as_recorded():
    check()


@pytest.mark.parametrize("name", sorted(file.name for file in FOLDER.glob("*-*.txt")))
def test_a_stored_mark_is_attributed(name):
    [detection] = detect(stored(name), KEYRING)
    assert (detection.provider, detection.model) == (name.partition("-")[0], "v1")


def test_the_other_curve_library_reads_a_sequential_mark(monkeypatch):
    monkeypatch.setattr(spreading, "curve", Cryptography)
    spreading.spreader.cache_clear()
    assert detect(stored("rs16_t8-script.txt"), KEYRING)[0].provider == "rs16_t8"


def test_the_policy_and_the_baseline_judge_as_they_did(repo):
    expected = {
        "new.py": ("block", "open"),
        "old.py": ("allow", "baselined"),
        "tests/a.py": ("warn", "open"),
        "told/a.py": ("require-disclosure", "open"),
        "waived.py": ("allow", "waived"),
        "named.py": ("allow", "waived"),
    }
    repo.write(dict.fromkeys([*expected, "vendor/a.py"], stored("anchored-full.txt")))
    names = {POLICY: "policy.yaml", BASELINE_FILE: "baseline.yaml", "keyring.yaml": "keyring.yaml"}
    repo.write({path: stored(name) for path, name in names.items()})
    findings = repo.scan(env={"MCSS_GATE_KEYRING": ""})["findings"]
    assert {each["path"]: (each["action"], each["standing"]) for each in findings} == expected


def test_the_database_keeps_its_token_log_answer_and_cap_and_the_certificate_holds(tmp_path):
    with closing(sqlite3.connect(tmp_path / "db")) as database:
        database.executescript(stored("service.sql"))
    shutil.copy(FOLDER / "signing.key", tmp_path)
    (tmp_path / "signing.key").chmod(0o600)
    keys = ("--keyring", FOLDER / "keyring.yaml", "--signing-key", tmp_path / "signing.key")
    server, token = Server(f"sqlite:///{tmp_path}/db", *keys), stored("token.txt").strip()
    try:
        answer = server.post(token, source=stored("anchored-full.txt")).json()
        assert answer == json.loads(stored("certificate.json"))
        assert server.post(token, source=stored("anchored-script.txt")).status_code == 429
        server.post(server.token("recorder"), "/v1/receipts", receipts=[receipt()])
        assert [each["model"] for each in listed(server)] == ["m1"]
    finally:
        server.kill()
    assert len(json.loads(gate("log", "--db", server.db, "--format", "json").stdout)) == 6
    files = ("certificate.json", "anchored-full.txt")
    assert gate("verify", *files, "--public-key", server.public_key, cwd=FOLDER).returncode == 0


def test_the_specification_s_example_follows_from_its_formulas_and_from_the_code():
    def h(text, context=b""):
        return blake2b(text.encode() + b"\0" + context, digest_size=8).digest()

    anchor, key = h("affix 0 total", h("_=#0") + h("print(_)")), b"\1" * 32
    derived = blake2b(b"mcss-gate anchored 1", key=key, digest_size=32).digest()
    lanes = int.from_bytes(blake2b(anchor, key=derived, digest_size=12).digest(), "little")
    word = 1 << 24 | 6 << 18 | 15 << 12 | 19 << 6 | 56
    symbol = sum((lanes >> 32 * bit & word).bit_count() % 2 << bit for bit in range(3))
    page = (PROJECT / "docs/format.md").read_text("utf-8")
    assert re.search(rf"`{anchor.hex()}` \| {symbol} \|", page)
    assert Analysis("def f(): total = 0; print(total)").sites[0].anchor == anchor
    rows = anchored.keyed_rows(Secret(key), [anchor])
    assert anchored.expected_symbols(rows, [3], to_payload("gpt4")) == [symbol]


@pytest.mark.integration
def test_a_postgresql_database_of_that_release_is_migrated(postgres):  # noqa: F811
    """With the stored database's rows, in the tables that its migration made."""
    url = new_database(postgres)
    engine = sa.create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    config = Config()
    config.set_main_option("script_location", str(PROJECT / "mcss_gate/service/migrations"))
    with closing(sqlite3.connect(":memory:")) as old, engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "1")
        old.executescript(stored("service.sql"))
        for table in ("tokens", "queries", "probes", "landmarks"):
            rows = old.execute(f"SELECT * FROM {table}").fetchall()
            marks = ", ".join(["%s"] * len(rows[0]))
            connection.exec_driver_sql(f"INSERT INTO {table} VALUES ({marks})", rows)
    engine.dispose()
    assert gate("receipts", "list", "--db", url, "--format=json").stdout.strip() == "[]"
    assert len(json.loads(gate("log", "--db", url, "--format", "json").stdout)) == 3
