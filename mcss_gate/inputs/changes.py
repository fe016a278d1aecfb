"""A change as git holds it: staged, or a range of commits. The work tree is not read."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mcss_gate.config.baseline import BASELINE_FILE
from mcss_gate.errors import GitError
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.paths import read_setting_file
from mcss_gate.inputs.repository import Repository, Snapshot
from mcss_gate.inputs.selection import Commit, Difference, Document, Selection


def staged(repository: Repository, message: str | None = None) -> Selection:
    """With `message`, the commit that is being made is judged for disclosure too."""
    index = repository.index()
    head = repository.find_commit("HEAD")
    if head is None and repository.attempt("rev-parse", "--verify", "--quiet", "HEAD")[0] == 0:
        raise GitError("HEAD names a commit that git cannot read; try `git fsck`")
    parents = [head, *_merge_heads(repository)]
    change = _change(repository, [repository.tree(parent) for parent in parents], index)

    def setting(path: str) -> bytes | None:
        """A policy applies before it is first added; a baseline, which only excuses, does not."""
        found = snapshots.read_setting(repository, index, path)
        if found is None and path != BASELINE_FILE:
            return read_setting_file(repository.root, path)
        return found

    def commits() -> list[Commit]:
        author = repository.attempt("var", "GIT_AUTHOR_IDENT")[1].decode(errors="replace")
        after = snapshots.documents(repository, index, change.changed_paths)
        return [Commit(None, author, message or "", lambda: Difference([], after))]

    return change._replace(setting=setting, commits=None if message is None else commits)


def merged_paths(repository: Repository) -> set[str]:
    """Those in which the sides of a merge that is under way differ."""
    sides = [repository.tree(commit) for commit in _merge_heads(repository)]
    ours = repository.tree(repository.find_commit("HEAD")) if sides else {}
    return {path for side in sides for path in snapshots.changed_paths(repository, ours, side)}


def parse_range(text: str) -> tuple[str | None, str]:
    """Git's hooks and GitHub write zeros for a base that does not exist."""
    base, dots, head = text.replace("...", "..").partition("..")
    if not dots or not base:
        raise GitError(f"--range takes BASE..HEAD, such as origin/main..HEAD, not {text[:60]!r}")
    return None if is_null(base) else base, head or "HEAD"


def is_null(object_id: str) -> bool:
    return len(object_id) >= 40 and not object_id.strip("0")


def commit_range(
    repository: Repository, base: str | None, head: str, trusted: str | None = None
) -> Selection:
    """From the merge base to the head, under the base's settings.

    `trusted` is a branch, such as the default one, that gives the settings instead, and whose
    code is not new when it is merged in. With neither, the whole head is new.
    """
    tip = repository.commit(head)
    bases = [repository.commit(revision) for revision in (base, trusted) if revision is not None]
    olds = [repository.tree(_fork_point(repository, each, tip)) for each in dict.fromkeys(bases)]
    new = repository.tree(tip)
    settings = repository.tree(bases[-1]) if bases else new
    return _change(repository, olds or [{}], new)._replace(
        setting=partial(snapshots.read_setting, repository, settings),
        commits=partial(_commits, repository, tip, bases),
        base=bases[-1] if bases else None,
    )


def whole_commit(repository: Repository, revision: str) -> Selection:
    tree = repository.tree(repository.commit(revision))
    return Selection(
        snapshots.python_files(repository, tree, sorted(tree)),
        partial(snapshots.read_setting, repository, tree),
        tree.__contains__,
        is_whole_tree=True,
    )


def _change(repository: Repository, olds: Sequence[Snapshot], new: Snapshot) -> Selection:
    """A file that is just as one of the old snapshots has it is not part of the change."""
    differing = [snapshots.changed_paths(repository, old, new) for old in olds]
    paths = sorted(set(differing[0]).intersection(*differing[1:]))
    before: list[Document] = []
    for old, changed in zip(olds, differing, strict=True):
        before += snapshots.documents(repository, old, changed)
    return Selection(
        snapshots.python_files(repository, new, paths, whole=False),
        partial(snapshots.read_setting, repository, new),
        new.__contains__,
        before,
        changed_paths=paths,
    )


def _fork_point(repository: Repository, base: str, head: str) -> str:
    """Histories that share nothing are compared directly."""
    found = repository.merge_base(base, head)
    if found is None and repository.is_shallow:
        raise GitError(
            f"this shallow clone lacks the merge base of {base[:12]} and {head[:12]}; "
            "run `git fetch --unshallow`"
        )
    return found or base


def _merge_heads(repository: Repository) -> list[str]:
    file = repository.root / Path(repository.line("rev-parse", "--git-path", "MERGE_HEAD"))
    if file.is_file():
        return file.read_text().split()
    # At pre-merge-commit git has not written that file yet.
    named = (name.removeprefix("GITHEAD_") for name in os.environ if name.startswith("GITHEAD_"))
    return list(filter(None, map(repository.find_commit, named)))


def _commits(repository: Repository, tip: str, bases: Sequence[str]) -> list[Commit]:
    listing = repository.run(
        *("rev-list", "--reverse", "--encoding=UTF-8", "--format=%x00%H%x00%P%x00<%ae>%x00%B%x00"),
        *(tip, *(f"^{base}" for base in bases), "--"),
    )
    fields = listing.decode(errors="replace").split("\0")
    return [
        Commit(commit, author, message, partial(_difference, repository, parents.split(), commit))
        for commit, parents, author, message in zip(
            fields[1::5], fields[2::5], fields[3::5], fields[4::5], strict=True
        )
    ]


def _difference(repository: Repository, parents: list[str], commit: str) -> Difference:
    old, new = repository.tree(parents[0] if parents else None), repository.tree(commit)
    paths = snapshots.changed_paths(repository, old, new)
    return Difference(*(snapshots.documents(repository, side, paths) for side in (old, new)))
