"""The marks in one mapped repository: those of today, and with history their origins."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from mcss_gate.audit.lineage import Lineages
from mcss_gate.audit.mapping import MappedRepository, site_map_name
from mcss_gate.audit.result import Holding
from mcss_gate.config.baseline import Accepted
from mcss_gate.config.policy import Policy
from mcss_gate.gate.detector import Detector
from mcss_gate.gate.marks import Mark, Part
from mcss_gate.gate.packing import unpack
from mcss_gate.gate.reading import Read
from mcss_gate.gate.result import Standing, fingerprint_of
from mcss_gate.gate.scan import Scan
from mcss_gate.gate.verdict import excused, ruled
from mcss_gate.inputs.documents import Document, Skipped, unreadable
from mcss_gate.inputs.history import Version
from mcss_gate.inputs.selection import Selection
from mcss_gate.watermark.marking.site_map import SiteMap

_VERSIONS_AT_ONCE = 200
_MOST = 2 / 3


def selection_of(mapped: MappedRepository) -> Selection:
    items: list[Document | Skipped] = [*map(_elsewhere, mapped.files), *mapped.skipped]
    return Selection(items, lambda _: None, mapped.files.__contains__, is_whole_tree=True)


class MarkSearch:
    def __init__(
        self,
        mapped: MappedRepository,
        detector: Detector,
        policy: Policy,
        baseline: Sequence[Accepted],
    ) -> None:
        self._mapped = mapped
        self._detector = detector
        self._scan = Scan(selection_of(mapped), policy, baseline, detector, self)
        self._policy = self._scan.policy
        self.result = self._scan.result

    def read(self, documents: Iterable[Document]) -> Iterator[Read]:
        return ((each, self._site_map(self._mapped.files[each.path])) for each in documents)

    def holdings(self, name: str) -> list[Holding]:
        """After this, `result` is whole."""
        lineages = Lineages(self._marked_versions(), self._detector, self._policy.threshold)
        holdings = [
            Holding(name, finding, lineages.origin_of(mark) or self._first_to_hold(mark))
            for finding, mark in self._scan.findings()
        ]
        for origin, mark, _ in lineages.removed():
            finding = excused(ruled(mark, self._policy)[0], Standing.REMOVED)
            own = fingerprint_of([finding.fingerprint, origin.commit])
            holdings.append(Holding(name, finding._replace(fingerprint=own), origin))
        return holdings

    def _site_map(self, name: str) -> SiteMap | str:
        return unpack(self._mapped.site_maps[name].encode())

    def _marked_versions(self) -> Iterator[tuple[Version, Mark]]:
        """Each blob is scored once, in the version that first had it."""
        first: dict[str, Version] = {}
        for version in self._mapped.versions:
            first.setdefault(site_map_name(version.path, version.blob), version)
        today = set(self._mapped.files.values())
        waiting = iter(first.items())
        while batch := list(islice(waiting, _VERSIONS_AT_ONCE)):
            parts = []
            for name, version in batch:
                site_map = self._site_map(name)
                if name not in today:
                    self._account_for(version, site_map)
                if not isinstance(site_map, str):
                    parts.append((version, Part.whole(_elsewhere(version.path), site_map)))
            found = self._detector.match([p.readings for _, p in parts], self._policy.threshold)
            for (version, part), matches in zip(parts, found, strict=True):
                yield from ((version, Mark.within(part, match)) for match in matches)

    def _account_for(self, version: Version, site_map: SiteMap | str) -> None:
        where = f"the old version of {version.path} at {version.commit[:12]}"
        if isinstance(site_map, str):
            self.result.errors.append(f"{where}: {site_map}")
            return
        if site_map.gaps:
            self.result.errors.append(f"{where} does not parse from line {site_map.gaps[0][0]}")
        self.result.trials += self._detector.identities

    def _first_to_hold(self, mark: Mark) -> Version | None:
        """For a weak or pooled mark, which no single version shows."""
        wanted = [set(part.site_hashes()) for part in mark.parts]
        for version in self._mapped.versions:
            site_map = self._site_map(site_map_name(version.path, version.blob))
            held = set() if isinstance(site_map, str) else set(site_map.readings.site_hashes())
            if any(len(site_hashes & held) > _MOST * len(site_hashes) for site_hashes in wanted):
                return version
        return None


def _elsewhere(path: str) -> Document:
    return unreadable(path, "only the worker had its text")
