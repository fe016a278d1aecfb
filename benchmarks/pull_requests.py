"""The squashed pull requests of a real repository whose clone has `refs/pull/N/head`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.declared.declaration import Declaration
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.changes import commits_of
from mcss_gate.inputs.selection import Commit


class Pull(NamedTuple):
    number: str
    squash: Commit
    commits: list[Commit]
    """Oldest first, with any merges of the base."""

    @property
    def by_agents(self) -> list[Commit]:
        return [each for each in self.commits if len(each.parents) == 1 and credits_agent(each)]


def credits_agent(commit: Commit) -> bool:
    return bool(Declaration(commit.author, commit.message).statements)


def squashed_pulls(repository: Repository) -> Iterator[Pull]:
    listing = repository.line("for-each-ref", "--format=%(refname) %(objectname)", "refs/pull")
    heads = dict(line.split() for line in listing.splitlines())
    for commit in commits_of(repository, repository.commit("HEAD")):
        found = re.search(r"\(#(\d+)\)$", commit.message.partition("\n")[0])
        if found and len(commit.parents) == 1 and (head := heads.get(f"refs/pull/{found[1]}/head")):
            if own := commits_of(repository, head, commit.parents):
                yield Pull(found[1], commit, own)
