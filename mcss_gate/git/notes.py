"""The refs that hold notes, and the notes on some commits."""

import re
from collections.abc import Collection

from mcss_gate.git.repository import Entry, Repository, Snapshot
from mcss_gate.git.runner import decode_path, failure

OURS = "refs/notes/mcss-gate"
GIT_AI = "refs/notes/ai"
FETCHED = "refs/mcss-gate/remotes"
"""Below it, each remote has a folder with a copy of its refs of notes."""
# git-ai keeps what it has fetched apart, until it merges that.
_PLACES = {
    OURS: (OURS, f"{FETCHED}/*/mcss-gate"),
    GIT_AI: (GIT_AI, "refs/notes/ai-remote/", f"{FETCHED}/*/ai"),
}
_FEW_COMMITS = 100
_COMMIT = re.compile(r"[0-9a-f]{40}|[0-9a-f]{64}")


def tips_of(repository: Repository, ref: str) -> list[str]:
    """That ref's commit, and those of its fetched copies. Raises GitError."""
    command = ("for-each-ref", "--format=%(refname) %(objectname)", *_PLACES[ref])
    status, listing, stderr = repository.attempt(*command)
    if status or "ignoring broken ref" in stderr:
        raise failure(command, stderr.replace("warning: ignoring ", ""))
    tips = dict(line.split(" ") for line in decode_path(listing).splitlines())
    return list(dict.fromkeys(tips[name] for name in sorted(tips, key=ref.__ne__)))


def notes_at(repository: Repository, tip: str, commits: Collection[str]) -> dict[str, Entry]:
    """By their paths, which are the commits' ids with any number of folders cut from them."""
    if not commits:
        return {}
    paths = (path_of(commit, depth) for commit in commits for depth in range(4))
    tree = repository.tree(tip, *(paths if len(commits) <= _FEW_COMMITS else ()))
    return {path: entry for path, entry in tree.items() if commit_of(path) in commits}


def notes_between(repository: Repository, old: str, new: str) -> tuple[Snapshot, Snapshot]:
    """Return the old and the new entries of the notes that differ, by path. Raises GitError."""
    options = ("-r", "-z", "--raw", "--no-abbrev", "--no-renames")
    fields = decode_path(repository.run("diff-tree", *options, old, new, "--")).split("\0")
    before, after = {}, {}
    for details, path in zip(fields[::2], fields[1::2], strict=False):
        old_mode, new_mode, old_blob, new_blob, status = details[1:].split()
        if status != "A":
            before[path] = Entry(old_mode, old_blob)
        if status != "D":
            after[path] = Entry(new_mode, new_blob)
    return before, after


def by_commit(tree: Snapshot) -> Snapshot:
    """Return a notes tree's entries by their commits, without any files that are not notes."""
    entries = ((commit_of(path), entry) for path, entry in tree.items())
    return {commit: entry for commit, entry in entries if _COMMIT.fullmatch(commit)}


def path_of(commit: str, depth: int = 1) -> str:
    return "/".join([*(commit[2 * n : 2 * n + 2] for n in range(depth)), commit[2 * depth :]])


def commit_of(path: str) -> str:
    return path.replace("/", "")
