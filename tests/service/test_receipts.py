"""Receipts through a real service: who may do what, and what happens when it is down or old."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest

from mcss_gate import embed
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording, encode
from tests.agents.playing import MODEL, Player
from tests.audit.conftest import audit
from tests.receipts.samples import AGENTS, KEYLESS, OTHERS, PERSONS, places
from tests.service.conftest import Server
from tests.support import APPS, KEYRING, POLICY, gate, http_stub, marked


def receipt(text=AGENTS, model="m1", conversation=None):
    written = Written(set())
    written.add(Passage(text))
    return Recording.of(written, "codex", model, conversation).to_json()


def elsewhere(repo, token):
    """A machine with no store."""
    return {"MCSS_GATE_TOKEN": token, "MCSS_GATE_RECEIPTS": str(repo.path.parent / "none")}


def listed(server):
    return json.loads(gate("receipts", "list", "--db", server.db, "--format=json").stdout)


def test_a_mistyped_database_is_named_and_not_made(tmp_path):
    done = gate("receipts", "list", "--db", tmp_path / "servce.sqlite")
    assert done.returncode == 2
    assert "no database at" in done.stderr
    assert not any(tmp_path.iterdir())


@pytest.fixture
def keeper(tmp_path, keyless):
    """A service with no keyring, on a port that it keeps when it starts again."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = str(spare.getsockname()[1])
    running = Server(f"sqlite:///{tmp_path}/service.sqlite", "--port", port)
    yield running
    running.stop()


@pytest.mark.integration
def test_a_receipt_from_one_machine_is_found_on_another(server, keyless):
    recorder = {"MCSS_GATE_TOKEN": server.token("recorder")}
    how = ("record", "-", "--model", "mödel 😀", "--service", server.url)
    for _ in range(2):
        assert keyless.gate(*how, stdin=AGENTS, env=recorder).returncode == 0
    keyless.stage({"a.py": PERSONS + AGENTS, "b.py": marked(), POLICY: "version: 1\n"})
    env = elsewhere(keyless, server.token("gate"))
    report = keyless.scan("--staged", "--service", server.url, env=env)
    assert places(report) == [("unknown", "mödel 😀", "a.py", 13, 27)]
    assert [finding["path"] for finding in report["findings"]] == ["b.py"]
    assert [each["model"] for each in listed(server)].count("mödel 😀") == 1
    gate("receipts", "prune", "--db", server.db, "--model", "mödel*")
    assert keyless.scan("--staged", "--service", server.url, env=env)["receipts"] == []


@pytest.mark.parametrize(
    ("role", "statuses"),
    [
        ("recorder", [200, 403, 403, 403, 403]),
        ("provider", [200, 403, 200, 200, 403]),
        ("gate", [403, 200, 200, 403, 200]),
        ("verifier", [403, 403, 200, 403, 403]),
    ],
)
def test_each_role_has_its_routes(server, role, statuses):
    token = server.token(role, **({"provider": "acme"} if role == "provider" else {}))
    answers = [
        server.post(token, "/v1/receipts", receipts=[receipt(OTHERS)]),
        server.post(token, "/v1/receipts/find", format=1, fingerprints=""),
        server.post(token, source="x = 1"),
        server.post(token, "/v1/embed", source="x = 1", model="gpt4"),
        server.client.get("/v1/keyring", headers={"Authorization": f"Bearer {token}"}),
    ]
    assert [answer.status_code for answer in answers] == statuses


@pytest.mark.parametrize(
    "fault",
    [
        {"fingerprints": "AAA="},
        {"fingerprints": "ü"},
        {"id": "no hex"},
        {"commit": "--all"},
        {"recorded": 1 << 70},
        {"lines": -1},
        {"format": 2},
    ],
)
def test_a_malformed_receipt_is_refused(server, fault):
    answer = server.post(server.token("recorder"), "/v1/receipts", receipts=[receipt() | fault])
    assert answer.status_code == 422


def test_text_that_many_have_recorded_gives_only_the_latest(server):
    token = server.token("recorder")
    for number in range(40):
        server.post(token, "/v1/receipts", receipts=[receipt(PERSONS, f"n{number:02}\0")])
    asked = encode(fingerprints_in(PERSONS))
    found = server.post(server.token("gate"), "/v1/receipts/find", format=1, fingerprints=asked)
    assert sorted(each["model"] for each in found.json()["receipts"]) == [
        f"n{n:02}" for n in range(8, 40)
    ]


