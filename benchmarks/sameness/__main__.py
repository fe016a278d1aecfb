"""Whether another checkout marks and reads code as this one does, and gives the same reports.

python -m benchmarks.sameness CHECKOUT [CORPUS.jsonl ...] [--only marks|runs] [--cases REGEX]
"""

import argparse
import sys
from pathlib import Path

from benchmarks.sameness import marks, runs

THIS_CHECKOUT = Path(__file__).resolve().parents[2]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("checkout", type=Path)
    add("corpora", type=Path, nargs="*")
    add("--only", choices=("marks", "runs"), help="one half: sites and marks, or whole commands")
    add("--modules", type=int, default=10**6, help="of the standard library")
    add("--programs", type=int, default=10**6, help="of each corpus")
    add("--cases", default="", metavar="REGEX", help="run only the cases whose names match")
    add("--skip", metavar="REGEX", help="leave out the cases whose names match")
    add("--list", action="store_true", help="name the cases, and run nothing")
    add("--diffs", type=int, default=5, metavar="N", help="differences to show in full")
    options = parser.parse_intermixed_args()
    checkouts = THIS_CHECKOUT, options.checkout.resolve()
    if not (checkouts[1] / "mcss_gate").is_dir():
        parser.error(f"{options.checkout} is not a checkout of mcss-gate")
    if not (cases := runs.chosen(options.cases, options.skip)):
        parser.error("no case has such a name; see --list")
    if options.list:
        print(*(f"{each.name}/{use}" for each in cases for use in each.uses), sep="\n")
        return 0
    differs = False
    if options.only != "marks":
        differs |= runs.differ(checkouts, cases, options.diffs)
    if options.only != "runs":
        differs |= marks.differ(checkouts, options.corpora, options.modules, options.programs)
    return int(differs)


if __name__ == "__main__":
    sys.exit(main())
