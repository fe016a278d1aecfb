"""Fetching into a checkout that may be shallow. What is gone is None; a failure is an error."""

import re
from collections.abc import Iterable
from functools import cache

from mcss_gate.ci import retry
from mcss_gate.errors import GitError
from mcss_gate.git.notes import OURS
from mcss_gate.git.repository import Repository
from mcss_gate.git.upstream import Upstream

_FETCH = (
    *("fetch", "--quiet", "--no-tags", "--no-recurse-submodules"),
    *("--no-write-fetch-head", "--no-auto-gc", "--refmap="),
)
_FORK_SECONDS = 120
_DEEPER = ("--depth=100", "--depth=2000", "--unshallow")
_TIP, _BRANCHES = "refs/mcss-gate/tip", "refs/mcss-gate/branches/"
_NOTES = "refs/mcss-gate/fetched-notes"
ALL_BRANCHES = f"--glob={_BRANCHES}*"
"""The branches that `Fetcher.branches` has fetched, for rev-list."""
# Only a server that was reached, and has looked, answers so. Git runs in the C locale.
_GONE = re.compile(r"not our ref|couldn't find remote ref|unadvertised object", re.IGNORECASE)


class FetchError(GitError):
    """The server kept failing, so nothing is known of what it holds."""


class Fetcher:
    def __init__(self, repository: Repository, name: str) -> None:
        self.repository = repository
        self._name = name

    def has(self, object_id: str) -> bool:
        """Whether an object is here. Asking starts no fetch in a partial clone."""
        question = ("rev-list", "--missing=allow-any", "--no-walk", "--objects", "--filter=tree:0")
        status, listing, _ = self.repository.attempt(*question, "--end-of-options", object_id, "--")
        return status == 0 and bool(listing)  # newer gits pass over a missing one

    def obtain(self, object_id: str) -> bool:
        return self.has(object_id) or self._fetch(self._depth(), object_id)

    def require(self, object_id: str) -> None:
        if not self.obtain(object_id):
            raise GitError(f"the commit {object_id[:12]} is gone from the repository")

    def commit(self, object_id: str) -> str | None:
        return self.repository.find_commit(object_id) if self.obtain(object_id) else None

    def tip(self, branch: str) -> str | None:
        """A branch's tip on the server now. The checkout's own refs may be of any age."""
        is_there = self._fetch(self._depth(), f"+refs/heads/{branch}:{_TIP}")
        return self.repository.commit(_TIP) if is_there else None

    def notes(self, ref: str) -> str | None:
        """The tip of a ref of notes, which no checkout brings."""
        is_there = self._fetch(self._depth(), f"+{ref}:{_NOTES}")
        return self.repository.commit(_NOTES) if is_there else None

    def fork_notes(self, url: str) -> str | None:
        """Tried once, since a fork may be gone or closed to us, and then only a remark is made."""
        fetch = (*_FETCH, *self._depth(), "--no-filter", "--end-of-options", url)
        try:
            self.repository.run(*fetch, f"+{OURS}:{_NOTES}", timeout=_FORK_SECONDS)
        except GitError as error:
            if _GONE.search(str(error)):
                return None
            raise
        return self.repository.commit(_NOTES)

    def default_branch(self, named: str | None) -> tuple[str, str] | None:
        """The default branch's name and tip. It may have been renamed since the event."""
        if named and (tip := self.tip(named)):
            return named, tip
        listing = self._ask("ls-remote", "--symref", "--end-of-options", self._name, "HEAD")
        found = re.search(r"(?m)^ref: refs/heads/(.+)\tHEAD$", listing or "")
        return (found[1], tip) if found and (tip := self.tip(found[1])) else None

    def branches(self) -> dict[str, str]:
        """Every branch's tip, fetched with all its history."""
        depth = ["--unshallow"] if self.repository.is_shallow else []
        self._fetch(["--prune", *depth], f"+refs/heads/*:{_BRANCHES}*")
        listing = self.repository.line(
            "for-each-ref", "--format=%(refname:lstrip=3) %(objectname)", _BRANCHES
        )
        return dict(line.split(" ") for line in listing.split("\n") if line)

    def deepen(self, head: str, *bases: str) -> None:
        """Fetch all that lies between the head and each base; with no base, everything."""
        for depth in _DEEPER if bases else _DEEPER[-1:]:
            if not self.repository.is_shallow or (bases and self._is_whole(head, bases)):
                return
            if not self._fetch([depth], head, *bases):
                # A base that only the checkout still holds: the head's history may lead to it.
                self._fetch([depth], head)

    def deepen_by(self, head: str, depth: int) -> None:
        self._fetch([f"--deepen={depth}"], head)

    def _is_whole(self, head: str, bases: tuple[str, ...]) -> bool:
        """Whether neither side is cut off, which could hide the true merge base."""
        roots = (("rev-list", "--max-parents=0", f"{base}...{head}", "--") for base in bases)
        return not any(self.repository.run(*question) for question in roots)

    def _depth(self) -> list[str]:
        return ["--depth=1"] if self.repository.is_shallow else []

    def _fetch(self, options: list[str], *wanted: str) -> bool:
        return self._ask(*_FETCH, *options, "--end-of-options", self._name, *wanted) is not None

    def _ask(self, *arguments: str) -> str | None:
        failures = []
        for _ in retry.attempts():
            try:
                return self.repository.line(*arguments)
            except GitError as error:
                if _GONE.search(str(error)):
                    return None
                failures.append(error)
        raise FetchError(f"{failures[-1]} (tried {len(failures)} times)")


class Host(Upstream):
    """The server that a checkout came from, for what a scan finds that it needs."""

    def __init__(self, fetcher: Fetcher, fork_url: str | None) -> None:
        self._fetcher, self._fork_url = fetcher, fork_url
        self._notes, self._fork_notes = cache(fetcher.notes), cache(fetcher.fork_notes)

    def attempts(self) -> Iterable[object]:
        return retry.attempts()

    def fetch_history(self, commit: str, depth: int | None = None) -> None:
        if depth is None:
            self._fetcher.deepen(commit)
        else:
            self._fetcher.deepen_by(commit, depth)

    def newer_notes(self, ref: str) -> str | None:
        return self._notes(ref)

    def fork_notes(self) -> str | None:
        return self._fork_notes(self._fork_url) if self._fork_url else None
