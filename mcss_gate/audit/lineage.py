"""Following marks through history, by their sites rather than their files' names."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mcss_gate.gate.marks import Mark
from mcss_gate.inputs.history import Version

# Two files marked with one identity share a few common sites; two versions of one share most.
_SAME_CODE = 0.5


class Lineage(NamedTuple):
    origin: Version
    first: Mark
    prints: set[bytes]
    """Of all its versions."""


def is_same_code(one: set[bytes], other: set[bytes]) -> bool:
    return len(one & other) >= max(_SAME_CODE * min(len(one), len(other)), 1)


class Lineages:
    def __init__(self, marked_versions: Iterable[tuple[Version, Mark]]) -> None:
        """Oldest first."""
        self._all: list[Lineage] = []
        self._surviving: set[int] = set()
        for version, mark in marked_versions:
            numbers = self._related(mark)
            # A version that joins two lineages extends neither, or each would claim the other.
            if len(numbers) == 1:
                self._all[numbers[0]].prints.update(mark.prints())
            elif not numbers:
                self._all.append(Lineage(version, mark, set(mark.prints())))

    def origin_of(self, mark: Mark) -> Version | None:
        """For a mark that is there today."""
        numbers = self._related(mark)
        self._surviving.update(numbers)
        return self._all[numbers[0]].origin if numbers else None

    def removed(self) -> Iterator[Lineage]:
        """Those that `origin_of` has not met."""
        return (each for number, each in enumerate(self._all) if number not in self._surviving)

    def _related(self, mark: Mark) -> list[int]:
        prints = set(mark.prints())
        return [
            number
            for number, each in enumerate(self._all)
            if each.first.match.identity == mark.match.identity
            and is_same_code(each.prints, prints)
        ]
