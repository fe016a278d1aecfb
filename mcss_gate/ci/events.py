"""What each GitHub event brings."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from mcss_gate.ci import pulls, pushes
from mcss_gate.ci.fetcher import Fetcher
from mcss_gate.ci.scope import NothingToScan, Scope
from mcss_gate.errors import GitError
from mcss_gate.inputs import changes, settings, snapshots


def scope_of(
    name: str, event: Mapping[str, Any], sha: str, fetcher: Fetcher
) -> Scope | NothingToScan:
    try:
        if name == "push":
            return pushes.push(event, fetcher)
        if name == "merge_group":
            return pulls.merge_group(event, fetcher)
        if "pull_request" in event:
            return pulls.pull_request(event, sha, fetcher)
    except KeyError as missing:
        raise GitError(f"the {name} event lacks its field {missing}") from None
    if sha:
        fetcher.require(sha)
    return Scope(changes.whole_commit(fetcher.repository, sha or "HEAD"), sha or "HEAD", [])


def brings_no_python(
    name: str, event: Mapping[str, Any], fetcher: Fetcher, policy: str | None
) -> bool:
    """Whether the checkout shows that by itself, and that no other file would be judged."""
    if name == "push":
        head, start = event["after"], event.get("before")
    elif name == "merge_group":  # its base_sha is not merged yet
        head, start = event[name]["head_sha"], None
    elif pull := event.get("pull_request"):
        head, start = pull["head"]["sha"], pull["base"].get("sha")
    else:
        return False
    if not fetcher.has(head):
        return False
    repository = fetcher.repository
    with suppress(GitError):
        base = repository.find_commit(start) if start and fetcher.has(start) else None
        # A shallow clone may hold both ends and nothing between them.
        old = repository.tree(base and (repository.merge_base(base, head) or base))
        new = repository.tree(head)
        paths = snapshots.changed_paths(repository, old, new)
        readers = (partial(snapshots.read_setting, repository, side) for side in (old, new))
        return not snapshots.documents(repository, new, paths) and not any(
            settings.may_judge_any_file(settings.TreeSettings(each), paths, policy)
            for each in readers
        )
    return False
