"""A pull request or a merge queue's group, against the branch that it would join."""

import os
import re
from collections.abc import Mapping
from typing import Any

from mcss_gate.ci import ancestry
from mcss_gate.ci.fetcher import Fetcher
from mcss_gate.ci.scope import BaseSettings, Scope
from mcss_gate.inputs import changes

_QUEUE = re.compile(r"gh-readonly-queue/(.+)/pr-\d+")


def pull_request(event: Mapping[str, Any], sha: str, fetcher: Fetcher) -> Scope:
    """A request's scope. `base.sha` is where the branch was at the request's last push."""
    base, head = event["pull_request"]["base"], event["pull_request"]["head"]["sha"]
    fetcher.require(head)
    if branch := base.get("ref") or os.environ.get("GITHUB_BASE_REF"):
        if tip := fetcher.tip(branch):
            return _against(tip, head, base.get("sha"), fetcher)
        notes = [f"The base branch, {branch}, is gone, so the default branch gives the settings."]
        return _against_default(event, head, fetcher.commit(base["sha"]), fetcher, notes)
    tip = _trial_base(sha, head, fetcher) or base["sha"]
    fetcher.require(tip)
    scope = _against(tip, head, base["sha"], fetcher)
    scope.notes.append(f"The event names no base branch, so {tip[:12]} stands for its tip.")
    return scope


def merge_group(event: Mapping[str, Any], fetcher: Fetcher) -> Scope:
    """A group's scope. `base_sha` is the entry ahead, which may merge on this verdict alone."""
    group = event["merge_group"]
    head = group["head_sha"]
    fetcher.require(head)
    queue = _QUEUE.search(group.get("head_ref") or os.environ.get("GITHUB_REF", ""))
    branch = (group.get("base_ref") or "").removeprefix("refs/heads/") or (queue and queue[1])
    if branch and (tip := fetcher.tip(branch)):
        return _against(tip, head, group.get("base_sha"), fetcher)
    notes = ["The queue's branch is gone or not named, so the default branch stands for it."]
    return _against_default(event, head, None, fetcher, notes, group.get("base_sha"))


def _trial_base(sha: str, head: str, fetcher: Fetcher) -> str | None:
    """The branch's tip, as the first parent of GitHub's trial merge."""
    if not sha or not fetcher.has(sha):
        return None
    # From the object itself, since a shallow clone's history hides its parents.
    header = fetcher.repository.line("cat-file", "commit", sha).partition("\n\n")[0]
    parents: list[str] = re.findall(r"(?m)^parent (\w+)$", header)
    return parents[0] if parents[1:] == [head] else None


def _against(tip: str, head: str, recorded: str | None, fetcher: Fetcher) -> Scope:
    notes: list[str] = []
    base = _without(head, tip, recorded, fetcher, notes)
    return Scope(
        changes.commit_range(fetcher.repository, base, head), head, notes, _base_settings(base)
    )


def _against_default(
    event: Mapping[str, Any],
    head: str,
    start: str | None,
    fetcher: Fetcher,
    notes: list[str],
    recorded: str | None = None,
) -> Scope:
    default = fetcher.default_branch(event.get("repository", {}).get("default_branch"))
    trusted = default and _without(head, default[1], recorded or start, fetcher, notes)
    fetcher.deepen(head, *filter(None, (start, trusted)))
    selection = changes.commit_range(fetcher.repository, start, head, trusted)
    return Scope(selection, head, notes, _base_settings(trusted))


def _without(
    head: str, tip: str, recorded: str | None, fetcher: Fetcher, notes: list[str]
) -> str | None:
    """The tip; or, in a run after the merge, where the branch stood before it."""
    repository = fetcher.repository
    fetcher.deepen(head, tip)
    if repository.merge_base(tip, head) != head:
        return tip
    fetcher.deepen(tip)
    graph = ancestry.graph_of(repository, tip)
    if head in ancestry.own_line(graph, tip):  # a fast-forward leaves no trace of its start
        earlier = fetcher.commit(recorded) if recorded else None
    else:
        earlier = ancestry.before_arrival(graph, tip, [head])
    against = f"against {earlier[:12]}, from before that" if earlier else "as a whole tree"
    notes.append(f"The base branch holds this change already, so it is judged {against}.")
    return earlier


def _base_settings(trusted: str | None) -> BaseSettings:
    return BaseSettings.TRUSTED if trusted else BaseSettings.LOST
