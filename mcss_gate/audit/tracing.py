"""Following what commits declare to the lines that are alive today. Only names of agents and
models leave here: no message, note or person does.
"""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

from mcss_gate.audit.living import Origin, Run, lines_in, runs_of
from mcss_gate.config.policy import Policy
from mcss_gate.declared.credits import Credit, credits_in
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.blame import Hunk, blame
from mcss_gate.git.repository import SYMLINK, Repository
from mcss_gate.inputs import history
from mcss_gate.inputs.changes import commits_of
from mcss_gate.inputs.documents import Document

_LAST_SECOND = 253_402_300_799  # of the year 9999
_SHALLOW = (
    "this clone is shallow, so older commits were not read, and {:,} living lines from before its "
    "cut are credited to nobody; fetch --unshallow"
)


class Declarations(NamedTuple):
    """Of the default branch's whole history, whatever files its commits change."""

    credits: dict[str, list[Credit]]
    """For each commit that declares."""
    commits_read: int
    notes_read: int
    unread_notes: list[str]

    @classmethod
    def from_json(cls, data: Any) -> "Declarations":
        credits = {commit: [Credit(*each) for each in own] for commit, own in data[0].items()}
        return cls(credits, *data[1:])


class Tracing:
    def __init__(self, repository: Repository, head: str | None, policy: Policy) -> None:
        self._repository = repository
        self._head = head
        commits = commits_of(repository, head) if head else []
        self._notes = {each.id: each.note for each in commits if each.note}
        self._said = {
            each.id: tuple(credits_in(each.author, each.message, policy.trailers, policy.agents))
            for each in commits
        }
        self._cut_off = set(filter(self._has_parents, repository.cut_off & self._said.keys()))
        self._lines_cut_off = 0
        self.errors: list[str] = []
        credits = {
            each.id: sorted({*self._said[each.id], *(each.note.credits if each.note else ())})
            for each in commits
            if each.id
        }
        self.declarations = Declarations(
            {commit: own for commit, own in credits.items() if own},
            len(commits),
            len(self._notes),
            list(dict.fromkeys(cause for each in commits for cause in each.unread_notes)),
        )

    def traced(
        self, documents: Sequence[Document], runs: Mapping[str, list[Run]], jobs: int
    ) -> Iterator[tuple[str, list[Run]]]:
        """Their runs, with origins. A file that cannot be traced is left out, and in `errors`."""
        if self._head is None:
            return
        if self._repository.is_partial:
            with suppress(GitError):  # in one request, where blame would make one for each version
                list(history.versions(self._repository, self._head))
        tree = self._repository.tree(self._head)
        holders = {entry.id: path for path, entry in tree.items() if entry.mode != SYMLINK}
        paths = [holders[d.blob] if tree[d.path].mode == SYMLINK else d.path for d in documents]
        blamed = blame(self._repository, self._head, paths, jobs)
        for document, hunks in zip(documents, blamed, strict=True):
            try:
                if isinstance(hunks, str):
                    raise SourceError(hunks)
                yield document.path, self._runs(document.read(), runs[document.path], hunks)
            except SourceError as error:
                self.errors.append(f"the lines of {document.path} were not traced: {error}")
        if self._cut_off:
            self.errors.append(_SHALLOW.format(self._lines_cut_off))

    def _has_parents(self, commit: str) -> bool:
        """A clone that is just deep enough lists its root as cut off."""
        header = self._repository.run("cat-file", "commit", commit).partition(b"\n\n")[0]
        return b"\nparent " in header

    def _runs(self, data: bytes, runs: list[Run], hunks: list[Hunk]) -> list[Run]:
        origins = [origin for hunk in hunks for origin in self._origins(hunk)]
        if len(origins) != data.count(b"\n") + (not data.endswith(b"\n")):
            raise SourceError("git holds only a pointer to it")
        # Python also ends a line at a lone carriage return, and git does not.
        ends = re.findall(rb"\r\0*\n|[\r\n]", data)
        in_git = list(accumulate((end != b"\r" for end in ends), initial=0))
        last = len(origins) - 1
        own = {n: origins[min(in_git[min(n, len(in_git)) - 1], last)] for n in lines_in(runs)}
        self._lines_cut_off += sum(origin == Origin() for origin in own.values())
        return runs_of(own.items())

    def _origins(self, hunk: Hunk) -> Iterator[Origin]:
        """A note that gives lines to an agent speaks alone. A message credits all but people's."""
        month = time.strftime("%Y-%m", time.gmtime(min(hunk.seconds, _LAST_SECOND)))
        plain = unlisted = Origin(month)
        note, said = self._notes.get(hunk.commit), self._said.get(hunk.commit)
        if hunk.commit in self._cut_off:  # blame gives it all that is older too
            unlisted = Origin()
        elif said and not (note and note.credits):
            unlisted = Origin(month, hunk.commit, said)
        lines = range(hunk.first_then, hunk.first_then + hunk.length)
        listed = note.authors(hunk.path_then, lines[0], lines[-1]) if note else {}
        for line in lines:
            if credit := listed.get(line):
                yield Origin(month, hunk.commit, (credit,), is_noted=True)
            else:
                yield plain if line in listed else unlisted
