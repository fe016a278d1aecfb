"""Checks on notes before they are published, and on a push that updates the notes ref."""

from collections import defaultdict

from mcss_gate.declared import trace
from mcss_gate.errors import GateError, SourceError
from mcss_gate.git import notes as refs
from mcss_gate.git.remotes import commits_among
from mcss_gate.git.repository import Repository, Snapshot
from mcss_gate.inputs import changes
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.notes.remote import Notes
from mcss_gate.provenance.notes import InvalidRecordError, check_record
from mcss_gate.reports.wording import counted

_ONLY_COPY = "After a squash, a note is the only record of an agent's lines."


def problems_in(repository: Repository, notes: Notes) -> dict[str, dict[bytes, str]]:
    """Return, for each commit, the records that readers would refuse, each with the reason.

    A record is compared with its commit only if the repository has that commit and its parents.
    """
    present = commits_among(repository, list(notes)) - repository.cut_off
    commits = {each.id: each for each in changes.read_commits(repository, present, "--no-walk")}
    files = CommitFiles(repository)
    files.prepare([(each.id, each.parents) for each in commits.values()])
    problems: dict[str, dict[bytes, str]] = defaultdict(dict)
    for commit, lines in notes.items():
        for line in lines:
            record = parse_record(line)
            if isinstance(record, SourceError):
                problems[commit][line] = str(record)
            elif commit in commits and record.commit in (None, commit):  # or git copied it here
                try:
                    check_record(files, record, commits[commit])
                except InvalidRecordError as error:
                    problems[commit][line] = str(error)
                except SourceError:
                    pass  # a partial clone lacks the file, which says nothing against the record
    return dict(problems)


def check_update(repository: Repository, old: str, new: str, may_lose_notes: bool) -> None:
    """Raise GateError if this update of the notes ref adds invalid records or loses valid ones."""
    if changes.is_null(new):
        if may_lose_notes or changes.is_null(old):
            return
        raise GateError(
            f"this push deletes {refs.OURS}, as `git push --mirror` does from a clone without "
            f"it. {_ONLY_COPY} Push branches by name, or run `mcss-gate notes fetch` first"
        )
    if repository.line("cat-file", "-t", "--end-of-options", new) != "commit":
        raise GateError(f"this push points {refs.OURS} at something that is not a commit")
    if commits_among(repository, [old]):
        before, after = map(refs.by_commit, refs.notes_between(repository, old, new))
    else:
        before, after = {}, refs.by_commit(repository.tree(new))
    for commit, _ in before.items() & after.items():  # git only moved it to another folder
        del before[commit], after[commit]
    old_lines, new_lines = _lines_of(repository, before), _lines_of(repository, after)
    added = {commit: lines - old_lines.get(commit, set()) for commit, lines in new_lines.items()}
    causes = {c: min(found.values()) for c, found in problems_in(repository, added).items()}
    for commit, entry in after.items():
        try:
            next(trace.read_note(repository.blob(entry.id, trace.MAX_NOTE_BYTES + 1)))
        except SourceError as error:
            causes[commit] = str(error)
    if causes:
        commit = min(causes)
        raise GateError(
            f"this push publishes {counted(len(causes), 'invalid note')}. The note on commit "
            f"{commit[:12]} cannot be read: {causes[commit]}. Remove it with "
            f"`git notes --ref mcss-gate remove {commit[:40]}`, and push again"
        )
    if may_lose_notes:
        return
    dropped = {c: lines - new_lines.get(c, set()) for c, lines in old_lines.items()}
    invalid = problems_in(repository, dropped := {c: dropped[c] for c in dropped if dropped[c]})
    if lost := [c for c, lines in dropped.items() if lines.difference(invalid.get(c, ()))]:
        raise GateError(
            f"this push drops the notes of {counted(len(lost), 'commit')} from {refs.OURS}, such "
            f"as {min(lost)[:12]}. {_ONLY_COPY} Use `mcss-gate notes push`, which only adds notes"
        )


def parse_record(line: bytes) -> trace.Record | SourceError:
    """Return the record on one line of a note, or why it is not one."""
    try:
        [(_, record)] = trace.read_note(line)
    except SourceError as error:
        return error
    except ValueError:
        return SourceError("a record of it is not on one line")
    return record


def _lines_of(repository: Repository, notes: Snapshot) -> dict[str, set[bytes]]:
    """Return each note's lines. A note that is over a limit has none that a reader would use."""
    repository.prefetch(notes.values())
    lines = {}
    for commit, entry in notes.items():
        data = repository.blob(entry.id, trace.MAX_NOTE_BYTES + 1)
        try:
            lines[commit] = {line for line, _ in trace.read_note(data)}
        except SourceError:
            lines[commit] = set()
    return lines
