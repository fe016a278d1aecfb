"""The Python files of a tree or the index, and those in which two such snapshots differ."""

import posixpath
from collections.abc import Iterable, Iterator
from functools import partial

from mcss_gate.config.baseline import MAX_BASELINE_BYTES
from mcss_gate.errors import ConfigError, SourceError
from mcss_gate.filetypes import (
    HEAD_BYTES,
    has_python_shebang,
    has_python_suffix,
    is_annex_link,
    size_limit,
    too_large,
)
from mcss_gate.git import lfs
from mcss_gate.git.repository import SUBMODULE, SYMLINK, UNMERGED, Entry, Repository, Snapshot
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs.documents import Document, Skipped, unreadable

_MAX_LINKS = 16


def changed_paths(repository: Repository, old: Snapshot, new: Snapshot) -> list[str]:
    """Added, edited and deleted paths. A link named like Python changes with its target."""
    changed = {path for path, _ in old.items() ^ new.items()}
    links = [path for path, entry in new.items() if entry.mode == SYMLINK and path not in changed]
    if named := list(filter(has_python_suffix, links)):
        repository.prefetch(new[path] for path in links)
        changed.update(p for p in named if follow(repository, new, p) != follow(repository, old, p))
    return sorted(changed)


def python_files(
    repository: Repository, snapshot: Snapshot, paths: Iterable[str], whole: bool = True
) -> Iterator[Document | Skipped]:
    present = [path for path in paths if path in snapshot]
    repository.prefetch(snapshot[path] for path in present)
    for path in present:
        entry = snapshot[path]
        if entry.mode == SUBMODULE:
            yield Skipped(path, "a submodule; scan it as a repository of its own")
        elif not is_python(repository, path, entry):
            if (cause := repository.why_unfetched(entry.id)) is not None:
                yield Skipped(path, f"not named as Python, and its first line is unread: {cause}")
        elif entry.mode == UNMERGED:
            yield unreadable(path, "it has an unresolved merge conflict")
        elif (target := follow(repository, snapshot, path)) is not None:
            yield Document(
                path, partial(read_source, repository, path, target.id), whole, target.id
            )
        else:
            yield _link_to_elsewhere(repository, path, entry)


def _link_to_elsewhere(repository: Repository, path: str, link: Entry) -> Document | Skipped:
    """It commits no code, unless it is how git-annex holds a file."""
    try:
        is_annexed = is_annex_link(decode_path(repository.blob(link.id, 4096)))
    except SourceError as error:
        return unreadable(path, str(error))
    if is_annexed:
        return unreadable(path, "its content is in git-annex; scan a checkout")
    return Skipped(path, "a link to a file that git does not hold")


def documents(repository: Repository, snapshot: Snapshot, paths: Iterable[str]) -> list[Document]:
    found = python_files(repository, snapshot, paths)
    return [item for item in found if isinstance(item, Document)]


def is_python(repository: Repository, path: str, entry: Entry) -> bool:
    if has_python_suffix(path):
        return True
    try:
        head = repository.blob(entry.id, HEAD_BYTES)
        return has_python_shebang(lfs.head_behind(head, repository))
    except SourceError:
        # A script may be, and reading it will report the fault.
        return not (posixpath.splitext(path)[1] and repository.why_unfetched(entry.id))


def read_source(repository: Repository, path: str, object_id: str) -> bytes:
    data = repository.blob(object_id, size_limit(path) + 1)
    if len(data) > size_limit(path):
        raise too_large(path)
    return lfs.content_behind(data, repository, path)


def read_setting(repository: Repository, snapshot: Snapshot, path: str) -> bytes | None:
    path = posixpath.normpath(path)
    if path not in snapshot:
        return None
    entry = follow(repository, snapshot, path)
    if entry is None or entry.mode == UNMERGED:
        raise ConfigError(f"{path} is a broken link, or has an unresolved merge conflict")
    repository.prefetch([entry])
    try:
        return repository.blob(entry.id, MAX_BASELINE_BYTES + 1)
    except SourceError as error:
        raise ConfigError(f"{path}: {error}") from None


def follow(repository: Repository, snapshot: Snapshot, path: str) -> Entry | None:
    """The file behind any links, if the snapshot holds it."""
    for _ in range(_MAX_LINKS):
        parts = path.split("/")
        stops = ("/".join(parts[:count]) for count in range(1, len(parts) + 1))
        stop = path if path in snapshot else next((s for s in stops if s in snapshot), None)
        if stop is None or snapshot[stop].mode != SYMLINK:
            return snapshot[path] if stop == path and snapshot[path].mode != SUBMODULE else None
        try:
            target = decode_path(repository.blob(snapshot[stop].id, 4096))
        except SourceError:
            return None
        path = posixpath.normpath(
            posixpath.join(posixpath.dirname(stop), target) + path[len(stop) :]
        )
    return None
