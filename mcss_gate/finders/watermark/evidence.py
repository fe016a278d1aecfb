"""A mark as evidence: its attribution, and what is left of it without excused sites."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from mcss_gate.attribution import Evidence, Excuse
from mcss_gate.config.policy import Policy
from mcss_gate.finders.watermark.baseline import Baseline
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.existing import ExistingMarks
from mcss_gate.finders.watermark.marks import FileSites, Mark, attribution_of
from mcss_gate.finders.watermark.pointing import pointer_for
from mcss_gate.inputs.documents import Document

# An excuse must cover this share of a mark's sites, or one chance overlap could pass it all.
_LEAST_SHARE = 1 / 3


class MarkContext(NamedTuple):
    """What all the marks of one scan are weighed against."""

    policy: Policy
    detector: Detector
    baseline: Baseline
    documents: Mapping[str, Document] = {}
    """Empty in an audit, where only a worker had the text."""
    before: Sequence[Document] = ()
    existing: ExistingMarks | None = None
    """None unless a change is judged."""
    disclosed: Callable[[], Mapping[bytes, str]] = dict
    """For each site that a declaring commit added, what that commit said."""
    old_lines: Callable[[str], set[int]] = lambda _: set()
    """Those of a file that are from before the policy's `since`."""

    def existing_at(self, path: str) -> ExistingMarks | None:
        """None for a file that is judged whole."""
        return None if self.existing is None or self.documents[path].whole else self.existing

    def new_part(self, part: FileSites) -> FileSites:
        """What a file may add to the pool."""
        if existing := self.existing_at(part.path):
            part = part.without(existing.site_hashes_at(part.path))
            if part.may_be_pooled:
                part = part.without(existing.site_hashes_moved_to(part.path))
        accepted = self.baseline.site_hashes(part.path)
        return part.without(accepted) if accepted else part


class MarkEvidence(Evidence):
    def __init__(self, mark: Mark, context: MarkContext, excused: Iterable[bytes] = ()) -> None:
        found = attribution_of(mark, context.policy)
        pointer = pointer_for(found, context.documents.get(mark.parts[0].path), context.before)
        super().__init__(found._replace(pointer=pointer))
        self.mark = mark
        self._context = context
        self._excused = set(excused)

    def without(self, excuse: Excuse) -> Evidence | None:
        if not (sites := self._sites(excuse)):
            return self
        policy, excused = self._context.policy, self._excused | sites
        is_old = excuse in (Excuse.IN_BASE, Excuse.IN_BASELINE, Excuse.TOO_OLD)
        rest = self._beyond(excused, policy.least_bits if is_old else policy.threshold)
        if excuse is not Excuse.ON_REMOTE:
            return rest and MarkEvidence(rest, self._context, excused)
        is_weak = self.mark.match.evidence_bits < policy.threshold
        return self if rest or (is_weak and not sites.issuperset(self.mark.site_hashes())) else None

    def disclosure(self) -> str | None:
        return next(filter(None, map(self._context.disclosed().get, self.mark.site_hashes())), None)

    def _sites(self, excuse: Excuse) -> set[bytes]:
        context, mark, path = self._context, self.mark, self.mark.parts[0].path
        if excuse is Excuse.DISCLOSED:
            return set(context.disclosed())
        if excuse is Excuse.ON_REMOTE:
            return context.existing.site_hashes_on_remote(mark) if context.existing else set()
        if excuse is Excuse.TOO_OLD:
            whole = (FileSites.whole(*part[:2]) for part in mark.parts)
            return {
                own for part in whole for own in part.hashes_on(context.old_lines(part.path), all)
            }
        if mark.pooled:  # a pool holds only new sites
            return set()
        if excuse is Excuse.IN_BASELINE:
            return context.baseline.site_hashes(path, mark.match.identity)
        return existing.vouching_for(mark) if (existing := context.existing_at(path)) else set()

    def _beyond(self, excused: set[bytes], least_bits: float) -> Mark | None:
        """What is left of the mark without these sites; None if that is no longer a mark."""
        mark, site_hashes = self.mark, self.mark.site_hashes()
        share = sum(each in excused for each in site_hashes) / max(len(site_hashes), 1)
        if share == 0:
            return mark
        if mark.pooled or not mark.match.sites:  # these cannot be scored in part
            return None if share >= 1 - _LEAST_SHARE else mark
        rest = FileSites.whole(*mark.parts[0][:2]).without(excused)
        [matches] = self._context.detector.match([rest.readings], least_bits)
        enough = min(self._context.policy.threshold, mark.match.evidence_bits)
        for match in matches:
            if match.identity == mark.match.identity and match.sites:
                is_clear = match.evidence_bits >= enough
                return Mark.within(rest, match) if is_clear or share >= _LEAST_SHARE else mark
        return None if share >= _LEAST_SHARE else mark
