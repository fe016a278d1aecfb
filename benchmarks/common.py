"""Corpora, seeded keys and tables."""

import json
import random
import sysconfig
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from mcss_gate import SourceError
from mcss_gate.authors import Model
from mcss_gate.source.compiling import check_compiles
from mcss_gate.source.decoding import decode_source
from mcss_gate.watermark.schemes.keys import Key, Keyring, Provider, Secret

STDLIB = Path(sysconfig.get_paths()["stdlib"])
SAMPLES = Path(__file__).parent / "samples"
GATE = Path(sysconfig.get_path("scripts"), "mcss-gate")
MODEL = "gpt4"


class Program(NamedTuple):
    id: str
    source: str
    bucket: int = 0
    inputs: tuple[str, ...] = ()


def read_corpus(path: Path) -> list[Program]:
    """JSON lines with `id` and `source`, and perhaps `bucket` and `cases` of `stdin`."""
    rows = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    return [
        Program(
            row["id"],
            row["source"],
            row.get("bucket", 0),
            tuple(case["stdin"] for case in row.get("cases") or ()),
        )
        for row in rows
    ]


def read_modules(folder: Path, lines: range, most: int) -> list[Program]:
    """A seeded sample of the modules below a folder whose length is in `lines`."""
    files = [
        p
        for p in sorted(folder.rglob("*.py"))
        if "site-packages" not in p.relative_to(folder).parts
    ]
    random.Random(0).shuffle(files)
    programs = []
    for file in files:
        try:
            source = decode_source(file.read_bytes()).text
            if source.count("\n") in lines:
                check_compiles(source)
                programs.append(Program(str(file.relative_to(folder)), source))
        except SourceError:
            continue
        if len(programs) == most:
            break
    return programs


def seeded_secret(seed: object) -> Secret:
    return Secret(sha256(f"benchmark {seed}".encode()).digest())


def seeded_keyring(seed: object, models: Sequence[str] = (MODEL,), **key: Any) -> Keyring:
    provider = Provider("acme", Key(seeded_secret(seed), **key), tuple(map(Model, models)))
    return Keyring((provider,))


def keyring_text(providers: int, models: int, format: int = 1) -> str:
    """The first provider has the key of `seeded_keyring(0)`."""
    ids = [MODEL, *(f"m{number}" for number in range(1, models))]
    entries = [
        {
            "name": f"p{seed}",
            "key": seeded_secret(seed).reveal().hex(),
            "format": format,
            "models": ids,
        }
        for seed in range(providers)
    ]
    return json.dumps({"version": 1, "providers": entries})


def on_all_cores(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ProcessPoolExecutor() as workers:
        return list(workers.map(work, items, chunksize=4))


def percent(outcomes: Sequence[object]) -> float:
    return 100 * sum(map(bool, outcomes)) / max(len(outcomes), 1)


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
