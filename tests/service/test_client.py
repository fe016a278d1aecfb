"""`scan --service` and the hook, with a token and no keyring."""

import time

import pytest

from tests.service.conftest import Server
from tests.support import APPS, BLOCK, POLICY, http_stub, marked, run, snippets


def remote(token):
    return {"MCSS_GATE_KEYRING": "", "MCSS_GATE_TOKEN": token}


@pytest.mark.integration
def test_findings_equal_those_of_a_local_scan(server, repo):
    repo.commit({"old.py": marked(3), POLICY: f"{BLOCK}warn_threshold: 16\n"})
    files = {"a.py": marked(), "b.py": marked(1, "seq"), "c.py": APPS[2], "d.py": "def (\n"}
    files |= {"old.py": f"{marked(3)}# note\n", "two.py": marked(4) + marked(5, "gx1")}
    repo.stage(files | {f"part{number}.py": text for number, text in enumerate(snippets())})
    env = remote(server.token("gate"))
    for how in ([], ["--staged"]):
        local = repo.scan(*how)
        assert len(local["findings"]) >= 5
        assert repo.scan(*how, "--service", server.url, env=env) == local
    assert repo.gate("hook", "--service", server.url, "a.py", env=env).returncode == 1


def test_a_refusal_is_never_a_pass(server, repo):
    repo.write({"a.py": APPS[0]})
    for token, cause in (("wrong", "401"), (server.token("verifier"), "gate token"), ("", "token")):
        done = repo.gate("scan", "--service", server.url, env=remote(token))
        assert done.returncode == 2
        assert cause in done.stderr


def test_plain_http_beyond_loopback_is_refused(repo):
    done = repo.gate("scan", "--service", "http://gate.invalid", env=remote("token"))
    assert done.returncode == 2
    assert "refusing plain HTTP" in done.stderr


@pytest.mark.parametrize(
    ("answer", "requests", "cause"),
    [
        (lambda: (503, b""), 3, "answered 503"),
        (lambda: (200, b"<html>"), 1, "does not answer as"),
        (lambda: (200, b'{"identities": 1, "sequential": false, "matches": []}'), 2, "not answer"),
        (lambda: (302, b""), 1, "answered 302"),
        (lambda: time.sleep(8) or (200, b""), 1, "no answer in 5 seconds"),
    ],
)
@pytest.mark.integration
def test_a_service_that_misbehaves_gives_status_2(repo, answer, requests, cause):
    repo.write({"a.py": APPS[0]})
    with http_stub(answer) as (url, seen):
        done = repo.gate(
            "scan", "--service", url, env=remote("mcss_1") | {"MCSS_GATE_TIMEOUT": "5"}
        )
    assert done.returncode == 2
    assert len(seen) == requests
    assert cause in done.stderr


def test_a_service_that_is_down_gives_status_2(repo):
    repo.write({"a.py": APPS[0]})
    with http_stub(None) as (url, _):
        pass
    done = repo.gate("scan", "--service", url, env=remote("token"))
    assert done.returncode == 2
    assert "cannot be reached" in done.stderr


@pytest.mark.integration  # for openssl
def test_https_works_and_an_untrusted_certificate_gives_status_2(repo, tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    names = ("-subj", "/CN=gate", "-addext", "subjectAltName=IP:127.0.0.1")
    run(
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        *names,
        "-keyout",
        key,
        "-out",
        cert,
    )
    repo.write({"a.py": marked()})
    server = Server(f"sqlite:///{tmp_path}/db", "--tls-cert", cert, "--tls-key", key)
    try:
        env = remote(server.token("gate"))
        for trust, status in (({"SSL_CERT_FILE": str(cert)}, 1), ({}, 2)):
            assert repo.gate("scan", "--service", server.url, env=env | trust).returncode == status
    finally:
        server.stop()
