import contextlib
import itertools
import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from benchmarks import attacks
from mcss_gate.service.certificate import hash_of
from tests.service.conftest import Server
from tests.support import APPS, CLASSES, gate, marked, snippets


def test_near_copies_share_three_answers(server):
    token, rng = server.token("verifier"), random.Random(0)
    first = server.post(token, source=marked())
    for _ in range(4):
        assert server.post(token, source=marked()).json() == first.json()
    for number in range(2):
        assert server.post(token, source=f"{marked()}x = {number}\n").status_code == 200
    edits = ("rename 4", "30% of sites", "all snake_case", "functions reordered")
    for copy in (
        marked().replace("\n\n", "\n# a long remark that changes nothing at all\n\n" * 9),
        attacks.through_ruff([marked()], "format", "--line-length=40")[0],
        *(attacks.EDITS[name](marked(), rng) for name in edits),
        APPS[5] + marked() + APPS[6],
    ):
        answer = server.post(token, source=copy)
        assert answer.status_code == 429
        assert "near-copies" in answer.text
    assert server.post(token, source=marked()).json() == first.json()
    assert server.post(server.token("verifier"), source=f"{marked()}\n").status_code == 200


def test_different_files_are_not_capped(server):
    token = server.token("verifier")
    helper = "".join(snippets()[:3])
    sources = [helper, *(helper + text for text in APPS), *CLASSES, "", "#", '"Doc."', "# more"]
    assert {server.post(token, source=text).status_code for text in sources} == {200}


def test_a_different_padding_each_time_is_no_way_round_the_cap(server):
    token = server.token("verifier")
    answers = [server.post(token, source=marked() + CLASSES[n] + CLASSES[-n]) for n in range(1, 7)]
    assert [answer.status_code for answer in answers] == [200] * 3 + [429] * 3


def test_a_batch_is_no_way_round_the_cap(server):
    files = [{"source": f"{marked()}# {number}"} for number in range(5)]
    answer = server.post(server.token("verifier"), "/v1/detect/batch", files=files).json()
    assert [entry["status"] for entry in answer["files"]] == [200, 200, 200, 429, 429]


def test_the_cap_holds_across_threads_processes_and_a_restart(server):
    token, twin = server.token("verifier"), Server(server.db)
    try:
        with ThreadPoolExecutor(16) as threads:
            answers = threads.map(
                lambda n: (server, twin)[n % 2].post(token, source=f"{marked()}x = {n}"), range(16)
            )
            assert sorted(answer.status_code for answer in answers) == [200] * 3 + [429] * 13
        twin.kill()
        twin.start()
        assert twin.post(token, source=marked()).status_code == 429
    finally:
        twin.kill()


@pytest.mark.integration
def test_no_answered_query_is_missing_after_a_kill_under_load(server):
    victim, numbers = Server(server.db), itertools.count()
    tokens = [server.token(role, rate=10**6) for role in ("gate", "verifier")]
    answered, is_busy = [], threading.Event()

    def load(token):
        with contextlib.suppress(httpx.TransportError):
            while True:
                source = f"query = {next(numbers)}\n"
                assert victim.post(token, source=source).status_code in (200, 429)
                answered.append(hash_of(source))
                if len(answered) > 100:
                    is_busy.set()

    with ThreadPoolExecutor(6) as threads:
        running = threads.map(load, tokens * 3)
        was_busy = is_busy.wait(60)
        victim.kill()
        list(running)
    log = json.loads(gate("log", "--db", server.db, "--format", "json").stdout)
    assert was_busy
    assert set(answered) <= {row["sha256"] for row in log}
