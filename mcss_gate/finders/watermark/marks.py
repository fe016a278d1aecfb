"""A match with the files and sites that carry it; and pooling files that are too weak alone."""

import heapq
from bisect import bisect_left
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from mcss_gate.attribution import Attribution, Basis, Kind, Location, MarkProof, fingerprint_of
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.watermark.marking.detect import Match
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes import readings as pooling
from mcss_gate.watermark.schemes.readings import Readings

# These choose what is pooled without the key, so the false-match bound holds for the pool.
_LEAST_UNKEYED_BITS = 1.0
_MAX_POOLED_SITES = 5000
# What a file must show alone to be named in a pooled finding.
_OWN_BITS = 1.0


class FileSites(NamedTuple):
    """Some of one file's sites."""

    path: str
    site_map: SiteMap
    sites: Sequence[int]

    @classmethod
    def whole(cls, path: str, site_map: SiteMap) -> "FileSites":
        return cls(path, site_map, range(len(site_map.readings)))

    @property
    def readings(self) -> Readings:
        everything = self.site_map.readings
        return everything if len(self.sites) == len(everything) else everything.select(self.sites)

    def site_hashes(self) -> list[bytes]:
        site_hashes = self.site_map.readings.site_hashes()
        return [site_hashes[site] for site in self.sites]

    def hashes_on(
        self, lines: Container[int], test: Callable[[Iterable[bool]], bool]
    ) -> Iterator[bytes]:
        """Of the sites with `any` or `all` of their lines among these."""
        for site, own in zip(self.sites, self.site_hashes(), strict=True):
            span = range(self.site_map.starts[site], self.site_map.ends[site] + 1)
            if test(line in lines for line in span):
                yield own

    @property
    def format_1_count(self) -> int:
        return bisect_left(self.sites, len(self.site_map.readings.anchors))

    @property
    def looks_written(self) -> bool:
        """Whether it looks marked without the key, as only format 1 can."""
        return (
            0 < self.format_1_count <= _MAX_POOLED_SITES
            and self.readings.unkeyed_bits >= _LEAST_UNKEYED_BITS
        )

    @property
    def may_be_pooled(self) -> bool:
        return len(self.sites) > self.format_1_count or self.looks_written

    def without(self, known: set[bytes]) -> "FileSites":
        pairs = zip(self.sites, self.site_hashes(), strict=True)
        return self._replace(sites=[site for site, each in pairs if each not in known])


class Mark(NamedTuple):
    """One identity's match, with the sites that carry it."""

    match: Match
    parts: list[FileSites]
    pooled: bool = False

    @classmethod
    def within(cls, part: FileSites, match: Match) -> "Mark":
        """A match that was found on `part.readings`."""
        sites = [part.sites[index] for index in match.sites] or part.sites
        return cls(match, [part._replace(sites=sites)])

    def locations(self) -> Iterator[Location]:
        for path, site_map, sites in self.parts:
            for start, end in site_map.spans(sites if self.match.sites else []):
                yield Location(path, start, end)

    def site_hashes(self) -> list[bytes]:
        return [each for part in self.parts for each in part.site_hashes()]


class Pool:
    """Files that are too weak alone, within a fixed amount of memory.

    One trial takes the files that look most written. The natural style never does, so another
    takes format 2's sites of every file, and is held each time that they fill the pool.
    """

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, FileSites]] = []
        self._natural: list[FileSites] = []
        self._offered = self._sites = 0
        self.trials = 0

    def offer(self, part: FileSites) -> None:
        count = part.format_1_count
        if later := part.sites[count:]:
            self._natural.append(part._replace(sites=later))
        if not part.looks_written:
            return
        self._offered += 1
        self._sites += count
        heapq.heappush(self._heap, (part.readings.unkeyed_bits / count, -self._offered, part))
        while self._sites > _MAX_POOLED_SITES:
            self._sites -= heapq.heappop(self._heap)[2].format_1_count

    def overflow(self, detector: Detector, least_bits: float) -> list[Mark]:
        """The marks of a pool that is full. To be asked while files are still being offered."""
        is_full = sum(len(part.sites) for part in self._natural) > _MAX_POOLED_SITES
        return self._natural_marks(detector, least_bits) if is_full else []

    def marks(self, detector: Detector, least_bits: float) -> list[Mark]:
        """The marks of all that was offered. To be asked once, at the end."""
        parts = [part for *_, part in sorted(self._heap, reverse=True)]
        marks = self._trial(parts, detector, least_bits) if len(parts) > 1 else []
        found = {(m.match.identity, p.path) for m in marks for p in m.parts}
        return marks + [
            mark
            for mark in self._natural_marks(detector, least_bits)
            if any((mark.match.identity, p.path) not in found for p in mark.parts)
        ]

    def _natural_marks(self, detector: Detector, least_bits: float) -> list[Mark]:
        """Format 2's marks. One file's additions get a trial too: its host cannot dilute them."""
        parts, self._natural = self._natural, []
        if len(parts) < 2 and all(len(p.sites) == len(p.site_map.readings.natural) for p in parts):
            return []
        return self._trial(parts, detector, least_bits)

    def _trial(self, parts: list[FileSites], detector: Detector, least_bits: float) -> list[Mark]:
        """The marks of the files together, with duplicate sites counted once."""
        self.trials += detector.identities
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
            carriers.sort(key=lambda part: part.path)
            marks.append(Mark(match, carriers, pooled=True))
        return marks


def author_of(match: Match, policy: Policy) -> Author:
    author = Author("", match.model.id, match.provider, match.model)
    return policy.identified(author) if policy.features.identifies_models else author


def mark_fingerprint(match: Match, paths: Iterable[str]) -> str:
    return fingerprint_of([*match.identity, *paths])


def attribution_of(mark: Mark, policy: Policy) -> Attribution:
    match = mark.match
    proof = MarkProof(match.scheme, match.retired_key, match.evidence_bits, mark.pooled)
    own = mark_fingerprint(match, (part.path for part in mark.parts))
    return Attribution(
        Kind.WATERMARK, Basis.MARK, author_of(match, policy), (*mark.locations(),), own, proof
    )
