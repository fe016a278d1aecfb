"""The text files of a change, in any language: what it brings, and where that is at its tip."""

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
        self._tip = tip
        self.new = new
        self._moves: dict[str, dict[str | None, str]] = {}

    def as_a_whole(self) -> list[ChangedFile]:
        return self.of(self._tip, self.bases)

    def setting(self, path: str) -> bytes | None:
        """As the change's tip has it, which is not to be trusted."""
        return read_setting(self.repository, self.new, path)

    def moves(self) -> list[ChangedFile]:
        """The files that the change as a whole moves."""
        return [each for each in self.as_a_whole() if each.moved_from] if self.bases else []

    def today(self, commit: str | None, path: str) -> tuple[str, str] | None:
        """The path and blob that a commit's file has at the change's tip, if it is still there."""
        if path not in self.new and commit:
            if commit not in self._moves:
                later = self.differing(commit, self._tip).values()
                self._moves[commit] = {each.moved_from: each.path for each in later}
            path = self._moves[commit].get(path, path)
        return (path, self.new[path].id) if path in self.new else None
