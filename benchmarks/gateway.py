"""Recording in the real LiteLLM proxy, and receipts in the service at scale."""

import argparse
import json
import os
import re
import statistics
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx

from benchmarks import common
from benchmarks.receipts_speed import milliseconds
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.service import ServiceArchive
from mcss_gate.service.archive import list_receipts
from mcss_gate.service.database import open_database
from tests.agents.model import scripted_model
from tests.gateway.proxy import MASTER_KEY, litellm_proxy
from tests.service.conftest import Server

_ROUTES = {
    "chat/completions": ("coder", "messages", {}),
    "responses": ("coder", "input", {}),
    "messages": ("writer", "messages", {"max_tokens": 999}),
}
_WINDOWS_A_LINE = 6
_LINES_A_RECEIPT = 50
_FILL = (
    "ALTER TABLE windows DROP CONSTRAINT windows_pkey",
    """INSERT INTO receipts (number, id, conversation, source, model, recorded, lines, token_id)
    SELECT -n, md5(n::text), md5(n::text), 'agent', 'filler', 0, {each}, 1
    FROM generate_series(1, {receipts}) AS n""",
    """INSERT INTO windows SELECT hashint8extended(n, 0) >> 16, -1 - mod(n, {receipts}), 0
    FROM generate_series(1::bigint, {windows}) AS n""",
    "SET maintenance_work_mem = '1GB'",
    "ALTER TABLE windows ADD PRIMARY KEY (hash, receipt)",
    "ANALYZE",
)


def stream(client: httpx.Client, url: str, route: str, number: int, context: str) -> tuple:
    """Milliseconds to the first token and to the end, and the bytes without ids and times."""
    name, field, more = _ROUTES[route]
    asked = {field: [{"role": "user", "content": f"#{number}# {context}"}], "model": name} | more
    start, first, body = time.perf_counter(), None, b""
    with client.stream("POST", f"{url}/v1/{route}", json=asked | {"stream": True}) as answer:
        for data in answer.raise_for_status().iter_raw():
            body += data
            if first is None and b"Here" in body:
                first = time.perf_counter()
    end = time.perf_counter()
    return (
        1000 * (first - start),
        1000 * (end - start),
        re.sub(rb'"(id|created)": ?[^,]*', b"", body),
    )


def through_the_proxy(server: Server, folder: Path, programs: list[str], rounds: int) -> None:
    def step(request: dict, _: int) -> str:
        number = int(re.search(r"#(\d+)#", json.dumps(request))[1])
        return f"Here:\n```python\n{programs[number]}\n```\n"

    def stored() -> int:
        with open_database(server.db) as engine:
            return sum(each.source == "litellm" for each in list_receipts(engine))

    variables = {"MCSS_GATE_SERVICE": server.url, "MCSS_GATE_TOKEN": server.token("recorder")}
    # What a request holds is not recorded, so no answer may be among it.
    context, answers = "".join(programs[-20:]), len(programs) - 20
    if len(_ROUTES) * rounds + 50 > answers:
        raise SystemExit(f"the corpus has too few programs for {rounds} rounds")
    for name in ("with", "without"):
        (folder / name).mkdir()
    with (
        scripted_model(step, pause=0.002) as upstream,
        litellm_proxy(folder / "with", upstream, variables) as ours,
        litellm_proxy(folder / "without", upstream, {}, callback=False) as plain,
        httpx.Client(
            headers={"Authorization": f"Bearer {MASTER_KEY}"}, trust_env=False, timeout=120
        ) as client,
    ):
        rows, numbers = [], iter(range(answers))
        for route in _ROUTES:
            pairs = []
            for turn, number in zip(range(rounds), numbers, strict=False):
                order = (ours, plain) if turn % 2 else (plain, ours)
                own = {url: stream(client, url, route, number, context) for url in order}
                pairs.append((own[ours], own[plain]))
            delays = [statistics.median(a[n] - b[n] for a, b in pairs) for n in (0, 1)]
            whole = statistics.median(b[1] for _, b in pairs)
            same = sum(a[2] == b[2] for a, b in pairs)
            rows.append(
                [route, *(f"{each:.1f}" for each in delays), f"{whole:.0f}", f"{same} of {rounds}"]
            )
        header = ["Route", "First token, ms", "Last token, ms", "Whole stream", "Same bytes"]
        common.print_table(header, rows)
        time.sleep(3)
        before = stored()
        with ThreadPoolExecutor(50) as threads:
            own = [(list(_ROUTES)[n % 3], next(numbers)) for n in range(50)]
            list(threads.map(lambda each: stream(client, ours, *each, context), own))
        deadline = time.monotonic() + 60
        while stored() < before + 50 and time.monotonic() < deadline:
            time.sleep(0.5)
        print(f"Of 50 streams at once, {stored() - before} were recorded.\n", flush=True)


