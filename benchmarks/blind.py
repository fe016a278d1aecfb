"""A blind reading: deal out files of which half are marked, and then score a reader's labels."""

import argparse
import json
import random
from pathlib import Path

from benchmarks import common
from benchmarks.natural import mark

_ANSWERS = "answers.json"
_LINES = range(80, 221)


def deal(sets: list[Path], count: int, folder: Path) -> None:
    """No file appears in both forms, and no seed gives the answers away."""
    rng = random.SystemRandom()
    programs = []
    for path in sets:
        fitting = [p for p in common.read_corpus(path) if p.source.count("\n") in _LINES]
        if len(fitting) < count // len(sets):
            raise SystemExit(f"{path} has only {len(fitting)} files of 80 to 220 lines")
        programs += rng.sample(fitting, count // len(sets))
    rng.shuffle(programs)
    marked = rng.sample(range(len(programs)), len(programs) // 2)
    folder.mkdir()
    for number, program in enumerate(programs):
        text = mark((program, "natural")).marked if number in marked else program.source
        (folder / f"{number}.py").write_bytes(text.encode())
    (folder / _ANSWERS).write_text(json.dumps({"count": len(programs), "marked": marked}))


def score(folder: Path, picked: set[int]) -> None:
    answers = json.loads((folder / _ANSWERS).read_text())
    count, marked = answers["count"], set(answers["marked"])
    right = 100 * (count - len(marked ^ picked)) / count
    row = [count, f"{len(picked & marked)} of {len(marked)}", len(picked - marked), f"{right:.0f}%"]
    common.print_table(["Files", "Marked ones picked", "Others picked", "Labelled rightly"], [row])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="where the files are dealt")
    add("--files", type=int, default=60)
    step = parser.add_mutually_exclusive_group(required=True).add_argument
    step("--deal", nargs="+", type=Path, metavar="CORPUS", help="take as many from each")
    step("--score", nargs="+", type=int, metavar="N", help="the files that were taken for marked")
    arguments = parser.parse_args()
    if arguments.deal:
        deal(arguments.deal, arguments.files, arguments.folder)
    else:
        score(arguments.folder, set(arguments.score))


if __name__ == "__main__":
    main()
