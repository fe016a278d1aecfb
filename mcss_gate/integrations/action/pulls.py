"""A pull request or a merge queue's group, against the branch that it would join."""

import os
import re
from collections.abc import Mapping
from typing import Any

from mcss_gate.inputs import changes
from mcss_gate.integrations.action import ancestry
from mcss_gate.integrations.action.remote import Remote
from mcss_gate.integrations.action.scope import Footing, Scope

_QUEUE = re.compile(r"gh-readonly-queue/(.+)/pr-\d+")


def pull_request(event: Mapping[str, Any], sha: str, remote: Remote) -> Scope:
    """`base.sha` stays where the branch was when the request was last pushed to."""
    base, head = event["pull_request"]["base"], event["pull_request"]["head"]["sha"]
    remote.require(head)
    if branch := base.get("ref") or os.environ.get("GITHUB_BASE_REF"):
        if tip := remote.tip(branch):
            return _against(tip, head, base.get("sha"), remote)
        notes = [f"The base branch, {branch}, is gone, so the default branch gives the settings."]
        return _against_default(event, head, remote.commit(base["sha"]), remote, notes)
    tip = _trial_base(sha, head, remote) or base["sha"]
    remote.require(tip)
    scope = _against(tip, head, base["sha"], remote)
    scope.notes.append(f"The event names no base branch, so {tip[:12]} stands for its tip.")
    return scope


def merge_group(event: Mapping[str, Any], remote: Remote) -> Scope:
    """`base_sha` is the entry ahead, which may be merged on this entry's verdict alone."""
    group = event["merge_group"]
    head = group["head_sha"]
    remote.require(head)
    queue = _QUEUE.search(group.get("head_ref") or os.environ.get("GITHUB_REF", ""))
    branch = (group.get("base_ref") or "").removeprefix("refs/heads/") or (queue and queue[1])
    if branch and (tip := remote.tip(branch)):
        return _against(tip, head, group.get("base_sha"), remote)
    notes = ["The queue's branch is gone or not named, so the default branch stands for it."]
    return _against_default(event, head, None, remote, notes, group.get("base_sha"))


def _trial_base(sha: str, head: str, remote: Remote) -> str | None:
    """GitHub's trial merge has the branch's tip as its first parent."""
    if not sha or not remote.has(sha):
        return None
    # From the object itself, since a shallow clone's history hides its parents.
    header = remote.repository.line("cat-file", "commit", sha).partition("\n\n")[0]
    parents: list[str] = re.findall(r"(?m)^parent (\w+)$", header)
    return parents[0] if parents[1:] == [head] else None


def _against(tip: str, head: str, recorded: str | None, remote: Remote) -> Scope:
    notes: list[str] = []
    base = _without(head, tip, recorded, remote, notes)
    return Scope(changes.commit_range(remote.repository, base, head), head, notes, _footing(base))


def _against_default(
    event: Mapping[str, Any],
    head: str,
    start: str | None,
    remote: Remote,
    notes: list[str],
    recorded: str | None = None,
) -> Scope:
    default = remote.default_branch(event.get("repository", {}).get("default_branch"))
    trusted = default and _without(head, default[1], recorded or start, remote, notes)
    remote.deepen(head, *filter(None, (start, trusted)))
    selection = changes.commit_range(remote.repository, start, head, trusted)
    return Scope(selection, head, notes, _footing(trusted))


def _without(
    head: str, tip: str, recorded: str | None, remote: Remote, notes: list[str]
) -> str | None:
    """The tip; or, in a run after the merge, where the branch stood before it."""
    repository = remote.repository
    remote.deepen(head, tip)
    if repository.merge_base(tip, head) != head:
        return tip
    remote.deepen(tip)
    graph = ancestry.graph_of(repository, tip)
    if head in ancestry.own_line(graph, tip):  # a fast-forward leaves no trace of its start
        earlier = remote.commit(recorded) if recorded else None
    else:
        earlier = ancestry.before_arrival(graph, tip, [head])
    against = f"against {earlier[:12]}, from before that" if earlier else "as a whole tree"
    notes.append(f"The base branch holds this change already, so it is judged {against}.")
    return earlier


def _footing(trusted: str | None) -> Footing:
    return Footing.SOUND if trusted else Footing.LOST
