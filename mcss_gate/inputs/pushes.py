"""What a push brings. Whatever the remote has already is not new."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import partial

from mcss_gate.errors import GitError
from mcss_gate.git import branches, remotes
from mcss_gate.git.remotes import Remote
from mcss_gate.git.repository import Entry, Repository
from mcss_gate.git.upstream import Upstream
from mcss_gate.inputs import changes, snapshots
from mcss_gate.inputs.documents import Document, Skipped
from mcss_gate.inputs.selection import Selection

_NOTE = re.compile(r"[0-9a-f/]{40,}")
_NO_REFS = (
    "This hook got no refs on standard input, so it judged only the unpushed commits of the "
    "current branch. Unless all was up to date, make the hook manager pass standard input on."
)


def remote_name(words: Sequence[str]) -> str | None:
    return words[0] if words else os.environ.get("PRE_COMMIT_REMOTE_NAME")


def pushed(repository: Repository, remote: Remote, lines: Sequence[str]) -> Iterator[Selection]:
    """For pre-push, whose lines are: local ref, local id, remote ref, remote id."""
    if not lines:
        yield framework_range(repository, remote) or _unpushed(repository, remote)
        return
    updates = [(old, new, ref) for *_, new, ref, old in _updates(lines, 4)]
    # After someone else's force push, the remote's tip is not here.
    here = remotes.commits_among(repository, [old for old, *_ in updates])
    known = _known_to(remote, repository, sorted(here))
    for old, new, ref in updates:
        if not changes.is_null(new):
            base = old if old in here else None
            yield _push(repository, ref, base, new, remote, known)


def received(repository: Repository, lines: Sequence[str]) -> Iterator[Selection]:
    """For pre-receive. The default branch's settings hold for every ref."""
    trusted = branches.default_branch(repository)
    known = remotes.tips_below(repository, "refs/heads/", "refs/tags/")
    updates = list(_updates(lines or [""], 3))
    incoming = _Incoming({ref: new for _, new, ref in updates if not changes.is_null(new)})
    with repository.with_upstream(incoming) as receiving:
        for old, new, ref in updates:
            if not changes.is_null(new):
                base = None if changes.is_null(old) else receiving.find_commit(old)
                yield _update(receiving, ref, base, new, trusted, known)


class _Incoming(Upstream):
    """The notes that arrive in the same push count already."""

    def __init__(self, refs: dict[str, str]) -> None:
        self._refs = refs

    def newer_notes(self, ref: str) -> str | None:
        return self._refs.get(ref)


def framework_range(repository: Repository, remote: Remote | None = None) -> Selection | None:
    """pre-commit gives no range for a push that includes the root commit."""
    base, head = os.environ.get("PRE_COMMIT_FROM_REF"), os.environ.get("PRE_COMMIT_TO_REF")
    if not (base and head):
        base, head = None, head or os.environ.get("PRE_COMMIT_LOCAL_BRANCH")
    if not head:
        return None
    start = None if base is None or changes.is_null(base) else base
    if remote_name([]) is None:  # `pre-commit run --from-ref`, which is no push
        selection = changes.commit_range(repository, start, head)
        return selection._replace(is_local=not os.environ.get("CI"))
    remote = remote or Remote(repository, remote_name([]))
    start = start and repository.find_commit(start)
    ref = os.environ.get("PRE_COMMIT_REMOTE_BRANCH", head)
    known = _known_to(remote, repository, [start] if start else [])
    return _push(repository, ref, start, head, remote, known)


def _unpushed(repository: Repository, remote: Remote) -> Selection:
    known = remote.tips or remotes.tips_below(repository, "refs/remotes/")
    known = _known_to(remote, repository, known)
    selection = _push(repository, "HEAD", None, "HEAD", remote, known)
    return selection._replace(notes=[_NO_REFS])


def _known_to(remote: Remote, repository: Repository, more: list[str]) -> list[str]:
    """A remote takes a shallow clone's push only if it has the commits at which that is cut off."""
    if not remote.tips:
        remote.ask()
    known = [*more, *remote.tips]
    return known and [*known, *remotes.commits_among(repository, sorted(repository.cut_off))]


def _push(
    repository: Repository, ref: str, base: str | None, new: str, remote: Remote, known: list[str]
) -> Selection:
    """Select what one ref of a developer's push adds."""
    return _update(repository, ref, base, new, remote.default_branch, known)._replace(is_local=True)


def _update(
    repository: Repository,
    ref: str,
    base: str | None,
    new: str,
    trusted: str | None,
    known: list[str],
) -> Selection:
    kind = repository.line("cat-file", "-t", "--end-of-options", f"{new}^{{}}")
    if kind == "blob":
        return Selection([Skipped(ref, "it names a blob, not a commit")], lambda _: None, bool)
    if kind == "tree":
        settings = partial(snapshots.read_setting, repository, repository.tree(trusted or new))
        selection = changes.between(repository, [trusted], repository.tree(new), new)
        selection = selection._replace(setting=settings, base=trusted)
    else:
        selection = changes.commit_range(repository, base, new, trusted, known)
    if ref.startswith("refs/notes/"):  # but a file that is no note is judged there as anywhere
        items = (item for item in selection.items if not _NOTE.fullmatch(item.path))
        selection = selection._replace(items=items, commits=None, text_changes=None)
    return selection._replace(on_remote=partial(_versions, repository, known))


def _versions(repository: Repository, commits: list[str], path: str) -> list[Document]:
    """A rebase or a cherry-pick gives the remote's own code new commits."""
    if "\n" in path or not commits:
        return []
    names = (f"{commit}:{path}" for commit in commits)
    listing = repository.feed(names, "cat-file", "--batch-check=%(objecttype) %(objectname)")
    blobs = {line[5:].decode() for line in listing.split(b"\n") if line.startswith(b"blob ")}
    repository.prefetch(Entry("100644", blob) for blob in blobs)
    read = partial(snapshots.read_source, repository, path)
    return [Document(path, partial(read, blob), blob=blob) for blob in sorted(blobs)]


def _updates(lines: Sequence[str], fields: int) -> Iterator[list[str]]:
    for line in lines:
        if len(parts := line.split()) < fields:
            raise GitError("this hook expects git's list of refs on standard input")
        yield parts
