"""How natural the natural style is, how far it reaches, and what it survives."""

import argparse
import ast
import difflib
import random
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import attacks, common, telling
from benchmarks.common import MODEL, Program
from mcss_gate import Keyring, detect, embed
from mcss_gate.source.compiling import parse
from mcss_gate.watermark.canon.statements import build_outline
from mcss_gate.watermark.marking.embed import STYLES
from mcss_gate.watermark.safety.reason import Style

LINES = range(40, 501)
_TOOLS = {
    "black": attacks.through_black,
    "ruff format": lambda sources: attacks.through_ruff(sources, "format"),
    "ruff check --fix": lambda sources: attacks.through_ruff(sources, *attacks.RUFF["ruff --fix"]),
}
_EDITS = {
    "every local renamed": attacks.rename_locals,
    "one line in 20 edited": attacks.edit_lines,
    "`ast.unparse`": lambda source, _: ast.unparse(ast.parse(source)),
}


class Case(NamedTuple):
    program: Program
    marked: str
    bits: float


def keyring_for(program: Program) -> Keyring:
    return common.seeded_keyring((program.id, 0), format=2)


def mark(job: tuple[Program, Style]) -> Case:
    program, style = job
    marked = embed(program.source, keyring_for(program), MODEL, style=style)
    return Case(program, marked.source, marked.evidence_bits)


def _is_attributed(job: tuple[Program, str]) -> bool:
    return bool(detect(job[1], keyring_for(job[0])))


def new_names(case: Case) -> list[str]:
    """One for each variable that was renamed."""
    before, after = (
        build_outline(parse(text)).units for text in (case.program.source, case.marked)
    )
    pairs = zip(before, after, strict=True)
    return [name for old, new in pairs for name in new.variables if name not in old.variables]


def changed_lines(case: Case) -> int:
    """Those of the original that were rewritten, other than blank ones."""
    old, new = (text.splitlines() for text in (case.program.source, case.marked))
    kept = difflib.SequenceMatcher(
        None, [*filter(str.strip, old)], [*filter(str.strip, new)], False
    )
    return sum(map(bool, map(str.strip, old))) - sum(b.size for b in kept.get_matching_blocks())


def names_in(folders: Sequence[Path]) -> dict[str, set[str]]:
    """For each variable's or parameter's name, the first two sources that have it."""
    found: dict[str, set[str]] = {}
    for program in (p for each in folders for p in common.read_modules(each, range(10**6), 10**6)):
        for name in attacks.variables(ast.parse(program.source)):
            if len(sources := found.setdefault(name, set())) < 2:
                sources.add(program.source)
    return found


def reach_row(cases: list[Case], elsewhere: dict[str, set[str]]) -> list[object]:
    lines = sum(case.program.source.count("\n") for case in cases)
    names = [
        bool(elsewhere.get(name, set()) - {case.program.source})
        for case in cases
        for name in new_names(case)
    ]
    return [
        f"{common.percent([case.bits >= 24 for case in cases]):.0f}%",
        f"{statistics.median(case.bits for case in cases):.0f}",
        f"{100 * sum(case.bits for case in cases) / lines:.1f}",
        f"{100 * sum(map(changed_lines, cases)) / lines:.1f}%",
        f"{common.percent(names):.0f}% of {len(names)}" if elsewhere else "",
    ]


def survival_row(cases: list[Case]) -> list[object]:
    attributed = [case for case in cases if case.bits >= 24]
    sources, rng = [case.marked for case in attributed], random.Random(0)
    results = [tool(sources) for tool in _TOOLS.values()]
    results += [[edit(source, rng) for source in sources] for edit in _EDITS.values()]
    programs = [case.program for case in attributed]
    found = (common.on_all_cores(_is_attributed, zip(programs, r, strict=True)) for r in results)
    return [len(attributed), *(f"{common.percent(each):.0f}%" for each in found)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sets", nargs="+", type=Path, help="corpus files")
    add("--others", nargs="*", type=Path, default=[], help="folders in which to seek new names")
    add("--styles", nargs="+", choices=STYLES, default=["natural"])
    add("--most", type=int, default=300, help="files to take from a set")
    arguments = parser.parse_args()
    elsewhere, reach, survival = names_in(arguments.others), [], []
    for path in arguments.sets:
        programs = [p for p in common.read_corpus(path) if p.source.count("\n") in LINES]
        programs = programs[: arguments.most]
        for style in arguments.styles:
            cases = common.on_all_cores(mark, [(program, style) for program in programs])
            told = telling.accuracy([(case.program.source, case.marked) for case in cases])
            row = [path.stem, len(cases), style, *reach_row(cases, elsewhere), f"{told:.0f}%"]
            reach.append(row)
            if style == "natural":
                survival.append([path.stem, *survival_row(cases)])
    header = ["Code", "Files", "Style", "Attributed", "Median bits", "Bits in 100 lines"]
    header += ["Lines rewritten", "New names found elsewhere", "Classifier"]
    common.print_table(header, reach)
    common.print_table(["Code", "Attributed files", *_TOOLS, *_EDITS], survival)


if __name__ == "__main__":
    main()
