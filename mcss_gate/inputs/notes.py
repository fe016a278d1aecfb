"""git-ai's notes on commits, as a repository holds them."""

from collections.abc import Sequence

from mcss_gate.declared.credits import Credit
from mcss_gate.declared.notes import MAX_NOTE_BYTES, Note, parse_note
from mcss_gate.errors import GitError, SourceError
from mcss_gate.inputs.repository import Entry, Repository
from mcss_gate.inputs.selection import NOTES_REF, Commit

# git-ai keeps what it has fetched apart, until it merges that.
_FETCHED = "refs/notes/ai-remote/"


def with_notes(repository: Repository, commits: Sequence[Commit]) -> list[Commit]:
    """Each with its note, or with the reason why that was not read."""
    faults: list[str] = []
    entries = _entries(repository, faults) if commits else {}
    repository.prefetch(entries[each.id] for each in commits if each.id in entries)
    sessions: dict[str, Credit] = {}
    found = []
    for commit in commits:
        note, unread = None, tuple(faults)
        if commit.id in entries:
            try:
                files, own = parse_note(repository.blob(entries[commit.id].id, MAX_NOTE_BYTES + 1))
            except SourceError as error:
                unread += (f"the git-ai note on commit {commit.id[:12]} was not read: {error}",)
            else:
                # A note may use a session that only an earlier one describes.
                sessions |= own
                used = {span.session for spans in files.values() for span in spans}
                note = Note(files, {key: sessions[key] for key in used if key in sessions})
        found.append(commit._replace(note=note, unread_notes=unread))
    return found


def _entries(repository: Repository, faults: list[str]) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    listing = ("for-each-ref", "--format=%(objectname)", "--sort=-refname", NOTES_REF, _FETCHED)
    # The last wins.
    for source in (lambda: repository.line(*listing), repository.newer_notes):
        try:
            for tip in (source() or "").split():
                entries |= {path.replace("/", ""): e for path, e in repository.tree(tip).items()}
        except GitError as error:
            faults.append(f"git-ai's notes were not read: {error}")
    return entries
