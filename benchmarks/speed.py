"""Whole-process speed beside `ast.parse` and bandit, time per file, and growth with size."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks import common
from benchmarks.common import MODEL
from mcss_gate import detect, embed
from mcss_gate.source.decoding import decode_source

_TESTS = ("test", "tests", "idle_test", "site-packages", "__pycache__")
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
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        for name, size in (("one", (1, 1)), ("many", (20, 5))):
            (folder / f"{name}.yaml").write_text(common.keyring_text(*size))

    def run(self, *command: object, repeats: int, statuses: tuple[int, ...] = (0,)) -> Cost:
        """The median of the repeats."""
        environment = os.environ | {"MCSS_GATE_CACHE_DIR": str(self.folder / "cache")}
        costs = []
        for _ in range(repeats):
            words = [sys.executable, "-S", "-c", _MEASURE, *map(str, command)]
            *cost, status = subprocess.check_output(words, cwd=self.folder, env=environment).split()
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


def ratios(bench: Bench) -> None:
    library = bench.folder / "library"
    shutil.copytree(common.STDLIB, library, ignore=shutil.ignore_patterns(*_TESTS, "*.so", "*.a"))
    lengths = {file: file.read_bytes().count(b"\n") for file in sorted(library.rglob("*.py"))}
    small = min(lengths, key=lambda file: abs(lengths[file] - 300))
    print(f"The library without tests: {len(lengths)} files, {sum(lengths.values()):,} lines.\n")
    parse = bench.run(sys.executable, "-c", _PARSE, library, repeats=3)
    cold = bench.scan(library, "--no-cache")
    bench.scan(library, repeats=1)
    pairs = {
        "cold scan on one core / ast.parse": (bench.scan(library, "--no-cache", "--jobs=1"), parse),
        "cold scan, default jobs / bandit -r": (cold, bench.bandit(library, 1)),
        "warm cache / cold": (bench.scan(library), cold),
        "one 300-line file, no cache / bandit": (
            bench.scan(small, "--no-cache", repeats=15),
            bench.bandit(small, 15),
        ),
        "20 providers with 5 models / one model": (
            bench.scan(library, "--no-cache", keyring="many"),
            cold,
        ),
    }
    rows = [
        [name, f"{ours.seconds:.2f} / {other.seconds:.2f}", f"{ours.seconds / other.seconds:.2f}"]
        for name, (ours, other) in pairs.items()
    ]
    common.print_table(["Measure", "Seconds", "Ratio"], rows)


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
    parser.add_argument("corpus", type=Path, help="JSON lines of programs, for the time per file")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        if "ratios" in arguments.only:
            ratios(bench)
        if "per-file" in arguments.only:
            per_file(arguments.corpus)
        if "growth" in arguments.only:
            growth(bench)


if __name__ == "__main__":
    main()