@pytest.mark.integration
def test_no_receipt_that_was_acknowledged_is_lost_when_the_service_is_killed(server):
    token, acknowledged, enough = server.token("recorder"), [], threading.Event()

    def send(writer):
        with suppress(httpx.HTTPError):
            for number in range(1000):
                own = receipt(f"{OTHERS}x = {number}", "killed", f"{writer} {number}")
                if server.post(token, "/v1/receipts", receipts=[own]).status_code == 200:
                    acknowledged.append(own["id"])
                if len(acknowledged) >= 30:
                    enough.set()

    with ThreadPoolExecutor(4) as threads:
        threads.map(send, range(4))
        assert enough.wait(120)
        server.kill()
    server.start()
    assert {each["id"] for each in listed(server)} >= set(acknowledged)


@pytest.mark.integration
def test_a_recorder_sends_later_and_once_and_a_gate_fails_meanwhile(keeper, keyless):
    recorder = {"MCSS_GATE_RECORDER_TOKEN": keeper.token("recorder")}
    env, how = elsewhere(keyless, keeper.token("gate")), ("--service", keeper.url)
    keyless.stage({"a.py": AGENTS + OTHERS})
    keeper.kill()
    done = keyless.gate("record", "-", "--model", "m1", *how, stdin=AGENTS, env=recorder)
    assert done.returncode == 0
    assert "receipts wait" in done.stderr
    quickly = env | {"MCSS_GATE_TIMEOUT": "0.4"}
    assert keyless.scan("--staged", *how, env=quickly)["outcome"] == "incomplete"
    keeper.start()
    for _ in range(2):
        keyless.gate("record", "-", "--model", "m2", *how, stdin=OTHERS, env=recorder)
    assert sorted(each["model"] for each in listed(keeper)) == ["m1", "m2"]
    assert gate("log", "--db", keeper.db).stdout.count("recorded") == 2
    report = keyless.scan("--staged", *how, env=env)
    assert (report["outcome"], len(report["receipts"])) == ("pass", 2)
    refused = keyless.gate("record", "a.py", "--model", "m3", *how, env=env)
    assert refused.returncode == 2
    assert "recorder" in refused.stderr


def test_a_service_without_a_keyring_never_says_no_mark(keeper, keyless, home):
    token = keeper.token("gate")
    assert keeper.post(token, source=marked()).status_code == 409
    keyless.stage({"a.py": marked(), POLICY: "version: 1\n"})
    env = elsewhere(keyless, token)
    report = keyless.scan("--service", keeper.url, env=env)
    assert report["outcome"] == "incomplete"
    assert "only keeps receipts" in report["errors"][0]
    both = ("--service", keeper.url, "--keyring", home / "keyring.yaml")
    assert len(keyless.scan(*both, env=env)["findings"]) == 1


def test_another_signing_key_is_an_error_and_not_an_empty_store(keeper, tmp_path):
    keeper.post(keeper.token("recorder"), "/v1/receipts", receipts=[receipt()])
    keeper.kill()
    keeper.options += ("--signing-key", tmp_path / "other.key")
    keeper.start()
    answer = keeper.post(keeper.token("gate"), "/v1/receipts/find", format=1, fingerprints="")
    assert answer.status_code == 409
    assert "--signing-key" in answer.text


@pytest.mark.parametrize(("action", "outcome"), [("warn", "pass"), ("block", "incomplete")])
def test_a_service_from_before_receipts_is_named(keyless, action, outcome):
    answers = iter([(404, b"{}"), (200, b'{"identities": 1, "sequential": false}')])
    keyless.stage({"a.py": AGENTS, POLICY: f"{KEYLESS}receipts: {action}\n"})
    with http_stub(lambda: next(answers)) as (url, _):
        report = keyless.scan("--service", url, env={"MCSS_GATE_TOKEN": "t"})
    assert report["outcome"] == outcome
    assert "too old to keep receipts" in json.dumps(report)


def test_only_fingerprints_are_sent(keyless):
    with http_stub(lambda: (200, b'{"kept": 1}')) as (url, seen):
        how = ("record", "-", "--model", "m1", "--service", url)
        assert keyless.gate(*how, stdin=AGENTS, env={"MCSS_GATE_TOKEN": "t"}).returncode == 0
    [(path, body)] = seen
    assert path == "/v1/receipts"
    assert b"booking" not in body


