"""How much real code is attributed at 24 bits after marking, without --script.

Files of 40 to 500 lines are marked alone. A clone's agent commits are replayed: each is marked
with `embed --since`, and then judged by `scan --staged`.
"""

import argparse
import contextlib
import io
import json
import os
import random
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import common
from benchmarks.agent_commits import Commit, added_lines, commits_of, created_files
from benchmarks.common import MODEL, Program
from mcss_gate import MarkingError, SourceError, embed
from mcss_gate.cli.dispatch import main as gate
from mcss_gate.git.repository import Repository
from mcss_gate.source.compiling import check_compiles
from mcss_gate.source.decoding import decode_source
from mcss_gate.watermark.marking.embed import STYLES
from mcss_gate.watermark.safety.reason import Style

LINES = range(40, 501)
COMMIT_SIZES = {"10 to 39": range(10, 40), "40 to 159": range(40, 160), "160+": range(160, 3000)}
"""In added lines of Python that are not blank."""


def _format_for(style: Style) -> int:
    """The oldest that has it."""
    return 2 if style == "natural" else 1


def bits_in_file(job: tuple[Program, Style]) -> float | None:
    """None if it is refused."""
    program, style = job
    keyring = common.seeded_keyring((program.id, 0), format=_format_for(style))
    try:
        return embed(program.source, keyring, MODEL, style=style).evidence_bits
    except MarkingError as error:
        print(f"refused {program.id}: {error}", file=sys.stderr)
        return None


def file_row(name: str, programs: list[Program], styles: list[Style]) -> list[object]:
    row: list[object] = [name, len(programs)]
    refused = 0
    for style in styles:
        found = common.on_all_cores(bits_in_file, [(program, style) for program in programs])
        bits = [each or 0.0 for each in found]
        reached = common.percent([each >= 24 for each in bits])
        row.append(f"{reached:.1f}% ({statistics.median(bits or [0]):.0f} bits)")
        refused += found.count(None)
    return [*row, refused]


def agent_commits(clone: Path) -> list[Commit]:
    commits = [commit for commit in commits_of(clone) if commit.credits_agent]
    random.Random(0).shuffle(commits)
    return commits


def files_by_agents(clone: Path, most: int) -> list[Program]:
    repository, programs = Repository(clone), []
    adding = repository.line(
        "log", "--format=%H", "--diff-filter=A", "--full-history", "--", "*.py"
    )
    for commit in (each for each in agent_commits(clone) if each.id in adding):
        for path, data in created_files(repository, commit).items():
            with contextlib.suppress(SourceError):
                source = decode_source(data).text
                if source.count("\n") in LINES:
                    check_compiles(source)
                    programs.append(Program(f"{commit.id[:10]}:{path}", source))
        if len(programs) >= most:
            break
    return programs[:most]


def _run_gate(*arguments: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as said:
        gate(arguments)
    return said.getvalue()


def is_attributed(repository: Repository, commit: Commit, paths: list[str], style: Style) -> bool:
    """Its change is staged on its parent, marked, and scanned."""
    repository.run("reset", "--quiet", "--hard", commit.id)
    repository.run("reset", "--quiet", "--soft", commit.parent)
    keyring = repository.root.parent / "keyring.yaml"
    keyring.write_text(common.keyring_text(1, 1, _format_for(style)))
    keys = ("--keyring", str(keyring))
    _run_gate("embed", *keys, "--since", "HEAD", "--model", MODEL, "--style", style, "--", *paths)
    repository.run("add", "--update")
    report = _run_gate("scan", *keys, "--staged", "--format=json", "--jobs=1", "--no-cache")
    return bool(json.loads(report)["findings"])


def commit_rows(clone: Path, most: int, styles: list[Style]) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as scratch:
        os.mkdir(root := Path(scratch, "clone"))
        repository = Repository(root)
        repository.run("clone", "--quiet", "--shared", "--no-checkout", str(clone), ".")
        repository.run("sparse-checkout", "set", "--no-cone", "*.py", "*.toml")
        outcomes: dict[str, list[list[bool]]] = {size: [] for size in COMMIT_SIZES}
        with contextlib.chdir(root):
            for commit in agent_commits(clone):
                wanted = [size for size, found in outcomes.items() if len(found) < most]
                if not wanted:
                    break
                added = added_lines(repository, commit)
                count = sum(map(len, added.values()))
                for size in (size for size in wanted if count in COMMIT_SIZES[size]):
                    found = [is_attributed(repository, commit, [*added], each) for each in styles]
                    outcomes[size].append(found)
    for size, rows in outcomes.items():
        shares = [common.percent([row[n] for row in rows]) for n in range(len(styles))]
        yield [_name(clone), size, len(rows), *(f"{share:.0f}%" for share in shares)]


def _name(clone: Path) -> str:
    return clone.parent.name if clone.name in ("repo", ".git") else clone.name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sets", nargs="*", type=Path, help="corpus files, or folders of modules")
    add("--clones", nargs="*", type=Path, default=[], help="repositories with agents' commits")
    add("--styles", nargs="+", choices=STYLES, default=STYLES)
    add("--most", type=int, default=600, help="files to take from a set or a clone")
    add("--commits", type=int, default=30, help="commits of each size to take from a clone")
    arguments = parser.parse_args()
    styles, most, rows = list(arguments.styles), arguments.most, []
    clones = [clone.resolve() for clone in arguments.clones]
    for path in arguments.sets:
        if path.is_dir():
            programs = common.read_modules(path, LINES, most)
        else:
            programs = [p for p in common.read_corpus(path) if len(p.source.splitlines()) in LINES]
        rows.append(file_row(path.name, programs[:most], styles))
    for clone in clones:
        name = f"created by agents in {_name(clone)}"
        rows.append(file_row(name, files_by_agents(clone, most), styles))
    common.print_table(["Code", "Files", *(f"{s} (median)" for s in styles), "Refused"], rows)
    if clones and arguments.commits:
        rows = [row for clone in clones for row in commit_rows(clone, arguments.commits, styles)]
        common.print_table(["Agent commits of", "Added lines", "Commits", *styles], rows)


if __name__ == "__main__":
    main()
