"""The finder of watermarks: every selected file is read and matched, or listed with its cause."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING

from mcss_gate.attribution import Kind
from mcss_gate.config.baseline import Accepted
from mcss_gate.config.fitting import Fitting
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage, FileStatus, Status
from mcss_gate.errors import SourceError
from mcss_gate.finders.declared import disclosures
from mcss_gate.finders.files import (
    excuse_moves,
    lines_before_since,
    names_in,
    not_scanned,
    status_if_left_out,
)
from mcss_gate.finders.watermark.baseline import Baseline
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.evidence import MarkContext, MarkEvidence
from mcss_gate.finders.watermark.existing import ExistingMarks
from mcss_gate.finders.watermark.marks import FileSites, Mark, Pool
from mcss_gate.finders.watermark.reading import Reader
from mcss_gate.inputs.documents import Skipped
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Notice
from mcss_gate.watermark.marking.site_map import SiteMap

if TYPE_CHECKING:
    from mcss_gate.finders.watermark.followed import FollowedEvidence
    from mcss_gate.finders.watermark.origins import Origins

_FILES_AT_ONCE = 200
# Not knowing the style of a mark costs about this much of its evidence.
_OVERHEAD_BITS = 2

MappedFile = tuple[str, SiteMap | SourceError]


class MarkFinder:
    def __init__(
        self, policy: Policy, baseline: Sequence[Accepted], detector: Detector, coverage: Coverage
    ) -> None:
        if detector.catalogue is not None:
            fitting = Fitting(detector.catalogue)
            policy = fitting.policy(policy, Kind.WATERMARK, Kind.RECEIPT)
            baseline = fitting.baseline(baseline)
            coverage.note(*fitting.notes)
        self.policy = policy
        """With the keyring's spelling of each name."""
        self._accepted = baseline
        self._detector = detector
        self._coverage = coverage
        self._pool = Pool()

    def in_selection(self, selection: Selection, reader: Reader) -> Iterator[MarkEvidence]:
        policy, baseline = self.policy, Baseline(self._accepted, selection.exists)
        documents = {each.path: each for each in selection.documents}
        existing = ExistingMarks(selection, reader, self._detector, policy, baseline)
        context = MarkContext(
            policy,
            self._detector,
            baseline,
            documents,
            selection.before,
            existing if selection.is_change else None,
            cache(partial(_disclosed_sites, selection, policy, reader)),
            cache(lambda path: lines_before_since(selection, policy, documents[path])),
        )
        read = reader.read(documents[path] for path in self._included(names_in(selection)))
        yield from self._find(((each.path, site_map) for each, site_map in read), context)
        self._coverage.note(*existing.notes)
        excuse_moves(Kind.WATERMARK, selection, policy, self._coverage)

    def in_site_maps(
        self,
        files: Collection[str | Skipped],
        site_map: Callable[[str], SiteMap | SourceError],
        old_lines: Callable[[str], set[int]] = lambda _: set(),
        origins: "Origins | None" = None,
    ) -> list["FollowedEvidence"]:
        """Find the marks of whole files that were read elsewhere, and those of their `origins`."""
        from mcss_gate.finders.watermark.followed import followed  # no scan needs it

        baseline = Baseline(self._accepted, set(files).__contains__)
        mapped = ((path, site_map(path)) for path in self._included(files))
        context = MarkContext(self.policy, self._detector, baseline, old_lines=old_lines)
        today = list(self._find(mapped, context))
        return followed(today, origins, site_map, context, self._coverage)

    def _included(self, files: Iterable[str | Skipped]) -> Iterator[str]:
        for file in files:
            if status := status_if_left_out(file, self.policy):
                self._list(status)
            elif isinstance(file, str):
                yield file

    def _list(self, file: FileStatus) -> None:
        self._coverage.files_by_kind[Kind.WATERMARK].append(file)

    def _find(self, files: Iterator[MappedFile], context: MarkContext) -> Iterator[MarkEvidence]:
        """Each file's own marks, then those that only several files together show."""
        trial = self._detector, self.policy.threshold
        while batch := list(islice(files, _FILES_AT_ONCE)):
            yield from (MarkEvidence(mark, context) for mark in self._marks_in(batch, context))
            yield from (MarkEvidence(mark, context) for mark in self._pool.overflow(*trial))
        yield from (MarkEvidence(mark, context) for mark in self._pool.marks(*trial))
        self._coverage.trials += self._pool.trials
        self._coverage.files_by_kind[Kind.WATERMARK].sort(key=lambda file: file.path)

    def _marks_in(self, batch: list[MappedFile], context: MarkContext) -> Iterator[Mark]:
        parts = []
        for path, site_map in batch:
            if isinstance(site_map, SourceError):
                self._list(not_scanned(path, site_map))
            else:
                parts.append(FileSites.whole(path, site_map))
        self._coverage.trials += len(parts) * self._detector.identities
        found = self._detector.match([part.readings for part in parts], self.policy.least_bits)
        for part, matches in zip(parts, found, strict=True):
            attributed = any(match.evidence_bits >= self.policy.threshold for match in matches)
            self._list(self._status(part.path, part.site_map, attributed))
            yield from (Mark.within(part, match) for match in matches)
            new = context.new_part(part)
            if not attributed or self._is_too_weak_alone(new, part):
                self._pool.offer(new)

    def _is_too_weak_alone(self, new: FileSites, whole: FileSites) -> bool:
        """What is added beside an old mark must not hide behind it."""
        if not 0 < len(new.sites) < len(whole.sites):
            return False
        return not self._detector.match([new.readings], self.policy.threshold)[0]

    def _status(self, path: str, site_map: SiteMap, attributed: bool) -> FileStatus:
        if attributed:
            status = Status.ATTRIBUTED
        elif site_map.gaps:
            status = Status.ERROR
        elif site_map.capacity < self.policy.threshold + _OVERHEAD_BITS:
            status = Status.TOO_SMALL
        else:
            status = Status.NO_MARK
        cause = Notice(site_map.gaps[0].cause) if site_map.gaps else None
        return FileStatus(path, status, site_map.line_count, cause, tuple(site_map.gaps))


def _disclosed_sites(selection: Selection, policy: Policy, reader: Reader) -> dict[bytes, str]:
    statements: dict[bytes, str] = {}
    for disclosed in disclosures(selection, policy):
        before, after = disclosed.commit.difference()
        old = {each for part in reader.sites(before) for each in part.site_hashes()}
        for part in reader.sites(after):
            own = part.hashes_on(disclosed.lines_of(part.path, part.site_map.line_count), any)
            statements |= dict.fromkeys(set(own) - old, disclosed.statement)
    return statements
