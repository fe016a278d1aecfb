"""A slow service gets every receipt in the end, and nobody waits for it."""

import json
import threading
import time

import pytest

from mcss_gate.errors import ServiceError
from mcss_gate.receipts import sender
from mcss_gate.receipts.receipt import Receipt, Recording
from mcss_gate.receipts.service import Outbox
from tests.support import http_stub


@pytest.fixture(autouse=True)
def token(store, monkeypatch):
    monkeypatch.setenv("MCSS_GATE_TOKEN", "t")


def put(outbox, numbers):
    for number in numbers:
        outbox.put(Recording(Receipt(f"{number:04x}", "ab", "s", "m", 1, None, 1), {number: 0}))


def receipts_in(request):
    return json.loads(request[1])["receipts"]


def kept(request):
    return 200, json.dumps({"kept": len(receipts_in(request))}).encode()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_one_sender_goes_on_and_takes_what_comes_meanwhile():
    may_answer = threading.Event()

    def answer():
        request = seen[-1]
        may_answer.wait(60)
        return kept(request)

    with http_stub(answer) as (url, seen):
        outbox = Outbox(url)
        put(outbox, range(101))
        with pytest.raises(ServiceError, match="background"):
            outbox.send(0.1)
        wait_until(lambda: sender.is_running(outbox.queue.folder))
        put(outbox, [101])
        with pytest.raises(ServiceError, match="is slow"):
            outbox.send(0.1)
        may_answer.set()
        wait_until(lambda: not outbox.queue.files())
    assert len({each["id"] for request in seen for each in receipts_in(request)}) == 102


def test_a_batch_that_a_proxy_gives_up_on_goes_one_at_a_time():
    def answer():
        return kept(seen[-1]) if len(receipts_in(seen[-1])) == 1 else (504, b"")

    with http_stub(answer) as (url, seen):
        put(Outbox(url), range(3))
        Outbox(url).run_sender()
    assert Outbox(url).queue.files() == []


@pytest.mark.parametrize(("status", "requests"), [(401, 1), (503, 1), (429, 10)])
def test_a_sender_ends_when_it_gets_nowhere(monkeypatch, status, requests):
    monkeypatch.setattr("mcss_gate.receipts.service._SENDER_PAUSES", [0.001] * 4)
    with http_stub(lambda: (status, b"")) as (url, seen):
        put(Outbox(url), [1])
        Outbox(url).run_sender()
    assert len(seen) == requests
    assert len(Outbox(url).queue.files()) == 1
