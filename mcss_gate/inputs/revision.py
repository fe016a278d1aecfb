"""The files in which a work tree differs from an earlier revision, as they were then."""

import os

from mcss_gate.errors import SourceError
from mcss_gate.git import branches
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.paths import relative_path


class Revision:
    """An earlier revision. What a merge, rebase or pick has brought since is just as old."""

    def __init__(self, repository: Repository, name: str) -> None:
        self.commit = repository.commit(name)
        self.root = repository.root
        self.tree = repository.tree(self.commit)
        touched = _differing_from(repository, self.commit)
        self.versions = snapshots.documents(repository, self.tree, sorted(touched))
        self.untouched = self.tree.keys() - touched
        for side in branches.taken_in(repository, self.commit):
            tree, differing = repository.tree(side), _differing_from(repository, side)
            self.untouched |= tree.keys() - differing
            theirs = {path for path in tree if tree[path] != self.tree.get(path)}
            self.versions += snapshots.documents(repository, tree, sorted(differing & theirs))

    def path_of(self, file: str) -> str:
        path = relative_path(os.path.realpath(file), self.root)
        parts = path.split("/")
        parents = ("/".join(parts[:count]) for count in range(1, len(parts)))
        if os.path.isabs(path) or any(parent in self.tree for parent in parents):
            raise SourceError("it belongs to another repository; run --since there")
        return path


def _differing_from(repository: Repository, commit: str) -> set[str]:
    listing = repository.run("diff-index", "-z", "--name-only", "--no-renames", commit, "--")
    return {decode_path(name) for name in listing.split(b"\0")[:-1]}
