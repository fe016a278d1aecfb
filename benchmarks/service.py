"""The latency of a real server on loopback, with an empty database and with a full one."""

import argparse
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import httpx
import sqlalchemy as sa

from benchmarks import common
from benchmarks.common import MODEL
from mcss_gate import embed
from mcss_gate.service.database import open_database
from mcss_gate.service.sketch import sketch_of
from mcss_gate.service.tables import landmarks, probes
from mcss_gate.service.tokens import add_token, admit
from mcss_gate.watermark.marking.analysis import Analysis

SIGNING_KEY = common.seeded_secret("signing")
REQUESTS = 40


def fill(engine: sa.Engine, token: str, sources: list[str], count: int) -> None:
    """Real sketches, repeated, with half of each copy's landmarks made its own."""
    caller, _ = admit(engine, token)
    assert caller is not None
    sketches = [sketch_of(Analysis(text).outline, SIGNING_KEY, caller.id) for text in sources]
    rng = random.Random(0)
    for first in range(10**6, 10**6 + count, 5000):
        chosen = {number: rng.choice(sketches) for number in range(first, first + 5000)}
        same = {"token_id": caller.id, "answer": "{}"}
        rows = [
            same | {"id": n, "sha256": str(n), "family": str(n), "sketch": sketch.tokens}
            for n, sketch in chosen.items()
        ]
        marks = sorted(
            (mark if index % 2 else rng.getrandbits(56), number)
            for number, sketch in chosen.items()
            for index, mark in enumerate(sketch.landmarks)
        )
        with engine.begin() as connection:
            connection.execute(probes.insert(), rows)
            connection.execute(
                landmarks.insert(), [{"landmark": m, "probe_id": n} for m, n in marks]
            )


def latency(address: str, token: str, sources: list[str]) -> list[str]:
    times = []
    with httpx.Client(headers={"Authorization": f"Bearer {token}"}, trust_env=False) as client:
        for source in sources:
            start = time.perf_counter()
            client.post(f"{address}/v1/detect", json={"source": source}).raise_for_status()
            times.append(1000 * (time.perf_counter() - start))
    return [f"{statistics.median(times):.1f}", f"{statistics.quantiles(times, n=10)[-1]:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="JSON lines of programs that are not near-copies")
    parser.add_argument("--db", help="an empty database (default: a temporary SQLite one)")
    parser.add_argument("--stored", type=int, default=100_000)
    arguments = parser.parse_args()
    programs = [program.source for program in common.read_corpus(arguments.corpus)]
    programs.sort(key=lambda source: abs(source.count("\n") - 100))
    plain, others = programs[:REQUESTS], programs[REQUESTS:]
    marked = [embed(text, common.seeded_keyring(0), MODEL, script=True).source for text in plain]
    with tempfile.TemporaryDirectory() as name:
        keyring, key = Path(name, "keyring.yaml"), Path(name, "signing.key")
        keyring.write_text(common.keyring_text(20, 5))
        key.touch(0o600)
        key.write_text(SIGNING_KEY.reveal().hex())
        url = arguments.db or f"sqlite:///{name}/service.sqlite"
        command = [common.GATE, "serve", "--port=0", "--db", url, "--keyring", keyring]
        with (
            open_database(url) as engine,
            subprocess.Popen([*command, "--signing-key", key], stderr=subprocess.PIPE) as server,
        ):
            try:
                address = next(x for x in server.stderr or () if b"://" in x).split()[-1].decode()
                gate, fresh = add_token(engine, "gate", "gate"), add_token(engine, "a", "verifier")
                busy = add_token(engine, "b", "verifier")
                rows = [
                    ["gate, unmarked", *latency(address, gate, plain)],
                    ["gate, marked", *latency(address, gate, marked)],
                    ["verifier, marked", *latency(address, fresh, marked)],
                ]
                fill(engine, busy, others, arguments.stored)
                stored = f"verifier, marked, {arguments.stored:,} stored"
                rows.append([stored, *latency(address, busy, marked)])
            finally:
                server.terminate()
    length = statistics.median(text.count("\n") for text in plain)
    print(f"Files of {length:.0f} lines at the median; 20 providers with 5 models each.\n")
    common.print_table(["POST /v1/detect", "Median ms", "90th percentile"], rows)


if __name__ == "__main__":
    main()
