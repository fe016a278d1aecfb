"""What each GitHub event brings, fetched into a checkout that may be shallow."""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from mcss_gate.errors import GitError
from mcss_gate.inputs import changes
from mcss_gate.inputs.repository import Repository
from mcss_gate.inputs.selection import Selection

_FETCH = ("fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head")
_DEEPER = ("--depth=100", "--depth=2000", "--unshallow")
_DEFAULT_BRANCH = "refs/mcss-gate/default-branch"


class Scope(NamedTuple):
    selection: Selection
    head: str
    notes: list[str]


def scope_of(name: str, event: Mapping[str, Any], sha: str, repository: Repository) -> Scope | None:
    """None for a deleted branch, which brings nothing."""
    if name == "push":
        is_deletion = event.get("deleted") or changes.is_null(event["after"])
        return None if is_deletion else _push(event, repository)
    if name == "merge_group":
        base, head = event["merge_group"]["base_sha"], event["merge_group"]["head_sha"]
    elif "pull_request" in event:
        base, head = (event["pull_request"][side]["sha"] for side in ("base", "head"))
    else:
        return Scope(changes.whole_commit(repository, sha or "HEAD"), sha or "HEAD", [])
    _deepen(repository, head, [base])
    return Scope(changes.commit_range(repository, base, head), head, [])


def _push(event: Mapping[str, Any], repository: Repository) -> Scope:
    head, base, notes = event["after"], event.get("before"), []
    _require(repository, head)
    if not base or changes.is_null(base):
        base = None
    elif not _fetch_if_missing(repository, base):
        notes.append(f"The commit before this push, {base[:12]}, is gone; a force push does that.")
        base = None
    default = event.get("repository", {}).get("default_branch")
    trusted = None
    if default and event.get("ref") != f"refs/heads/{default}":
        trusted = _tip_of(repository, default)
    if base is None and trusted is None:
        notes.append("There is no earlier commit to compare with, so the whole tree is new.")
    _deepen(repository, head, list(filter(None, (base, trusted))))
    return Scope(changes.commit_range(repository, base, head, trusted), head, notes)


def _tip_of(repository: Repository, branch: str) -> str | None:
    depth = ["--depth=1"] if repository.is_shallow else []
    with contextlib.suppress(GitError):
        repository.run(*_FETCH, *depth, "origin", f"+refs/heads/{branch}:{_DEFAULT_BRANCH}")
    names = (_DEFAULT_BRANCH, f"refs/remotes/origin/{branch}", f"refs/heads/{branch}")
    return next(filter(None, map(repository.find_commit, names)), None)


def _fetch_if_missing(repository: Repository, commit: str) -> bool:
    try:
        _require(repository, commit)
    except GitError:
        return False
    return True


def _require(repository: Repository, commit: str) -> None:
    if repository.find_commit(commit) is None:
        depth = ["--depth=1"] if repository.is_shallow else []
        repository.run(*_FETCH, *depth, "--end-of-options", "origin", commit)


def _deepen(repository: Repository, head: str, bases: list[str]) -> None:
    """Until the merge bases are there, and every commit of the range with its parents."""
    for commit in (head, *bases):
        _require(repository, commit)
    for depth in _DEEPER:
        if not repository.is_shallow or _is_whole(repository, head, bases):
            return
        repository.run(*_FETCH, depth, "--end-of-options", "origin", head, *bases)


def _is_whole(repository: Repository, head: str, bases: list[str]) -> bool:
    if not bases or not all(repository.merge_base(base, head) for base in bases):
        return False
    cut_off = repository.run("rev-list", "--max-parents=0", head, *(f"^{b}" for b in bases), "--")
    return not cut_off
