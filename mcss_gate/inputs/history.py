"""Every version of every Python file that a repository's commits brought."""

import tempfile
from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.inputs import snapshots
from mcss_gate.inputs.repository import Entry, Repository, decode_path
from mcss_gate.inputs.selection import has_python_suffix

_FILE_MODE = "100"


class Version(NamedTuple):
    commit: str
    date: str
    """The committer's, in ISO 8601."""
    path: str
    blob: str


def versions(repository: Repository, head: str) -> Iterator[Version]:
    """Parents before children; the head's history first, then other branches and tags."""
    dates = _dates(repository, head) | _dates(
        repository, "--branches", "--tags", "--remotes", f"^{head}"
    )
    seen: set[tuple[str, str]] = set()
    has_shebang: dict[str, bool] = {}
    for commit, path, entry in _changes(repository, list(dates)):
        if not entry.mode.startswith(_FILE_MODE) or (path, entry.id) in seen:
            continue
        if not has_python_suffix(path):
            if entry.id not in has_shebang:
                has_shebang[entry.id] = snapshots.is_python(repository, path, entry)
            if not has_shebang[entry.id]:
                continue
        seen.add((path, entry.id))
        yield Version(commit, dates[commit], path, entry.id)


def _dates(repository: Repository, *revisions: str) -> dict[str, str]:
    listing = repository.run(
        "rev-list", "--date-order", "--reverse", "--format=%cI", *revisions, "--"
    )
    words = listing.decode().split("\n")
    pairs = zip(words[::2], words[1::2], strict=False)
    return {header.removeprefix("commit "): date for header, date in pairs}


def _changes(repository: Repository, commits: list[str]) -> Iterator[tuple[str, str, Entry]]:
    """A merge brings only the files that differ from all of its parents."""
    with tempfile.TemporaryFile() as wanted:
        wanted.write("".join(f"{commit}\n" for commit in commits).encode())
        wanted.seek(0)
        how = ("--stdin", "-r", "-z", "--raw", "--root", "-c", "--no-renames", "--no-abbrev")
        fields = iter(repository.run("diff-tree", *how, stdin=wanted).split(b"\0")[:-1])
    commit = ""
    for field in fields:
        if not field.startswith(b":"):
            commit = field.decode()
            continue
        *details, _ = field.decode().lstrip(":").split()
        entry = Entry(details[len(details) // 2 - 1], details[-1])
        yield commit, decode_path(next(fields)), entry
