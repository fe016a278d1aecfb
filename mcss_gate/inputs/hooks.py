"""What each git hook has to judge."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from mcss_gate.errors import GitError
from mcss_gate.inputs import branches, changes, paths
from mcss_gate.inputs.repository import Repository
from mcss_gate.inputs.selection import Selection


def named_files(repository: Repository, files: Sequence[str]) -> Selection:
    """The framework names files, and does not say whether it was asked for all of them."""
    named = {paths.relative_path(file, repository.root): file for file in files}
    pushed = framework_range(repository)
    if pushed is not None:
        # It names only files of the work tree. Of those, an unnamed one was filtered on purpose.
        wanted = (
            item
            for item in pushed.items
            if not named or item.path in named or not os.path.lexists(repository.root / item.path)
        )
        return pushed._replace(items=wanted)
    change = changes.staged(repository)
    if not named:
        return change
    # In a merge it also names the files that only the other side changed.
    changed = {*change.changed_paths, *changes.merged_paths(repository)}
    others = [os.path.abspath(file) for path, file in named.items() if path not in changed]
    whole = paths.on_disk([file for file in others if paths.is_python(file)], repository.root)
    staged = (item for item in change.items if item.path in named)
    return change._replace(items=chain(staged, whole.items))


def framework_range(repository: Repository) -> Selection | None:
    """pre-commit gives no range for a push that includes the root commit."""
    base, head = os.environ.get("PRE_COMMIT_FROM_REF"), os.environ.get("PRE_COMMIT_TO_REF")
    remote = os.environ.get("PRE_COMMIT_REMOTE_NAME")
    if not (base and head):
        base, head = None, head or os.environ.get("PRE_COMMIT_LOCAL_BRANCH")
    if not head:
        return None
    start = None if base is None or changes.is_null(base) else base
    return changes.commit_range(repository, start, head, _default_branch(repository, remote))


def pushed(repository: Repository, remote: str, lines: Iterable[str]) -> Iterator[Selection]:
    """For pre-push, whose lines are: local ref, local id, remote ref, remote id."""
    trusted = _default_branch(repository, remote)
    for *_, new, _, old in _updates(lines, 4):
        if not changes.is_null(new):
            # After someone else's force push, the remote's tip is not here.
            base = None if changes.is_null(old) else repository.find_commit(old)
            base = base or branches.newest_known(repository, new, f"--remotes={remote}")
            yield changes.commit_range(repository, base, new, trusted)


def received(repository: Repository, lines: Iterable[str]) -> Iterator[Selection]:
    """For pre-receive. The default branch's settings hold for every ref."""
    trusted = branches.default_branch(repository)
    for old, new, _ in _updates(lines, 3):
        if not changes.is_null(new):
            known = ("--branches", "--tags")
            base = branches.newest_known(repository, new, *known) if changes.is_null(old) else old
            yield changes.commit_range(repository, base, new, trusted)


def _updates(lines: Iterable[str], fields: int) -> Iterator[list[str]]:
    for line in filter(str.strip, lines):
        if len(parts := line.split()) < fields:
            raise GitError("this hook expects git's list of refs on standard input")
        yield parts


def _default_branch(repository: Repository, remote: str | None) -> str | None:
    return branches.likeliest_default(repository, f"refs/remotes/{remote}/") if remote else None
