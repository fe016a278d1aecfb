"""The commits of a real repository, and which of them credit a coding agent."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mcss_gate.declared.agents import USUAL_ADDRESSES
from mcss_gate.declared.trailers import USUAL_TRAILERS, declarations
from mcss_gate.git.repository import Repository


class Commit(NamedTuple):
    id: str
    parent: str
    credits_agent: bool


def commits_of(clone: Path) -> Iterator[Commit]:
    """Those with one parent that touch Python, oldest first."""
    layout = "--format=%H %P%x00%an <%ae>%x00%B%x00"
    how = ("--reverse", "--topo-order", "--no-merges", "--min-parents=1", "--full-history")
    fields = Repository(clone).line("log", *how, layout, "HEAD", "--", "*.py").split("\0")
    for ids, author, message in zip(fields[::3], fields[1::3], fields[2::3], strict=False):
        said = any(declarations(author, message, USUAL_TRAILERS, USUAL_ADDRESSES))
        yield Commit(*ids.split(), said)


def added_lines(repository: Repository, commit: Commit) -> dict[str, dict[int, str]]:
    """By git's own diff: for each Python file, the lines that are not blank."""
    how = ("-U0", "-M", "--no-color", "--no-prefix", "--no-ext-diff")
    diff = repository.run("diff", *how, commit.parent, commit.id, "--", "*.py")
    added: dict[str, dict[int, str]] = {}
    path, number, in_hunk = "", 0, False
    for line in diff.decode(errors="replace").split("\n"):
        if line.startswith("diff "):
            in_hunk = False
        elif line.startswith("@@ "):
            number, in_hunk = int(line.split()[2].split(",")[0]), True
        elif line.startswith("+++ ") and not in_hunk:
            path = line[4:].rstrip("\t")
        elif line.startswith("+"):
            if line[1:].strip():
                added.setdefault(path, {})[number] = line[1:]
            number += 1
    return added


def created_files(repository: Repository, commit: Commit) -> dict[str, bytes]:
    """The Python files that it adds, and does not merely move."""
    how = ("-z", "-M", "--name-only", "--diff-filter=A", commit.parent, commit.id, "--", "*.py")
    paths = repository.line("diff", *how).split("\0")[:-1]
    return {path: repository.run("cat-file", "blob", f"{commit.id}:{path}") for path in paths}
