"""The share of marked programs that are still attributed at 24 bits after each attack.

Programs are marked with --script, each under a key of its own, and grouped by `bucket`.
"""

import argparse
import random
import statistics
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks import attacks, common
from benchmarks.common import MODEL, Program
from mcss_gate import Keyring, MarkingError, SourceError, detect, embed

BUCKETS = (32, 40, 56, 88, 152)
SCHEMES = ("anchored", "sequential")
PASTED = "pasted into a module"
# Choi, Gao and Duan's figures for t=2, on their own programs.
PAPER = {
    "none": (100, 100, 100, 99.6, 100),
    "rename 2": (98.4, 99.2, 98, 100, 100),
    "rename 4": (98.4, 99.2, 98, 100, 100),
    "rename 8": (1.6, 5.2, 59.6, 100, 99.6),
    "rename 16": (0, 0, 29, 99.2, 100),
    "rename 32": (None, None, None, 59.7, 100),
    "aug_assign": (78.8, 92, 94.8, 98, 98),
    "compare_dir": (76, 86.4, 95.2, 96, 98.8),
    "equality_dir": (58, 77.6, 86.8, 90, 96),
    "list_comp": (82, 91.6, 99.2, 99.6, 100),
    "ternary": (97.6, 98.8, 100, 100, 100),
    "operand_order": (41.6, 63.2, 70.4, 80, 81.6),
    "empty_coll": (83.6, 92, 100, 99.6, 100),
    "10% of sites": (9.8, 20.4, 44.8, 77.9, 94.1),
    "20% of sites": (0, 0.4, 3.2, 25.3, 58),
    "30% of sites": (0, 0, 0, 0.4, 13),
    "40% of sites": (0, 0, 0, 0, 0.4),
}
PLOTTED = ("rename 8", "operand_order", "10% of sites", "20% of sites", "30% of sites", PASTED)

Table = dict[str, dict[int, list[bool]]]
"""By attack and bucket, whether each program was attributed."""


class Case(NamedTuple):
    program: Program
    scheme: str
    marked: str = ""

    @property
    def keyring(self) -> Keyring:
        return common.seeded_keyring(self.program.id, scheme=self.scheme)


def mark(case: Case) -> Case:
    try:
        marked = embed(case.program.source, case.keyring, MODEL, script=True).source
    except (MarkingError, SourceError):
        return case
    return case._replace(marked=marked)


@cache
def hosts() -> list[Program]:
    return common.read_modules(common.STDLIB, range(950, 1100), 12)


def edit(case: Case) -> tuple[dict[str, str], range]:
    """Each attack's output, and where the pasted code lies."""
    rng = random.Random(case.program.id)
    edited = {name: attack(case.marked, rng) for name, attack in attacks.EDITS.items()}
    if attacks.count_functions(case.marked) < 2:
        del edited["functions reordered"], edited["half the functions"]
    edited[PASTED], lines = attacks.paste(case.marked, rng.choice(hosts()).source, rng)
    return edited, lines


def judge(job: tuple[Case, dict[str, str]]) -> tuple[dict[str, bool], float | None]:
    case, from_ruff = job
    edited, true_lines = edit(case)
    found = {name: detect(text, case.keyring) for name, text in (edited | from_ruff).items()}
    overlap = None
    for detection in found[PASTED]:
        lines = set(range(detection.start_line, detection.end_line + 1))
        overlap = len(lines.intersection(true_lines)) / len(lines.union(true_lines))
    return {name: bool(detections) for name, detections in found.items()}, overlap


def measure(programs: list[Program], scheme: str) -> Table:
    cases = common.on_all_cores(mark, [Case(program, scheme) for program in programs])
    fitting = [case for case in cases if case.marked]
    sources = [case.marked for case in fitting]
    fixed = {name: attacks.through_ruff(sources, *how) for name, how in attacks.RUFF.items()}
    jobs = [(case, {name: fixed[name][n] for name in fixed}) for n, case in enumerate(fitting)]
    results = common.on_all_cores(judge, jobs)
    table: Table = defaultdict(lambda: defaultdict(list))
    for case in cases:
        table["files that fit"][case.program.bucket].append(bool(case.marked))
    for case, (survived, _) in zip(fitting, results, strict=True):
        for name, is_found in survived.items():
            table[name][case.program.bucket].append(is_found)

    print(f"{scheme}: {len(fitting)} of {len(cases)} files fit. In brackets, the paper's t=2.\n")
    buckets = sorted({program.bucket for program in programs})
    rows = [[name, *(_cell(table, name, bucket) for bucket in buckets)] for name in table]
    common.print_table(["Attack", *buckets], rows)
    if overlaps := [overlap for _, overlap in results if overlap is not None]:
        print(f"Pasted lines, median intersection over union: {statistics.median(overlaps):.2f}\n")
    return table


def _cell(table: Table, name: str, bucket: int) -> str:
    outcomes = table[name][bucket]
    ours = f"{common.percent(outcomes):.1f}" if outcomes else "-"
    if name == "files that fit":
        return f"{sum(outcomes)} of {len(outcomes)}"
    paper = PAPER[name][BUCKETS.index(bucket)] if name in PAPER else None
    return ours if paper is None else f"{ours} ({paper:g})"


def plot(tables: dict[str, Table], file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    labels = [str(bucket) for bucket in BUCKETS]
    panels = figure.subplots(2, 3, sharex=True, sharey=True).flat
    for panel, name in zip(panels, PLOTTED, strict=True):
        for scheme, table in tables.items():
            shares = [common.percent(table[name][bucket]) for bucket in BUCKETS]
            panel.plot(labels, shares, marker="o", label=scheme)
        if name in PAPER:
            panel.plot(labels, PAPER[name], "x--", color="grey", label="paper, t=2")
        panel.set_title(name)
        panel.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("size class, in the paper's bits")
    figure.supylabel("attributed at 24 bits, %")
    figure.savefig(file, dpi=90, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="JSON lines with id, source and bucket")
    parser.add_argument("--schemes", nargs="+", choices=SCHEMES, default=SCHEMES)
    parser.add_argument("--buckets", nargs="+", type=int, choices=BUCKETS, default=BUCKETS)
    parser.add_argument("--plot", type=Path, help="a PNG file to draw")
    arguments = parser.parse_args()
    programs = [p for p in common.read_corpus(arguments.corpus) if p.bucket in arguments.buckets]
    tables = {scheme: measure(programs, scheme) for scheme in arguments.schemes}
    if arguments.plot:
        plot(tables, arguments.plot)


if __name__ == "__main__":
    main()
