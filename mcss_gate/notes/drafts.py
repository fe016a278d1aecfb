"""The notes that some commits would get, from the receipts that this machine can look up."""

from collections.abc import Iterable, Iterator, Sequence

from mcss_gate.config.policy import Policy
from mcss_gate.declared.carrying import hashed_runs
from mcss_gate.declared.notes import Note
from mcss_gate.declared.trace import Record
from mcss_gate.inputs.selection import Commit
from mcss_gate.provenance.history import History
from mcss_gate.provenance.writers import ExactLines, Writers, notes_of
from mcss_gate.wiring import Choices, receipts_for_notes


class Drafts:
    def __init__(self, choices: Choices, history: History, policy: Policy) -> None:
        self._history, self.reader = history, history.reader
        self._writers = Writers(history, policy, receipts_for_notes(choices, policy))
        self._records: dict[str | None, list[Record]] = {}

    def records(self, commits: Sequence[Commit]) -> dict[str | None, list[Record]]:
        """Return the records of each commit that has new lines of a model. Raises GateError."""
        unknown = [each for each in commits if each.id not in self._records]
        for commit, lines in zip(unknown, self._writers.exact_lines(unknown), strict=True):
            self._records[commit.id] = list(self._as_records(commit, lines))
        return {each.id: records for each in commits if (records := self._records[each.id])}

    def beyond_carried(self, commits: Sequence[Commit]) -> list[Commit]:
        """Leave out the commits whose drafted lines all carry over from other notes already."""
        records = self.records(commits)
        drafted = self._history.with_carried([each for each in commits if each.id in records])
        covered = {
            commit.id
            for commit in drafted
            if _lines_in(each.note for each in records[commit.id]) <= _lines_in(commit.notes)
        }
        return [each for each in commits if each.id not in covered]

    def _as_records(self, commit: Commit, lines: ExactLines) -> Iterator[Record]:
        blobs = {file.path: file.blob for file in lines}
        for note in notes_of(lines):
            hashes = {}
            for path, spans in note.files.items():
                numbers = {n for span in spans for n in range(span.first, span.last + 1)}
                hashes[path] = hashed_runs(self._history.files.bare(blobs[path], path), numbers)
            yield Record(commit.id, commit.seconds, note, hashes)


def _lines_in(notes: Iterable[Note]) -> set[tuple[str, int]]:
    spans = ((path, span) for note in notes for path, spans in note.files.items() for span in spans)
    return {(path, line) for path, span in spans for line in range(span.first, span.last + 1)}
