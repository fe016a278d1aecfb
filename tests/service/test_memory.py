"""No body within a token's limits takes much memory, on any route, alone or with many others."""

import asyncio
import base64
import json
import re
import resource
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcss_gate.service.allowance import Allowance
from mcss_gate.service.refusal import RefusalError
from mcss_gate.service.shape import check_shape
from tests.service.conftest import Server
from tests.service.test_receipts import receipt

ROUTES = {
    "/v1/detect": ("verifier", "source"),
    "/v1/detect/batch": ("verifier", "files"),
    "/v1/embed": ("provider", "units"),
    "/v1/score": ("gate", "readings"),
    "/v1/receipts": ("recorder", "receipts"),
    "/v1/receipts/find": ("gate", "fingerprints"),
}
SPARE_BYTES = 300 << 20


def hostile(field):
    """Each in a size that the count of values stops, and in sizes that it lets through."""

    def listing(item, count):
        return f'{{"{field}":[{",".join([item] * count)}]}}'

    few_keys = json.dumps(dict.fromkeys(map(str, range(99)), 0))
    for count in (19_000, 99_000, 1_000_000):
        yield listing('""', count)
        yield listing("{}", count // 2)
        yield listing(few_keys, count // 200)
        yield json.dumps(dict.fromkeys(map(str, range(count // 2)), 0))
    yield "[" * 1_000_000
    yield '{"a":' * 200_000
    yield '""' * 1_000_000


def send(server, token, route, body):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    return server.client.post(route, content=body, headers=headers).status_code


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """A server that gets MemoryError if it grows by much."""
    if sys.platform != "linux":
        pytest.skip("needs prlimit and /proc")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MALLOC_ARENA_MAX", "1")
        server = Server(f"sqlite:///{tmp_path_factory.mktemp('capped')}/service.sqlite")
    server.tokens = {
        role: server.token(role, **({"provider": "acme"} if role == "provider" else {}))
        for role in ("verifier", "provider", "gate", "recorder")
    }
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    cap = int(re.search(r"VmData:\s*(\d+)", status)[1]) * 1024 + SPARE_BYTES
    resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (cap, cap))
    yield server
    server.stop()


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.integration
def test_a_malformed_body_is_refused_cheaply(capped, route):
    role, field = ROUTES[route]
    statuses = {send(capped, capped.tokens[role], route, body) for body in hostile(field)}
    assert statuses == {413, 422}


def test_many_at_once_take_turns(capped):
    body = json.dumps({"source": "\N{GRINNING FACE}" + "x" * (8 << 20)}).encode()
    token = capped.tokens["verifier"]
    with ThreadPoolExecutor(12) as threads:
        statuses = set(threads.map(lambda _: send(capped, token, "/v1/detect", body), range(12)))
    assert statuses == {413}


def test_another_encoding_hides_nothing(capped):
    body = '{"\u2200":0,"files":[' + "0," * 1_000_000 + "0]}"  # in UTF-16 its key holds a quote
    assert send(capped, capped.tokens["gate"], "/v1/detect/batch", body.encode("utf-16")) == 413


def test_source_that_would_parse_into_a_gigabyte_is_too_large(capped):
    dense = "a\n" * 500_000
    assert capped.post(capped.tokens["verifier"], source=dense).status_code == 413
    marking = capped.post(capped.tokens["provider"], "/v1/embed", source=dense, model="gpt4")
    assert marking.status_code == 413
    assert capped.post(capped.tokens["verifier"], source="#" * (1 << 20)).status_code == 200


def test_a_receipt_has_a_files_limit_and_a_bad_one_keeps_none(capped):
    def status(*receipts):
        return capped.post(capped.tokens["recorder"], "/v1/receipts", receipts=receipts).status_code

    def sized(size):
        return receipt() | {"fingerprints": base64.b64encode(bytes(size)).decode()}

    assert status(sized((2 << 20) + 8)) == 413
    assert status(receipt(), sized(7) | {"id": "ff" * 16}) == 422
    question = {"format": 1, "fingerprints": receipt()["fingerprints"]}
    assert capped.post(capped.tokens["gate"], "/v1/receipts/find", **question).json()["hits"] == []
    assert status(sized(2 << 20) | {"contexts": [[n, 1] for n in range(50_000)]}) == 200


@given(
    st.recursive(
        st.none() | st.text('"\\[]{},:a'),
        lambda inner: st.lists(inner) | st.dictionaries(st.text('"\\[:'), inner),
        max_leaves=8,
    )
)
def test_no_string_hides_the_values_after_it_or_counts_as_any(value):
    check_shape(json.dumps([value, "," * 500]).encode(), 200)
    with pytest.raises(RefusalError):
        check_shape(json.dumps([value, *[0] * 200]).encode(), 200)


def test_a_small_request_passes_a_large_one_and_another_large_one_waits():
    async def entries():
        allowance, order = Allowance(100), []

        async def work(name, size):
            async with allowance.taking(size):
                order.append(name)
                await asyncio.sleep(0)

        await asyncio.gather(work("huge", 1000), work("large", 50), work("small", 20))
        return order

    assert asyncio.run(entries()) == ["huge", "small", "large"]
