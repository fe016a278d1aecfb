"""Which commits of a push were on other branches before it.

The Action runs after the push, so to be on another branch now proves nothing: two branches that
were pushed together would each excuse the other.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from mcss_gate.ci import ancestry
from mcss_gate.ci.fetcher import ALL_BRANCHES, Fetcher

_MOST_LISTED = 2048


def first_seen(event: Mapping[str, Any]) -> set[str]:
    """The commits that GitHub says were never pushed before."""
    return {each["id"] for each in event.get("commits") or () if each.get("distinct", True)}


def known_commits(
    ref: str, head: str, bases: Sequence[str], event: Mapping[str, Any], fetcher: Fetcher
) -> dict[str, str]:
    """The newest commits that other branches had, each with a branch that holds it."""
    tips = {name: tip for name, tip in fetcher.branches().items() if f"refs/heads/{name}" != ref}
    fetcher.deepen(head)
    graph = ancestry.graph_of(fetcher.repository, head, ALL_BRANCHES, *(f"^{b}" for b in bases))
    pushed = ancestry.with_ancestors(graph, [head])
    candidates = pushed - ancestry.with_descendants(graph, first_seen(event))
    # No tag excuses a branch, so any branch may excuse a tag.
    is_proven = _lists_what_is_new(event) or ref.startswith("refs/tags/")
    own = set(ancestry.own_line(graph, head))
    known: dict[str, str] = {}
    for name, tip in sorted(tips.items()):
        if is_proven:
            held = ancestry.with_ancestors(graph, [tip])
        elif tip in pushed:
            # A branch that is strictly behind answers for itself, and cannot point back here.
            held = {tip} - {head}
        else:
            held = set(ancestry.own_line(graph, tip)) - own
        known = dict.fromkeys(held & candidates, name) | known
    older = ancestry.with_ancestors(graph, (parent for each in known for parent in graph[each]))
    return {commit: known[commit] for commit in sorted(known.keys() - older)}


def _lists_what_is_new(event: Mapping[str, Any]) -> bool:
    """Whether the event lists every new commit. With none, it names the copied branch."""
    count = len(event.get("commits") or ())
    return count < _MOST_LISTED and bool(count or event.get("base_ref"))
