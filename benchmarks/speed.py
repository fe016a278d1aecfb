"""Whole-process speed beside `ast.parse` and bandit, time per file, and growth with size."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import common
from benchmarks.common import MODEL
from mcss_gate import detect, embed, record
from mcss_gate.source.decoding import decode_source

_TESTS = ("test", "tests", "idle_test", "site-packages", "__pycache__")
_RECORDED = 200
_LONG_REPEATS, _SHORT_REPEATS = 5, 31
_PARSE = """import ast, pathlib, sys
for file in pathlib.Path(sys.argv[1]).rglob("*.py"):
    ast.parse(file.read_bytes())"""
# Linux gives a child its parent's peak memory to start from, so a small parent measures.
_MEASURE = """import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status))"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Of the largest process."""


class Bench:
    """Runs commands in a folder, with keyrings, a cache and a place for receipts of its own."""

    def __init__(self, folder: Path, format: int = 1) -> None:
        self.folder = folder
        self.store = folder / "receipts.sqlite"
        folder.mkdir(exist_ok=True)
        for name, size in (("one", (1, 1)), ("many", (20, 5))):
            (folder / f"{name}.yaml").write_text(common.keyring_text(*size, format))
        # An installed program has its bytecode, and the user's settings must play no part.
        ignored = ("MCSS_GATE", "GIT_", "PYTHONDONTWRITEBYTECODE")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(ignored)}
        self.environment["MCSS_GATE_CACHE_DIR"] = str(folder / "cache")
        self.environment["MCSS_GATE_RECEIPTS"] = str(self.store)

    def run(
        self, *command: object, repeats: int, statuses: tuple[int, ...] = (0,), below: str = "."
    ) -> Cost:
        """The median of the repeats."""
        costs = []
        for _ in range(repeats):
            words = [sys.executable, "-S", "-c", _MEASURE, *map(str, command)]
            said = subprocess.check_output(words, cwd=self.folder / below, env=self.environment)
            *cost, status = said.split()
            if int(status) not in statuses:
                raise RuntimeError(f"{command} exited with {int(status)}")
            costs.append(Cost(*map(float, cost)))
        return statistics.median_low(costs)

    def scan(self, path: Path, *options: str, keyring: str = "one", repeats: int = 3) -> Cost:
        command = (common.GATE, "scan", path, "--keyring", f"{keyring}.yaml", "--format", "json")
        return self.run(*command, *options, repeats=repeats)

    def bandit(self, path: Path, repeats: int) -> Cost:
        program = common.GATE.with_name("bandit")
        return self.run(program, "-q", "-r", path, repeats=repeats, statuses=(0, 1))

    def commit_without_python(self, module: Path) -> Cost:
        """The hook as pre-commit calls it, in a repository that has Python."""
        (self.folder / "repository").mkdir()
        shutil.copy(module, self.folder / "repository")
        git = partial(self.run, "git", repeats=1, below="repository")
        git("init")
        git("add", ".")
        git("-c", "user.name=Bench", "-c", "user.email=bench@example.com", "commit", "-nm", "Start")
        (self.folder / "repository" / "README.md").write_text("Words.\n")
        git("add", ".")
        hook = (common.GATE, "hook", "--keyring", self.folder / "one.yaml", "README.md")
        return self.run(*hook, repeats=_SHORT_REPEATS, below="repository")


def in_turns(rounds: int, *measures: Callable[[], Cost]) -> list[Cost]:
    """The median of each. A busy moment then falls on all alike."""
    costs = [[measure() for measure in measures] for _ in range(rounds)]
    return list(map(statistics.median_low, zip(*costs, strict=True)))


