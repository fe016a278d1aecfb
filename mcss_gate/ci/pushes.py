"""A push: its range, and the commit whose settings judge it."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

from mcss_gate.ci import ancestry, elsewhere
from mcss_gate.ci.fetcher import Fetcher
from mcss_gate.ci.scope import BaseSettings, NothingToScan, Scope
from mcss_gate.inputs import changes


def push(event: Mapping[str, Any], fetcher: Fetcher) -> Scope | NothingToScan:
    if event.get("deleted") or changes.is_null(event["after"]):
        return NothingToScan("This push deletes a ref, so there is nothing to scan.")
    ref = event.get("ref") or os.environ.get("GITHUB_REF", "")
    fetcher.require(event["after"])
    if fetcher.repository.line("cat-file", "-t", f"{event['after']}^{{}}") != "commit":
        return NothingToScan(f"{ref} names a file or a folder and no commit, so it is not scanned.")
    head = fetcher.repository.commit(event["after"])
    notes: list[str] = []
    before = _before(event, head, fetcher, notes)
    named = event.get("repository", {}).get("default_branch")
    if ref != f"refs/heads/{named}":
        default = fetcher.default_branch(named)
        if default is None or ref != f"refs/heads/{default[0]}":
            trusted = default and _without_push(default[1], head, event, fetcher)
            return _to_other_ref(ref, before, head, trusted, event, fetcher, notes)
    # No other branch excuses anything here: what is on it may never have been judged.
    base_settings = (
        BaseSettings.TRUSTED
        if before
        else BaseSettings.NONE_YET
        if _is_new(event)
        else BaseSettings.LOST
    )
    fetcher.deepen(head, *filter(None, [before]))
    return Scope(changes.commit_range(fetcher.repository, before, head), head, notes, base_settings)


def _is_new(event: Mapping[str, Any]) -> bool:
    return not event.get("before") or changes.is_null(event["before"])


def _before(event: Mapping[str, Any], head: str, fetcher: Fetcher, notes: list[str]) -> str | None:
    if _is_new(event):
        return None
    before = event["before"]
    if not fetcher.obtain(before) and not event.get("forced"):
        fetcher.deepen(head)  # a server may give out by id only what a ref names
    if fetcher.has(before):
        return fetcher.repository.find_commit(before)
    notes.append(f"The commit before this push, {before[:12]}, is gone; a force push does that.")
    return None


def _without_push(tip: str, head: str, event: Mapping[str, Any], fetcher: Fetcher) -> str | None:
    """The default branch's tip, or where it stood before it took in this very push."""
    brought = elsewhere.first_seen(event)
    if not brought:
        return tip
    fetcher.deepen(head, tip)
    if fetcher.repository.merge_base(tip, head) not in brought:
        return tip
    fetcher.deepen(tip)
    return ancestry.before_arrival(ancestry.graph_of(fetcher.repository, tip), tip, brought)


def _to_other_ref(
    ref: str,
    before: str | None,
    head: str,
    trusted: str | None,
    event: Mapping[str, Any],
    fetcher: Fetcher,
    notes: list[str],
) -> Scope:
    bases = list(filter(None, (before, trusted)))
    fetcher.deepen(head, *bases)
    select = partial(changes.commit_range, fetcher.repository, before, head, trusted)
    scope = Scope(select(), head, notes, BaseSettings.TRUSTED if trusted else BaseSettings.LOST)

    def narrowed() -> Scope | None:
        known = elsewhere.known_commits(ref, head, bases, event, fetcher)
        if not known:
            return None
        names = ", ".join(sorted(set(known.values())))
        note = f"What the repository had already, on {names}, is not judged again."
        return scope._replace(selection=select(known=list(known)), notes=[*notes, note])

    return scope._replace(narrowed=narrowed)
