"""How much code of 40 to 500 lines is attributed at 24 bits after marking, without --script.

It also counts the findings that ruff gains on code marked in the pep8 style.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import common
from benchmarks.common import MODEL, Program
from mcss_gate import MarkingError, detect, embed
from mcss_gate.marking.embed import Style

LINES = range(40, 501)
# Small sets are marked under more keys, so that every row has about this many trials.
TRIALS = 400


def mark(job: tuple[Program, int, Style]) -> tuple[str | None, float]:
    program, seed, style = job
    keyring = common.seeded_keyring((program.id, seed))
    try:
        marked = embed(program.source, keyring, MODEL, style=style).source
    except MarkingError as error:
        print(f"refused {program.id}: {error}", file=sys.stderr)
        return None, 0.0
    found = detect(marked, keyring, threshold=1)
    return marked, found[0].evidence_bits if found else 0.0


def lint(sources: list[str]) -> Counter[tuple[int, str]]:
    """Findings by source and rule, for ruff's defaults and N, SIM, C4, E7 and PIE."""
    with tempfile.TemporaryDirectory() as folder:
        for number, source in enumerate(sources):
            Path(folder, f"m{number}.py").write_bytes(source.encode())
        command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--exit-zero"]
        command += ["--extend-select", "N,SIM,C4,E7,PIE", "--output-format", "json", folder]
        findings = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return Counter((int(Path(each["filename"]).stem[1:]), each["code"]) for each in findings)


def measure(name: str, programs: list[Program]) -> list[object]:
    seeds = range(max(TRIALS // len(programs), 1))
    row: list[object] = [name, len(programs)]
    for style in ("full", "pep8"):
        jobs = [(program, seed, style) for program in programs for seed in seeds]
        marked, bits = zip(*common.on_all_cores(mark, jobs), strict=True)
        reached = common.percent([each >= 24 for each in bits])
        row.append(f"{reached:.1f}% ({statistics.median(bits):.0f} bits)")
    before = [program.source for program, *_ in jobs]
    gained = lint([new or old for new, old in zip(marked, before, strict=True)]) - lint(before)
    for number, rule in gained:
        print(f"{rule} is new in {jobs[number][0].id}, key {jobs[number][1]}", file=sys.stderr)
    return [*row, gained.total(), marked.count(None)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", type=Path, help="corpus files, or folders of modules")
    parser.add_argument("--most", type=int, default=2000, help="modules to take from a folder")
    arguments = parser.parse_args()
    rows = []
    for path in (*arguments.sets, *sorted(common.SAMPLES.glob("*.jsonl"))):
        if path.is_dir():
            programs = common.read_modules(path, LINES, arguments.most)
        else:
            programs = [p for p in common.read_corpus(path) if len(p.source.splitlines()) in LINES]
        rows.append(measure(path.name, programs))
    header = ["Code", "Files", "full (median)", "pep8 (median)", "New ruff findings", "Refused"]
    common.print_table(header, rows)


if __name__ == "__main__":
    main()
