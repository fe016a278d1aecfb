"""A push: its range, and the commit whose settings judge it."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

from mcss_gate.inputs import changes
from mcss_gate.integrations.action import ancestry, elsewhere
from mcss_gate.integrations.action.remote import Remote
from mcss_gate.integrations.action.scope import Footing, NothingToScan, Scope


def push(event: Mapping[str, Any], remote: Remote) -> Scope | NothingToScan:
    if event.get("deleted") or changes.is_null(event["after"]):
        return NothingToScan("This push deletes a ref, so there is nothing to scan.")
    ref = event.get("ref") or os.environ.get("GITHUB_REF", "")
    remote.require(event["after"])
    if remote.repository.line("cat-file", "-t", f"{event['after']}^{{}}") != "commit":
        return NothingToScan(f"{ref} names a file or a folder and no commit, so it is not scanned.")
    head = remote.repository.commit(event["after"])
    notes: list[str] = []
    before = _before(event, head, remote, notes)
    named = event.get("repository", {}).get("default_branch")
    if ref != f"refs/heads/{named}":
        default = remote.default_branch(named)
        if default is None or ref != f"refs/heads/{default[0]}":
            trusted = default and _without_push(default[1], head, event, remote)
            return _to_other_ref(ref, before, head, trusted, event, remote, notes)
    # No other branch excuses anything here: what is on it may never have been judged.
    footing = Footing.SOUND if before else Footing.FIRST if _is_new(event) else Footing.LOST
    remote.deepen(head, *filter(None, [before]))
    return Scope(changes.commit_range(remote.repository, before, head), head, notes, footing)


def _is_new(event: Mapping[str, Any]) -> bool:
    return not event.get("before") or changes.is_null(event["before"])


def _before(event: Mapping[str, Any], head: str, remote: Remote, notes: list[str]) -> str | None:
    if _is_new(event):
        return None
    before = event["before"]
    if not remote.obtain(before) and not event.get("forced"):
        remote.deepen(head)  # a server may give out by id only what a ref names
    if remote.has(before):
        return remote.repository.find_commit(before)
    notes.append(f"The commit before this push, {before[:12]}, is gone; a force push does that.")
    return None


def _without_push(tip: str, head: str, event: Mapping[str, Any], remote: Remote) -> str | None:
    """The default branch may have taken in this very push, with it or since."""
    brought = elsewhere.first_seen(event)
    if not brought:
        return tip
    remote.deepen(head, tip)
    if remote.repository.merge_base(tip, head) not in brought:
        return tip
    remote.deepen(tip)
    return ancestry.before_arrival(ancestry.graph_of(remote.repository, tip), tip, brought)


def _to_other_ref(
    ref: str,
    before: str | None,
    head: str,
    trusted: str | None,
    event: Mapping[str, Any],
    remote: Remote,
    notes: list[str],
) -> Scope:
    bases = list(filter(None, (before, trusted)))
    remote.deepen(head, *bases)
    select = partial(changes.commit_range, remote.repository, before, head, trusted)
    scope = Scope(select(), head, notes, Footing.SOUND if trusted else Footing.LOST)

    def narrowed() -> Scope | None:
        known = elsewhere.known_commits(ref, head, bases, event, remote)
        if not known:
            return None
        names = ", ".join(sorted(set(known.values())))
        note = f"What the repository had already, on {names}, is not judged again."
        return scope._replace(selection=select(known=list(known)), notes=[*notes, note])

    return scope._replace(narrowed=narrowed)
