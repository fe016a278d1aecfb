"""A match with the files and sites that carry it; and pooling files that are too weak alone."""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mcss_gate.gate.detector import Detector
from mcss_gate.gate.result import Location
from mcss_gate.inputs.selection import Document
from mcss_gate.marking.detect import Match
from mcss_gate.marking.site_map import SiteMap
from mcss_gate.schemes import readings as pooling
from mcss_gate.schemes.readings import Readings

# These choose what is pooled without the key, so the false-match bound holds for the pool.
_LEAST_UNKEYED_BITS = 1.0
_MAX_POOLED_SITES = 5000
# What a file must show alone to be named in a pooled finding.
_OWN_BITS = 1.0


class Part(NamedTuple):
    """Some of one file's sites."""

    document: Document
    site_map: SiteMap
    sites: Sequence[int]

    @classmethod
    def whole(cls, document: Document, site_map: SiteMap) -> "Part":
        return cls(document, site_map, range(len(site_map.readings)))

    @property
    def readings(self) -> Readings:
        everything = self.site_map.readings
        return everything if len(self.sites) == len(everything) else everything.select(self.sites)

    def site_hashes(self) -> list[bytes]:
        site_hashes = self.site_map.readings.site_hashes()
        return [site_hashes[site] for site in self.sites]

    @property
    def may_be_pooled(self) -> bool:
        return (
            0 < len(self.sites) <= _MAX_POOLED_SITES
            and self.readings.unkeyed_bits >= _LEAST_UNKEYED_BITS
        )

    def without(self, known: set[bytes]) -> "Part":
        pairs = zip(self.sites, self.site_hashes(), strict=True)
        return self._replace(sites=[site for site, each in pairs if each not in known])


class Mark(NamedTuple):
    match: Match
    parts: list[Part]
    pooled: bool = False

    @classmethod
    def within(cls, part: Part, match: Match) -> "Mark":
        """A match that was found on `part.readings`."""
        sites = [part.sites[index] for index in match.sites] or part.sites
        return cls(match, [part._replace(sites=sites)])

    def locations(self) -> Iterator[Location]:
        for document, site_map, sites in self.parts:
            for start, end in site_map.spans(sites if self.match.sites else []):
                yield Location(document.path, start, end)

    def site_hashes(self) -> list[bytes]:
        return [each for part in self.parts for each in part.site_hashes()]


class Pool:
    """Keeps the files that look most written, within a fixed amount of memory."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Part]] = []
        self._offered = self._sites = 0

    def offer(self, part: Part) -> None:
        if not 0 < len(part.sites) <= _MAX_POOLED_SITES:
            return
        if (unkeyed_bits := part.readings.unkeyed_bits) < _LEAST_UNKEYED_BITS:
            return
        self._offered += 1
        self._sites += len(part.sites)
        heapq.heappush(self._heap, (unkeyed_bits / len(part.sites), -self._offered, part))
        while self._sites > _MAX_POOLED_SITES:
            self._sites -= len(heapq.heappop(self._heap)[2].sites)

    @property
    def is_worth_a_trial(self) -> bool:
        return len(self._heap) > 1

    def marks(self, detector: Detector, least_bits: float) -> list[Mark]:
        """Duplicates are removed across the files, and the rest is scored once."""
        parts = [part for *_, part in sorted(self._heap, reverse=True)]
        readings, origins = pooling.pool(part.readings for part in parts)
        marks = []
        for match in detector.match([readings], least_bits)[0]:
            sites: dict[int, list[int]] = {}
            for number, index in (origins[site] for site in match.sites):
                sites.setdefault(number, []).append(parts[number].sites[index])
            alone = detector.match([parts[number].readings for number in sites], _OWN_BITS)
            named = [
                number
                for number, own in zip(sites, alone, strict=True)
                if any(each.identity == match.identity for each in own)
            ]
            carriers = [parts[number]._replace(sites=sites[number]) for number in named or sites]
            carriers.sort(key=lambda part: part.document.path)
            marks.append(Mark(match, carriers, pooled=True))
        return marks
