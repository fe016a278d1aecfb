"""git-ai's notes on commits, as a repository holds them."""

from collections.abc import Sequence

from mcss_gate.authors import Author
from mcss_gate.declared.notes import MAX_NOTE_BYTES, NOTES_REF, parse_note
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.repository import Entry, Repository
from mcss_gate.inputs.selection import Commit

# git-ai keeps what it has fetched apart, until it merges that.
_FETCHED = "refs/notes/ai-remote/"


def with_notes(repository: Repository, commits: Sequence[Commit]) -> list[Commit]:
    """Each with its note, or with the reason why that was not read."""
    faults: list[str] = []
    entries = _entries(repository, faults) if commits else {}
    repository.prefetch(entries[each.id] for each in commits if each.id in entries)
    sessions: dict[str, Author] = {}
    found = []
    for commit in commits:
        note, unread = None, tuple(faults)
        if commit.id in entries:
            try:
                data = repository.blob(entries[commit.id].id, MAX_NOTE_BYTES + 1)
                note = parse_note(data, sessions)
            except SourceError as error:
                unread += (f"the git-ai note on commit {commit.id[:12]} was not read: {error}",)
        found.append(commit._replace(note=note, unread_notes=unread))
    return found


def _entries(repository: Repository, faults: list[str]) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    listing = ("for-each-ref", "--format=%(objectname)", NOTES_REF, _FETCHED)
    # The caller's come first, since it may fetch into these refs. The first to hold a note wins.
    for source in (repository.newer_notes, lambda: repository.line(*listing)):
        try:
            for tip in (source() or "").split():
                for path, entry in repository.tree(tip).items():
                    entries.setdefault(path.replace("/", ""), entry)
        except GitError as error:
            faults.append(f"git-ai's notes were not read: {error}")
    return entries
