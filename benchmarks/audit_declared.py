"""An audit of what real repositories declare: its time, and a sample against plain git blame."""

import argparse
import json
import os
import random
import re
import statistics
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks import common
from mcss_gate.declared.agents import USUAL_ADDRESSES
from mcss_gate.declared.trailers import USUAL_TRAILERS, declarations


@cache
def git(clone: Path, *arguments: str) -> str:
    done = subprocess.run(["git", *arguments], cwd=clone, capture_output=True, check=False)
    return done.stdout.decode(errors="replace")


def is_declared(clone: Path, commit: str, path: str, line: int) -> bool:
    """Worked out line by line, without the audit's readers of blame and notes."""
    listing = git(clone, "notes", "--ref=ai", "show", commit).partition("---\n")[0]
    own = re.search(rf"(?m)^{re.escape(path)}\n((?:  .*\n)*)", listing)
    for key, ranges in map(str.split, own[1].splitlines()[::-1] if own else ()):
        ends = (each.split("-") for each in ranges.split(","))
        if any(int(each[0]) <= line <= int(each[-1]) for each in ends):
            return not key.startswith("h")
    if re.search(r"(?m)^  [^h]", listing):
        return False
    author, _, message = git(clone, "log", "-1", "--format=%an <%ae>%n%B", commit).partition("\n")
    return any(declarations(author, message, USUAL_TRAILERS, USUAL_ADDRESSES))


def compare(clone: Path, report: dict[str, Any], files: int) -> str:
    head = report["repositories"][0]["commit"]
    paths = re.findall(r"(?m)^100.*\t(.*\.py)$", git(clone, "ls-tree", "-r", head))
    sample = random.Random(0).sample(paths, min(files, len(paths)))
    reported = {
        (at["path"], line)
        for each in report["declared"]
        for at in each["locations"]
        for line in range(at["start_line"], at["end_line"] + 1)
    }
    agreeing = []
    for path in sample:
        listing = git(clone, "blame", "--line-porcelain", head, "--", path)
        lines = re.findall(r"(?ms)^(\w{40,}) (\d+) (\d+).*?^filename ([^\n]*)", listing)
        agreeing += [
            is_declared(clone, commit, old, int(then)) == ((path, int(now)) in reported)
            for commit, then, now, old in lines
        ]
    return f"{sum(agreeing):,} of {len(agreeing):,}, in {len(sample)} files"


def cpu_seconds(gate: Path, clone: Path, cache: Path, *words: str | Path) -> float:
    """Run a command in a clone, and return its CPU time, including git's."""
    env = {"MCSS_GATE_RECEIPTS": f"{cache}/none", "MCSS_GATE_CACHE_DIR": str(cache)}
    env = os.environ | env | {"MCSS_GATE_SERVICE": ""}
    before = sum(os.times()[2:4])
    subprocess.run([gate, *words], cwd=clone, env=env, stdout=subprocess.DEVNULL, check=False)
    return sum(os.times()[2:4]) - before


def cold_and_repeated(gate: Path, clone: Path, *words: str | Path) -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        return [cpu_seconds(gate, clone, Path(cache), *words) for _ in range(2)]


def audit(clone: Path, *options: str, gate: Path = common.GATE) -> tuple[dict[str, Any], str]:
    """Return the report, and the CPU time of a first and of a repeated run."""
    with tempfile.TemporaryDirectory() as output:
        words = ("audit", clone, "--declared", "--no-watermarks", "--output", output, *options)
        cold, repeated = cold_and_repeated(gate, clone, *words)
        return json.loads(Path(output, "audit.json").read_bytes()), f"{cold:.1f}, {repeated:.1f}"


def blame_times(clone: Path, gates: list[Path], count: int) -> list[str]:
    """Return, for each gate, the median CPU times of `blame` on random Python files."""
    paths = git(clone, "ls-files", "*.py").splitlines()
    sample = random.Random(0).sample(paths, min(count, len(paths)))
    rounds = [[cold_and_repeated(gate, clone, "blame", path) for gate in gates] for path in sample]
    return [
        ", ".join(f"{statistics.median(times):.2f}" for times in zip(*runs, strict=True))
        for runs in zip(*rounds, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", type=Path)
    parser.add_argument("--sample", type=int, default=40, help="files to check in each")
    parser.add_argument("--scheduler", help="also audit on this Dask cluster, and compare")
    parser.add_argument("--against", type=Path, help="another install's mcss-gate, to compare")
    arguments = parser.parse_args()
    others = [arguments.against] if arguments.against else []
    for clone in (each.resolve() for each in arguments.clones):
        runs = {"Following": audit(clone), "--no-follow": audit(clone, "--no-follow")}
        runs |= {str(gate): audit(clone, gate=gate) for gate in others}
        blames = blame_times(clone, [common.GATE, *others], arguments.sample // 4)
        blames.insert(1, "")
        rows = []
        for (name, (report, times)), blame in zip(runs.items(), blames, strict=True):
            [found] = report["repositories"]
            lines = f"{found['declared']['lines']:,} of {found['living_lines']:,}"
            rows.append([name, lines, times, blame])
        titles = ["Lines declared", "Audit's CPU: cold, repeated", "blame's CPU: cold, repeated"]
        common.print_table([clone.name, *titles], rows)
        agreeing = compare(clone, runs["--no-follow"][0], arguments.sample)
        print(f"Lines on which --no-follow agrees with git blame: {agreeing}.")
        if arguments.scheduler:
            is_same = audit(clone, "--scheduler", arguments.scheduler)[0] == runs["Following"][0]
            print(f"{clone}: on Dask the report {'is the same' if is_same else 'DIFFERS'}.")


if __name__ == "__main__":
    main()
