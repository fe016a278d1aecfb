"""Whatever text a client or an operator gives, the service answers and nothing is lost."""

import json
import os
from base64 import b64encode
from http.client import HTTPConnection

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcss_gate.watermark.canon.anchors import ANCHOR_BYTES
from mcss_gate.watermark.marking.mapping import map_text
from mcss_gate.watermark.schemes.keys import Extras
from mcss_gate.watermark.schemes.kinds import unpack_kind
from tests.service.conftest import Server, new_database
from tests.support import PLAIN, gate, marked

ODD = "\ud83d \0 \udce9 😀 \uffff"
SOURCES = [
    *(f"x = '{each}' # {each}\n" for each in ODD.split()),
    "def f(a):\n    b = '\\ud83d\\0' + a\n    return f'\\udc00{b}' in ('\\ud800', b)\n",
    f"def f(a):\n    b = 0x{'f' * 5000} + a\n    return b < 1e999 or a in range(0x{'f' * 5000})\n",
    "x = " + "9" * 5000,
    "x = " + "(" * 300 + ")" * 300,
    *("def f(a):\n    b = a" + link * n for link in (".b", "()", " + a") for n in (200, 4000)),
    "if a: pass\n" + "elif a: pass\n" * 900,
    "x = " + "-" * 9000 + "1",
    "# coding: nonsense\n\\N{\ud83d}",
    "> " * 3000 + "```py\nx\n",
]
VALUES = [
    *map(json.dumps, (ODD, {ODD: ODD}, [ODD], None, True, -1, 10**400)),
    *("NaN", "-Infinity", "1e999", "9" * 5000),
    *("[" * depth + "]" * depth for depth in (300, 930, 960, 990, 20_000)),
]
READINGS = map_text(marked(), extras=Extras.POOLS).readings.to_json()
BODIES = {
    "/v1/detect": {"source": "x", "path": "a"},
    "/v1/detect/batch": {"files": [{"source": "x", "path": "a"}]},
    "/v1/embed": {"source": "x", "model": "gpt4", "style": "full", "markdown": True},
    "/v1/score": {"format": 1, "least_bits": 1, "readings": [READINGS | {"more": 0}]},
}


@pytest.fixture(scope="module")
def tokens(server):
    gate_token, provider = server.token("gate"), server.token("provider", provider="acme")
    return dict.fromkeys(BODIES, gate_token) | {"/v1/embed": provider}


def send(server, token, route, body):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    text = body if isinstance(body, str) else json.dumps(body)
    answer = server.client.post(route, content=text, headers=headers)
    assert answer.status_code in (200, 403, 422, 429), (route, text[:200])
    return answer


def with_a_hole(value):
    yield "<hole>"
    if isinstance(value, dict):
        yield value | {ODD: "<hole>"}
        for key in value:
            yield from (value | {key: inner} for inner in with_a_hole(value[key]))
    elif isinstance(value, list):
        yield from ([inner] for inner in with_a_hole(value[0] if value else 0))


@pytest.mark.parametrize("route", BODIES)
@pytest.mark.integration
def test_any_value_in_any_field(server, tokens, route):
    assert send(server, tokens[route], route, BODIES[route]).status_code == 200
    for body in with_a_hole(BODIES[route]):
        for value in VALUES:
            send(server, tokens[route], route, json.dumps(body).replace('"<hole>"', value))


@pytest.mark.parametrize("source", SOURCES, ids=range(len(SOURCES)))
def test_any_source(server, tokens, source):
    for token in set(tokens.values()):
        send(server, token, "/v1/detect", {"source": source})
    for body in ({"source": source}, {"source": f"```py\n{source}", "markdown": True}):
        send(server, tokens["/v1/embed"], "/v1/embed", body | {"model": "gpt4"})


