"""One scan: every selected file is read, matched and judged, or listed with its cause."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from mcss_gate.config.baseline import Accepted
from mcss_gate.config.fitting import Fitting
from mcss_gate.config.policy import Action, Policy
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.gate.baseline import Baseline
from mcss_gate.gate.detector import Detector
from mcss_gate.gate.disclosure import Disclosures, declaration_in
from mcss_gate.gate.marks import Mark, Part, Pool
from mcss_gate.gate.moves import Moves
from mcss_gate.gate.pointing import point_at
from mcss_gate.gate.precedent import Earlier
from mcss_gate.gate.reading import Read, SiteMapper
from mcss_gate.gate.result import (
    BY_POLICY,
    NO_WATERMARKS,
    Declaration,
    FileResult,
    Finding,
    ScanResult,
    Standing,
    Status,
    fingerprint_of,
)
from mcss_gate.gate.verdict import Judge
from mcss_gate.inputs.documents import Document, Skipped
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.watermark.marking.site_map import SiteMap

_FILES_AT_ONCE = 200
# Not knowing the style of a mark costs about this much of its evidence.
_OVERHEAD_BITS = 2


def new_result(selection: Selection, policy: Policy) -> ScanResult:
    return ScanResult(
        threshold=policy.threshold,
        tolerates_unscanned=policy.tolerates_unscanned,
        is_whole_tree=selection.is_whole_tree,
        notes=list(selection.notes),
    )


def add_declarations(
    selection: Selection, policy: Policy, result: ScanResult
) -> list[tuple[Commit, str]]:
    commits = selection.commits() if selection.commits else []
    declaring = [(c, said) for c in commits if (said := declaration_in(c, policy))]
    path = next((path for path in selection.changed_paths if selection.exists(path)), POLICY_FILE)
    for commit, said in declaring:
        fingerprint = fingerprint_of(["declared", commit.id or ""])
        result.declarations.append(Declaration(commit.id, said, policy.declared, path, fingerprint))
    add_unread_notes([cause for each in commits for cause in each.unread_notes], policy, result)
    return declaring


def add_unread_notes(causes: Iterable[str], policy: Policy, result: ScanResult) -> None:
    """They keep a scan from passing only where a declaration would have blocked it."""
    where = result.errors if policy.declared is Action.BLOCK else result.notes
    where += dict.fromkeys(causes)


def scan_without_keys(selection: Selection, policy: Policy, cause: str | None) -> ScanResult:
    """Judge what commits declare. With a `cause`, the files should have been scanned too."""
    result = new_result(selection, policy)
    add_declarations(selection, policy, result)
    moves = Moves(selection, policy)
    for document in _included(selection.items, policy, result):
        status = Status.ERROR if cause else Status.EXCLUDED
        file = FileResult(document.path, status, cause=cause or BY_POLICY)
        result.files.append(moves.excuse(document, file))
    if cause and (not selection.is_change or not result.is_complete):
        result.errors.append(cause)
        result.lacks_keys = True
    elif cause:
        result.notes.append(f"This change brings no code to scan. One that does will fail: {cause}")
    if not policy.watermarks:
        result.notes.append(NO_WATERMARKS)
    return result


class Scan:
    def __init__(
        self,
        selection: Selection,
        policy: Policy,
        baseline: Sequence[Accepted],
        detector: Detector,
        reader: SiteMapper,
    ) -> None:
        self.result = new_result(selection, policy)
        if detector.catalogue is not None:
            fitting = Fitting(detector.catalogue)
            policy, baseline = fitting.policy(policy), fitting.baseline(baseline)
            self.result.notes += fitting.notes
        self._selection = selection
        self.policy = policy
        self._detector = detector
        self._reader = reader
        self._pool = Pool()
        self._moves = Moves(selection, policy)
        declaring = add_declarations(selection, policy, self.result)
        accepted = Baseline(baseline, selection)
        self._earlier = Earlier(selection, reader, detector, policy, accepted)
        self._judge = Judge(
            policy,
            detector,
            accepted,
            self._earlier if selection.is_change else None,
            Disclosures(declaring, policy, reader) if selection.commits else None,
        )

    def run(self) -> ScanResult:
        for _ in self.findings():
            pass
        return self.result

    def findings(self) -> Iterator[tuple[Finding, Mark]]:
        """Each as it is added to the result, which is whole when these run out."""
        result = self.result
        for mark in self.marks():
            finding = self._judge.finding(mark)
            if finding.standing is Standing.ALREADY_THERE:
                result.already_there.append(finding)
                continue
            if finding.action is not Action.ALLOW:
                finding = point_at(finding, mark.parts[0].document, self._selection.before)
            result.findings.append(finding)
            yield finding, mark
        result.notes += dict.fromkeys(waiver.note_on_expiry for waiver in self._judge.expired)
        result.notes += dict.fromkeys(self._earlier.notes)
        result.files.sort(key=lambda file: file.path)

    def marks(self) -> Iterator[Mark]:
        """Each file's own, then those that only several files together show."""
        read = self._reader.read(_included(self._selection.items, self.policy, self.result))
        while batch := list(islice(read, _FILES_AT_ONCE)):
            yield from self._marks_in(batch)
            yield from self._pool.overflow(self._detector, self.policy.threshold)
        pooled = self._pool.marks(self._detector, self.policy.threshold)
        self.result.trials += self._pool.trials
        yield from pooled

    def _marks_in(self, batch: list[Read]) -> Iterator[Mark]:
        parts = []
        for document, site_map in batch:
            if isinstance(site_map, str):
                self._list(document, FileResult(document.path, Status.ERROR, cause=site_map))
            else:
                parts.append(Part.whole(document, site_map))
        self.result.trials += len(parts) * self._detector.identities
        found = self._detector.match([part.readings for part in parts], self.policy.least_bits)
        for part, matches in zip(parts, found, strict=True):
            attributed = any(match.evidence_bits >= self.policy.threshold for match in matches)
            self._list(part.document, self._file(part.document.path, part.site_map, attributed))
            yield from (Mark.within(part, match) for match in matches)
            new = self._judge.new_part(part)
            if not attributed or self._is_too_weak_alone(new, part):
                self._pool.offer(new)

    def _list(self, document: Document, file: FileResult) -> None:
        self.result.files.append(self._moves.excuse(document, file))

    def _is_too_weak_alone(self, new: Part, whole: Part) -> bool:
        """What is added beside an old mark must not hide behind it."""
        if not 0 < len(new.sites) < len(whole.sites):
            return False
        return not self._detector.match([new.readings], self.policy.threshold)[0]

    def _file(self, path: str, site_map: SiteMap, attributed: bool) -> FileResult:
        if attributed:
            status = Status.ATTRIBUTED
        elif site_map.gaps:
            status = Status.ERROR
        elif site_map.capacity < self.policy.threshold + _OVERHEAD_BITS:
            status = Status.TOO_SMALL
        else:
            status = Status.NO_MARK
        cause = site_map.gaps[0].cause if site_map.gaps else None
        return FileResult(path, status, site_map.line_count, cause, tuple(site_map.gaps))


def _included(
    items: Iterable[Document | Skipped], policy: Policy, result: ScanResult
) -> Iterator[Document]:
    for item in items:
        if isinstance(item, Skipped):
            result.files.append(FileResult(item.path, Status.EXCLUDED, cause=item.cause))
        elif policy.excludes(item.path):
            result.files.append(FileResult(item.path, Status.EXCLUDED, cause=BY_POLICY))
        else:
            yield item
