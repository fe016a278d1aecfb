"""Questions about a graph of commits."""

from collections.abc import Collection, Iterable, Iterator

from mcss_gate.git.repository import Repository

Graph = dict[str, list[str]]
"""Each commit's parents. A commit comes after them."""


def graph_of(repository: Repository, *revisions: str) -> Graph:
    listing = repository.line(
        "rev-list", "--parents", "--topo-order", "--reverse", *revisions, "--"
    )
    return {commit: parents for commit, *parents in map(str.split, listing.splitlines())}


def own_line(graph: Graph, tip: str) -> Iterator[str]:
    """By first parents, from the tip down: what a branch made, and did not merge in."""
    commit: str | None = tip
    while commit is not None and commit in graph:
        yield commit
        commit = next(iter(graph[commit]), None)


def with_ancestors(graph: Graph, commits: Iterable[str]) -> set[str]:
    found = set(commits)
    for commit in reversed(graph):
        if commit in found:
            found.update(graph[commit])
    return found & graph.keys()


def with_descendants(graph: Graph, commits: Iterable[str]) -> set[str]:
    found = set(commits)
    for commit, parents in graph.items():
        if not found.isdisjoint(parents):
            found.add(commit)
    return found & graph.keys()


def before_arrival(graph: Graph, tip: str, commits: Collection[str]) -> str | None:
    """Where the branch stood before it took in any of the commits."""
    later = with_descendants(graph, commits)
    return next((commit for commit in own_line(graph, tip) if commit not in later), None)
