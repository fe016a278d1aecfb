"""Sending the notes of some commits. Only those of commits that the remote has are published."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from mcss_gate.declared import trace
from mcss_gate.declared.carrying import hashed_runs, pairs_in
from mcss_gate.errors import GateError, SourceError, without_secrets
from mcss_gate.git.remotes import Remote, commits_among
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.notes.drafts import Drafts
from mcss_gate.notes.remote import Notes, NotesRemote
from mcss_gate.notes.unsent import Unsent
from mcss_gate.notes.validation import parse_record, problems_in
from mcss_gate.reports.wording import counted

_LEAST_LANDED = 0.5


class Sent(NamedTuple):
    """What happened to the notes. The numbers count commits."""

    arrived: int
    failed: int = 0
    cause: str = ""
    held: int = 0
    """The given commits that the remote does not have."""
    warnings: tuple[str, ...] = ()

    def sentences(self) -> list[str]:
        sentences = [f"Sent the notes of {counted(self.arrived, 'commit')}."] * bool(self.arrived)
        if self.failed:
            sentences.append(
                f"The notes of {counted(self.failed, 'commit')} were not sent: {self.cause}. "
                "They go with the next push, or with `mcss-gate notes push`."
            )
        if self.held:
            sentences.append(
                f"The notes of {counted(self.held, 'commit')} wait until the remote has the code."
            )
        return [*sentences, *self.warnings]


def notes_for(commits: Sequence[Commit], drafts: Drafts) -> dict[str, set[bytes]]:
    """Return the records drafted from receipts, and those already here, as from a fork."""
    notes: dict[str, set[bytes]] = {}
    for commit, records in drafts.reader.records([each.id for each in commits if each.id]).items():
        notes[commit] = {
            line
            for line, record in records.items()
            if isinstance(record, trace.Record) and record.commit == commit
        }
    for name, drafted in drafts.records(commits).items():
        lines = [record.to_line() for record in drafted]
        if sum(map(len, lines)) > trace.MAX_NOTE_BYTES // 2:  # a squash cannot find it then
            lines = [record._replace(hashes={}).to_line() for record in drafted]
        notes[name or ""].update(lines)
    return {commit: lines for commit, lines in notes.items() if lines}


def send(
    repository: Repository, target: NotesRemote, notes: Notes, remote: Remote, tips: Sequence[str]
) -> Sent:
    """Send these notes, and any that are waiting. The remote has `tips`, or is about to."""
    unsent = Unsent(repository, target.id)
    waiting = unsent.waiting()
    every = {c: {*waiting.get(c, ()), *notes.get(c, ())} for c in waiting.keys() | notes.keys()}
    if not every:
        return Sent(0)
    there = commits_below(repository, every, [*tips, *remote.tips])
    landed = (c for c in every.keys() - there if _has_landed(repository, every[c], remote))
    ready = {commit: every[commit] for commit in (*there, *landed)}
    held = len(notes.keys() - ready.keys())  # not kept: pushing their commits drafts them again
    try:
        problems = problems_in(repository, ready)
        valid = {c: kept for c in ready if (kept := ready[c].difference(problems.get(c, ())))}
        count = target.add(valid) if valid else 0
    except BaseException as error:  # an interrupt too
        unsent.put(ready)
        if not isinstance(error, GateError):
            raise
        cause = without_secrets(str(error)).rstrip(".")
        return Sent(0, len(ready), cause, held, _signing_warning(target))
    unsent.remove(ready)
    causes = {commit: min(found.values()) for commit, found in problems.items()}
    causes |= dict.fromkeys(target.too_large & ready.keys(), "the note would be too large to read")
    warnings = [
        f"A record for commit {commit[:12]} was not published: {cause}."
        for commit, cause in sorted(causes.items())
    ]
    return Sent(count, held=held, warnings=(*warnings, *_signing_warning(target)))


def _signing_warning(target: NotesRemote) -> tuple[str, ...]:
    if not target.signer.problem:
        return ()
    warning = (
        f"The notes' commit could not be signed ({target.signer.problem}). "
        "A push never asks for a passphrase for it, but `mcss-gate notes push` does."
    )
    return (warning,)


def commits_below(
    repository: Repository, commits: Collection[str], tips: Sequence[str]
) -> set[str]:
    """Return the commits that are in the history of the tips."""
    here = commits_among(repository, list(commits))
    others = (
        repository.feed([*here, *(f"^{tip}" for tip in tips)], "rev-list", "--stdin")
        if here
        else b""
    )
    return here.difference(others.decode().split())


def _has_landed(repository: Repository, lines: Iterable[bytes], remote: Remote) -> bool:
    """Tell whether the default branch has all of a note's files and most of its lines."""
    if not (tip := remote.default_branch):
        return False
    files, found, total = CommitFiles(repository), 0, 0
    for record in map(parse_record, lines):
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
