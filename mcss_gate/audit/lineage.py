"""Following marks through history, by their sites rather than their files' names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.marks import Mark
from mcss_gate.inputs.history import Version

# Two files marked with one identity share a few common sites; two versions of one share most.
_SAME_CODE = 0.5


class Arrival(NamedTuple):
    """Marked code that no earlier version of any file had."""

    origin: Version
    mark: Mark
    site_hashes: set[bytes]


class Lineages:
    def __init__(
        self, marked_versions: Iterable[tuple[Version, Mark]], detector: Detector, threshold: float
    ) -> None:
        """The versions come oldest first."""
        self._arrivals: list[Arrival] = []
        self._surviving: set[int] = set()
        seen: dict[tuple[str, str], set[bytes]] = defaultdict(set)
        for version, mark in marked_versions:
            identity = mark.match.identity
            new = [mark]
            if self._related(mark):  # an edit, which may have brought more marked code
                rest = mark.parts[0].without(seen[identity])
                matches = detector.match([rest.readings], threshold)[0]
                new = [Mark.within(rest, m) for m in matches if m.identity == identity and m.sites]
            self._arrivals += [Arrival(version, each, set(each.site_hashes())) for each in new]
            seen[identity].update(mark.site_hashes())

    def origin_of(self, mark: Mark) -> Version | None:
        """The version that brought a mark which is there today."""
        numbers = self._related(mark)
        self._surviving.update(numbers)
        return self._arrivals[numbers[0]].origin if numbers else None

    def removed(self) -> Iterator[Arrival]:
        """The arrivals that `origin_of` has not met."""
        return (each for number, each in enumerate(self._arrivals) if number not in self._surviving)

    def _related(self, mark: Mark) -> list[int]:
        site_hashes = set(mark.site_hashes())
        return [
            number
            for number, (_, other, its) in enumerate(self._arrivals)
            if other.match.identity == mark.match.identity
            and len(site_hashes & its) >= max(_SAME_CODE * min(len(site_hashes), len(its)), 1)
        ]