def test_text_comes_back_as_it_was_sent(server, tokens):
    def answer(code):
        return f"{ODD}\n```py\n{code}```\n{ODD}"

    body = {"source": answer(PLAIN), "model": "gpt4", "markdown": True}
    assert send(server, tokens["/v1/embed"], "/v1/embed", body).json()["source"] == answer(marked())
    path = "\0 😀 \uffff"
    body = {"files": [{"source": marked(), "path": path}]}
    [file] = send(server, tokens["/v1/detect"], "/v1/detect/batch", body).json()["files"]
    assert (file["path"], file["result"]["verdict"]) == (path, "attributed")


def is_kind(packed):
    try:
        return bool(unpack_kind(packed))
    except ValueError:
        return False


SITES = st.tuples(st.sampled_from(list(filter(is_kind, range(256)))), st.integers(0, 255))
POOLS = st.lists(st.integers(0, 2), max_size=200).map(bytes)


@settings(max_examples=60)
@given(st.lists(SITES, max_size=60), st.lists(st.integers(0, 5), max_size=3), POOLS)
def test_any_readings(server, tokens, sites, starts, pool):
    columns = {
        "anchors": b"".join(number.to_bytes(ANCHOR_BYTES) for number in range(len(sites))),
        "kinds": bytes(kind for kind, _ in sites),
        "symbols": bytes(symbol for _, symbol in sites),
    }
    readings = {name: b64encode(column).decode() for name, column in columns.items()}
    readings |= {"file_starts": starts, "pools": [b64encode(pool).decode()] * 2}
    send(server, tokens["/v1/score"], "/v1/score", BODIES["/v1/score"] | {"readings": [readings]})


@pytest.mark.parametrize("path", ["/v1/detect", "/v1/detect/", "/%00%ff%ed%a0%bd/?%ff=%00"])
@pytest.mark.parametrize("header", ["Authorization", "Content-Type", "Host", "X-Forwarded-For"])
def test_any_header_and_path(server, tokens, path, header):
    for value in (b"", b"Bearer \xff\xed\xa0\xbd", b"[", b"a:b:99999999", b"a/b; charset=\xe9"):
        connection = HTTPConnection(server.url.removeprefix("http://"))
        headers = {"Authorization": f"Bearer {tokens['/v1/detect']}", header: value}
        connection.request("POST", path, b'{"source": "\xff"}', headers)
        assert 300 < connection.getresponse().status < 500
        connection.close()


ENCODINGS = ["UTF8", "SQL_ASCII", "LATIN1", "WIN1251", "EUC_JP", "EUC_TW", "MULE_INTERNAL"]


@pytest.mark.parametrize(
    "encoding", [None, *(pytest.param(each, marks=pytest.mark.integration) for each in ENCODINGS)]
)
@pytest.mark.integration
def test_any_name_in_any_encoding(request, tmp_path, encoding):
    db = f"sqlite:///{tmp_path}/service.sqlite"
    server = Server(new_database(request.getfixturevalue("postgres"), encoding) if encoding else db)

    def command(*arguments):
        return gate(*arguments, "--db", server.db)

    names = ["größe", "шлюз 検査 😀 '%s\\"]
    try:
        for name in names:
            answer = server.post(server.token("provider", name), "/v1/embed", source="", model="a")
            assert answer.json()["detail"].endswith(name)
        assert server.post(server.token("verifier"), source=marked()).json()["models"]
    finally:
        server.stop()
    name = names[-1]
    assert "there is a token named" in command("token", "add", name).stderr
    log = command("log", "--token", name, "--limit", "9" * 30, "--format=json")
    assert [row["token"] for row in json.loads(log.stdout)] == [name]
    assert names[0] in command("log", "--summary").stdout
    assert command("token", "revoke", name).returncode == 0
    stray = os.fsdecode(b"caf\xe9")
    assert "no live token" in command("token", "revoke", stray).stderr
    assert "printable" in command("token", "add", "a", "--role=provider", "--provider", stray).text
