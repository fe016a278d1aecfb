"""The refs that hold notes, and the notes on some commits."""

from collections.abc import Collection

from mcss_gate.git.repository import Entry, Repository

OURS = "refs/notes/mcss-gate"
GIT_AI = "refs/notes/ai"
FETCHED = "refs/mcss-gate/remotes"
"""Below it, each remote has a folder with a copy of its refs of notes."""
# git-ai keeps what it has fetched apart, until it merges that.
_PLACES = {
    OURS: (OURS, f"{FETCHED}/*/mcss-gate"),
    GIT_AI: (GIT_AI, "refs/notes/ai-remote/", f"{FETCHED}/*/ai"),
}
_FEW_COMMITS = 100


def tips_of(repository: Repository, ref: str) -> list[str]:
    """That ref's commit, and those of its fetched copies. Raises GitError."""
    listing = repository.line("for-each-ref", "--format=%(refname) %(objectname)", *_PLACES[ref])
    tips = dict(line.split(" ") for line in listing.splitlines())
    return list(dict.fromkeys(tips[name] for name in sorted(tips, key=ref.__ne__)))


def notes_at(repository: Repository, tip: str, commits: Collection[str]) -> dict[str, Entry]:
    """By their paths, which are the commits' ids with any number of folders cut from them."""
    if not commits:
        return {}
    paths = (path_of(commit, depth) for commit in commits for depth in range(4))
    tree = repository.tree(tip, *(paths if len(commits) <= _FEW_COMMITS else ()))
    return {path: entry for path, entry in tree.items() if commit_of(path) in commits}


def path_of(commit: str, depth: int = 1) -> str:
    return "/".join([*(commit[2 * n : 2 * n + 2] for n in range(depth)), commit[2 * depth :]])


def commit_of(path: str) -> str:
    return path.replace("/", "")
