"""Show each line's agent, model and kind of evidence; for a folder, a table of shares.

A line with no evidence has "no record". That does not say that a person wrote it.
"""

import argparse
import json
from collections.abc import Iterator

from mcss_gate.blaming import text
from mcss_gate.blaming.blame import blame_paths
from mcss_gate.blaming.result import Blame
from mcss_gate.cli import options, pager
from mcss_gate.errors import GateError
from mcss_gate.reports.wording import printable
from mcss_gate.terminal import complain, tell

EPILOGUE = """examples:
  mcss-gate blame src/app.ts -L 40,60
  mcss-gate blame src/ --rev v2.0
  mcss-gate blame --range main..HEAD
  mcss-gate blame . --format json

Exit status: 0, or 2 if a file, a note or the receipts could not be read."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders; optional with --range")
    add("--rev", metavar="REV", help="as that commit has them (default: the work tree)")
    add("--range", metavar="BASE..HEAD", help="only the lines that these commits add")
    add(
        "-L",
        dest="spans",
        action="append",
        default=[],
        metavar="FIRST,LAST",
        help="only these lines, in any form that `git blame -L` takes",
    )
    add("--format", choices=("text", "json"), default="text", help="(default: text)")
    add("--color", choices=("auto", "always", "never"), help="(default: git's color.ui)")
    add("--no-pager", action="store_true", help="print straight to the terminal")
    options.add_sources(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.paths and arguments.range is None:
        raise GateError("name a file or a folder, or give --range")
    choices = options.choices(arguments)
    found = blame_paths(choices, arguments.paths, arguments.rev, arguments.spans, arguments.range)
    if arguments.format == "json":
        print(json.dumps(found.as_data(), indent=2))
    elif found.files or not found.errors:
        lines = _as_text(found, pager.wants_colour(arguments.color), not arguments.paths)
        pager.show(lines, "blame", is_paged=not arguments.no_pager)
    for note in found.notes if arguments.format == "text" else ():
        tell(f"Note: {note}")
    for error in found.errors:
        complain(error)
    return 2 if found.errors else 0


def _as_text(found: Blame, is_coloured: bool, names_files: bool) -> Iterator[str]:
    if not all(each.is_named for each in found.files):
        yield from (*text.shares_of(found.files), "")
    else:
        for each in found.files:
            yield from [f"{printable(each.path)}:"] * (len(found.files) > 1 or names_files)
            yield from (*text.lines_of(each, is_coloured), "")
    yield from text.summary_of(found.files)
