"""Where a repository can get what it lacks."""

from collections.abc import Iterable


class Upstream:
    """This default gets nothing, since a user's clone must not be fetched into unasked.

    CI and the audit own their clones, and a server knows which notes a push brings. They subclass
    this. Each method raises GitError if a fetch fails.
    """

    def attempts(self) -> Iterable[object]:
        """Yield once for each time that a failing fetch should be tried."""
        return range(1)

    def fetch_history(self, commit: str, depth: int | None = None) -> None:
        """Give a shallow clone this many more commits below a commit, or all of them."""

    def newer_notes(self, ref: str) -> str | None:
        """Fetch a ref of notes, or return a newer commit of it than the repository's own."""
        return None

    def fork_notes(self) -> str | None:
        """Return our notes from a pull request's fork. They count only for its own commits."""
        return None
