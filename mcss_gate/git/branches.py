"""Which branch speaks for a repository, and which commits it has already."""

import datetime
import os
import re
from collections.abc import Sequence
from itertools import takewhile

from mcss_gate.errors import GitError
from mcss_gate.git.repository import Repository


def default_branch(repository: Repository) -> str | None:
    """The default branch's tip, or None without any branch. A bare HEAD may name no branch."""
    status, output, _ = repository.attempt("symbolic-ref", "--quiet", "refs/remotes/origin/HEAD")
    if status == 0:  # a clone may have any branch checked out
        theirs = output.decode(errors="surrogateescape").strip()
        own = theirs.replace("refs/remotes/origin/", "refs/heads/", 1)
        if tip := repository.find_commit(own) or repository.find_commit(theirs):
            return tip
    if head := repository.find_commit("HEAD"):
        return head
    if repository.attempt("rev-parse", "--verify", "--quiet", "HEAD")[0] == 0:
        raise GitError("HEAD names a commit that git cannot read; try `git fsck`")
    if tip := likeliest_default(repository, "refs/heads/"):
        return tip
    if repository.run("for-each-ref", "--count=1", "refs/heads/"):
        raise GitError(
            "HEAD names no commit, and there is no main or master; "
            "name the default branch with `git symbolic-ref HEAD refs/heads/NAME`"
        )
    return None


def likeliest_default(repository: Repository, prefix: str) -> str | None:
    """The tip of a ref below `prefix`: HEAD, main, master, or the only one."""
    refs = repository.line("for-each-ref", "--format=%(refname)", prefix).splitlines()
    usual = [prefix + name for name in ("HEAD", "main", "master") if prefix + name in refs]
    return repository.commit((usual or refs)[0]) if usual or len(refs) == 1 else None


def last_known(repository: Repository, tip: str, known: Sequence[str]) -> list[str]:
    """Where the history of `tip` leaves that of the `known` commits; nowhere, if it is apart."""
    revisions = [tip, *(f"^{commit}" for commit in known)]
    walk = ("rev-list", "--boundary", "--topo-order", "--stdin")
    listing = repository.feed(revisions, *walk).decode().split()
    if not listing:
        return [tip]
    if not repository.cut_off.isdisjoint(listing):
        raise GitError(
            f"this shallow clone lacks the start of what {tip[:12]} brings; "
            "run `git fetch --unshallow`"
        )
    boundary = [line[1:] for line in listing if line.startswith("-")]
    if len(boundary) < 2:
        return boundary
    latest = repository.line("merge-base", "--independent", *boundary).split()
    return [commit for commit in boundary if commit in latest]


def merge_heads(repository: Repository) -> list[str]:
    file = repository.git_path("MERGE_HEAD")
    if file.is_file():
        return file.read_text().split()
    # At pre-merge-commit git has not written that file yet.
    named = (name.removeprefix("GITHEAD_") for name in os.environ if name.startswith("GITHEAD_"))
    return list(filter(None, map(repository.find_commit, named)))


def taken_in(repository: Repository, since: str) -> list[str]:
    """The commits whose code came by a merge, pick or rebase: under way, or made after `since`."""
    named = [*merge_heads(repository), "CHERRY_PICK_HEAD", "REBASE_HEAD", "REVERT_HEAD^"]
    for name in ("SQUASH_MSG", "rebase-merge/onto", "rebase-apply/onto"):
        if (file := repository.git_path(name)).is_file():
            named += re.findall(r"(?m)^(?:commit )?([0-9a-f]{40,})$", file.read_text("latin-1"))
    if repository.find_commit("HEAD"):
        walk = ("rev-list", "--first-parent", "--merges", "--parents", "HEAD", f"^{since}", "--")
        merges = repository.line(*walk).splitlines()
        named += [parent for merge in merges for parent in merge.split()[2:]]
    return list(dict.fromkeys(filter(None, map(repository.find_commit, named))))


def commits_before(repository: Repository, tip: str, day: datetime.date) -> set[str]:
    """All that the branch held when that day began, in UTC.

    A commit that came after a later one is not among them, whatever date it gives itself.
    """
    start = datetime.datetime.combine(day, datetime.time(), datetime.UTC).timestamp()
    line = repository.line("rev-list", "--first-parent", "--reverse", "--timestamp", tip, "--")
    old = list(takewhile(lambda each: int(each[0]) < start, map(str.split, line.splitlines())))
    return set(repository.line("rev-list", old[-1][1], "--").split()) if old else set()
