"""The one judge: which rule applies to some evidence, and whether anything excuses it."""

from collections.abc import Iterable

from mcss_gate.attribution import Attribution, Evidence, Excuse, Kind
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action, Waiver
from mcss_gate.gate.result import Finding, ScanResult, Standing

_OLD_CODE = (
    (Excuse.IN_BASE, Standing.ALREADY_THERE),
    (Excuse.IN_BASELINE, Standing.BASELINED),
    (Excuse.TOO_OLD, Standing.BEFORE_SINCE),
)


class Judge:
    def __init__(self, policy: Policy, result: ScanResult, sees_messages: bool = False) -> None:
        """Unless it `sees_messages` of commits, disclosure is asked for and not enforced."""
        self._policy = policy
        self._result = result
        self._sees_messages = sees_messages

    def add_all(self, found: Iterable[Evidence]) -> None:
        """Where several claim one line, the best fit is reported, and any that is stricter."""
        seconds = []
        for evidence in found:
            if evidence.is_second:
                seconds.append(evidence)
            else:
                self.add(evidence)
        for evidence in seconds:
            own = evidence.attribution
            rivals = (each for each in self._result.findings if each.attribution.kind is own.kind)
            strictness = self.ruled(own).action.strictness
            if all(
                _demand(each) < strictness
                for each in rivals
                if own.overlaps(each.attribution.locations)
            ):
                self.add(evidence)

    def add(self, evidence: Evidence) -> Finding:
        finding = self._judged(evidence)
        if finding.action is Action.BLOCK:
            paths = self._blocked_if_declared(finding.attribution)
            finding = finding._replace(blocked_if_declared=paths)
        self._result.findings.append(finding)
        return finding

    def ruled(self, found: Attribution) -> Finding:
        """A finding by the rules, waivers and threshold alone. Its strictest path decides."""
        policy = self._policy
        if not found.locations:
            return Finding(found, Action.ALLOW, "no rule", Standing.NOTHING_NEW)
        rules = (policy.rule_for(found.kind, path, found.author) for path in found.paths)
        action, description, _ = max(rules, key=lambda rule: rule.action.strictness)
        finding = Finding(found, action, description, trailer=policy.disclosure.advised_trailer)
        if action is Action.ALLOW:
            return finding
        if waiver := next((each for each in self._waivers(found) if not each.has_expired), None):
            return finding.excused(Standing.WAIVED, waiver.reason)
        if found.kind is Kind.WATERMARK and found.evidence_bits < policy.threshold:
            return finding._replace(action=Action.WARN, standing=Standing.WEAK)
        return finding

    def _judged(self, evidence: Evidence) -> Finding:
        for excuse, standing in _OLD_CODE:
            if (rest := evidence.without(excuse)) is None:
                return self.ruled(evidence.attribution).excused(standing)
            evidence = rest
        waivers = self._waivers(evidence.attribution)
        if all(waiver.has_expired for waiver in waivers):
            self._result.note(*(waiver.note_on_expiry for waiver in waivers))
        finding = self.ruled(evidence.attribution)
        # Under require-disclosure, a rewritten commit must still say what the old one said.
        if finding.action in (Action.WARN, Action.BLOCK):
            if (rest := evidence.without(Excuse.ON_REMOTE)) is None:
                return finding.excused(Standing.ALREADY_THERE)
            evidence, finding = rest, self.ruled(rest.attribution)
        sees_message = self._sees_messages or finding.attribution.kind is Kind.DECLARED
        if finding.action is not Action.REQUIRE_DISCLOSURE or not sees_message:
            return finding
        if (rest := evidence.without(Excuse.DISCLOSED)) is None:
            return finding.excused(Standing.DISCLOSED, evidence.disclosure())
        undisclosed = self.ruled(rest.attribution)
        return undisclosed._replace(action=Action.BLOCK, standing=Standing.UNDISCLOSED)

    def _blocked_if_declared(self, found: Attribution) -> tuple[str, ...]:
        """The hooks declare waived code too, so its declaration may need a waiver as well."""
        policy = self._policy
        if found.kind is Kind.DECLARED or not policy.features.judges_declared_lines:
            return ()
        return tuple(
            path
            for path in found.paths
            if policy.rule_for(Kind.DECLARED, path, found.author).action is Action.BLOCK
            and all(w.has_expired for w in policy.waivers_for(Kind.DECLARED, [path], found.author))
        )

    def _waivers(self, found: Attribution) -> list[Waiver]:
        ids = found.fingerprint, found.own_fingerprint, *found.past.fingerprints
        return self._policy.waivers_for(found.kind, found.paths, found.author, *ids)


def _demand(finding: Finding) -> int:
    """The strictness of what a finding asks, whether or not its commit has disclosed it."""
    was_asked = finding.standing in (Standing.DISCLOSED, Standing.UNDISCLOSED)
    return (Action.REQUIRE_DISCLOSURE if was_asked else finding.action).strictness
