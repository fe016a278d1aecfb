"""Sending the notes of some commits. Only those of commits that the remote has are published."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from mcss_gate.declared import trace
from mcss_gate.declared.carrying import hashed_runs, pairs_in
from mcss_gate.errors import GitError, SourceError, without_secrets
from mcss_gate.git.remotes import Remote, commits_among
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.notes.drafts import Drafts
from mcss_gate.notes.remote import Notes, NotesRemote
from mcss_gate.notes.unsent import Unsent
from mcss_gate.reports.wording import counted

_LEAST_LANDED = 0.5


class Sent(NamedTuple):
    """What became of the notes, in numbers of commits."""

    arrived: int
    failed: int = 0
    cause: str = ""
    held: int = 0
    """Of the given commits, those that the remote does not have."""

    def sentences(self) -> list[str]:
        said = [f"Sent the notes of {counted(self.arrived, 'commit')}."] * bool(self.arrived)
        if self.failed:
            said.append(
                f"The notes of {counted(self.failed, 'commit')} were not sent: {self.cause}. "
                "They go with the next push, or with `mcss-gate notes push`."
            )
        if self.held:
            said.append(
                f"The notes of {counted(self.held, 'commit')} wait until the remote has the code."
            )
        return said


def notes_for(commits: Sequence[Commit], drafts: Drafts) -> dict[str, set[bytes]]:
    """Those from receipts, and those that this clone has for them already, as from a fork."""
    notes: dict[str, set[bytes]] = {}
    for commit, records in drafts.reader.records([each.id for each in commits if each.id]).items():
        sound = (
            line
            for line, r in records.items()
            if isinstance(r, trace.Record) and r.commit == commit
        )
        notes[commit] = set(sound)
    for name, own in drafts.records(commits).items():
        lines = [record.to_line() for record in own]
        if sum(map(len, lines)) > trace.MAX_NOTE_BYTES // 2:  # it then holds, but is not carried
            lines = [record._replace(hashes={}).to_line() for record in own]
        notes[name or ""].update(lines)
    return {commit: lines for commit, lines in notes.items() if lines}


def send(
    repository: Repository, target: NotesRemote, notes: Notes, remote: Remote, tips: Sequence[str]
) -> Sent:
    """These notes, and any that wait. The remote has or gets `tips`, beside its branches."""
    unsent = Unsent(repository, target.id)
    waiting = unsent.waiting()
    every = {c: {*waiting.get(c, ()), *notes.get(c, ())} for c in waiting.keys() | notes.keys()}
    if not every:
        return Sent(0)
    there = commits_below(repository, every, [*tips, *remote.tips])
    landed = (c for c in every.keys() - there if _has_landed(repository, every[c], remote))
    ready = {commit: every[commit] for commit in (*there, *landed)}
    held = notes.keys() - ready.keys()  # not kept: the push of their commits drafts them anew
    try:
        count = target.add(ready) if ready else 0
    except BaseException as error:  # an interrupt too
        unsent.put(ready)
        if not isinstance(error, GitError):
            raise
        return Sent(0, len(ready), without_secrets(str(error)).rstrip("."), len(held))
    unsent.remove(ready)
    return Sent(count, held=len(held))


def commits_below(
    repository: Repository, commits: Collection[str], tips: Sequence[str]
) -> set[str]:
    """Those in the history of the tips."""
    here = commits_among(repository, list(commits))
    others = (
        repository.feed([*here, *(f"^{tip}" for tip in tips)], "rev-list", "--stdin")
        if here
        else b""
    )
    return here.difference(others.decode().split())


def _has_landed(repository: Repository, lines: Iterable[bytes], remote: Remote) -> bool:
    """Whether the default branch has all of a note's files and most of its lines."""
    if not (tip := remote.default_branch):
        return False
    files, found, total = CommitFiles(repository), 0, 0
    for _, record in trace.read_note(b"\n".join(lines)):
        if isinstance(record, SourceError):
            continue
        for path in record.note.files:
            entry = repository.tree(tip, f":(literal){path}").get(path)
            if not (entry and entry.mode.startswith("100")):
                return False
            text, pairs = files.bare(entry.id, path), pairs_in(record.hashes.get(path, ()))
            found += len(pairs & pairs_in(hashed_runs(text, set(text.worded))))
            total += len(pairs)
    return found > _LEAST_LANDED * total