def receipt_of(text: str, conversation: str) -> dict:
    written = Written(set())
    written.add(Passage(text))
    return Recording.of(written, "agent", "model", conversation).to_json()


def killed_under_load(server: Server, programs: list[str]) -> None:
    token, acknowledged = server.token("recorder", rate=10**6), []

    def send(name: str) -> None:
        with suppress(httpx.HTTPError):
            for number in range(10**6):
                own = receipt_of(programs[number % len(programs)], f"{name} {number}")
                server.post(token, "/v1/receipts", receipts=[own]).raise_for_status()
                acknowledged.append(own["id"])

    for kill in range(5):
        writers = [threading.Thread(target=send, args=[f"{kill} {n}"]) for n in range(8)]
        for writer in writers:
            writer.start()
        time.sleep(2 + kill / 7)
        server.kill()
        for writer in writers:
            writer.join()
        server.start()
    with open_database(server.db) as engine:
        missing = set(acknowledged) - {each.id for each in list_receipts(engine)}
    print(f"After 5 kills, {len(missing)} of {len(acknowledged):,} acknowledged are missing.\n")


def at_scale(server: Server, folder: Path, programs: list[str], lines: int) -> None:
    """The filler's hashes are random, as keyed hashes are."""
    recorder, os.environ["MCSS_GATE_TOKEN"] = server.token("recorder"), server.token("gate")
    sizes = {"receipts": lines // _LINES_A_RECEIPT, "windows": lines * _WINDOWS_A_LINE}
    with open_database(server.db) as engine, engine.begin() as connection:
        for statement in _FILL:
            connection.exec_driver_sql(statement.format(each=_LINES_A_RECEIPT, **sizes))
        size = connection.exec_driver_sql("SELECT pg_database_size(current_database())").scalar()
    os.chdir(folder)
    subprocess.run(["git", "init", "--quiet"], check=True)
    Path(".mcss-gate.yaml").write_text("version: 1\nwatermarks: off\n")
    everything, asking, scanning = "\n".join(programs).splitlines(keepends=True), [], []
    for start in range(0, 10_000, 1000):
        for text, times in (
            (everything[start : start + 500], asking),
            (everything[start + 500 : start + 1000], scanning),
        ):
            half = receipt_of("".join(text[:250]), str(start))
            server.post(recorder, "/v1/receipts", receipts=[half]).raise_for_status()
            if times is asking:
                began = time.perf_counter()
                assert ServiceArchive(server.url).find(set(fingerprints_in("".join(text))))
                times.append(1000 * (time.perf_counter() - began))
            else:
                Path("a.py").write_text("".join(text))
                subprocess.run(["git", "add", "a.py"], check=True)
                times.append(milliseconds(common.GATE, "scan", "--staged", "--service", server.url))
    print(f"{lines:,} lines take {size / 1e9:.1f} GB, or {size / lines:.0f} bytes each.\n")
    rows = [
        [n, f"{statistics.median(t):.0f}", f"{max(t):.0f}"]
        for n, t in (("the answer", asking), ("the whole scan", scanning))
    ]
    common.print_table(["A change of 500 lines", "Median ms", "Slowest of 10"], rows)


def main() -> None:
    parts = ("proxy", "kill", "scale")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="JSON lines of 300 programs or more")
    parser.add_argument("--db", required=True, help="an empty PostgreSQL database")
    parser.add_argument("--lines", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=60)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    programs = [each.source for each in common.read_corpus(arguments.corpus)]
    with tempfile.TemporaryDirectory() as name:
        os.environ["MCSS_GATE_RECEIPTS"] = f"{name}/none"
        server = Server(arguments.db, "--signing-key", f"{name}/signing.key")
        try:
            if "proxy" in arguments.only:
                through_the_proxy(server, Path(name), programs, arguments.rounds)
            if "scale" in arguments.only:
                at_scale(server, Path(tempfile.mkdtemp(dir=name)), programs[::-1], arguments.lines)
            if "kill" in arguments.only:
                killed_under_load(server, programs)
        finally:
            server.kill()


if __name__ == "__main__":
    main()