def ratios(plain: Bench, corpus: Path) -> None:
    library = plain.folder / "library"
    shutil.copytree(common.STDLIB, library, ignore=shutil.ignore_patterns(*_TESTS, "*.so", "*.a"))
    lengths = {file: file.read_bytes().count(b"\n") for file in sorted(library.rglob("*.py"))}
    small = min(lengths, key=lambda file: abs(lengths[file] - 300))
    print(f"The library without tests: {len(lengths)} files, {sum(lengths.values()):,} lines.")
    full = Bench(plain.folder / "full", format=2)
    programs = common.read_corpus(corpus)[:_RECORDED]
    lines = sum(record(each.source, MODEL, store=full.store).lines for each in programs)
    print(f"The store: {lines:,} lines of {len(programs)} programs.\n")
    bandit = plain.bandit(library, 1)

    def measures(bench: Bench) -> dict[str, tuple[Cost, Cost]]:
        bench.scan(library, repeats=1)
        uncached = partial(bench.scan, library, "--no-cache", repeats=1)
        parse, one_core, cold, many, warm = in_turns(
            _LONG_REPEATS,
            partial(plain.run, sys.executable, "-c", _PARSE, library, repeats=1),
            partial(uncached, "--jobs=1"),
            uncached,
            partial(uncached, keyring="many"),
            partial(bench.scan, library, repeats=1),
        )
        one_file, bandit_on_it = in_turns(
            _SHORT_REPEATS,
            partial(bench.scan, small, "--no-cache", repeats=1),
            partial(bench.bandit, small, 1),
        )
        return {
            "cold scan on one core / `ast.parse`": (one_core, parse),
            "cold scan, default jobs / `bandit -r`": (cold, bandit),
            "warm cache / cold": (warm, cold),
            "one 300-line file, no cache / bandit": (one_file, bandit_on_it),
            "20 providers with 5 models / one model": (many, cold),
            "a commit without Python / a bare Python": (
                bench.commit_without_python(small),
                bench.run(sys.executable, "-c", "pass", repeats=_SHORT_REPEATS),
            ),
        }

    first, second = measures(plain), measures(full)
    rows = [[name, *_cells(*first[name]), *_cells(*second[name])] for name in first]
    header = ["Measure", "Format 1, seconds", "Ratio", "Format 2 and a store, seconds", "Ratio"]
    common.print_table(header, rows)


def _cells(ours: Cost, other: Cost) -> list[str]:
    return [f"{ours.seconds:.3g} / {other.seconds:.3g}", f"{ours.seconds / other.seconds:.2f}"]


def per_file(corpus: Path) -> None:
    keyring = common.seeded_keyring(0)
    times: dict[str, list[float]] = {"embed": [], "detect": []}
    for program in common.read_corpus(corpus):
        start = time.perf_counter()
        marked = embed(program.source, keyring, MODEL, script=True).source
        middle = time.perf_counter()
        detect(marked, keyring)
        times["embed"].append(1000 * (middle - start))
        times["detect"].append(1000 * (time.perf_counter() - middle))
    rows = [
        [n, f"{statistics.median(t):.1f}", f"{statistics.mean(t):.1f}"] for n, t in times.items()
    ]
    common.print_table([f"In process, on {corpus.name}", "Median ms", "Mean ms"], rows)


def growth(bench: Bench) -> None:
    module = decode_source((common.STDLIB / "argparse.py").read_bytes()).text
    snippet = (
        "def scale(values):\n    total = {0}\n    for value in values:\n        total += value\n"
    )
    costs = {}
    for copies in (4, 40):
        file = bench.folder / f"long{copies}.py"
        file.write_text(module * copies, encoding="utf-8")
        costs[f"one file of {module.count(chr(10)) * copies:,} lines"] = bench.scan(
            file, "--no-cache"
        )
    for count in (10_000, 100_000):
        tree = bench.folder / f"tree{count}"
        for number in range(count):
            file = tree / str(number // 500) / f"m{number}.py"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(snippet.format(number) * 5)
        costs[f"{count:,} files of 20 lines"] = bench.scan(tree, repeats=1)
    rows = [[name, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}"] for name, cost in costs.items()]
    common.print_table(["Scan of", "Seconds", "MB, largest process"], rows)


def main() -> None:
    parts = ("ratios", "per-file", "growth")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="JSON lines of programs, to time and record")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        if "ratios" in arguments.only:
            ratios(bench, arguments.corpus)
        if "per-file" in arguments.only:
            per_file(arguments.corpus)
        if "growth" in arguments.only:
            growth(bench)


if __name__ == "__main__":
    main()
