"""The text files of a change, in any language: what it brings."""

from collections.abc import Sequence

from mcss_gate.git.repository import Repository, Snapshot
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.snapshots import read_setting


class TextChanges(CommitFiles):
    def __init__(
        self, repository: Repository, bases: Sequence[str | None], tip: str | None, new: Snapshot
    ) -> None:
        """With no `tip`, the change is what the index holds."""
        super().__init__(repository)
        self.bases = [base for base in bases if base]
        self.tip = tip
        self.new = new

    def as_a_whole(self) -> list[ChangedFile]:
        return self.of(self.tip, self.bases)

    def setting(self, path: str) -> bytes | None:
        """As the change's tip has it, which is not to be trusted."""
        return read_setting(self.repository, self.new, path)
