import json
import stat

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from mcss_gate import detect
from mcss_gate.service.database import open_database
from mcss_gate.service.tables import metadata
from tests.support import ACME_KEY, APPS, KEYRING, PLAIN, gate, marked, snippets

ACME = [{"provider": "acme", "model": "gpt4"}]


def test_it_is_on_loopback_and_describes_itself(server, home):
    assert server.url.startswith("http://127.0.0.1:")
    assert server.client.get("/health").json() == {"status": "ok"}
    routes = server.client.get("/openapi.json").json()["paths"]
    assert {"/v1/detect", "/v1/detect/batch", "/v1/embed"} <= routes.keys()
    assert stat.S_IMODE((home / "data/mcss-gate/signing.key").stat().st_mode) == 0o600


def test_a_verifier_learns_the_model_and_nothing_to_climb_on(server):
    token = server.token("verifier")
    answer = server.post(token, source=marked()).json()
    assert answer.pop("certificate").keys() == {*answer, "version", "sha256", "time", "signature"}
    assert answer == {"verdict": "attributed", "models": ACME}
    assert server.post(token, source=APPS[1]).json()["verdict"] == "no_mark"
    assert server.post(token, source=marked(3, "seq")).json()["models"][0]["model"] == "seq"


def test_a_gate_gets_full_findings_uncapped(server):
    token = server.token("gate")
    [local] = detect(marked(), KEYRING)
    for number in range(5):
        [finding] = server.post(token, source=f"{marked()}# {number}").json()["findings"]
        assert (finding["evidence_bits"], finding["start_line"]) == local[2:4]


def test_a_batch_serves_a_whole_change(server):
    files = [{"path": f"{n}.py", "source": s} for n, s in enumerate([marked(), "(", *snippets()])]
    answer = server.post(server.token("gate"), "/v1/detect/batch", files=files).json()
    assert [entry["status"] for entry in answer["files"]] == [200, 422] + [200] * len(snippets())
    assert answer["complete"] is False
    assert answer["files"][0]["result"]["models"] == ACME
    assert answer["pooled"][0]["paths"] == [file["path"] for file in files[2:]]
    bare = server.post(server.token("verifier"), "/v1/detect/batch", files=files)
    assert "evidence" not in bare.text
    assert "pooled" not in bare.text


def test_a_provider_marks_under_its_own_models_only(server):
    token = server.token("provider", provider="acme")
    assert server.post(token, "/v1/embed", source=PLAIN, model="gpt4").json()["source"] == marked()
    answer = server.post(
        token, "/v1/embed", source=f"```py\n{PLAIN}```", model="gpt4", markdown=True
    )
    assert answer.json()["source"] == f"```py\n{marked()}```"
    for caller, model in ((token, "gx1"), (token, "globex/gx1"), (server.token("gate"), "gpt4")):
        assert server.post(caller, "/v1/embed", source=PLAIN, model=model).status_code == 403
    assert server.post(token, "/v1/embed", source="(", model="gpt4").status_code == 422


@pytest.mark.integration
def test_tokens_are_listed_and_revoked(server):
    db = ("--db", server.db)
    token = gate("token", "add", "ci's", *db, "--role", "gate").stdout.removesuffix("\n")
    assert server.post(token, source="").status_code == 200
    assert gate("token", "add", "ci's", *db).returncode == 2
    listing = gate("token", "list", *db).stdout
    assert "ci's" in listing
    assert token not in listing
    assert gate("token", "revoke", "ci's", *db).returncode == 0
    for wrong in (token, "guess"):
        assert server.post(wrong, source="").status_code == 401
    assert server.client.post("/v1/detect", json={"source": ""}).status_code == 401


def test_limits_give_429_and_413(server):
    token = server.token("gate", rate=2)
    answers = [server.post(token, source="") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 0 < int(answers[2].headers["Retry-After"]) <= 60
    assert server.post(server.token("verifier"), source="#" * 10**6).status_code == 200
    small = server.token("verifier", max_bytes=100)
    for size in (101, 100_000):
        answer = server.post(small, source="#" * size)
        assert answer.status_code == 413
        assert "up to 100 bytes" in answer.text


@pytest.mark.parametrize(
    "body",
    [b"", b"{", b"[" * 10**5, b"\xff", b'{"source": 1}', b'{"source": "\\ud800"}',
     b'{"source": "\\u0000"}', b'{"source": "def ("}', b'{"source": "", "\\ud800": 1}',
     b'{"source": "", "path": "\\ud800"}'],
    ids=range(10),
)  # fmt: skip
def test_nonsense_is_refused_with_a_cause(server, body):
    headers = {
        "Authorization": f"Bearer {server.token('gate')}",
        "Content-Type": "application/json",
    }
    answer = server.client.post("/v1/detect", content=body, headers=headers)
    assert (answer.status_code, type(answer.json()["detail"])) == (422, str)


def test_a_certificate_is_checked_offline(server, tmp_path):
    source = marked().replace("\n", "\r\n")
    answer = server.post(server.token("verifier"), source=source).json()
    (tmp_path / "key.json").write_bytes(server.client.get("/v1/public-key").content)

    def verify(certificate, code=source, key=server.public_key):
        (tmp_path / "c.json").write_text(json.dumps(certificate))
        (tmp_path / "a.py").write_bytes(code.encode())
        return gate("verify", "c.json", "a.py", "--public-key", key, cwd=tmp_path)

    assert "found the watermark of acme/gpt4" in verify(answer, key="key.json").stdout
    signed = answer["certificate"]
    assert verify(signed).returncode == 0
    assert verify(signed, code=f"{source} ").returncode == 1
    assert verify(signed | {"models": []}).returncode == 1
    assert verify(signed, key=f"02{'1' * 64}").returncode == 1
    assert verify([1]).returncode == 2


def test_every_query_is_logged_and_nothing_secret_is_stored(server):
    token = server.token("verifier", "logged")
    source = f"{marked()}\nbank_password = 'open sesame'\n"
    for text in (source, source, "def unparsable_secret(", APPS[1]):
        server.post(token, source=text)
    server.post(token, "/v1/score")
    log = ("log", "--db", server.db, "--token", "logged")
    outcomes = [row["outcome"] for row in json.loads(gate(*log, "--format", "json").stdout)]
    assert outcomes == ["attributed", "repeated", "unparsed", "no_mark", "forbidden"]
    assert gate(*log, "--summary").stdout.splitlines()[1].split()[:4] == ["logged", "5", "3", "1"]
    with open_database(server.db) as engine, engine.begin() as connection:
        dump = str([connection.execute(sa.select(t)).all() for t in metadata.sorted_tables])
    assert not any(word in dump for word in (token, ACME_KEY, "sesame", "password", "secret"))


def test_the_migrations_build_the_schema_that_the_code_uses(server):
    with open_database(server.db) as engine, engine.begin() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_every_field_of_the_description_is_described(server):
    schemas = server.client.get("/openapi.json").json()["components"]["schemas"]
    fields = {
        f"{name}.{own}": f for name in schemas for own, f in schemas[name]["properties"].items()
    }
    assert len(fields) > 80
    assert [name for name, field in fields.items() if not field.get("description")] == []