@pytest.mark.integration
def test_an_audit_asks_a_service_that_has_no_keyring(keeper, keyless, tmp_path):
    keeper.post(keeper.token("recorder"), "/v1/receipts", receipts=[receipt()])
    keyless.commit({"a.py": PERSONS + AGENTS})
    env = elsewhere(keyless, keeper.token("gate"))
    done = audit(tmp_path, "keyless", "--no-watermarks", "--service", keeper.url, env=env)
    assert (done.returncode, places(done.report)) == (0, [("codex", "m1", "a.py", 13, 27)])


def test_a_providers_token_marks_as_the_key_would(server, keyless):
    env = {"MCSS_GATE_TOKEN": server.token("provider", provider="acme")}
    how = ("embed", "--model", "gpt4", "--service", server.url)
    keyless.commit({"a.py": PERSONS})
    keyless.write({"a.py": PERSONS + AGENTS, "b.py": "def broken(:"})
    done = keyless.gate(*how, "--since", "HEAD", env=env)
    assert done.returncode == 2
    assert "b.py: left as it was" in done.stderr
    wanted = embed(PERSONS + AGENTS, KEYRING, "gpt4", since=PERSONS).source
    assert (keyless.path / "a.py").read_text() == wanted != PERSONS + AGENTS
    answer = f"```python\n{APPS[0]}```\n"
    said = keyless.gate(*how, "-", "--markdown", stdin=answer, env=env).stdout
    assert said == f"```python\n{marked()}```\n"
    refused = keyless.gate("embed", "-", "--model", "gx1", *how[3:], stdin=AGENTS, env=env)
    assert (refused.returncode, refused.stdout) == (2, AGENTS)


def test_the_service_heeds_the_settings_and_the_place_of_a_clients_file(server, keyless):
    text = APPS[0] + "\n\ndef empty(rows):\n    total = []\n    return total, rows\n"
    settings = (
        "[tool.ruff]\nline-length = 60\n[tool.coverage.report]\nexclude_also = ['tot.l = ']\n"
    )
    keyless.write({"p/__init__.py": text, "pyproject.toml": settings})
    env = {"MCSS_GATE_TOKEN": (token := server.token("provider", provider="acme"))}
    wanted = embed(text, KEYRING, "gpt4", style="pep8", path=keyless.path / "p/__init__.py").source
    keyless.gate("embed", "p", "--model=gpt4", "--style=pep8", "--service", server.url, env=env)
    assert (keyless.path / "p/__init__.py").read_text() == wanted
    assert wanted != embed(text, KEYRING, "gpt4", style="pep8").source
    for wrong in ({"line_length": 0}, {"other": 1}, {"coverage_exclusions": 1}):
        assert (
            server.post(token, "/v1/embed", source="", model="gpt4", settings=wrong).status_code
            == 422
        )


def test_an_agent_records_and_marks_there_with_no_key(server, keyless, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("MCSS_GATE_TOKEN", server.token("provider", provider="globex"))
    agent = Player("claude", keyless, "--service", server.url, "--mark", "pep8")
    agent.write("a.py", APPS[4])
    assert [each["source"] for each in listed(server)].count("claude") == 1
    agent.end()
    keyless.stage({POLICY: "version: 1\n"})
    env = elsewhere(keyless, server.token("gate"))
    report = keyless.scan("--staged", "--service", server.url, env=env)
    assert [each["model"] for each in report["findings"] + report["receipts"]] == ["gx1", MODEL]


def test_a_store_goes_up_to_the_service_once(server, keyless):
    text = PERSONS.replace("hours", "imported_hours").replace("line", "row")
    keyless.gate("record", "-", "--model", "imported", "--agent", "codex", stdin=text)
    exported = keyless.gate("receipts", "export").stdout
    how = ("receipts", "import", "--service", server.url)
    for role, status in (("gate", 2), ("recorder", 0), ("recorder", 0)):
        done = keyless.gate(*how, stdin=exported, env=elsewhere(keyless, server.token(role)))
        assert done.returncode == status, done.text
    assert json.dumps(listed(server)).count('"imported"') == 1
    keyless.stage({"a.py": text})
    env = elsewhere(keyless, server.token("gate"))
    report = keyless.scan("--staged", "--service", server.url, env=env)
    assert places(report) == [("codex", "imported", "a.py", 1, 12)]
