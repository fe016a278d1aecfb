"""An audit of what real repositories declare: its time, and a sample against plain git blame."""

import argparse
import json
import os
import random
import re
import subprocess
import tempfile
import time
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


def audit(
    clone: Path, *options: str, gate: Path = common.GATE
) -> tuple[dict[str, Any], float, float]:
    """The report, and the seconds of wall and CPU time."""
    with tempfile.TemporaryDirectory() as name:
        command = [str(gate), "audit", str(clone), "--declared", "--no-watermarks"]
        env = os.environ | {"MCSS_GATE_RECEIPTS": f"{name}/none", "MCSS_GATE_SERVICE": ""}
        start, before = time.perf_counter(), sum(os.times()[2:4])
        whole = [*command, "--no-cache", "--output", name, *options]
        subprocess.run(whole, env=env, stdout=subprocess.DEVNULL, check=False)
        wall, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - before
        return json.loads(Path(name, "audit.json").read_bytes()), wall, cpu


def ratios(clone: Path, other: Path | None) -> list[str]:
    """Each from the least of three runs, taken in turns."""
    kinds = [((), common.GATE), (("--languages", "all"), common.GATE), *[((), other)] * bool(other)]
    rounds = [[audit(clone, *options, gate=gate) for options, gate in kinds] for _ in range(3)]
    own, whole, *others = (min(each[2] for each in runs) for runs in zip(*rounds, strict=True))
    python, lines = (report["totals"]["living_lines"] for report, *_ in rounds[0][:2])
    return [*(f"{own / each:.2f}" for each in others), f"{(whole / lines) / (own / python):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", type=Path)
    parser.add_argument("--sample", type=int, default=40, help="files to check in each")
    parser.add_argument("--scheduler", help="also audit on this Dask cluster, and compare")
    parser.add_argument("--against", type=Path, help="another install's mcss-gate, to compare")
    arguments = parser.parse_args()
    rows = []
    for clone in (each.resolve() for each in arguments.clones):
        report, wall, _ = audit(clone)
        [found] = report["repositories"]
        declared = found["declared"]
        rows.append(
            [
                str(clone),
                f"{declared['commits']:,} of {declared['commits_read']:,}",
                f"{declared['lines']:,} of {found['living_lines']:,}",
                f"{wall:.0f}",
                *ratios(clone, arguments.against),
                compare(clone, report, arguments.sample),
            ]
        )
        if arguments.scheduler:
            is_same = audit(clone, "--scheduler", arguments.scheduler)[0] == report
            print(f"{clone}: on Dask the report {'is the same' if is_same else 'DIFFERS'}.")
    titles = ["Commits that declare", "Living lines declared", "Seconds"]
    titles += ["CPU, against the other"] * bool(arguments.against) + ["CPU a line, all languages"]
    common.print_table(["Repository", *titles, "Lines that agree with git blame"], rows)


if __name__ == "__main__":
    main()
