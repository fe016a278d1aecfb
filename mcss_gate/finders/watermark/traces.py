"""Reading marks in the versions where lines were new, and finding those lines today."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.marks import FileSites, Mark
from mcss_gate.finders.watermark.origins import (
    LEAST_SURVIVING_LINES,
    Arrival,
    OriginRun,
    Origins,
    Version,
)
from mcss_gate.finders.watermark.reading import unpack
from mcss_gate.watermark.marking.detect import Identity
from mcss_gate.watermark.marking.site_map import SiteMap

SAME_CODE = 1 / 3
"""Code that has this share of a mark's sites is the same code. Less can be shared by chance."""
_VERSIONS_AT_ONCE = 200
# Beside a clear mark, a commit's lines count as part of it if they show this much by themselves.
_PIECE_BITS = 8.0
# Marking code in place also sets the sites of the older lines between those that it rewrites.
_NEAR_LINES = 8


class Trace(NamedTuple):
    """The lines of one current file that arrived in one commit, with a readable mark."""

    path: str
    lines: frozenset[int]
    arrival: Arrival
    mark: Mark
    """As it was read in that commit."""

    @property
    def commit(self) -> str:
        return self.arrival.commit


class Tracer:
    def __init__(
        self,
        origins: Origins,
        detector: Detector,
        threshold: float,
        site_map: Callable[[str], object],
    ) -> None:
        """`site_map` gives that of a current file, or its failure."""
        self._origins, self._detector, self._threshold = origins, detector, threshold
        self._site_map = site_map

    @property
    def trials(self) -> int:
        """A version that is the same as a current file has been counted with that file."""
        return self._detector.identities * sum(not a.same_as for a in self._origins.arrivals)

    def traces(self, marked_today: Container[str]) -> dict[tuple[str, Identity], list[Trace]]:
        """Return the traces of each current file and identity, oldest first."""
        found: dict[tuple[str, Identity], list[Trace]] = defaultdict(list)
        arrivals = [a for a in self._origins.arrivals if not a.same_as or a.same_as in marked_today]
        marks = sorted(self._marks_in(arrivals), key=_by_age)
        for arrival, mark in marks:
            for path in arrival.holders:
                earlier = found.get((path, mark.match.identity), [])
                if new := self._beyond(mark, earlier):
                    marked = lines_of(new)
                    runs = (run for run in self._origins.runs[path] if run.version == arrival[:2])
                    lines = [now for run in runs for now, then in run.pairs() if then in marked]
                    if len(lines) >= LEAST_SURVIVING_LINES:
                        trace = Trace(path, frozenset(lines), arrival, new)
                        found[path, mark.match.identity].append(trace)
        return dict(found)

    def untraced_lines(self, mark: Mark, traces: Sequence[Trace]) -> set[int]:
        """Return the lines of a current mark that other commits brought, in pieces too small.

        The mark's remaining lines only lie between marked ones. These tests place a mark that has
        been found, and cannot raise a finding, so they are not trials.
        """
        if not mark.match.sites:
            return set()
        part, traced = mark.parts[0], {line for trace in traces for line in trace.lines}
        rest = FileSites.whole(*part[:2]).without(_site_hashes(traces))
        near = {line + step for line in traced for step in range(-_NEAR_LINES, _NEAR_LINES + 1)}
        rest = rest._replace(sites=[s for s in rest.sites if part.site_map.starts[s] not in near])
        if together := self._scored(rest, mark, self._threshold):
            return lines_of(together) & lines_of(mark)
        lines = _lines_by_version(self._origins.runs[part.path])
        versions = {line: version for version, numbers in lines.items() for line in numbers}
        sites: dict[Version, list[int]] = defaultdict(list)
        for site in rest.sites:
            if version := versions.get(part.site_map.starts[site]):
                sites[version].append(site)
        pieces = [rest._replace(sites=each) for each in sites.values()]
        matches = self._detector.match([piece.readings for piece in pieces], _PIECE_BITS)
        return lines_of(mark) & {
            line
            for version, piece, found in zip(sites, pieces, matches, strict=True)
            for match in found
            if match.identity == mark.match.identity and match.sites
            for line in lines_of(Mark.within(piece, match)).intersection(lines[version])
        }

    def _marks_in(self, arrivals: Sequence[Arrival]) -> Iterator[tuple[Arrival, Mark]]:
        for start in range(0, len(arrivals), _VERSIONS_AT_ONCE):
            parts = []
            for each in arrivals[start : start + _VERSIONS_AT_ONCE]:
                read = (
                    self._site_map(each.same_as) if each.same_as else unpack(each.site_map.encode())
                )
                if isinstance(read, SiteMap):
                    parts.append((each, FileSites.whole(each.path, read)))
            found = self._detector.match([part.readings for _, part in parts], self._threshold)
            for (arrival, part), matches in zip(parts, found, strict=True):
                yield from ((arrival, Mark.within(part, match)) for match in matches)

    def _beyond(self, mark: Mark, earlier: Sequence[Trace]) -> Mark | None:
        """Return what is new of a mark. Whoever edits marked lines leaves their sites in them."""
        known, site_hashes = _site_hashes(earlier), mark.site_hashes()
        if not known or sum(each in known for each in site_hashes) < SAME_CODE * len(site_hashes):
            return mark
        rest = FileSites.whole(*mark.parts[0][:2]).without(known)
        return self._scored(rest, mark, self._threshold)

    def _scored(self, part: FileSites, like: Mark, least_bits: float) -> Mark | None:
        [matches] = self._detector.match([part.readings], least_bits)
        same = (m for m in matches if m.identity == like.match.identity and m.sites)
        return next((Mark.within(part, match) for match in same), None)


def lines_of(mark: Mark) -> set[int]:
    """Return the lines of a mark in one file."""
    return {line for _, first, last in mark.locations() for line in range(first, last + 1)}


def _by_age(found: tuple[Arrival, Mark]) -> tuple[object, ...]:
    """Of two commits in one second, the one with the stronger mark is taken for its source."""
    arrival, mark = found
    return arrival.seconds, -mark.match.evidence_bits, arrival.commit, arrival.path


def _site_hashes(traces: Sequence[Trace]) -> set[bytes]:
    return {each for trace in traces for each in trace.mark.site_hashes()}


def _lines_by_version(runs: Sequence[OriginRun]) -> dict[Version, list[int]]:
    lines: dict[Version, list[int]] = defaultdict(list)
    for run in runs:
        lines[run.version] += range(run.first, run.first + run.length)
    return lines
