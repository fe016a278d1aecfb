"""A mark under the policy: which rule applies, and whether anything excuses it."""

from collections import Counter

from mcss_gate.config.policy import Action, Policy, Waiver
from mcss_gate.gate.baseline import Baseline
from mcss_gate.gate.detector import Detector
from mcss_gate.gate.disclosure import Disclosures
from mcss_gate.gate.marks import Mark, Part
from mcss_gate.gate.precedent import Earlier
from mcss_gate.gate.result import Finding, Pointer, Standing, finding_fingerprint

# An excuse must cover this share of a mark's sites, or one chance overlap could pass it all.
_LEAST_SHARE = 1 / 3


def ruled(mark: Mark, policy: Policy) -> tuple[Finding, list[Waiver]]:
    """A finding by the rules, thresholds and waivers; and the waivers that came too late."""
    match, locations = mark.match, tuple(mark.locations())
    paths = [part.document.path for part in mark.parts]
    rules = (policy.rule_for(path, match.provider, match.model) for path in paths)
    rule = max(rules, key=lambda rule: rule.action.strictness)
    action, standing, reason = rule.action, Standing.OPEN, None
    fingerprint = finding_fingerprint(match, paths)
    waivers = policy.waivers_for(paths, match.provider, match.model, fingerprint)
    valid = next((waiver for waiver in waivers if not waiver.has_expired), None)
    if action is not Action.ALLOW and valid:
        action, standing, reason = Action.ALLOW, Standing.WAIVED, valid.reason
    elif action is not Action.ALLOW and match.evidence_bits < policy.threshold:
        action, standing = Action.WARN, Standing.WEAK
    finding = Finding(
        locations=locations,
        provider=match.provider,
        model=match.model,
        scheme=match.scheme,
        retired_key=match.retired_key,
        evidence_bits=match.evidence_bits,
        pooled=mark.pooled,
        action=action,
        rule=rule.description,
        standing=standing,
        reason=reason,
        trailer=next(iter(policy.trailers), "Co-authored-by"),
        fingerprint=fingerprint,
        pointer=Pointer(locations[0].start_line, locations[0].end_line, 1),
    )
    return finding, [] if valid else waivers


def excused(finding: Finding, standing: Standing, reason: str | None = None) -> Finding:
    return finding._replace(action=Action.ALLOW, standing=standing, reason=reason)


class Judge:
    def __init__(
        self,
        policy: Policy,
        detector: Detector,
        baseline: Baseline,
        earlier: Earlier | None = None,
        disclosures: Disclosures | None = None,
    ) -> None:
        self._policy = policy
        self._detector = detector
        self._baseline = baseline
        self._earlier = earlier
        self._disclosures = disclosures
        self.expired: list[Waiver] = []

    def new_part(self, part: Part) -> Part:
        """What a file may add to the pool."""
        if self._earlier is not None and not part.document.whole:
            part = part.without(self._earlier.site_hashes_at(part.document.path))
            if part.may_be_pooled:
                part = part.without(self._earlier.site_hashes_moved_to(part.document.path))
        accepted = self._baseline.site_hashes(part.document.path)
        return part.without(accepted) if accepted else part

    def finding(self, mark: Mark) -> Finding:
        known: set[bytes] = set()
        for standing in () if mark.pooled else (Standing.ALREADY_THERE, Standing.BASELINED):
            if more := self._known(mark, standing):
                known |= more
                rest = self._beyond(mark, known)
                if rest is None:
                    return excused(ruled(mark, self._policy)[0], standing)
                mark = rest
        finding, expired = ruled(mark, self._policy)
        self.expired += expired
        # Under require-disclosure, a rewritten commit must still say what the old one said.
        if self._earlier is not None and finding.action in (Action.WARN, Action.BLOCK):
            held = self._earlier.site_hashes_on_remote(mark)
            if held and self._beyond(mark, known | held, self._policy.threshold) is None:
                if finding.standing is not Standing.WEAK or held.issuperset(mark.site_hashes()):
                    return excused(finding, Standing.ALREADY_THERE)
        if finding.action is not Action.REQUIRE_DISCLOSURE or self._disclosures is None:
            return finding
        statements = self._disclosures.statements
        rest = self._beyond(mark, known | statements.keys(), self._policy.threshold)
        if rest is None:
            said = Counter(
                statements.get(each) for each in mark.site_hashes() if each in statements
            )
            return excused(finding, Standing.DISCLOSED, next(iter(said), None))
        undisclosed = ruled(rest, self._policy)[0]
        return undisclosed._replace(action=Action.BLOCK, standing=Standing.UNDISCLOSED)

    def _known(self, mark: Mark, standing: Standing) -> set[bytes]:
        document = mark.parts[0].document
        if standing is Standing.BASELINED:
            return self._baseline.site_hashes(document.path, mark.match.identity)
        return (
            set() if self._earlier is None or document.whole else self._earlier.vouching_for(mark)
        )

    def _beyond(self, mark: Mark, known: set[bytes], least_bits: float = 0) -> Mark | None:
        """What is left of a mark without the known sites; None if that is no longer a mark."""
        site_hashes = mark.site_hashes()
        share = sum(each in known for each in site_hashes) / max(len(site_hashes), 1)
        if share == 0:
            return mark
        if mark.pooled or not mark.match.sites:  # these cannot be scored in part
            return None if share >= 1 - _LEAST_SHARE else mark
        rest = Part.whole(*mark.parts[0][:2]).without(known)
        for match in self._detector.match([rest.readings], least_bits or self._policy.least_bits)[
            0
        ]:
            if match.identity == mark.match.identity and match.sites:
                clear = match.evidence_bits >= min(self._policy.threshold, mark.match.evidence_bits)
                return Mark.within(rest, match) if clear or share >= _LEAST_SHARE else mark
        return None if share >= _LEAST_SHARE else mark
