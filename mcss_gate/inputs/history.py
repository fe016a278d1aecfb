"""Every version of every Python file that a repository's commits brought."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from mcss_gate.filetypes import has_python_suffix
from mcss_gate.git.repository import Entry, Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import FileHistory

_FILE_MODE = "100"
_NEW_BLOB = re.compile(rb"([0-9a-f]{40,})\0\n:\d+ (\d+) [0-9a-f]+ ([0-9a-f]+) ")


class Version(NamedTuple):
    commit: str
    date: str
    """The committer's, in ISO 8601."""
    path: str
    blob: str


def versions(repository: Repository, head: str) -> Iterator[Version]:
    """Every version, parents before children: the head's history, then other refs'."""
    dates = _dates(repository, head) | _dates(
        repository, "--branches", "--tags", "--remotes", f"^{head}"
    )
    seen: set[tuple[str, str]] = set()
    has_shebang: dict[str, bool] = {}
    changes = [each for each in _changes(repository, list(dates)) if each[2].id.strip("0")]
    repository.prefetch(entry for *_, entry in changes)
    for commit, path, entry in changes:
        if not entry.mode.startswith(_FILE_MODE) or (path, entry.id) in seen:
            continue
        if not has_python_suffix(path):
            if entry.id not in has_shebang:
                has_shebang[entry.id] = snapshots.is_python(repository, path, entry)
            if not has_shebang[entry.id]:
                continue
        seen.add((path, entry.id))
        yield Version(commit, dates[commit], path, entry.id)


def of_file(repository: Repository, commit: str, path: str) -> FileHistory:
    """One file's versions through renames, along first parents: a merged branch is one step."""
    repository.fetch_history(commit)
    listing = repository.run(
        *("log", "--follow", "--first-parent", "--diff-merges=first-parent", "--root", "--raw"),
        *("-z", "--no-abbrev", "--format=%H", "--encoding=UTF-8", "--no-show-signature"),
        *("--no-color", "--no-notes", "--no-relative", commit, "--", f":(top,literal){path}"),
    )
    steps = [[part.decode() for part in found] for found in _NEW_BLOB.findall(listing)]
    entries = [Entry(mode, blob) for _, mode, blob in steps if mode.startswith(_FILE_MODE)]
    repository.prefetch(entries)
    return FileHistory(
        [Document(path, partial(snapshots.read_source, repository, path, e.id)) for e in entries],
        bool(steps) and steps[-1][0] in repository.cut_off,
    )


def _dates(repository: Repository, *revisions: str) -> dict[str, str]:
    listing = repository.run(
        "rev-list", "--date-order", "--reverse", "--format=%cI", *revisions, "--"
    )
    words = listing.decode().split("\n")
    pairs = zip(words[::2], words[1::2], strict=False)
    return {header.removeprefix("commit "): date for header, date in pairs}


def _changes(repository: Repository, commits: list[str]) -> Iterator[tuple[str, str, Entry]]:
    """The files that each commit brings: for a merge, those that differ from all parents."""
    how = ("--stdin", "-r", "-z", "--raw", "--root", "-c", "--no-renames", "--no-abbrev")
    fields = iter(repository.feed(commits, "diff-tree", *how).split(b"\0")[:-1])
    commit = ""
    for field in fields:
        if not field.startswith(b":"):
            commit = field.decode()
            continue
        *details, _ = field.decode().lstrip(":").split()
        entry = Entry(details[len(details) // 2 - 1], details[-1])
        yield commit, decode_path(next(fields)), entry
