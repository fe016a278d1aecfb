"""Many questions about which commit is an ancestor of which, without a process for each."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.git.remotes import commits_among
from mcss_gate.git.repository import Repository

_HEADER_BYTES = 4096
_NEARBY = 10
_QUESTIONS_BEFORE_LOADING = 5
"""In a large repository, a few questions to git are cheaper than listing all of history."""


class _Node(NamedTuple):
    parents: list[str]
    generation: int
    """It is greater than that of every ancestor."""
    chain: str
    """The oldest commit of an unbranched line of first parents that this commit is on."""


class Ancestry:
    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self._parents: dict[str, list[str]] = {}
        self._exists: dict[str, bool] = {}
        self._expected: set[str] = set()
        self._answers: dict[tuple[str, str], bool] = {}
        self._nodes: dict[str, _Node] = {}
        self._chain_tips: dict[str, str] = {}

    def expect(self, commits: Iterable[str]) -> None:
        """Name commits that may be asked about, so that one call to git covers them all."""
        self._expected.update(commits)

    def exists(self, commit: str) -> bool:
        if commit not in self._exists and commit not in self._nodes:
            asked = [each for each in {commit, *self._expected} if each not in self._exists]
            self._exists |= dict.fromkeys(asked, False)
            self._exists |= dict.fromkeys(commits_among(self._repository, asked), True)
        return commit in self._nodes or self._exists[commit]

    def parents(self, commit: str) -> list[str]:
        """Return the parents of a commit that exists."""
        if commit in self._nodes:
            return self._nodes[commit].parents
        if commit not in self._parents:
            header = b""
            with suppress(SourceError):
                if commit not in self._cut_off:
                    header = self._repository.blob(commit, _HEADER_BYTES).partition(b"\n\n")[0]
            self._parents[commit] = re.findall(r"\nparent (\w+)", header.decode("latin-1"))
        return self._parents[commit]

    def contains(self, tip: str, commit: str) -> bool:
        """Return whether `commit` is `tip` or one of its ancestors. `tip` need not exist."""
        if tip == commit:
            return True
        if tip not in self._nodes or commit not in self._nodes:
            if self._is_shortly_before(tip, commit) or not self.exists(tip):
                return False
            if (tip, commit) not in self._answers and len(
                self._answers
            ) < _QUESTIONS_BEFORE_LOADING:
                status = self._repository.attempt("merge-base", "--is-ancestor", commit, tip)[0]
                self._answers[tip, commit] = status == 0
            if (tip, commit) in self._answers:
                return self._answers[tip, commit]
            self._load([tip, commit])
        return self._reaches(tip, self._nodes[commit])

    def _is_shortly_before(self, earlier: str, commit: str) -> bool:
        for _ in range(_NEARBY):
            if earlier in (parents := self.parents(commit)) or not parents:
                return bool(parents)
            commit = parents[0]
        return False

    def _load(self, commits: list[str]) -> None:
        """Add the history of these commits, of the expected ones and of all branches."""
        wanted = [each for each in {*commits, *self._expected} if each not in self._nodes]
        self._expected.clear()
        known = (f"^{tip}" for tip in self._chain_tips.values())
        options = ("--parents", "--topo-order", "--reverse", "--ignore-missing", "--branches")
        listing = self._repository.feed(
            [*wanted, *known], "rev-list", *options, "--missing=allow-any", "--stdin"
        )
        for commit, *parents in map(str.split, listing.decode().splitlines()):
            if commit not in self._nodes:
                nodes = [self._nodes[parent] for parent in parents]
                continues = nodes and self._chain_tips[nodes[0].chain] == parents[0]
                chain = nodes[0].chain if continues else commit
                generation = 1 + max((node.generation for node in nodes), default=0)
                self._nodes[commit] = _Node(parents, generation, chain)
                self._chain_tips[chain] = commit

    def _reaches(self, tip: str, target: _Node) -> bool:
        waiting, seen = [tip], {tip}
        while waiting:
            node = self._nodes[waiting.pop()]
            if node.generation >= target.generation:
                if node.chain == target.chain:
                    return True
                waiting += (parent for parent in node.parents if parent not in seen)
                seen.update(node.parents)
        return False

    @cached_property
    def _cut_off(self) -> set[str]:
        return self._repository.cut_off
