"""The marks in one mapped repository: those of today, and with history their origins."""

from collections.abc import Iterator
from itertools import islice

from mcss_gate.attribution import fingerprint_of
from mcss_gate.audit.lineage import Lineages
from mcss_gate.audit.mapping import MappedRepository, site_map_name
from mcss_gate.audit.result import AuditedMark
from mcss_gate.errors import SourceError
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.finder import MarkFinder
from mcss_gate.finders.watermark.marks import FileSites, Mark, attribution_of
from mcss_gate.finders.watermark.reading import unpack
from mcss_gate.gate.judge import Judge
from mcss_gate.gate.result import ScanResult, Standing
from mcss_gate.inputs.history import Version
from mcss_gate.notices import Notice, Topic
from mcss_gate.watermark.marking.site_map import SiteMap

_VERSIONS_AT_ONCE = 200
_MOST = 2 / 3


class MarkHistory:
    def __init__(
        self, mapped: MappedRepository, finder: MarkFinder, detector: Detector, result: ScanResult
    ) -> None:
        self._mapped = mapped
        self._finder = finder
        self._detector = detector
        self._threshold = finder.policy.threshold
        self._result = result

    def marks(self, name: str) -> list[AuditedMark]:
        """Today's marks, which are judged into the result, and then those that were removed."""
        mapped, judge = self._mapped, Judge(self._finder.policy, self._result)
        lineages = Lineages(self._marked_versions(), self._detector, self._threshold)
        marks = []
        for each in self._finder.in_site_maps(
            mapped.listed,
            lambda path: self._site_map(mapped.files[path]),
            self._old_lines,
            mapped.origins,
        ):
            versions = [lineages.origin_of(mark) for mark in each.marks]
            origin = next(filter(None, versions), None) or self._first_to_hold(each.marks[0])
            marks.append(AuditedMark(name, judge.add(each), origin))
        for text in mapped.origins.notices if mapped.origins else ():
            self._result.note(Notice(text, Topic.SCOPE))
        for first, mark, _ in lineages.removed():
            finding = judge.ruled(found := attribution_of(mark, self._finder.policy)).excused(
                Standing.REMOVED
            )
            own = found._replace(fingerprint=fingerprint_of([found.fingerprint, first.commit]))
            marks.append(AuditedMark(name, finding._replace(attribution=own), first))
        return marks

    def _old_lines(self, path: str) -> set[int]:
        runs = self._mapped.living.runs.get(path, ())
        return {line for run in runs if run.origin.is_old for line in run.lines}

    def _site_map(self, name: str) -> SiteMap | SourceError:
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
                if not isinstance(site_map, SourceError):
                    parts.append((version, FileSites.whole(version.path, site_map)))
            found = self._detector.match([p.readings for _, p in parts], self._threshold)
            for (version, part), matches in zip(parts, found, strict=True):
                yield from ((version, Mark.within(part, match)) for match in matches)

    def _account_for(self, version: Version, site_map: SiteMap | SourceError) -> None:
        where = f"the old version of {version.path} at {version.commit[:12]}"
        if isinstance(site_map, SourceError):
            self._result.errors.append(Notice(f"{where}: {site_map}"))
            return
        if site_map.gaps:
            line = site_map.gaps[0].start_line
            self._result.errors.append(Notice(f"{where} does not parse from line {line}"))
        self._result.trials += self._detector.identities

    def _first_to_hold(self, mark: Mark) -> Version | None:
        """The origin of a weak or pooled mark, which no single version shows."""
        wanted = [set(part.site_hashes()) for part in mark.parts]
        for version in self._mapped.versions:
            site_map = self._site_map(site_map_name(version.path, version.blob))
            held = (
                set() if isinstance(site_map, SourceError) else set(site_map.readings.site_hashes())
            )
            if any(len(site_hashes & held) > _MOST * len(site_hashes) for site_hashes in wanted):
                return version
        return None
