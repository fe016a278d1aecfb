"""Where current lines were new, and the sites that they arrived with. This holds no key."""

from collections.abc import Iterator
from typing import Any, NamedTuple

LEAST_SURVIVING_LINES = 6
"""A file must keep this many of a version's new lines. Fewer may be mere boilerplate."""
Version = tuple[str, str]
"""A commit, and a path in it."""


class OriginRun(NamedTuple):
    """Consecutive current lines that were consecutive new lines of one version of a file."""

    first: int
    length: int
    commit: str
    path: str
    first_then: int

    @property
    def version(self) -> Version:
        return self.commit, self.path

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Yield each line's number today and its number then."""
        return ((self.first + n, self.first_then + n) for n in range(self.length))


class Arrival(NamedTuple):
    """The code that was new in one version of a file."""

    commit: str
    path: str
    seconds: int
    site_map: str
    """A packed site map with only the sites of the new lines. It is empty if `same_as` is set."""
    same_as: str
    """The current file that has exactly these sites, if there is one."""
    holders: list[str]
    """The current files that keep enough of its lines."""


class Origins(NamedTuple):
    """What is needed to read marks in history. It is plain JSON, so it can leave a worker."""

    runs: dict[str, list[OriginRun]]
    """For each current file that holds an arrival."""
    arrivals: list[Arrival]
    notices: list[str]
    """What could not be followed or read."""

    @classmethod
    def from_json(cls, data: Any) -> "Origins":
        runs, arrivals, notices = data
        return cls(
            {path: [OriginRun(*run) for run in found] for path, found in runs.items()},
            [Arrival(*each) for each in arrivals],
            notices,
        )
