"""One commit's files, as far as they may be Python."""

from collections.abc import Container
from typing import NamedTuple

from mcss_gate.filetypes import has_python_suffix
from mcss_gate.git.repository import Entry, Repository, Snapshot
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.documents import Document


class Tree(NamedTuple):
    """A commit's files, with the repository to read them from."""

    repository: Repository
    entries: Snapshot

    def blobs(self) -> set[str]:
        return {entry.id for entry in self.entries.values()}

    def python(self, but: Container[str]) -> list[Document]:
        """Its Python files, other than these blobs."""
        paths = (
            path
            for path, entry in self.entries.items()
            if entry.id not in but and (has_python_suffix(path) or _may_be_a_script(path, entry))
        )
        found = snapshots.documents(self.repository, self.entries, paths)
        return [each for each in found if each.blob]


def _may_be_a_script(path: str, entry: Entry) -> bool:
    return entry.mode == "100755" or (entry.mode == "100644" and "." not in path.rpartition("/")[2])
